"""The charts of lateness, of its trade-off with expansion, and of uncertainty."""

from collections.abc import Iterator

from tasks.reports.figures import BLUE, GREY, ORANGE, chart, label, listed, trace
from tasks.reports.page import Figure
from tasks.reports.run_charts import MOST_PANELS, by_mode
from tasks.summary.lateness import deliveries
from tasks.summary.parts import asset_of
from warehouse.runs import StoredRun


def delivery(run: StoredRun, best: str) -> Figure:
    tons = deliveries(run, best)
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
    return chart(
        "Tons delivered against tons required", lines, "Day", "Short tons so far", wide=True
    )


def tradeoff(run: StoredRun) -> Figure:
    points = run["tradeoffs"].dropna(subset="objective").sort_values("late_cost")
    points = points.assign(need=points["total_expansion"] + points["peak_sum"])
    # Costs that give the same plan share a point.
    costs = points.groupby(["late_load_days", "need"], sort=False)["late_cost"].agg(
        lambda c: ", ".join(f"{v:g}" for v in c)
    )
    curve = trace(
        "scatter",
        costs.index.get_level_values(0),
        costs.index.get_level_values(1),
        mode="lines+markers+text",
        text=costs.tolist(),
        textposition="top right",
        cliponaxis=False,
        line={"color": BLUE},
    )
    title = "Expansion against lateness. Each point is labelled with its cost of lateness"
    return chart(
        title, [curve], "Load-days late", "Total expansion + peak sum", wide=True, height=400
    )


def risk(run: StoredRun) -> Iterator[Figure]:
    marks = {
        "base_peak": ("base plan", ORANGE, "x"),
        "median": ("median", "#9cc3e4", "circle"),
        "p80": ("80th percentile", "#4f8fc4", "square"),
        "p95": ("95th percentile", "#123a5e", "diamond"),
    }
    for mode, rows in by_mode(run, run["risk_nodes"]):
        rows = rows.nlargest(MOST_PANELS, "p95")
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
        unit = f"{asset_of(mode).capitalize()}s to add a day, at peak"
        yield chart(
            f"By {mode}",
            data,
            unit,
            "",
            yaxis=nodes,
            xaxis={"rangemode": "tozero"},
            height=17 * len(rows) + 130,
        )
