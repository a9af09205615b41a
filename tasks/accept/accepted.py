"""What the step `accept` gives, and all the later steps start from."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from mncp import Problem
from mncp.problem.changes.tables import Tables
from mncp.problem.postings import EarlierOrders
from mncp.problem.resources import checked_places
from schemas.findings import Finding, Remedy
from schemas.settings import Settings

# The rows that were read are the sum of the other three.
FATES = ("read", "accepted", "set_aside", "rejected")


@dataclass
class Accepted:
    """The verdict on an input. `problem` is None if it is refused."""

    findings: list[Finding] = field(default_factory=list)
    # The requirements' rows and their short tons, by fate.
    rows: dict[str, int] = field(default_factory=lambda: dict.fromkeys(FATES, 0))
    tons: dict[str, float] = field(default_factory=lambda: dict.fromkeys(FATES, 0.0))
    how: dict[str, dict[str, str]] = field(default_factory=dict)  # how each table was read
    remedies: list[Remedy] = field(default_factory=list)  # for some of the findings
    c_day: date | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # as they went into the problem
    routes: pd.DataFrame | None = None  # all of them, even those that no leg uses
    problem: Problem | None = None
    source: Tables | None = None  # if a scenario has changed `tables`, those that it started from
    earlier: EarlierOrders | None = None  # the baseline's

    @property
    def places(self) -> pd.DataFrame:
        """The coordinates of the nodes that have a row."""
        return checked_places(self.tables.get("nodes"))

    def editable(self, settings: Settings) -> Tables:
        """The tables of its problem, for a scenario or advice to change."""
        if self.source is not None:
            return self.source._replace(margin_days=settings.solve.margin_days)
        assert self.problem is not None
        assert self.routes is not None
        return Tables(
            self.tables["requirements"],
            self.routes,
            self.tables["modes"],
            self.problem.capacities,
            self.c_day,
            settings.routes.reroute,
            margin_days=settings.solve.margin_days,
        )
