"""What the summary and the reports show of a run's samples of risk."""

from collections.abc import Iterator

import pandas as pd

from mncp.risk import PERCENTILES, interval, percentile
from tasks.report.figures import ORANGE, by_mode, chart, label, listed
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
    return Section(NAME, TITLE, text, list(_charts(run)), [_grid(run)], NOTE, panels=[panel])


def _sentences(run: StoredRun) -> list[str]:
    samples = run["risk_samples"]
    median, high = (percentile(samples["peak_sum"].to_numpy(), p) for p in ("median", "p95"))
    said = [
        f"Over {counted(len(samples), 'sample')}, the peak sum has a median of {median:,} "
        f"assets a day and a 95th percentile of {high:,}, against the base plan's "
        f"{run['risk_nodes']['base_peak'].sum():,}. In an average sample, "
        f"{samples['late_requirements'].mean():,.1f} requirements cannot be on time."
    ]
    for statuses, what in (
        (["infeasible", "no_plan"], "found no plan within the limits"),
        (["time_limit"], "ran out of time"),
    ):
        if count := samples["status"].isin(statuses).sum():
            said.append(f"{counted(count, 'sample')} {what}. Their peaks are counted too.")
    return said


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
