"""Whether something that is not among a table's rows could be one of them.

Titles, notes and other sheets are left out of a table. A requirement that has slipped out of its
columns must not be left out with them.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from tasks.read.cells.sheet import Cell, Row, filled, padded, shown
from tasks.read.cells.text import name_key
from tasks.read.headers.header import Header
from tasks.read.values.figures import is_figure

DELIMITER = re.compile(r"[,;\t|\r\n]")
# 12:00, 10 Jan 2027 and Jan 10, 2027, which would otherwise count as several figures.
CLOCK = re.compile(r"\b\d{1,2}:\d\d\S*")
SPACED_DATE = re.compile(r"\b(?:\d\d? [a-z]{3,9}|[a-z]{3,9} \d\d?,?) \d{4}\b", re.I)
LONGEST_TEXT = 5000  # characters that are looked at
REQUIREMENT_FIGURES = 3  # a weight and two days
LANE_NAMES = 2  # a port and a destination, or a node and a mode


class RowRecognizer:
    """Knows a table's rows by their figures, and by the nodes and modes that they name."""

    def __init__(self, header: Header, rows: list[Row], nodes: Iterable[str] = ()) -> None:
        self._rows = rows
        self._nodes = nodes
        self._width = len(header.cells)
        required = header.required_matches
        self._name_matches = [match for match in required if match.column.kind == "text"]
        self._figure_positions = [
            match.position for match in header.all_matches if match.column.is_numeric
        ]
        # The fewest figures and values that a whole row has.
        self._least_figures = max(len(required) - len(self._name_matches), 1)
        self._least_values = len(self._name_matches) + self._least_figures
        # A requirement is known by its figures alone, and even with one value missing.
        # A row of another table is so short that it could pass for any title or note.
        self._has_many_figures = self._least_figures >= REQUIREMENT_FIGURES
        self._may_lack = 1 if self._has_many_figures else 0

    def is_row_in_place(self, row: Row) -> bool:
        """Whether a line has a row's names and figures in their own columns."""
        return self._values_in_place(row) >= self._least_values - self._may_lack

    def is_row_anywhere(self, row: Row) -> bool:
        """Whether a line is a row, with its values in their columns, in others, or all in one."""
        cells = filled(row)
        if len(cells) == 1:
            return self.is_row_in_one_cell(shown(cells[0]))
        if self._has_many_figures and self._values_in_place(row) >= self._least_values:
            return True
        values = [value for cell in cells for value in _split_at_delimiters(cell)]
        least_names = 1 if self.is_row_in_place(row) else min(len(self._name_matches), LANE_NAMES)
        return self._enough(values, self._may_lack) and self._count_known(values) >= least_names

    def is_row_in_one_cell(self, text: str) -> bool:
        """Whether some text is a row, with delimiters or spaces between its values."""
        values = _split_at_delimiters(text)
        if self._enough(values, self._may_lack) and self._count_known(values):
            return True
        words = _split_at_spaces(text)
        if not self._has_many_figures:
            is_name_and_figures = len(self._name_matches) == 1 and all(
                map(_is_part_of_figure, words[1:])
            )
            least_names = 1 if is_name_and_figures else LANE_NAMES
            return self._enough(words) and self._count_known(words) >= least_names
        is_prose = _has_ordinary_word(words) and not self._count_known(words)
        return self._enough(values) or (self._enough(words) and not is_prose)

    def has_figures_of_a_row(self, text: str) -> bool:
        """Whether a sentence has as many figures as a requirement, whatever nodes it names."""
        words = _split_at_spaces(text)
        # A row that leaves its names to those above it is short, but has no prose in it.
        has_figures = sum(map(is_figure, words)) >= self._least_figures
        is_short_row = has_figures and not _has_ordinary_word(words)
        return self._has_many_figures and (self._enough(words) or is_short_row)

    def has_swallowed_rows(self, text: str) -> bool:
        """Whether a cell of several lines holds a row, and is not just a long remark."""
        values = _split_at_delimiters(text)
        if not self._enough(values, self._may_lack):
            return False
        delimiters = DELIMITER.findall(text[:LONGEST_TEXT])
        return len(delimiters) >= self._width or self._count_known(values) > 0

    def _values_in_place(self, row: Row) -> int:
        """How many of the values that a row needs are in their own columns."""
        row = padded(row, self._width)
        names = filled([row[match.position] for match in self._name_matches])
        figures = [position for position in self._figure_positions if is_figure(row[position])]
        return len(names) + min(len(figures), self._least_figures)

    def _enough(self, values: Sequence[Cell], may_lack: int = 0) -> bool:
        """Whether there are enough values for a row, and enough of them are figures."""
        figures = [value for value in values if is_figure(value)]
        return (
            len(values) >= self._least_values - may_lack
            and len(figures) >= self._least_figures - may_lack
        )

    def _count_known(self, values: Sequence[Cell]) -> int:
        """How many different nodes and modes these values name."""
        keys = {name_key(shown(value).strip('"')) for value in values}
        return len(keys & self._known_names)

    @cached_property
    def _known_names(self) -> set[str]:
        cells: set[Cell] = set(self._nodes)
        for match in self._name_matches:
            if match.column.name != "requirement_id":
                position = match.position
                cells.update(row[position] for row in self._rows if position < len(row))
        return {name_key(shown(cell)) for cell in cells} - {""}


def _has_ordinary_word(words: list[str]) -> bool:
    return any(word.isalpha() and word.islower() for word in words)


def _is_part_of_figure(word: str) -> bool:
    return any(map(str.isdigit, word)) or word in ("N", "S", "E", "W")


def _split_at_spaces(text: str) -> list[str]:
    """Some text's words. A time of day is dropped, and a date is one figure."""
    text = CLOCK.sub("", text[:LONGEST_TEXT])
    return SPACED_DATE.sub("1", text).split()


def _split_at_delimiters(cell: Cell) -> list[Cell]:
    if not isinstance(cell, str):
        return [cell]
    return filled(list(DELIMITER.split(cell[:LONGEST_TEXT])))
