"""What the summary and the reports show of a run's samples of risk."""

from collections.abc import Iterator

import pandas as pd

from mncp.questions.risk import PERCENTILES, interval, percentile
from tasks.report.figures import ORANGE, by_mode, chart, label, listed
from tasks.report.summary.lateness import bought
from tasks.report.summary.parts import Figure, Grid, Section, counted, load_of
from warehouse.runs import StoredRun

NAME = "risk"
TITLE = "Uncertainty"
NOTE = "Each sample is planned with hindsight, so a real operation may need more."
MOST_NODES = 32  # in a chart
HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "base_peak": "Base plan",
    "median": "Median",
    "p80": "80th percentile",
    "p95": "95th percentile",
    "base_enough": "Base is enough",
}


def section(run: StoredRun) -> Section:
    """The spread of the peak sum, and of each node's peak."""
    text = _sentences(run)
    panel = Section(NAME, TITLE, [*text, NOTE])
    return Section(
        NAME, TITLE, text + _bought(run), list(_charts(run)), [_grid(run)], NOTE, panels=[panel]
    )


def _sentences(run: StoredRun) -> list[str]:
    samples = run["risk_samples"]
    said = [f"Samples drawn: {len(samples):,}."]
    for mode, rows in by_mode(run, run["risk_peaks"]):
        sums = rows.groupby("sample")["peak_expansion"].sum().to_numpy()
        base = run["risk_nodes"].query("mode == @mode")["base_peak"].sum()
        said.append(
            f"By {mode}, the peak sum has a median of {percentile(sums, 'median'):,} "
            f"{load_of(mode)}s a day and a 95th percentile of {percentile(sums, 'p95'):,}, "
            f"against the base plan's {base:,}."
        )
    said.append(_lateness(samples))
    for statuses, what in (
        (["infeasible", "no_plan"], "found no plan within the limits"),
        (["time_limit"], "ran out of time"),
    ):
        if count := samples["status"].isin(statuses).sum():
            said.append(f"{counted(count, 'sample')} {what}. Their peaks are counted too.")
    return said


def _lateness(samples: pd.DataFrame) -> str:
    late = samples["late_requirements"]
    if "most_days_late" not in samples or samples["most_days_late"].isna().all():
        # An earlier release counted only the windows that were too short.
        return f"In an average sample, {late.mean():,.1f} requirements had too short a window."
    if not late.any():
        return "Nothing is late in any sample."
    where = "every sample" if late.all() else f"{(late > 0).sum():,} of the samples"
    days = samples["most_days_late"]
    return (
        f"Some cargo is late in {where}. In an average sample, {late.mean():,.1f} requirements "
        f"close late, by up to {days.mean():,.1f} days. The worst case is "
        f"{counted(days.max(), 'day')}."
    )


def _bought(run: StoredRun) -> list[str]:
    load_days = run["risk_samples"]["late_load_days"].fillna(0)
    if not load_days.any():
        return []
    cost = run.setting("solve.late_cost")
    return [bought(run, load_days.mean(), cost, " in an average sample")]


def _grid(run: StoredRun) -> Grid:
    def whole(values: "pd.Series[float]") -> "pd.Series[str]":
        return values.astype("Int64").astype("string").fillna("?")

    rows = run["risk_nodes"].sort_values("p95", ascending=False, kind="stable")
    for name in PERCENTILES:
        value, least, most = (whole(rows[name + end]) for end in ("", "_low", "_high"))
        rows[name] = value + " (" + least + "-" + most + ")"
    share = rows["base_enough"].to_numpy()
    enough, least, most = (
        whole(pd.Series(100 * values, rows.index).round())
        for values in (share, *interval(share, len(run["risk_samples"])))
    )
    rows["base_enough"] = enough + "% (" + least + "-" + most + ")"
    note = "Assets to add a day. In brackets are 95% intervals, with ? where samples are too few."
    return Grid.of(NAME, "The peak needed, over the samples", rows, HEADINGS, note)


def _charts(run: StoredRun) -> Iterator[Figure]:
    marks = {
        "base_peak": ("base plan", ORANGE, "x"),
        "median": ("median", "#9cc3e4", "circle"),
        "p80": ("80th percentile", "#4f8fc4", "square"),
        "p95": ("95th percentile", "#123a5e", "diamond"),
    }
    for mode, rows in by_mode(run, run["risk_nodes"]):
        rows = rows.nlargest(MOST_NODES, "p95")
        data = [
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": listed(rows[column]),
                "y": [label(node) for node in rows["node"]],
                "marker": {"color": colour, "symbol": symbol, "size": 8},
            }
            for column, (name, colour, symbol) in marks.items()
        ]
        nodes = {"type": "category", "autorange": "reversed", "dtick": 1}
        unit = f"{load_of(mode).capitalize()}s to add a day, at peak"
        yield chart(
            f"By {mode}",
            data,
            unit,
            "",
            yaxis=nodes,
            xaxis={"rangemode": "tozero"},
            height=17 * len(rows) + 130,
        )
