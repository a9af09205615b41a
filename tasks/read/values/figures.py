"""Whether a cell looks like a figure, before it is known what its column holds."""

import re

from tasks.read.cells.sheet import Cell
from tasks.read.values.angles import ANGLE
from tasks.read.values.dates import written_date
from tasks.read.values.days import C_DAY
from tasks.read.values.numbers import LONGEST_FIGURE, plain

# Anything like a number, whatever its decimal mark: 1,250.5 or 1.250,5 or 30%.
NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[eE][+-]?\d+)?%?")


def is_figure(cell: Cell) -> bool:
    """Whether a cell looks like a number or a day."""
    if not isinstance(cell, str):
        return True
    text = plain(cell[:LONGEST_FIGURE].strip(' "'))
    if not any(map(str.isdigit, text)):
        return False
    if NUMBER.fullmatch(text) or C_DAY.fullmatch(text) or written_date(text):
        return True
    angle = ANGLE.fullmatch(text)
    return bool(angle and angle["minutes"] and (angle["before"] + angle["after"]).isalpha())
