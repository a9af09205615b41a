"""Finding a header, which may take two rows: groups over their parts, or names over units."""

from itertools import zip_longest

from schemas.units import CARGO_CLASSES, UNITS, VOLUMES
from tasks.read.headers import (
    CARGO_CLASS,
    ONE_ROW,
    Header,
    HeaderFinder,
    Match,
    unit_named,
    words_of,
)
from tasks.read.lookalikes import is_figure
from tasks.read.sheet import Row, filled, shown
from tasks.read.text import header_key

VOLUME = {"mt", *VOLUMES, *(f"{word}s" for word in VOLUMES)}
# What a second row says about a column of figures, and no row of data would.
LABELS = {
    *CARGO_CLASSES,
    *VOLUME,
    *(word for units in UNITS.values() for unit in units for word in unit.spellings),
    "assets",
    "assetsaday",
    "cday",
    "date",
    "day",
    "days",
    "degrees",
    "hours",
    "number",
    "perday",
    "thousands",
    "tons",
    "total",
}


def find_header(finder: HeaderFinder, rows: list[Row]) -> Header:
    """The best row of headers, with the row below or above it if that says more."""
    best = finder.find(rows)
    top = best.row
    if not best.score:
        return best
    if top + 1 < len(rows) and _in_words(lower := rows[top + 1]):
        both = _stacked(finder, top + 1, rows[top], lower)
        if _merit(both) > _merit(best) or _describes(lower, best):
            return both
    if top and _in_words(rows[top - 1]):
        both = _stacked(finder, top, rows[top - 1], rows[top])
        if _merit(both) > _merit(best):
            return both
    return best


def _in_words(row: Row) -> bool:
    return bool(filled(row)) and not any(map(is_figure, row))


def _merit(header: Header) -> tuple[int, int, int]:
    doubled = sum(len(m) > 1 and m[0].rank != CARGO_CLASS for m in header.matches.values())
    return -len(header.missing), -doubled, len(header.positions)


def _describes(row: Row, header: Header) -> bool:
    """Whether a row of words says what the figures are, and is not a faulty row of data."""
    row = row + [""] * (len(header.cells) - len(row))
    matches = [match for found in header.matches.values() for match in found]
    labels = filled([row[m.position] for m in matches if m.column.kind != "text"])
    names = filled([row[m.position] for m in matches if m.column.kind == "text"])
    keys = set(map(header_key, labels)) - {""}
    return bool(keys & LABELS or (keys and not names and len(filled(row)) > 1))


def _stacked(finder: HeaderFinder, number: int, upper: Row, lower: Row) -> Header:
    headings: Row = []
    matches, group = [], ""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    for top, under in (map(shown, pair) for pair in pairs):
        under = "" if under == top else under  # a cell that is merged over both rows
        # A group's name is written once, over the first of its parts.
        top = top or (group if under else "")
        group = top if under else ""
        headings.append(f"{top} {under}".strip())
        matches.append(_match(finder, top, under))
    header = finder.read(number, headings, matches)
    header.lines = [list(line) for line in zip(*pairs, strict=True)]
    return header


def _match(finder: HeaderFinder, top: str, under: str) -> Match | None:
    """The column that two headers name together, or else the one that either names alone."""
    if match := finder.match(f"{top} {under}") or finder.match(f"{under} {top}"):
        return match
    if not (match := finder.match(under) or finder.match(top)):
        return None
    units = {unit_named(text, match.column) for text in (top, under)} - {None}
    if len(units) > 1 or (match.column.kind == "weight" and words_of(f"{top} {under}") & VOLUME):
        return None
    return match._replace(rank=match.rank and ONE_ROW, unit=match.unit or next(iter(units), None))
