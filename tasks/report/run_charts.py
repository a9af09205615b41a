"""The charts of where and when capacity is needed, and of what is late."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd

from mncp.schedule.schedule import Schedule
from tasks.report.figures import (
    BLUE,
    DAY,
    GREY,
    HEAT,
    ORANGE,
    PALETTE,
    by_mode,
    chart,
    label,
    listed,
    neediest_first,
    neediest_of,
    trace,
)
from tasks.report.summary.parts import Figure, load_of
from warehouse.runs import StoredRun

MOST_HEAT_ROWS = 45  # which fit a printed page
MOST_BARS = 10


def horizon_of(run: StoredRun, *schedules: Schedule) -> range:
    """The days from the first on which a node works to the last, in its methods' plans or these."""
    days = pd.concat([run["node_days"]["day"], *(own.node_days["day"] for own in schedules)])
    if days.empty:  # all the cargo has arrived
        return range(run.row["as_of"], run.row["as_of"] + 1)
    return range(int(days.min()), int(days.max()) + 1)


def neediest(run: StoredRun, totals: pd.DataFrame) -> Figure:
    """What stands in for the map where the nodes have no positions."""
    needs = neediest_first(totals)
    order = needs[needs > 0].index[:MOST_BARS]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label(f"{load_of(mode)}s"),
            "x": listed(rows.set_index("node")["peak_expansion"].reindex(order)),
            "y": [label(node) for node in order],
            "customdata": list(order),
            "marker": {"color": style["color"]},
            "texttemplate": "%{x:,}",
            "textangle": 0,
        }
        for (mode, rows), style in zip(by_mode(run, totals), cycle(PALETTE))
    ]
    return chart(
        "",
        bars,
        "Loads a day to add, at peak",
        "",
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1},
        barmode="group",
        showlegend=True,
        legend={"traceorder": "normal"},
        height=min(36 * len(order) + 90, 380),
    )


def heat_maps(run: StoredRun, schedule: Schedule) -> Iterator[Figure]:
    """For each mode, what each of the neediest nodes must add on each day."""
    horizon, days = horizon_of(run, schedule), schedule.node_days.query("expansion > 0")
    for mode, rows in by_mode(run, days):
        peaks = rows.groupby("node")["expansion"].max()
        order = peaks.nlargest(MOST_HEAT_ROWS).index
        table = rows[rows["node"].isin(order)].pivot_table("expansion", "node", "day")
        table = table.reindex(columns=horizon)
        heat = {
            "type": "heatmap",
            "x": list(horizon),
            "y": [label(node) for node in order],
            "z": [listed(row) for row in table.loc[order].to_numpy()],
            "colorscale": HEAT,
            "zmin": 0,
            "zmax": int(rows["expansion"].max()),
            "ygap": 1,
            "xgap": int(len(horizon) < 40),
            "hoverongaps": False,
            "hovertemplate": "%{y}: add %{z} on day %{x}<extra></extra>",
            "colorbar": {"thickness": 12, "outlinewidth": 0},
        }
        some = neediest_of(len(order), len(peaks))
        nodes = {"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False}
        title = f"By {mode}: {load_of(mode)}s to add on each day{some}"
        yield chart(
            title, [heat], DAY, "", wide=True, yaxis=nodes, height=max(15 * len(order) + 90, 180)
        )


def delivery(tons: pd.DataFrame, title: str = "Tons delivered against tons required") -> Figure:
    """Tons required, delivered and overdue, by day. `tons` is a schedule's `deliveries`."""
    styles = {
        "required": {"color": GREY, "dash": "dash"},
        "delivered": {"color": BLUE},
        "overdue": {"color": ORANGE},
    }
    lines = [
        trace(
            "scatter",
            tons["day"],
            tons[name].round(1),
            name=name,
            mode="lines",
            line=style | {"shape": "hv"},
        )
        for name, style in styles.items()
    ]
    return chart(title, lines, DAY, "Short tons so far", wide=True)
