"""What a summary is made of, and how it puts figures into words."""

from dataclasses import dataclass, field
from math import ceil
from typing import Any

import pandas as pd

from schemas.findings import Finding

ASSETS = {"road": "truck", "rail": "railcar"}
LOADS = {"road": "truckload", "rail": "railcar load"}
Figure = dict[str, Any]  # a chart, as Plotly takes it


@dataclass
class Grid:
    """A table for people. Its cells are text, numbers, dates or missing."""

    name: str
    title: str
    rows: pd.DataFrame
    note: str = ""
    blocks_by: str = ""  # a page prints all the rows, a block for each value of this column

    @classmethod
    def of(
        cls, name: str, title: str, rows: pd.DataFrame, headings: dict[str, str], note: str = ""
    ) -> "Grid":
        """A grid of the columns that `headings` names, under those headings."""
        return cls(name, title, rows[list(headings)].rename(columns=headings), note)


@dataclass
class Section:
    """One topic. Every output shows its text and grids, and only a page the rest."""

    name: str
    title: str
    text: list[str] = field(default_factory=list)
    charts: list[Figure] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    note: str = ""
    faults: list[str] = field(default_factory=list)  # those of its sentences that tell of one
    sheets: list[Grid] = field(default_factory=list)  # each has a sheet of a workbook to itself
    panels: list["Section"] = field(default_factory=list)  # on page one, if it is asked alone
    ending: str = "succeeded"  # of a question's command, as one of a run's statuses
    in_appendix: bool = False  # of a page

    def in_short(self) -> list["Section"]:
        """Its panels, or else its sentences alone."""
        if self.panels:
            return self.panels
        return [Section(self.name, self.title, self.text)] if self.text else []


@dataclass
class Summary:
    """What is said of a run, a study or a comparison, whichever output shows it."""

    title: str
    left_out: str | None = None  # every output leads with this
    byline: str = ""  # what was planned
    alerts: list[str] = field(default_factory=list)  # that ingestion raised about it
    orders: list[str] = field(default_factory=list)  # whether those of the plan of record work
    cautions: list[str] = field(default_factory=list)  # searches that failed or ran out of time
    recommendation: list[str] = field(default_factory=list)  # unless that is the answer itself
    briefing: list[Section] = field(default_factory=list)  # the rest of a briefing's page one
    answer: list[str] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)  # what follows the answer
    findings: list[Finding] = field(default_factory=list)
    ending: str = "succeeded"  # of the command, as one of a run's statuses
    leading: int = 1  # of the answer's sentences, those that are the answer itself

    @property
    def other_alerts(self) -> list[str]:
        """All but the one that only repeats what is said of the orders."""
        verdict = " ".join(self.orders)
        return [alert for alert in self.alerts if not (verdict and alert.endswith(verdict))]

    @property
    def headline(self) -> list[str]:
        """The sentences that are the answer itself, without what qualifies it."""
        return [*self.orders[:1], *(self.recommendation or self.answer[: self.leading])]


def asset_of(mode: str) -> str:
    """What carries a mode's loads, such as `truck`."""
    return ASSETS.get(mode.lower(), f"{mode} asset")


def load_of(mode: str) -> str:
    """The unit of handling. Counted in trucks, it would be taken for a fleet."""
    return LOADS.get(mode.lower(), f"{mode} load")


def joined(words: list[str]) -> str:
    """Such as `a, b and c`."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def some_of(names: list[str], most: int) -> str:
    """Such as `a, b and 7 more`."""
    if len(names) <= most:
        return joined(names)
    return joined([*names[:most], f"{len(names) - most:,} more"])


def plural(number: float, noun: str) -> str:
    """The noun in the form that goes with the number."""
    if number == 1:
        return noun
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


def counted(number: float, noun: str) -> str:
    """Such as `1 day`, or `1,200 days`."""
    return f"{number:,.0f} {plural(number, noun)}"


def figure(value: object) -> str:
    """A cell of a grid, as text."""
    if isinstance(value, int | float):
        return f"{value:,.2f}".removesuffix(".00")
    return "" if value is None else str(value)


def figures_in(rows: pd.DataFrame) -> list[str]:
    """The columns that have any number, and so line up on the right."""
    cells = {str(name): column.dropna().tolist() for name, column in rows.items()}
    return [name for name in cells if any(isinstance(c, int | float) for c in cells[name])]


def at_most(fraction: float) -> str:
    """A percentage that is rounded up, because it is a promise."""
    return f"{ceil(fraction * 1e4 - 1e-9) / 100:g}%"


def span(low: "pd.Series[int]", high: "pd.Series[int]") -> pd.Series:
    """One number where the ends are equal, else text such as `3 to 5`."""
    return low.where(low == high, low.astype(str) + " to " + high.astype(str))
