"""Which of a file's headers is which column."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from schemas.columns import EAD, LAD, REQUIREMENTS, Column, Table
from schemas.settings import InputSettings
from schemas.units import CARGO_CLASSES, UNITS, Unit
from tasks.read.sheet import Row, clipped, shown
from tasks.read.text import header_key

# Other words for the paper's modes, in headers and in cells.
MODE_WORDS = {"road": ("truck", "trucks", "highway"), "rail": ("railcar", "railcars", "train")}
# The lower a match's rank, the better its claim on the column.
# The last is for a match by only one of a header's two rows.
MAPPED, SPELLED, CARGO_CLASS, LAST_RESORT, ONE_ROW = range(5)
HEADER_ROWS = 200  # how far down a header may be


class Match(NamedTuple):
    column: Column
    rank: int
    unit: Unit | None = None
    position: int = -1


@dataclass
class Header:
    """A row of a sheet, read as a table's header."""

    row: int  # its last, if it has two
    cells: Row
    lines: list[Row] = field(default_factory=list)  # its rows as the file has them
    matches: dict[str, list[Match]] = field(default_factory=dict)  # by column name
    missing: list[Column] = field(default_factory=list)
    wide: bool = False  # it has a column for each mode, in place of a mode column

    @property
    def score(self) -> int:
        return len(self.matches)

    @property
    def unread(self) -> list[str]:
        """The headers that are no column of the table."""
        read = self.positions
        return [clipped(c) for at, c in enumerate(self.cells) if at not in read and shown(c)]

    @property
    def positions(self) -> list[int]:
        return sorted(match.position for found in self.matches.values() for match in found)


class HeaderFinder:
    """Knows every way in which one table's headers may be written."""

    def __init__(self, table: Table, modes: Sequence[str], settings: InputSettings) -> None:
        self.table, self.modes = table, modes
        self._known: dict[str, Match] = {}
        columns = list(table.with_modes(modes))
        plain = {column.name: column for column in (*table.columns, *table.mode_columns)}
        columns += [c.for_mode(mode) for c in table.columns if c.by_mode for mode in modes]
        for column in columns:
            if (
                table is REQUIREMENTS
                and column.name == "start_day"
                and settings.start_from == "lad"
            ):
                others = (spelling for spelling in column.spellings if spelling not in EAD)
                column = replace(column, spellings=LAD, last_resorts=tuple(others))
            base = plain[column.name.removeprefix(f"{column.mode}_")] if column.mode else column
            for key, rank, unit in _spellings(base):
                for spelled in _with_mode(key, column.mode, modes):
                    self._known.setdefault(spelled, Match(column, rank, unit))
            if column.mode and base is next((c for c in table.columns if c.by_mode), None):
                for spelled in _with_mode("", column.mode, modes):
                    self._known.setdefault(spelled, Match(column, SPELLED))
        self._mapped = [
            (header_key(settings.columns[column.name]), column)
            for column in columns
            if column.name in settings.columns
        ]

    def find(self, rows: list[Row]) -> Header:
        """The first row that has the most of the table's columns."""
        best = Header(0, [], missing=[c for c in self.table.columns if c.required])
        for number, row in enumerate(rows[:HEADER_ROWS]):
            header = self.read(number, row)
            if header.score > best.score:
                best = header
            if not best.missing:
                break
        return best

    def read(self, number: int, row: Row, matches: Iterable[Match | None] | None = None) -> Header:
        """A row as a header. Each cell's match is looked up, unless it is given."""
        header = Header(number, row, [row])
        if matches is None:
            matches = (self.match(cell) if isinstance(cell, str) and cell else None for cell in row)
        for position, match in enumerate(matches):
            if match:
                found = header.matches.setdefault(match.column.name, [])
                if not found or match.rank < found[0].rank:
                    found.clear()
                if not found or match.rank == found[0].rank:
                    found.append(match._replace(position=position))
        by_mode = {name for name, found in header.matches.items() if found[0].column.mode}
        if by_mode and not self.table.mode_columns:
            header.wide = "mode" not in header.matches
            for name in () if header.wide else by_mode:  # a long table has no use for them
                del header.matches[name]
        given = set(header.matches)
        if header.wide:
            given |= {
                "mode",
                *(c.name for c in self.table.columns for n in by_mode if n.endswith(c.name)),
            }
        header.missing = [c for c in self.table.columns if c.required and c.name not in given]
        lengths = [c for c in self.table.columns if c.name in ("miles", "transit_days")]
        if lengths and not any(column.name in given for column in lengths):
            header.missing.append(lengths[0])
        return header

    def knows(self, cell: str) -> bool:
        """Whether a cell could head a column. A mode's name alone is more likely a value."""
        match = self.match(cell)
        return match is not None and match.column.mode is None

    def match(self, cell: str) -> Match | None:
        """The column that a header names, if any."""
        key = header_key(cell)
        for mapped, column in self._mapped:
            if key == mapped:
                return Match(column, MAPPED, unit_named(cell, column))
        return self._known.get(key)


def _spellings(column: Column) -> Iterator[tuple[str, int, Unit | None]]:
    """Every header key of a column, with its rank and the unit that it names."""
    units = UNITS.get(column.kind, ())
    names = [header_key(spelling) for spelling in column.spellings]
    prefixes = {"": SPELLED}
    if column.kind == "weight":
        prefixes |= dict.fromkeys(("total", "cargo", "totalcargo", "gross"), SPELLED)
        prefixes |= dict.fromkeys(CARGO_CLASSES, CARGO_CLASS)
        names.append("wt")
    yield header_key(column.name), SPELLED, units[0] if units else None
    measures: list[tuple[str, Unit | None]] = [(name, None) for name in names]
    if column.kind == "weight":
        measures += [("weighttons", None), ("weightintons", None)]
    for unit in units:
        for word in unit.spellings:
            # Two letters alone, such as ST, could head anything.
            measures += [(word, unit)] if len(word) > 2 or word in ("kg", "lb", "km") else []
            measures += [(name + link + word, unit) for name in names for link in ("", "in")]
    for (prefix, rank), (key, named) in product(prefixes.items(), measures):
        yield prefix + key, rank, named
        yield key + prefix, rank, named
    if column.kind == "share":
        yield from ((f"share{word}", SPELLED, None) for word in ("percent", "pct"))
    for spelling in column.last_resorts:
        yield header_key(spelling), LAST_RESORT, None
    # With its unit, as in "Capacity (assets a day)".
    if column.unit and not units:
        yield header_key(column.name + column.unit), SPELLED, None


def _with_mode(key: str, mode: str | None, modes: Sequence[str]) -> list[str]:
    if mode is None:
        return [key]
    taken = set(map(header_key, modes))
    words = [header_key(mode), *(w for w in MODE_WORDS.get(header_key(mode), ()) if w not in taken)]
    return [spelled for word in words for spelled in (word + key, key + word)]


def words_of(header: str) -> set[str]:
    """Its words, and each pair of neighbours run together."""
    words = "".join(letter if letter.isalpha() else " " for letter in header.casefold()).split()
    return {*words, *map(str.__add__, words, words[1:])}


def unit_named(header: str, column: Column) -> Unit | None:
    words = words_of(header)
    return next((u for u in UNITS.get(column.kind, ()) if words & set(u.spellings)), None)
