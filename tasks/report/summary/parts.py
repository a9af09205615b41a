"""What a summary is made of, and how it puts figures into words."""

from dataclasses import dataclass, field
from math import ceil

import pandas as pd

from schemas.findings import Finding

ASSETS = {"road": "truck", "rail": "railcar"}


@dataclass
class Grid:
    """A table for people. Its cells are text, numbers or missing."""

    name: str
    title: str
    rows: pd.DataFrame
    note: str = ""

    @classmethod
    def of(
        cls, name: str, title: str, rows: pd.DataFrame, headings: dict[str, str], note: str = ""
    ) -> "Grid":
        return cls(name, title, rows[list(headings)].rename(columns=headings), note)


@dataclass
class Summary:
    title: str
    left_out: str | None = None  # every output leads with this
    answer: list[str] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def asset_of(mode: str) -> str:
    return ASSETS.get(mode.lower(), f"{mode} asset")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def figure(value: object) -> str:
    """A cell of a grid, as text."""
    if isinstance(value, int | float):
        return f"{value:,.2f}".removesuffix(".00")
    return "" if value is None else str(value)


def at_most(fraction: float) -> str:
    """A percentage that is rounded up, because it is a promise."""
    return f"{ceil(fraction * 1e4 - 1e-9) / 100:g}%"


def span(low: "pd.Series[int]", high: "pd.Series[int]") -> pd.Series:
    """One number where the ends are equal, else text such as `3 to 5`."""
    return low.where(low == high, low.astype(str) + " to " + high.astype(str))


def day_spans(days: "pd.Series[int]") -> str:
    """Days as text, such as `3 to 5, 9`."""
    spans: list[list[int]] = []
    for day in sorted(days):
        if spans and spans[-1][1] == day - 1:
            spans[-1][1] = day
        else:
            spans.append([day, day])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in spans)
