"""Guesses which of a file's headers are the columns that a table lacks, from words and values."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import combinations

from schemas.columns import Column
from schemas.findings import Remedy
from tasks.read.cells.sheet import HEADER_ROWS, Row, Sheet, filled, padded, shown
from tasks.read.cells.text import name_key, words_of
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header
from tasks.read.headers.spellings import unit_named
from tasks.read.headers.stacked import find_header
from tasks.read.tables.matrix import Ends
from tasks.read.values.dates import written_date
from tasks.read.values.days import C_DAY
from tasks.read.values.figures import NUMBER, is_figure

SAMPLE_ROWS = 5000
# Words that point to a column: first those that do so plainly, and then those that may.
HINTS = {
    "requirement_id": ("order shipment consignment booking load auftrag", "id no nr number ref po"),
    "port": ("from origin source pickup port shipper von", "plant warehouse depot dc site loading"),
    "destination": ("to dest destination consignee dropoff nach", "customer store delivery site"),
    "short_tons": ("weight wt mass tons tonnage gewicht poids", "gross total amount"),
    "start_day": ("ready available pickup earliest start release from", "ship order eta depart"),
    "end_day": ("due deadline required need needed latest end", "delivery deliver by to arrive"),
    "node": ("node site location facility terminal", "port place depot name code"),
    "mode": ("mode", "type transport means"),
    "capacity": ("capacity throughput", "max limit daily"),
    "miles": ("distance miles km mileage", "length"),
}
NOT_OURS = {"price", "cost", "value", "usd", "eur", "volume", "cbm", "qty", "quantity", "date"}


@dataclass(frozen=True)
class _Candidate:
    heading: str
    cells: Row

    @cached_property
    def texts(self) -> list[str]:
        return [shown(cell) for cell in self.cells]

    @cached_property
    def kind(self) -> str:
        """What most of its cells are: a date, a number or text."""
        kinds = [_kind_of(cell) for cell in filled(self.cells)]
        is_full = len(kinds) > len(self.cells) / 2
        return max(sorted(set(kinds)), key=kinds.count) if is_full else "blank"

    def share_among(self, names: frozenset[str]) -> float:
        return sum(name_key(text) in names for text in self.texts) / len(self.texts)


def guess_columns(sheets: list[Sheet], finder: HeaderFinder, ends: Ends) -> Iterator[Remedy]:
    """For the sheet that is most like the table. `ends` are those of the other tables' lanes."""
    if not (found := likeliest(sheets, finder)):
        return
    sheet, header = found
    width = len(header.cells)
    lines = sheet.rows[header.row + 1 :][:SAMPLE_ROWS]
    rows = [padded(line, width) for line in lines if len(filled(line)) > 1]
    free = [
        _Candidate(shown(header.cells[at]), [row[at] for row in rows]) for at in header.unsettled
    ]
    free = [each for each in free if each.kind != "blank"]
    table = finder.table.name
    key = ("input", "columns") if table == "requirements" else ("input", "columns", table)

    missing = [column for column in header.missing if column.name != "requirement_id"]
    while scores := {
        (column, at): score
        for column in missing
        for at, each in enumerate(free)
        if (score := _score(column, each, ends, finder))
    }:
        # Of equals, the first column takes the leftmost header: a start comes before its end.
        column, at = max(scores, key=scores.__getitem__)
        how = "its header and values" if _hint(column.name, free[at]) else "its values alone"
        yield Remedy((*key, column.name), free.pop(at).heading, f"from {how}")
        missing.remove(column)
    if "requirement_id" in (column.name for column in header.missing) and (ids := _ids(free)):
        headings = [each.heading for each in ids]
        value = headings if len(ids) > 1 else headings[0]
        yield Remedy((*key, "requirement_id"), value, "no two rows have the same")


def likeliest(sheets: list[Sheet], finder: HeaderFinder) -> tuple[Sheet, Header] | None:
    """The sheet that is most like the table, and what may be its header."""
    found = [(sheet, header) for sheet in sheets if (header := _header_of(sheet, finder))]
    return max(found, key=lambda each: (each[1].score, len(each[0].rows)), default=None)


def _header_of(sheet: Sheet, finder: HeaderFinder) -> Header | None:
    """The row with known headers, or else the first full row of words."""
    header = find_header(finder, sheet.rows)
    if header.score > 1:
        return header
    top = sheet.rows[:HEADER_ROWS]
    widest = max((len(filled(row)) for row in top), default=0)
    for index, row in enumerate(top):
        if len(filled(row)) > max(widest / 2, 1) and not any(map(is_figure, row)):
            return finder.read(index, row)
    return None


def _kind_of(cell: object) -> str:
    text = shown(cell)
    if isinstance(cell, date) or written_date(text) or C_DAY.fullmatch(text):
        return "date"
    return "number" if NUMBER.fullmatch(text) else "text"


def _hint(name: str, candidate: _Candidate) -> int:
    words = words_of(candidate.heading)
    plain, possible = (words & set(hints.split()) for hints in HINTS.get(name, ("", "")))
    return 2 * bool(plain) + bool(possible)


def _score(column: Column, candidate: _Candidate, ends: Ends, finder: HeaderFinder) -> float:
    """0 if it cannot be that column."""
    hint, kind, words = _hint(column.name, candidate), candidate.kind, words_of(candidate.heading)
    if column.kind == "day":
        if words & {"week", "weeks", "wk"} and kind == "number":
            return 0
        return hint + 1 if kind == "date" else hint * (kind == "number") / 2
    if column.is_numeric:
        hint += 2 * bool(unit_named(candidate.heading, column))
        is_id = _hint("requirement_id", candidate) or "line" in words
        return 0 if kind != "number" or (not hint and (words & NOT_OURS or is_id)) else hint + 0.1
    if kind == "date":
        return 0
    known = {
        "port": ends.ports,
        "destination": ends.destinations,
        "node": ends.nodes,
        "mode": frozenset(finder.modes_by_word),
    }
    return hint * (kind == "text") + 4 * candidate.share_among(known.get(column.name, frozenset()))


def _ids(free: list[_Candidate]) -> tuple[_Candidate, ...]:
    """The fewest columns that tell every row apart, starting from the one most like an id."""
    free = [each for each in free if each.kind != "date"]
    if not free:
        return ()
    first = max(free, key=lambda each: _hint("requirement_id", each))
    others = [each for each in free if each is not first]
    others.sort(key=lambda each: not words_of(each.heading) & {"line", "item", "pos", "position"})
    for count in range(3):
        for more in combinations(others, count):
            keys = list(zip(*(each.texts for each in (first, *more)), strict=True))
            if len(set(keys)) == len(keys):
                return (first, *more)
    return (first,)
