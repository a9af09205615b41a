"""The building blocks of a page: sections, and Plotly figures."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from itertools import cycle
from typing import Any

import pandas as pd

from mncp.method_list import METHODS
from tasks.report.summary.parts import Grid

Figure = dict[str, Any]  # as Plotly takes it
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
HEAT = [[0, "#fde8d4"], [0.3, "#f59b4c"], [1, "#7f2704"]]


@dataclass
class Section:
    name: str
    title: str
    text: list[str] = field(default_factory=list)
    charts: list[Figure] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    points: list[str] = field(default_factory=list)


def label(text: object) -> str:
    """Plotly reads some HTML in its labels, and users' text must stay text."""
    return escape(str(text), quote=False)


def listed(values: Iterable[Any]) -> list[Any]:
    """Plain numbers for JSON, with null for NaN."""
    numbers = pd.Series(list(values), dtype=float).round(3).tolist()
    return [
        None if value != value else int(value) if value.is_integer() else value for value in numbers
    ]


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
    for name, axis in axes.items():
        layout[name] = (
            axis
            | {"automargin": True, "gridcolor": "#e8ebef", "zeroline": False}
            | layout.get(name, {})
        )
    return {"title": title, "wide": wide, "data": data, "layout": layout}
