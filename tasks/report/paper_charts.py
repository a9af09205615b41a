"""The paper's figures, for a run. The page has them in its appendix."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.legs import NODE_MODE
from tasks.report.figures import BLUE, DAY, LINES, by_mode, chart, label, neediest_of, trace
from tasks.report.run_charts import horizon_of
from tasks.report.summary.parts import Figure, asset_of
from warehouse.runs import StoredRun

MOST_PANELS = 32
PANELS_ACROSS = 4
PANEL_AXIS = {
    "title": None,
    "nticks": 4,
    "tickfont": {"size": 10},
    "gridcolor": "#e8ebef",
    "zeroline": False,
    "automargin": False,
}


def cumulative_expansion(days: pd.DataFrame, horizon: range) -> "pd.Series[int]":
    """The expansion of these rows of `node_days`, summed up to each day."""
    return days.groupby("day")["expansion"].sum().reindex(horizon, fill_value=0).cumsum()


def _lines(days: pd.DataFrame, horizon: range, **style: Any) -> list[dict[str, Any]]:
    lines = []
    for method, rows in days.groupby("method"):
        total = cumulative_expansion(rows, horizon)
        # Only the corners are kept, which is most of a long horizon saved.
        total = total[(total.diff() != 0) | (total.diff(-1) != 0)]
        name = str(method)
        lines.append(
            trace(
                "scatter",
                total.index,
                total,
                name=name,
                legendgroup=name,
                mode="lines",
                line=LINES[name],
                **style,
            )
        )
    return lines


def cumulative(run: StoredRun) -> Iterator[Figure]:
    """The paper's Figure 4: each method's expansion so far, in all and by mode."""
    days, horizon = run["node_days"], horizon_of(run)
    if days["mode"].nunique() > 1:
        yield chart("All modes", _lines(days, horizon), DAY, "Asset-days so far", wide=True)
    for mode, rows in by_mode(run, days):
        unit = f"{asset_of(mode).capitalize()}-days so far"
        yield chart(f"By {mode}", _lines(rows, horizon), DAY, unit)


def cumulative_by_node(run: StoredRun, best: str) -> Iterator[Figure]:
    """The paper's Figures 5 and 6: the expansion so far, in a small panel for each node."""
    horizon = horizon_of(run)
    # As of a day, a node whose cargo has all gone has no days.
    with_days = run["node_days"][NODE_MODE].drop_duplicates()
    for mode, totals in by_mode(run, run.of_method("node_totals", best).merge(with_days)):
        nodes = totals.nlargest(MOST_PANELS, "total_expansion")["node"].tolist()
        columns = min(len(nodes), PANELS_ACROSS)
        rows = ceil(len(nodes) / columns)
        days = run["node_days"][run["node_days"]["mode"] == mode].groupby("node")
        lines, names = [], []
        axes: dict[str, Any] = {}
        for number, node in enumerate(nodes, 1):
            axis = "" if number == 1 else str(number)  # Plotly's axes are x, x2, x3 and so on
            lines += _lines(
                days.get_group(node),
                horizon,
                xaxis=f"x{axis}",
                yaxis=f"y{axis}",
                showlegend=number == 1,
            )
            axes[f"xaxis{axis}"] = PANEL_AXIS
            axes[f"yaxis{axis}"] = PANEL_AXIS | {"rangemode": "tozero"}
            names.append(_panel_name(node, axis))
        some = neediest_of(len(nodes), len(totals))
        yield chart(
            f"By {mode}: {asset_of(mode)}-days so far, by day{some}",
            lines,
            "",
            "",
            wide=True,
            grid={"rows": rows, "columns": columns, "pattern": "independent", "ygap": 0.45},
            annotations=names,
            legend={"yref": "container", "y": 1, "yanchor": "top"},
            margin={"l": 50, "r": 20, "t": 50, "b": 30},
            height=85 * rows + 100,
            **axes,
        )


def _panel_name(node: str, axis: str) -> dict[str, Any]:
    return {
        "text": f"<b>{label(node[:24])}</b>",
        "showarrow": False,
        "xref": f"x{axis} domain",
        "yref": f"y{axis} domain",
        "x": 0,
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
    }


def errors(run: StoredRun, best: str) -> Iterator[Figure]:
    """The paper's Figure 7: how far the heuristic is from the best plan, node by node."""
    both = run.of_method("node_totals", "heuristic").merge(
        run.of_method("node_totals", best), on=["node", "mode"], suffixes=("", "_best")
    )
    for mode, rows in by_mode(run, both):
        for column, name in (
            ("total_expansion", "total expansion"),
            ("peak_capacity", "peak capacity"),
        ):
            reference = rows[f"{column}_best"]
            error = ((rows[column] - reference) / reference * 100)[reference > 0]
            if len(error):
                error = error.abs() if column == "peak_capacity" else error
                title = f"By {mode}: error in {name} (median {error.median():,.1f}%)"
                yield chart(
                    title,
                    [_histogram(error)],
                    "Per cent",
                    "Nodes",
                    height=250,
                    xaxis={"rangemode": "tozero"},
                )


def cargo(run: StoredRun) -> Figure:
    """The paper's Figure 3: how much the requirements weigh."""
    bars = _histogram(run["requirements"]["short_tons"])
    return chart(
        "Requirements by weight",
        [bars],
        "Short tons",
        "Requirements",
        wide=True,
        height=280,
    )


def _histogram(values: "pd.Series[float]") -> dict[str, Any]:
    """Bins of a round width, which start from zero. A far tail is gathered in the last."""
    top = min(values.max(), 3 * max(float(values.quantile(0.95)), 1))
    width = _round_width(max(top - min(values.min(), 0), 1e-3) / 30)
    counts = (values.clip(upper=top) // width).value_counts()
    tail_bin = top // width if top < values.max() else None
    ranges, remarks = [], []
    for number in counts.index:
        end = values.max() if number == tail_bin else (number + 1) * width
        ranges.append(f"{number * width:g} to {end:g}")
        remarks.append("and above" if number == tail_bin else "")
    return trace(
        "bar",
        (counts.index + 0.5) * width,
        counts,
        width=0.95 * width,
        marker={"color": BLUE},
        hovertext=ranges,
        hoverinfo="text+y",
        text=remarks,
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
    )


def _round_width(least: float) -> float:
    """The next of 1, 2, 2.5, 5, 10, 20 and so on."""
    power = float(10.0 ** np.floor(np.log10(least)))
    return next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= least)
