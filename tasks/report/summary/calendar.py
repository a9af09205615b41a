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
    """The dates of a run's days. Without a day 0, a day has only its number."""

    day_0: date | None

    @classmethod
    def of(cls, run: StoredRun) -> "Calendar":
        """The calendar of a stored run."""
        return cls.starting(run.row["c_day"])

    @classmethod
    def starting(cls, c_day: date | None) -> "Calendar":
        """The calendar with this day 0, less the time of day that the warehouse gives it."""
        return cls(date(c_day.year, c_day.month, c_day.day) if c_day else None)

    def date_of(self, day: float) -> date | None:
        """A day's date. None without a day 0, and for a day beyond any calendar."""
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
                spans[-1] = [spans[-1][0], day]
            else:
                spans.append([day])
        return self._written(spans)

    def span(self, first: int, last: int) -> str:
        """Such as `days 3 to 5`, after their dates."""
        return self._written([sorted({first, last})])

    def dated(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With a `date` for each `day`, a `last_date` for each `last_day`, and so on."""
        dates = {}
        for name in self._day_columns(rows):
            date_by_day = {day: self.date_of(day) for day in rows[name].dropna().unique()}
            dates[_for_date(name)] = rows[name].map(date_by_day)
        return rows.assign(**dates)

    def headed(self, rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
        """These columns under these headings. Dates follow the last column of days."""
        rows = rows[list(headings)]
        days = self._day_columns(rows)
        dates = {_for_date(name): _for_date(headings[name]) for name in days}
        order = list(headings)
        if days:
            after_days = order.index(days[-1]) + 1
            order[after_days:after_days] = dates
        return self.dated(rows)[order].rename(columns=headings | dates)

    def grid(
        self, name: str, title: str, rows: pd.DataFrame, headings: dict[str, str], note: str = ""
    ) -> Grid:
        """A grid of the columns that `headed` gives."""
        return Grid(name, title, self.headed(rows, headings), note)

    def _day_columns(self, rows: pd.DataFrame) -> list[str]:
        """The columns that can be given dates."""
        return [name for name in rows.columns if self.day_0 and DAY_COLUMN.search(str(name))]

    def _written(self, spans: list[list[int]]) -> str:
        """Each span is one day, or a first and a last."""
        ends = [day for span in spans for day in span]
        numbers = f"{plural(len(ends), 'day')} {_listed(spans)}"
        if not ends or not all(self.date_of(day) for day in ends):
            return numbers
        dates = [[self.date_of(day) for day in span] for span in spans]
        return f"{_listed(dates)} ({numbers})"


def _listed(spans: Iterable[Iterable[object]]) -> str:
    return ", ".join(" to ".join(map(str, span)) for span in spans)


def _for_date(name: str) -> str:
    return re.sub(r"([dD])ay(\)?)$", r"\1ate\2", name)
