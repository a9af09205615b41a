"""Finding a header that may take up to three rows: groups over their parts, or names over units.

ULN   POD   STONS                      Node   Capacity
            Bulk   Oversize                   Road        Rail
                                              STONS/day   STONS/day
"""

from itertools import combinations

from schemas.units import CARGO_CLASSES, UNITS, VOLUMES, Unit
from tasks.read.cells.sheet import Row, filled, padded, shown
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.spellings import unit_named
from tasks.read.values.figures import is_figure

MOST_LINES = 3
SAMPLE_ROWS = 100  # under a header, with which its next line is compared
VOLUME_WORDS = {"mt", *VOLUMES, *(f"{word}s" for word in VOLUMES)}
UNIT_WORDS = {word for units in UNITS.values() for unit in units for word in unit.spellings}
# What a second row says about a column of figures, and no row of data would.
LABELS = {
    *CARGO_CLASSES,
    *VOLUME_WORDS,
    *UNIT_WORDS,
    "assetsaday",
    "cday",
    "date",
    "day",
    "degrees",
    "number",
    "perday",
    "thousands",
    "total",
}


def find_header(finder: HeaderFinder, rows: list[Row]) -> Header:
    """The best row of headers, joined with each row below or above it that says more."""
    header = finder.find(rows)
    while header.score and len(header.lines) < MOST_LINES:
        taller = _with_row_below(finder, header, rows) or _with_row_above(finder, header, rows)
        if taller is None:
            break
        header = taller
    return header


def headings_by_column(lines: list[Row]) -> list[list[str]]:
    """For each column, what the lines say of it from the top down.

    A group's name is written once, over the first of its parts. It is given to each of them here.
    """
    width = max(map(len, lines))
    groups: list[str] = [""] * len(lines)  # those that are open, on each line
    columns = []
    for cells in zip(*(padded(line, width) for line in lines), strict=True):
        texts = [shown(cell) for cell in cells]
        top = next((line for line, text in enumerate(texts) if text), len(texts))
        # A group reaches as far as there is a part under it.
        groups = groups[:top] + texts[top:] if any(texts) else texts
        if len(set(filter(None, texts))) == 1 and texts[0]:  # one cell, merged over the lines
            groups = [""] * len(lines)
            columns.append(texts[:1])
        else:
            columns.append(list(dict.fromkeys(filter(None, groups))))
    return columns


def _with_row_below(finder: HeaderFinder, header: Header, rows: list[Row]) -> Header | None:
    index = header.row + 1
    if index >= len(rows) or not _is_all_words(rows[index]):
        return None
    joined = _joined(finder, index, [*header.lines, rows[index]])
    if _merit(joined) > _merit(header):
        return joined
    if _labels_the_figures(rows[index], header, finder) and not _has_names_of_rows(
        index, header, rows
    ):
        return joined
    return None


def _with_row_above(finder: HeaderFinder, header: Header, rows: list[Row]) -> Header | None:
    index = header.row - len(header.lines)
    if index < 0 or not _is_all_words(rows[index]):
        return None
    joined = _joined(finder, header.row, [rows[index], *header.lines])
    if _merit(joined) > _merit(header):
        return joined
    if _merit(joined) == _merit(header) and _groups_the_figures(rows[index], header, joined):
        return joined
    return None


def _is_all_words(row: Row) -> bool:
    return bool(filled(row)) and not any(map(is_figure, row))


def _merit(header: Header) -> tuple[int, int, int]:
    """A header is better with fewer columns missing, then fewer ambiguous, then more read."""
    ambiguous = [
        name
        for name, matches in header.matches.items()
        if len(matches) > 1 and matches[0].rank not in (Rank.CARGO_CLASS, Rank.MAPPED)
    ]
    return -len(header.missing), -len(ambiguous), len(header.positions)


def _labels_the_figures(row: Row, header: Header, finder: HeaderFinder) -> bool:
    """Whether a row of words says what the figures are, and is not a faulty row of data."""
    row = padded(row, len(header.cells))
    matches = header.all_matches
    over_names = filled([row[match.position] for match in matches if match.column.kind == "text"])
    labels = filled([row[match.position] for match in matches if match.column.kind != "text"])
    keys = set(map(header_key, labels)) - {""}
    if keys & LABELS:
        return True
    is_known = any(finder.match(shown(label)) for label in labels)
    return bool(keys) and not over_names and (len(filled(row)) > 1 or is_known)


def _has_names_of_rows(index: int, header: Header, rows: list[Row]) -> bool:
    """Whether a line names a node or a mode that later rows do, and so is one of them."""
    positions = [match.position for match in header.required_matches if match.column.kind == "text"]
    later = [row for row in rows[index + 1 : index + 1 + SAMPLE_ROWS] if row != rows[index]]

    def names(row: Row) -> set[str]:
        return {shown(row[position]) for position in positions if position < len(row)} - {""}

    headings = {name for line in header.lines for name in names(line)}
    return any((names(rows[index]) - headings) & names(row) for row in later)


def _groups_the_figures(row: Row, header: Header, joined: Header) -> bool:
    """Whether a row above a header says what its figures are, and is not a title."""
    first = next(position for position, cell in enumerate(row) if shown(cell))
    if len(filled(row)) == 1 and first <= header.positions[0]:
        return False
    # "Road" alone says nothing of what is measured, so whatever stands over it does.
    starts_over_a_mode = any(
        match.position == first and match.column.mode for match in header.all_matches
    )
    return starts_over_a_mode or _figures(joined) != _figures(header)


def _figures(header: Header) -> set[tuple[int, str, Unit | None]]:
    """What a header takes each column of figures for."""
    matches = [match for match in header.all_matches if match.column.is_numeric]
    return {(match.position, match.column.name, match.unit) for match in matches}


def _joined(finder: HeaderFinder, index: int, lines: list[Row]) -> Header:
    """Several rows as one header. `index` is that of the lowest."""
    columns = headings_by_column(lines)
    headings: Row = [" ".join(parts) for parts in columns]
    header = finder.read(index, headings, [_match_parts(finder, parts) for parts in columns])
    header.lines = [padded(line, len(headings)) for line in lines]
    return header


def _match_parts(finder: HeaderFinder, parts: list[str]) -> Match | None:
    """The column that a header's parts name together, or else the one that fewer of them name."""
    if together := _match_together(finder, parts):
        return together
    lowest_first = parts[::-1]
    fewer = [some for count in (2, 1) for some in combinations(lowest_first, count)]
    alone = next(filter(None, (_match_together(finder, list(some)) for some in fewer)), None)
    if alone is None:
        return None

    whole = " ".join(parts)
    units = {unit_named(part, alone.column) for part in parts} - {None}
    if len(units) > 1 and alone.column.kind != "throughput":  # where Trucks may only be the mode
        return None
    if alone.column.kind == "weight" and words_of(whole) & VOLUME_WORDS:
        return None
    rank = Rank.MAPPED if alone.rank == Rank.MAPPED else Rank.ONE_ROW
    return Match(alone.column, rank, unit=unit_named(whole, alone.column) or alone.unit)


def _match_together(finder: HeaderFinder, parts: list[str]) -> Match | None:
    return finder.match(" ".join(parts)) or finder.match(" ".join(reversed(parts)))
