"""A table's header: which of a sheet's columns is which column of the table."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from schemas.columns import Column
from schemas.findings import Severity
from schemas.units import Unit
from tasks.read.cells.sheet import Cell, Row, Sheet, clipped, shown


class Rank(IntEnum):
    """How good a header's claim on a column is. Where several have one, the lowest rank wins."""

    MAPPED = 0  # named under [input.columns]
    SPELLED = 1  # a known spelling, such as POD
    CARGO_CLASS = 2  # a part of the weight, such as Bulk STONS
    LAST_RESORT = 3  # such as POD name, where there is no code
    ONE_ROW = 4  # matched by only one of a header's two rows


class Match(NamedTuple):
    """A header cell that names a column."""

    column: Column
    rank: Rank
    unit: Unit | None = None  # that the header names
    position: int = -1  # in its row, from 0, once that is known
    unit_position: int | None = None  # of a column that gives its unit on each row


class HeaderFault(NamedTuple):
    """What there is to say about one column's header, before its place makes it a finding."""

    severity: Severity
    code: str
    message: str


@dataclass
class Header:
    """A row of a sheet, read as a table's header."""

    row: int  # from 0. Its last, if it has several
    cells: Row
    lines: list[Row] = field(default_factory=list)  # its rows as the file has them
    # By column name. Several matches are the parts of a weight or of a list, or else a fault.
    matches: dict[str, list[Match]] = field(default_factory=dict)
    missing: list[Column] = field(default_factory=list)
    wide: bool = False  # it has a column for each mode or node, in place of a column of them
    is_titled_for_mode: bool = False  # its sheet's name is a mode's, and no more
    ignored: set[int] = field(default_factory=set)  # the positions that `input.ignore` names
    modes: tuple[str, ...] = ()  # that each row is for, where no column says

    @property
    def row_number(self) -> int:
        """Its last row, as a spreadsheet numbers it."""
        return self.row + 1

    @property
    def score(self) -> int:
        """How many of the table's columns it has."""
        return len(self.matches)

    @property
    def all_matches(self) -> list[Match]:
        """A match for each header cell that is read."""
        return [match for matches in self.matches.values() for match in matches]

    @property
    def required_matches(self) -> list[Match]:
        """One match for each column that a row must have a value in."""
        required = ([m for m in matches if m.column.required] for matches in self.matches.values())
        return [matches[0] for matches in required if matches]

    @property
    def positions(self) -> list[int]:
        """The positions of the columns that are read, from left to right."""
        matches = self.all_matches
        units = {match.unit_position for match in matches if match.unit_position is not None}
        return sorted(units | {match.position for match in matches})

    @property
    def unread(self) -> list[str]:
        """The headers that are no column of the table."""
        read = self.positions
        return [
            clipped(cell)
            for position, cell in enumerate(self.cells)
            if position not in read and shown(cell)
        ]

    @property
    def unsettled(self) -> list[int]:
        """The positions of the headers that are neither read nor ignored."""
        settled = {*self.positions, *self.ignored}
        return [at for at, cell in enumerate(self.cells) if at not in settled and shown(cell)]

    @property
    def is_matrix(self) -> bool:
        """Whether it has a column for each node."""
        return any(match.column.node for match in self.all_matches)

    def cell(self, match: Match) -> Cell:
        """The header cell of a match."""
        return self.cells[match.position]

    def rows_above(self, sheet: Sheet) -> list[Row]:
        """The rows of its sheet that come before it."""
        return sheet.rows[: self.row + 1 - len(self.lines)]

    def replace(self, match: Match, new: Match) -> None:
        """Put `new` in the place of one of its matches."""
        matches = self.matches[match.column.name]
        matches[matches.index(match)] = new

    def add(self, match: Match) -> None:
        """Keep a match, unless its column has a better one. It replaces any that are worse."""
        rivals = self.matches.get(match.column.name)
        if not rivals or match.rank < rivals[0].rank:
            self.matches[match.column.name] = [match]
        elif match.rank == rivals[0].rank:
            rivals.append(match)
