"""Finding a header that may take two rows: groups over their parts, or names over units.

ULN   POD   STONS                      ULN   POD   Weight
            Bulk   Oversize                        kg
"""

from itertools import zip_longest

from schemas.units import CARGO_CLASSES, UNITS, VOLUMES
from tasks.read.header_finder import HeaderFinder
from tasks.read.header_spellings import unit_named
from tasks.read.headers import Header, Match, Rank
from tasks.read.row_recognizer import is_figure
from tasks.read.sheet import Row, filled, padded, shown
from tasks.read.text import header_key, words_of

VOLUME_WORDS = {"mt", *VOLUMES, *(f"{word}s" for word in VOLUMES)}
UNIT_WORDS = {word for units in UNITS.values() for unit in units for word in unit.spellings}
# What a second row says about a column of figures, and no row of data would.
LABELS = {
    *CARGO_CLASSES,
    *VOLUME_WORDS,
    *UNIT_WORDS,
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
    """The best row of headers, joined with the row below or above it if that says more."""
    best = finder.find(rows)
    if not best.score:
        return best
    index = best.row
    below = rows[index + 1] if index + 1 < len(rows) else []
    if _is_all_words(below):
        joined = _joined(finder, index + 1, upper=rows[index], lower=below)
        if _merit(joined) > _merit(best) or _labels_the_figures(below, best):
            return joined
    above = rows[index - 1] if index > 0 else []
    if _is_all_words(above):
        joined = _joined(finder, index, upper=above, lower=rows[index])
        if _merit(joined) > _merit(best):
            return joined
    return best


def _is_all_words(row: Row) -> bool:
    return bool(filled(row)) and not any(map(is_figure, row))


def _merit(header: Header) -> tuple[int, int, int]:
    """A header is better with fewer columns missing, then fewer ambiguous, then more read."""
    ambiguous = [
        name
        for name, matches in header.matches.items()
        if len(matches) > 1 and matches[0].rank != Rank.CARGO_CLASS
    ]
    return -len(header.missing), -len(ambiguous), len(header.positions)


def _labels_the_figures(row: Row, header: Header) -> bool:
    """Whether a row of words says what the figures are, and is not a faulty row of data."""
    row = padded(row, len(header.cells))
    matches = header.all_matches
    over_names = filled([row[match.position] for match in matches if match.column.kind == "text"])
    over_figures = [row[match.position] for match in matches if match.column.kind != "text"]
    labels = set(map(header_key, over_figures)) - {""}
    if labels & LABELS:
        return True
    return bool(labels) and not over_names and len(filled(row)) > 1


def _joined(finder: HeaderFinder, index: int, upper: Row, lower: Row) -> Header:
    """Two rows as one header. `index` is that of the lower row."""
    headings: Row = []
    matches = []
    group = ""
    for upper_cell, lower_cell in zip_longest(upper, lower, fillvalue=""):
        top = shown(upper_cell)
        under = shown(lower_cell)
        if under == top:  # one cell, merged over both rows
            under = ""
        if under:
            # A group's name is written once, over the first of its parts.
            top = top or group
            group = top
        else:
            group = ""
        headings.append(f"{top} {under}".strip())
        matches.append(_match_pair(finder, top, under))
    header = finder.read(index, headings, matches)
    header.lines = [padded(upper, len(headings)), padded(lower, len(headings))]
    return header


def _match_pair(finder: HeaderFinder, top: str, under: str) -> Match | None:
    """The column that two headers name together, or else the one that either names alone."""
    together = finder.match(f"{top} {under}") or finder.match(f"{under} {top}")
    if together:
        return together
    alone = finder.match(under) or finder.match(top)
    if alone is None:
        return None

    top_unit = unit_named(top, alone.column)
    under_unit = unit_named(under, alone.column)
    if top_unit and under_unit and top_unit != under_unit:
        return None
    if alone.column.kind == "weight" and words_of(f"{top} {under}") & VOLUME_WORDS:
        return None
    rank = Rank.MAPPED if alone.rank == Rank.MAPPED else Rank.ONE_ROW
    return Match(alone.column, rank, unit=alone.unit or top_unit or under_unit)
