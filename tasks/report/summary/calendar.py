"""Days in words and in tables, with their dates where the run knows its day 0."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from tasks.report.summary.parts import Grid, plural
from warehouse.runs import StoredRun

DAY_COLUMN = re.compile(r"(^|_)day$")


@dataclass(frozen=True)
class Calendar:
    day_0: date | None

    @classmethod
    def of(cls, run: StoredRun) -> "Calendar":
        return cls.starting(run.row["c_day"])

    @classmethod
    def starting(cls, c_day: date | None) -> "Calendar":
        return cls(c_day and date.fromordinal(c_day.toordinal()))  # the warehouse gives a time too

    def date_of(self, day: float) -> date | None:
        """None too for a day that no calendar has."""
        try:
            return self.day_0 and self.day_0 + timedelta(int(day))
        except OverflowError:
            return None

    def day(self, day: float) -> str:
        """Such as `day 3`, or `2027-01-13 (day 3)`."""
        return self.days([int(day)])

    def days(self, days: Iterable[int]) -> str:
        """Such as `days 3 to 5, 9`, after their dates."""
        spans: list[list[int]] = []
        for day in sorted(days):
            if spans and spans[-1][-1] == day - 1:
                spans[-1][1:] = [day]
            else:
                spans.append([day])
        return self._written(spans)

    def span(self, first: int, last: int) -> str:
        return self._written([sorted({first, last})])

    def dated(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With a `date` for each `day`, a `last_date` for each `last_day`, and so on."""
        days = [name for name in rows if self.day_0 and DAY_COLUMN.search(str(name))]
        dates = {
            _for_date(str(name)): rows[name].map(
                {day: self.date_of(day) for day in rows[name].dropna().unique()}
            )
            for name in days
        }
        return rows.assign(**dates)

    def headed(self, rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
        """These columns under these headings. Dates follow the last column of days."""
        dated = self.dated(rows[list(headings)])
        days = [name for name in headings if _for_date(name) in dated.columns[len(headings) :]]
        dates = {_for_date(name): _for_date(headings[name]) for name in days}
        order = list(headings)
        at = order.index(days[-1]) + 1 if days else 0
        return dated[[*order[:at], *dates, *order[at:]]].rename(columns=headings | dates)

    def grid(
        self, name: str, title: str, rows: pd.DataFrame, headings: dict[str, str], note: str = ""
    ) -> Grid:
        return Grid(name, title, self.headed(rows, headings), note)

    def _written(self, spans: list[list[int]]) -> str:
        noun = plural(sum(map(len, spans)), "day")
        numbers = f"{noun} " + ", ".join(" to ".join(map(str, s)) for s in spans)
        dates = [[self.date_of(day) for day in span] for span in spans]
        if not (dates and all(map(all, dates))):
            return numbers
        return f"{', '.join(' to '.join(map(str, span)) for span in dates)} ({numbers})"


def _for_date(name: str) -> str:
    return re.sub(r"([dD])ay(\)?)$", r"\1ate\2", name)
