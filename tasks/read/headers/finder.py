"""Finding the row of a sheet that is a table's header."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mncp.problem.cargo import KNOWN_CLASSES
from schemas.columns import REQUIREMENTS, Column, Table
from schemas.settings import InputSettings
from schemas.units import UNITS
from tasks.read.cells.sheet import HEADER_ROWS, Cell, Row
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.classes import class_in
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.mode_words import modes_by_word
from tasks.read.headers.phrases import LONGEST_HEADER, PhraseMatcher
from tasks.read.headers.spellings import known_headers, unit_named

ROUTE_LENGTHS = ("miles", "transit_days")  # each is optional, but the distances need one


class HeaderFinder:
    """Reads rows as the header of one table, by its known spellings and by [input.columns]."""

    def __init__(
        self,
        table: Table,
        modes: Sequence[str],
        settings: InputSettings,
        carried: Iterable[str] = (),
    ) -> None:
        self.classes = {*KNOWN_CLASSES, *carried}  # of cargo, with those that the modes name
        self._ignored = set(map(header_key, settings.ignore))
        self.table = table
        self.modes = modes
        self.modes_by_word = modes_by_word(modes)
        self.mapped_headers = settings.columns_of(table.name)  # by the column's name
        self._known = known_headers(table, tuple(modes), settings.start_from)
        # An extract has many columns that do not matter, so only its known spellings count.
        self._phrases = None if table is REQUIREMENTS else PhraseMatcher(table, modes)
        columns = {
            column.name: column for column in (*table.with_modes(modes), *table.wide_columns(modes))
        }
        self._mapped: dict[str, Column] = {}  # by header key
        for name in filter(columns.__contains__, self.mapped_headers):
            for text in self.mapped_headers[name]:
                column = columns[name]
                if column.kind == "day" and text != self.mapped_headers[name][-1]:
                    column = replace(column, required=False)  # where it is blank, the next counts
                self._mapped.setdefault(header_key(text), column)

    def find(self, rows: list[Row]) -> Header:
        """The first row that has all the required columns, or else the one that has the most."""
        required = [column for column in self.table.columns if column.required]
        best = Header(row=0, cells=[], missing=required)
        for index, row in enumerate(rows[:HEADER_ROWS]):
            header = self.read(index, row)
            if header.score > best.score:
                best = header
            if not best.missing:
                break
        return best

    def read(self, index: int, row: Row, matches: Iterable[Match | None] | None = None) -> Header:
        """The row at `index`, as a header. Each cell's match is looked up, unless it is given."""
        if matches is None:
            matches = map(self._match_cell, row)
        header = Header(row=index, cells=row, lines=[row])
        for position, match in enumerate(matches):
            if match:
                header.add(match._replace(position=position))
        header.ignored = {at for at, cell in enumerate(row) if self._is_ignored(cell)}
        self._put_lists_in_order(header)
        self._decide_wide_or_long(header)
        header.missing = self._missing_columns(header)
        return header

    def knows(self, text: str) -> bool:
        """Whether some text could head a column. A mode's name alone is more likely a value."""
        match = self.match(text)
        return match is not None and match.column.mode is None

    def match(self, text: str) -> Match | None:
        """The column that a header names, if any."""
        key = header_key(text)
        if column := self._mapped.get(key):
            return Match(column, Rank.MAPPED, unit_named(text, column))
        match = self._known.get(key)
        # An extract's Mode may be ignored, and the distances must keep theirs.
        is_needed = match and match.column.required and self.table is not REQUIREMENTS
        if key in self._ignored and not is_needed:
            return None
        if match is None:
            return self._phrases.match(text) if self._phrases else self._match_class(text)
        if match.unit is None and match.column.kind in UNITS:
            return match._replace(unit=unit_named(text, match.column))
        return match

    def mode_named(self, text: str) -> str | None:
        """The mode that some text names, as "Road (km)" does."""
        modes = {self.modes_by_word.get(word) for word in words_of(text)} - {None}
        return modes.pop() if len(modes) == 1 and self.match(text) else None

    def _is_ignored(self, cell: Cell) -> bool:
        return bool(self._ignored) and header_key(cell) in self._ignored

    def _match_class(self, text: str) -> Match | None:
        weight = self._known["shorttons"].column
        if len(text) > LONGEST_HEADER or class_in(text) not in self.classes:
            return None
        return Match(weight, Rank.CARGO_CLASS, unit_named(text, weight))

    def _put_lists_in_order(self, header: Header) -> None:
        """A column that is mapped to several headers has them as listed, and needs them all."""
        for name, texts in self.mapped_headers.items():
            keys = list(map(header_key, texts))
            if len(keys) > 1 and (matches := header.matches.pop(name, None)):
                by_key = {header_key(header.cell(match)): match for match in matches}
                if by_key.keys() == set(keys):
                    header.matches[name] = sorted(
                        matches, key=lambda match: keys.index(header_key(header.cell(match)))
                    )

    def _match_cell(self, cell: Cell) -> Match | None:
        return self.match(cell) if isinstance(cell, str) and cell else None

    def _decide_wide_or_long(self, header: Header) -> None:
        """A table has either a mode column, or a column for each mode. The first wins."""
        if self.table.mode_columns:  # the requirements have such columns, and are never wide
            return
        by_mode = _columns_by_mode(header)
        if "mode" in header.matches:
            for name in by_mode:
                del header.matches[name]
        elif by_mode:
            header.wide = True

    def _missing_columns(self, header: Header) -> list[Column]:
        columns = self.table.columns
        given = set(header.matches)
        if header.wide:  # road_miles gives both the mode and the miles
            given.add("mode")
            for name in _columns_by_mode(header):
                given.add(header.matches[name][0].column.base)
        elif self._needs_no_mode():
            given.add("mode")
        missing = [column for column in columns if column.required and column.name not in given]
        lengths = [column for column in columns if column.name in ROUTE_LENGTHS]
        if lengths and given.isdisjoint(ROUTE_LENGTHS):
            missing.append(lengths[0])
        return missing

    def _needs_no_mode(self) -> bool:
        """One distance may be for every mode. One capacity could also be for them all together."""
        name = self.table.name
        return name == "distances" or (name == "capacities" and len(self.modes) == 1)


def _columns_by_mode(header: Header) -> list[str]:
    """The names of a header's columns that belong to one mode, such as road_miles."""
    return [name for name, matches in header.matches.items() if matches[0].column.mode]
