"""The charts of a run. Figure numbers are the paper's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tasks.report.figures import (
    BLUE,
    GREY,
    HEAT,
    LINES,
    ORANGE,
    Figure,
    chart,
    label,
    listed,
    trace,
)
from tasks.report.summary.parts import asset_of
from warehouse.runs import StoredRun

MOST_PANELS = 32
MOST_HEAT_ROWS = 60
MOST_LANES = 300


def cumulative_expansion(days: pd.DataFrame, horizon: range) -> "pd.Series[int]":
    return days.groupby("day")["expansion"].sum().reindex(horizon, fill_value=0).cumsum()


def horizon_of(run: StoredRun) -> range:
    days = run["node_days"]["day"]
    return range(int(days.min()), int(days.max()) + 1)


def by_mode(run: StoredRun, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """In the order of the analyst's own table of modes."""
    for mode in run["modes"]["mode"].unique():
        if len(rows := table[table["mode"] == mode]):
            yield mode, rows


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
        yield chart("All modes", _lines(days, horizon), "Day", "Asset-days so far", wide=True)
    for mode, rows in by_mode(run, days):
        unit = f"{asset_of(mode).capitalize()}-days so far"
        yield chart(f"By {mode}", _lines(rows, horizon), "Day", unit)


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
            height=100 * rows + 110,
            **layout,
        )


def heat_maps(run: StoredRun, best: str) -> Iterator[Figure]:
    horizon, days = horizon_of(run), run.of_method("node_days", best).query("expansion > 0")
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
            "hovertemplate": "%{y}, day %{x}: add %{z}<extra></extra>",
            "colorbar": {"thickness": 12, "outlinewidth": 0},
        }
        some = (
            f", at the {len(order)} neediest of {len(peaks)} nodes"
            if len(order) < len(peaks)
            else ""
        )
        nodes = {"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False}
        title = f"By {mode}: {asset_of(mode)}s to add on each day{some}"
        yield chart(
            title, [heat], "Day", "", wide=True, yaxis=nodes, height=max(15 * len(order) + 90, 180)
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


def delivery(tons: pd.DataFrame, title: str = "Tons delivered against tons required") -> Figure:
    """`tons` is what `deliveries` gives."""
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
    return chart(title, lines, "Day", "Short tons so far", wide=True)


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


def network(run: StoredRun, best: str) -> Iterator[Figure]:
    """Figure 2."""
    nodes = run["nodes"].dropna(subset=["latitude", "longitude"]).set_index("node")
    if nodes.empty:
        return
    if np.ptp(nodes["longitude"] % 360) < np.ptp(nodes["longitude"]) - 1:  # astride the date line
        nodes["longitude"] %= 360
    need = run.of_method("node_totals", best).groupby("node")["peak_expansion"].sum()[nodes.index]
    lanes = run["requirements"].groupby(["port", "destination"])["short_tons"].sum()
    x, y = [], []
    for ends in lanes.nlargest(MOST_LANES).index:
        if all(end in nodes.index for end in ends):
            x += [*nodes.loc[list(ends), "longitude"], None]
            y += [*nodes.loc[list(ends), "latitude"], None]
    line = {"color": "rgba(107,114,128,0.16)", "width": 1}
    data = [trace("scatter", x, y, mode="lines", line=line, hoverinfo="skip", showlegend=False)]
    is_port, named = nodes.index.isin(run["requirements"]["port"]), need.nlargest(40).index
    for name, rows, colour, symbol in (
        ("Ports", nodes[is_port], BLUE, "square"),
        ("Destinations", nodes[~is_port], ORANGE, "circle"),
    ):
        size = 5 + 28 * np.sqrt(need[rows.index] / max(need.max(), 1))
        data.append(
            trace(
                "scatter",
                rows["longitude"],
                rows["latitude"],
                name=name,
                mode="markers+text",
                text=[label(node) if node in named else "" for node in rows.index],
                textposition="top center",
                hovertext=[
                    f"{label(node)}: add {need[node]:,} assets a day at peak" for node in rows.index
                ],
                hoverinfo="text",
                marker={"size": listed(size), "color": colour, "symbol": symbol, "opacity": 0.8},
            )
        )
    stretch = 1 / max(np.cos(np.radians(nodes["latitude"].mean())), 0.1)
    scale = {"scaleanchor": "x", "scaleratio": float(stretch), "rangemode": "normal"}
    title = "The busiest lanes, and nodes sized by peak expansion over all modes"
    yield chart(
        title,
        data,
        "Longitude",
        "Latitude",
        wide=True,
        height=540,
        yaxis=scale,
        legend={"itemsizing": "constant"},
    )
