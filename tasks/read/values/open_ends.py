"""The days that systems write where a period has no start or no end, such as 9999-12-31."""

import re
from datetime import date

from tasks.read.cells.sheet import Cell, shown
from tasks.read.values.dates import written_date
from tasks.read.values.days import YEARS

# 9999 or C9999, and a spreadsheet's serial for its last date.
NEVER = re.compile(r"c?9{4,8}|2958465", re.I)
FIRST_YEARS = (1, 1753, 1899, 1900)  # of databases and spreadsheets


def is_open_end(cell: Cell, column: str) -> bool:
    """Whether a cell of `from_day` means "since always", or one of `to_day` means "never"."""
    written = written_date(shown(cell))
    years = {day.year for day in map(written.read, written.orders) if day} if written else set()
    if column == "to_day":
        return bool(NEVER.fullmatch(shown(cell))) or any(year >= YEARS.stop for year in years)
    # A date cell in 1900 is more likely a day number in the wrong format.
    return column == "from_day" and not isinstance(cell, date) and not years.isdisjoint(FIRST_YEARS)
