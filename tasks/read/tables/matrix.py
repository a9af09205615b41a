"""Distances as a matrix, with the nodes of one end down the side and the others across the top.

port   mode   DEPOT   CAMP             From / To   DEPOT          CAMP
HARBOR road   300     130                          Road   Rail    Road   Rail
"""

from typing import NamedTuple

from schemas.columns import DISTANCES, Column
from tasks.read.cells.sheet import HEADER_ROWS, Row, Sheet, filled, padded, shown
from tasks.read.cells.text import PLACEHOLDERS, header_key, name_key, words_of
from tasks.read.headers.checks import REMARKS
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.spellings import unit_named
from tasks.read.headers.stacked import headings_by_column
from tasks.read.headers.titles import titles_of
from tasks.read.values.figures import is_figure

SAMPLE_ROWS = 1000  # under a header, from which its columns are told
NOT_NODES = {*REMARKS, "total", "grandtotal", "sum", "average", "unit", "units", "uom"}
TIME_WORDS = {"transit", "time", "times", "days", "hours"}
COLUMNS = {column.name: column for column in DISTANCES.columns}


class Ends(NamedTuple):
    """The requirements' nodes, each as `name_key` gives it."""

    ports: frozenset[str] = frozenset()
    destinations: frozenset[str] = frozenset()

    @property
    def nodes(self) -> frozenset[str]:
        return self.ports | self.destinations


def find_matrix(sheet: Sheet, finder: HeaderFinder, ends: Ends) -> Header | None:
    """The header of the sheet's matrix, which is known by the nodes that it names."""
    nodes = ends.nodes
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        across = [position for position, cell in enumerate(row) if name_key(shown(cell)) in nodes]
        if not across:
            continue
        header = _lines_round(sheet, index, across[0], finder)
        below = sheet.rows[header.row + 1 : header.row + 1 + SAMPLE_ROWS]
        below = [padded(line, len(header.cells)) for line in below]
        if not _has_figures(below, across[0]):
            continue
        if side := _side(header, below, across[0], ends, finder):
            header.add(side)
            corner = shown(header.cell(side))
            length = _length_column(" ".join([corner, *titles_of(sheet, header)]))
            _match_columns(header, below, min(side.position, across[0]), length, corner, finder)
            return header
    return None


def _lines_round(sheet: Sheet, index: int, position: int, finder: HeaderFinder) -> Header:
    """The row of nodes at `index`, with any row of modes under or over it."""
    rows = sheet.rows

    def names_modes(other: int) -> bool:
        if not 0 <= other < len(rows) or any(map(is_figure, rows[other])):
            return False
        return any(finder.mode_named(shown(cell)) for cell in rows[other][1 : position + 1][-2:])

    first = index - 1 if names_modes(index - 1) else index
    last = index + 1 if names_modes(index + 1) else index
    lines = rows[first : last + 1]
    cells: Row = [" ".join(parts) for parts in headings_by_column(lines)]
    return Header(last, cells, lines=[padded(line, len(cells)) for line in lines], wide=True)


def _has_figures(below: list[Row], position: int) -> bool:
    """Whether a column is of figures. An empty one counts, as for a node that nothing reaches."""
    cells = filled([line[position] for line in below])
    words = [
        cell for cell in cells if not is_figure(cell) and shown(cell).lower() not in PLACEHOLDERS
    ]
    return len(words) <= len(cells) / 2


def _side(
    header: Header, below: list[Row], first_node: int, ends: Ends, finder: HeaderFinder
) -> Match | None:
    """The column of nodes, as the end that its header names, or else the one that they are."""
    for position, cell in enumerate(header.cells):
        down = {name_key(shown(line[position])) for line in below}
        if down.isdisjoint(ends.nodes) or is_figure(cell):
            continue
        match = finder.match(shown(cell).replace("\\", "/").partition("/")[0])  # From/To
        if match and match.column.name in ("port", "destination"):
            return match._replace(position=position)
        if position < first_node:
            end = "port" if down & ends.ports else "destination"
            return Match(COLUMNS[end], Rank.SPELLED, position=position)
    return None


def _match_columns(
    header: Header, below: list[Row], first: int, length: Column, corner: str, finder: HeaderFinder
) -> None:
    """Match any column of modes, and from position `first` on, each column of a node."""
    taken = header.positions
    for position, parts in enumerate(headings_by_column(header.lines)):
        match = finder.match(parts[-1]) if parts else None
        if match and match.column.name == "mode":
            header.add(match._replace(position=position))
            continue
        of_modes = [part for part in parts if finder.mode_named(part)]
        nodes = [part for part in parts if part not in of_modes]
        is_node = len(nodes) == 1 and header_key(nodes[0]) not in NOT_NODES
        if (
            position < first
            or position in taken
            or not is_node
            or not _has_figures(below, position)
        ):
            continue
        mode = finder.mode_named(" ".join(of_modes))
        column = length.for_mode(mode) if mode else length
        unit = unit_named(" ".join([corner, *of_modes]), length)
        header.add(Match(column.for_node(nodes[0]), Rank.SPELLED, unit, position))


def _length_column(titles: str) -> Column:
    """Miles, unless what is written round the matrix speaks only of time."""
    speaks_of_distance = unit_named(titles, COLUMNS["miles"]) or "distance" in titles.lower()
    is_time = words_of(titles) & TIME_WORDS and not speaks_of_distance
    return COLUMNS["transit_days" if is_time else "miles"]
