"""The paper's figures, for a run. The page has them in its appendix."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tasks.report.figures import BLUE, DAY, LINES, by_mode, chart, label, trace
from tasks.report.run_charts import horizon_of
from tasks.report.summary.parts import Figure, asset_of
from warehouse.runs import StoredRun

MOST_PANELS = 32


def cumulative_expansion(days: pd.DataFrame, horizon: range) -> "pd.Series[int]":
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
    """Figure 4."""
    days, horizon = run["node_days"], horizon_of(run)
    if days["mode"].nunique() > 1:
        yield chart("All modes", _lines(days, horizon), DAY, "Asset-days so far", wide=True)
    for mode, rows in by_mode(run, days):
        unit = f"{asset_of(mode).capitalize()}-days so far"
        yield chart(f"By {mode}", _lines(rows, horizon), DAY, unit)


def cumulative_by_node(run: StoredRun, best: str) -> Iterator[Figure]:
    """Figures 5 and 6."""
    horizon = horizon_of(run)
    for mode, totals in by_mode(run, run.of_method("node_totals", best)):
        nodes = totals.nlargest(MOST_PANELS, "total_expansion")["node"].tolist()
        columns = min(len(nodes), 4)
        rows, data, notes = -(-len(nodes) // columns), [], []
        layout: dict[str, Any] = {}
        days = run["node_days"][run["node_days"]["mode"] == mode].groupby("node")
        for number, node in enumerate(nodes, 1):
            axis = "" if number == 1 else str(number)
            data += _lines(
                days.get_group(node),
                horizon,
                xaxis=f"x{axis}",
                yaxis=f"y{axis}",
                showlegend=number == 1,
            )
            small = {
                "title": None,
                "nticks": 4,
                "tickfont": {"size": 10},
                "gridcolor": "#e8ebef",
                "zeroline": False,
                "automargin": False,
            }
            layout |= {f"xaxis{axis}": small, f"yaxis{axis}": small | {"rangemode": "tozero"}}
            place = {
                "xref": f"x{axis} domain",
                "yref": f"y{axis} domain",
                "x": 0,
                "y": 1,
                "xanchor": "left",
                "yanchor": "bottom",
            }
            notes.append({"text": f"<b>{label(node[:24])}</b>", "showarrow": False, **place})
        some = (
            f", at the {len(nodes)} neediest of {len(totals)} nodes"
            if len(nodes) < len(totals)
            else ""
        )
        grid = {"rows": rows, "columns": columns, "pattern": "independent", "ygap": 0.45}
        title = f"By {mode}: {asset_of(mode)}-days so far, by day{some}"
        yield chart(
            title,
            data,
            "",
            "",
            wide=True,
            grid=grid,
            annotations=notes,
            legend={"yref": "container", "y": 1, "yanchor": "top"},
            margin={"l": 50, "r": 20, "t": 50, "b": 30},
            height=85 * rows + 100,
            **layout,
        )


def errors(run: StoredRun, best: str) -> Iterator[Figure]:
    """Figure 7."""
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
    """Figure 3."""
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
    rough = max(top - min(values.min(), 0), 1e-3) / 30
    power = 10.0 ** np.floor(np.log10(rough))
    width = next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= rough)
    counts = (values.clip(upper=top) // width).value_counts()
    ends = {top // width: values.max()} if top < values.max() else {}
    ranges = [f"{n * width:g} to {ends.get(n, (n + 1) * width):g}" for n in counts.index]
    return trace(
        "bar",
        (counts.index + 0.5) * width,
        counts,
        width=0.95 * width,
        marker={"color": BLUE},
        hovertext=ranges,
        hoverinfo="text+y",
        text=["and above" if n in ends else "" for n in counts.index],
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
    )
