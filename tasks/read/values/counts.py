"""Counts of people, which planners write in many ways."""

import re
from math import ceil

from tasks.read.cells.sheet import BadCell, Cell, shown
from tasks.read.cells.text import BLANKS
from tasks.read.values.numbers import plain

# 1,200 or 1.200 can only be a thousand and more.
COUNT = re.compile(r"(?P<whole>\d{1,3}(?:[,.' ]\d{3})+(?!\d)|\d{1,9})(?P<part>[.,]\d+)?", re.ASCII)
PLAIN = re.compile(r"(?:\d{1,3}(?:[,.' ]\d{3}){1,2}|\d{1,9})(?:[.,]0{1,2})?(?: ?[a-z]+\.?)?", re.I)
NONE = {*BLANKS, "none", "no", "nil", "nan", "na"}


def count_in(cell: Cell) -> int | None:
    """The first number in a cell, as 12 is in "12 pax". None if it has none."""
    found = None if isinstance(cell, BadCell) else COUNT.search(plain(shown(cell)))
    if found is None:
        return None
    whole = int(re.sub(r"\D", "", found["whole"])[:9])
    return whole + ceil(float("0." + (found["part"] or ".0")[1:]))


def is_plain_count(cell: Cell) -> bool:
    """Whether a cell is blank, or a whole number with at most a word after it."""
    text = plain(shown(cell))
    return text.lower() in NONE or bool(PLAIN.fullmatch(text))
