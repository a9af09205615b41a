"""The building blocks of charts, which are Plotly figures."""

import math
from collections.abc import Iterable, Iterator
from html import escape
from itertools import cycle
from typing import Any

import pandas as pd

from mncp.methods.method_list import METHODS
from tasks.report.summary.parts import Figure
from warehouse.runs import StoredRun

DAY = "Day"  # a page puts the dates, where it knows them, on each axis with this title
# Safe for colour-blind readers, and each method has its own dash for black-and-white print.
BLUE, ORANGE, GREEN, PINK, GREY = "#1f5f99", "#d55e00", "#009e73", "#cc79a7", "#6b7280"
_STYLES = [
    {"color": ORANGE, "dash": "dash"},
    {"color": BLUE},
    {"color": GREEN, "dash": "dot"},
    {"color": PINK, "dash": "dashdot"},
    {"color": GREY, "dash": "longdash"},
]
LINES = dict(zip(METHODS, cycle(_STYLES)))
PALETTE = [_STYLES[1], _STYLES[0], *_STYLES[2:]]  # for modes and assets
HEAT = [[0, "#fde8d4"], [0.3, "#f59b4c"], [1, "#7f2704"]]


def by_mode(run: StoredRun, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each mode with its rows of the table, in the order of the analyst's table of modes."""
    for mode in run["modes"]["mode"].unique():
        if len(rows := table[table["mode"] == mode]):
            yield mode, rows


def place_of(run: StoredRun, node: str) -> str:
    """A node's name if it has one, or else its code."""
    return str(run["nodes"].set_index("node")["name"].dropna().get(node, node))


def neediest_first(totals: pd.DataFrame) -> "pd.Series[float]":
    """Each node's need from 0 to 1: its peak against the highest, by the mode where that is most.

    Loads of different modes cannot be added.
    """
    highest = totals.groupby("mode")["peak_expansion"].transform("max").clip(lower=1)
    share = totals["peak_expansion"] / highest
    # Of two nodes that each lead a mode, the one with more loads comes first.
    ranked = totals.assign(share=share).sort_values(["share", "peak_expansion"], ascending=False)
    return ranked.drop_duplicates("node").set_index("node")["share"]


def label(text: object) -> str:
    """Plotly reads some HTML in its labels, and users' text must stay text."""
    return escape(str(text), quote=False)


def neediest_of(shown: int, nodes: int) -> str:
    """The end of the title of a chart that has room for only some nodes."""
    return f", at the {shown} neediest of {nodes} nodes" if shown < nodes else ""


def listed(values: Iterable[Any]) -> list[Any]:
    """Plain numbers for JSON, with null for NaN."""
    numbers = pd.Series(list(values), dtype=float).round(3).tolist()
    return [_json_number(number) for number in numbers]


def _json_number(number: float) -> float | None:
    if math.isnan(number):
        return None
    return int(number) if number.is_integer() else number


def trace(kind: str, x: Iterable[Any], y: Iterable[Any], **style: Any) -> dict[str, Any]:
    """One series of numbers in a chart."""
    return {"type": kind, "x": listed(x), "y": listed(y), **style}


def chart(
    title: str, data: list[dict[str, Any]], x: str, y: str, wide: bool = False, **layout: Any
) -> Figure:
    """A figure in the page's style. `x` and `y` title its axes."""
    axes: dict[str, dict[str, Any]] = {
        "xaxis": {"title": {"text": label(x)}},
        "yaxis": {"title": {"text": label(y)}, "rangemode": "tozero"},
    }
    style = {"automargin": True, "gridcolor": "#e8ebef", "zeroline": False}
    for name, axis in axes.items():
        layout[name] = axis | style | layout.get(name, {})
    return {"title": title, "wide": wide, "data": data, "layout": layout}
