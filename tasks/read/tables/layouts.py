"""A table's header on a sheet, whether the table is long, wide, a matrix, or for one mode."""

from pathlib import PurePath

from tasks.read.cells.sheet import Sheet, filled, shown
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.stacked import find_header
from tasks.read.headers.titles import titles_of
from tasks.read.tables.matrix import Ends, find_matrix

SAMPLE_ROWS = 1000  # under a header, from which a column is known by what it holds


def header_on(sheet: Sheet, finder: HeaderFinder, ends: Ends) -> Header:
    """The best header for a table on this sheet. It may still lack some columns."""
    header = find_header(finder, sheet.rows)
    if header.missing and finder.table.name == "distances":
        header = find_matrix(sheet, finder, ends) or header
    has_mode = "mode" in header.matches or any(match.column.mode for match in header.all_matches)
    if has_mode or not any(column.by_mode for column in finder.table.columns):
        return header

    if (position := _column_of_modes(sheet, header, finder)) is not None:
        [mode] = [column for column in finder.table.columns if column.name == "mode"]
        header.add(Match(mode, Rank.LAST_RESORT, position=position))
        header.missing = [column for column in header.missing if column is not mode]
    elif not header.missing:
        header.modes = _modes_in_titles(sheet, header, finder) or tuple(finder.modes)
    elif [column.name for column in header.missing] == ["mode"]:
        # One capacity could be for several modes together, so its titles must name just one.
        modes = _modes_in_titles(sheet, header, finder)
        if len(modes) == 1:
            header.modes, header.missing = modes, []
    titled = finder.modes_by_word.get(header_key(sheet.name or ""))
    if header.modes and titled:
        header.modes, header.is_titled_for_mode = (titled,), True
    return header


def _column_of_modes(sheet: Sheet, header: Header, finder: HeaderFinder) -> int | None:
    """The position of a column that mostly holds modes, under some header such as Type."""
    rows = sheet.rows[header.row + 1 : header.row + 1 + SAMPLE_ROWS]
    for position in sorted(set(range(len(header.cells))) - {*header.positions, *header.ignored}):
        cells = filled([row[position] for row in rows if position < len(row)])
        modes = [cell for cell in cells if header_key(cell) in finder.modes_by_word]
        if len(modes) > len(cells) / 2:
            return position
    return None


def _modes_in_titles(sheet: Sheet, header: Header, finder: HeaderFinder) -> tuple[str, ...]:
    """The modes that a table says it is for, in a title such as "Road distances"."""
    corner = shown(header.cells[header.positions[0]])
    file_name = "" if sheet.name else PurePath(sheet.source).stem
    words = words_of(" ".join([corner, file_name, *titles_of(sheet, header)]))
    named = {finder.modes_by_word.get(word) for word in words}
    return tuple(mode for mode in finder.modes if mode in named)
