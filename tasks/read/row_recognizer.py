"""Whether something that is not in a table's rows could be one of them."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from tasks.read.dates import written_date
from tasks.read.days import C_DAY
from tasks.read.headers import Header
from tasks.read.numbers import plain
from tasks.read.sheet import Cell, Row, filled, shown
from tasks.read.text import name_key

NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[eE][+-]?\d+)?%?")
DELIMITER = re.compile(r"[,;\t|\r\n]")
# Times and dates with spaces in them, which would count as several figures.
CLOCK = re.compile(r"\b\d{1,2}:\d\d\S*")
SPACED_DATE = re.compile(r"\b(?:\d\d? [a-z]{3,9}|[a-z]{3,9} \d\d?,?) \d{4}\b", re.I)
LONGEST = 5000  # characters that are looked at


def is_figure(cell: Cell) -> bool:
    """Whether a cell looks like a number or a day."""
    if not isinstance(cell, str):
        return True
    text = plain(cell[:100].strip(' "'))
    if not any(map(str.isdigit, text)):
        return False
    return bool(NUMBER.fullmatch(text) or C_DAY.fullmatch(text) or written_date(text))


class Lookalikes:
    """Knows a table's rows by their figures, and by the nodes and modes that they name."""

    def __init__(self, header: Header, rows: list[Row], nodes: Iterable[str] = ()) -> None:
        self._rows, self._nodes = rows, nodes
        matches = [match for found in header.matches.values() for match in found]
        required = [found[0] for found in header.matches.values() if found[0].column.required]
        self._texts = [match for match in required if match.column.kind == "text"]
        self._numeric = [m.position for m in matches if m.column.kind not in ("text", "any")]
        # The fewest figures and cells that a whole row has.
        self._figures = max(len(required) - len(self._texts), 1)
        self._cells = len(self._texts) + self._figures
        self._width = len(header.cells)
        # A requirement is known by its figures. A shorter row could pass for any title or note.
        self._distinctive = self._figures >= 3

    def in_place(self, row: Row, spare: int = 1) -> bool:
        """Whether it has a row's names and figures in their columns. A long row may lack one."""
        row = row + [""] * (self._width - len(row))
        names = sum(bool(shown(row[match.position])) for match in self._texts)
        figures = min(sum(is_figure(row[at]) for at in self._numeric), self._figures)
        return names + figures >= self._cells - spare * self._distinctive

    def anywhere(self, row: Row) -> bool:
        """Whether it is a row, with its values in their columns, in others, or all in one."""
        cells = filled(row)
        if len(cells) == 1:
            return self.in_one_cell(shown(cells[0]))
        if self._distinctive and self.in_place(row, spare=0):
            return True
        pieces = [piece for cell in cells for piece in _pieces(cell)]
        names = 1 if self.in_place(row) else min(len(self._texts), 2)
        return self._enough(pieces, spare=1) and self._named(pieces) >= names

    def in_one_cell(self, text: str) -> bool:
        """Whether some text is a row, with delimiters or spaces between its values."""
        pieces, words = _pieces(text), _words(text)
        if self._enough(pieces, spare=1) and self._named(pieces):
            return True
        if not self._distinctive:
            return self._enough(words) and self._named(words) >= 2
        prose = any(word.isalpha() and word.islower() for word in words) and not self._named(words)
        return self._enough(pieces) or (self._enough(words) and not prose)

    def has_figures(self, text: str) -> bool:
        """Whether a sentence has as many figures as a requirement, though no node that is known."""
        return self._distinctive and self._enough(_words(text))

    def swallowed(self, text: str) -> bool:
        """Whether a cell of several lines holds a row, and is not just a long remark."""
        pieces = _pieces(text)
        if not self._enough(pieces, spare=1):
            return False
        return len(DELIMITER.findall(text[:LONGEST])) >= self._width or self._named(pieces) > 0

    def _enough(self, pieces: Sequence[Cell], spare: int = 0) -> bool:
        spare *= self._distinctive
        figures = sum(map(is_figure, pieces))
        return len(pieces) >= self._cells - spare and figures >= self._figures - spare

    def _named(self, pieces: Sequence[Cell]) -> int:
        return len({name_key(shown(piece).strip('"')) for piece in pieces} & self._names)

    @cached_property
    def _names(self) -> set[str]:
        places = [m.position for m in self._texts if m.column.name != "requirement_id"]
        cells = {row[at] for at in places for row in self._rows if at < len(row)}
        return {name_key(shown(cell)) for cell in (*cells, *self._nodes)} - {""}


def _words(text: str) -> list[str]:
    return SPACED_DATE.sub("1", CLOCK.sub("", text[:LONGEST])).split()


def _pieces(cell: Cell) -> list[Cell]:
    return filled([*DELIMITER.split(cell[:LONGEST])]) if isinstance(cell, str) else [cell]
