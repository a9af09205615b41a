"""What a run's samples, or its sweep of the cost of lateness, have shown."""

import pandas as pd

from tasks.summary.parts import Grid, Summary, counted
from warehouse.runs import StoredRun

TRADEOFF_HEADINGS = {
    "late_cost": "Late cost",
    "status": "Status",
    "total_expansion": "Total added",
    "peak_sum": "Peak sum",
    "late_load_days": "Load-days late",
    "late_requirements": "Requirements late",
}
RISK_HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "base_peak": "Base plan",
    "median": "Median",
    "p80": "80th percentile",
    "p95": "95th percentile",
    "base_enough": "Base is enough",
}


def add_tradeoff(summary: Summary, run: StoredRun) -> None:
    if len(rows := run["tradeoffs"]):
        cost = run.setting("solve.late_cost")
        note = f"All else is for a cost of {cost:g}. For another: mncp rerun RUN --late-cost X."
        summary.grids.insert(
            0, Grid.of("tradeoff", "At each cost of lateness", rows, TRADEOFF_HEADINGS, note)
        )


def add_risk(summary: Summary, run: StoredRun) -> None:
    samples, nodes = run["risk_samples"], run["risk_nodes"]
    if samples.empty:
        return
    low, high = samples["peak_sum"].quantile([0.5, 0.95], "higher")
    summary.answer.append(
        f"Over {counted(len(samples), 'sample')}, the peak sum has a median of {low:,} assets a "
        f"day and a 95th percentile of {high:,}, against the base plan's "
        f"{nodes['base_peak'].sum():,}. In an average sample, "
        f"{samples['late_requirements'].mean():,.1f} requirements cannot be on time."
    )
    for statuses, what in (
        (["infeasible", "no_plan"], "found no plan within the limits"),
        (["time_limit"], "ran out of time"),
    ):
        if count := samples["status"].isin(statuses).sum():
            summary.answer.append(
                f"{counted(count, 'sample')} {what}. Their peaks are counted too."
            )

    def whole(values: "pd.Series[float]") -> "pd.Series[str]":
        return values.astype("Int64").astype("string").fillna("?")

    rows = nodes.sort_values("p95", ascending=False, kind="stable")
    for name in ("median", "p80", "p95"):
        value, least, most = (whole(rows[name + end]) for end in ("", "_low", "_high"))
        rows[name] = value + " (" + least + "-" + most + ")"
    enough, error = (
        whole((100 * rows[name]).round()) for name in ("base_enough", "base_enough_error")
    )
    rows["base_enough"] = enough + "% ± " + error
    note = (
        "Assets to add a day, with 95% intervals (? where samples are too few), and a "
        "standard error."
    )
    summary.grids.insert(
        0, Grid.of("risk", "The peak needed, over the samples", rows, RISK_HEADINGS, note)
    )
