"""The building blocks of Plotly figures."""

from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd

from tasks.reports.page import Figure

# Safe for colour-blind readers, and each method has its own dash for black-and-white print.
BLUE, ORANGE, GREEN, GREY = "#1f5f99", "#d55e00", "#009e73", "#6b7280"
LINES = {
    "heuristic": {"color": ORANGE, "dash": "dash"},
    "leveling": {"color": BLUE},
    "mip": {"color": GREEN, "dash": "dot"},
}
HEAT = [[0, "#fde8d4"], [0.3, "#f59b4c"], [1, "#7f2704"]]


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
    return {"type": kind, "x": listed(x), "y": listed(y), **style}


def chart(
    title: str, data: list[dict[str, Any]], x: str, y: str, wide: bool = False, **layout: Any
) -> Figure:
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
