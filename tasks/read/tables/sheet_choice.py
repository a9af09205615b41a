"""Which sheet of a file holds a table."""

from typing import NamedTuple

from schemas.findings import Refusal
from tasks.read.cells.sheet import Sheet, filled, quoted, shown
from tasks.read.cells.text import name_key, words_of
from tasks.read.files import table_named
from tasks.read.headers.checks import is_remark, listed
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header
from tasks.read.headers.titles import titles_of
from tasks.read.tables.layouts import header_on
from tasks.read.tables.matrix import Ends

# The fewest columns by which an untitled sheet is known. Any list of nodes has a node column, so
# that alone does not make it the nodes table.
LEAST_COLUMNS = 3
LEAST_COLUMNS_IF_WIDE = 2
DISTANCE_WORDS = {"distance", "distances", "miles", "mileage", "km", "transit"}


class Candidate(NamedTuple):
    """A sheet that may hold a table, with the best header for that table on it."""

    sheet: Sheet
    header: Header

    @property
    def has_rows(self) -> bool:
        """Whether there is anything under the header."""
        below = self.sheet.rows[self.header.row + 1 :]
        return any(cell != "" for row in below for cell in row)


def sheets_titled(sheets: list[Sheet], title: str) -> list[Sheet]:
    """The sheets that the setting `sheet` leaves to choose from. Plain text ignores it."""
    titles = [sheet.name for sheet in sheets if sheet.name]
    if not titles:
        return sheets
    chosen = [sheet for sheet in sheets if name_key(sheet.name or "") == name_key(title)]
    if not chosen:
        message = (
            f"There is no sheet {quoted(title)}. Set sheet under [input] to "
            f"one of {', '.join(map(quoted, titles))}."
        )
        raise Refusal("missing_table", message)
    return chosen


def choose_in_own_file(sheets: list[Sheet], finder: HeaderFinder, ends: Ends) -> list[Candidate]:
    """The table's sheet, or one for each mode, in the file that was given for that table.

    A sheet titled for the table comes first, then a visible one that has all its columns, and
    then a hidden one. Failing those, the best is returned, so that its faults can be named.
    """
    table = finder.table.name
    candidates = _candidates(sheets, finder, ends)
    complete = [each for each in candidates if not each.header.missing and each.has_rows]
    visible = [each for each in complete if not each.sheet.hidden]
    titled = [each for each in candidates if _titled_for(each.sheet) == table and each.header.score]
    if complete:  # an empty sheet does not win by its title over one that is filled in
        titled = [each for each in titled if each.has_rows]
    if best := titled or visible or complete:
        return _only_one(best, table)
    if not any(each.header.score for each in candidates):
        raise _no_header(sheets, finder)
    return [max(candidates, key=lambda each: each.header.score)]


def choose_beside_requirements(
    sheets: list[Sheet], finder: HeaderFinder, ends: Ends
) -> list[Candidate]:
    """The table's sheet, if it is among the other sheets of the requirements' workbook.

    It is known by its title, or else by its headers.
    """
    table = finder.table.name
    sheets = [sheet for sheet in sheets if sheet.rows]
    if titled := [sheet for sheet in sheets if _titled_for(sheet) == table]:
        candidates = _candidates(titled, finder, ends)
    else:
        untitled = [sheet for sheet in sheets if not _titled_for(sheet) and not sheet.hidden]
        candidates = list(filter(_is_unmistakable, _candidates(untitled, finder, ends)))
    # A template's sheet that was left empty is no table.
    candidates = [each for each in candidates if each.header.missing or each.has_rows]
    return _only_one(candidates, table)


def _candidates(sheets: list[Sheet], finder: HeaderFinder, ends: Ends) -> list[Candidate]:
    return [Candidate(sheet, header_on(sheet, finder, ends)) for sheet in sheets]


def _titled_for(sheet: Sheet) -> str | None:
    return table_named(sheet.name or "")


def _is_unmistakable(candidate: Candidate) -> bool:
    """Whether a header is plainly its table's, with no title to say so."""
    sheet, header = candidate
    if header.is_matrix:  # it could as well be a pivot table of the tons
        words = words_of(" ".join([*map(shown, header.cells), *titles_of(sheet, header)]))
        return bool(words & DISTANCE_WORDS) or header.is_titled_for_mode
    if header.modes and not all(map(is_remark, header.unread)):  # or an old copy of the extract
        return False
    least = LEAST_COLUMNS_IF_WIDE if header.wide or header.is_titled_for_mode else LEAST_COLUMNS
    return not header.missing and header.score >= least


def _only_one(candidates: list[Candidate], table: str) -> list[Candidate]:
    """One sheet at most, unless each is for modes of its own."""
    modes = [mode for each in candidates for mode in each.header.modes]
    are_by_mode = all(each.header.modes for each in candidates) and len(set(modes)) == len(modes)
    if len(candidates) > 1 and not are_by_mode:
        titles = " and ".join(quoted(each.sheet.name) for each in candidates)
        remedy = "Set sheet under [input]" if table == "requirements" else f"Title one {table}"
        raise Refusal("ambiguous_table", f"Sheets {titles} could each be the {table}. {remedy}.")
    return candidates


def _no_header(sheets: list[Sheet], finder: HeaderFinder) -> Refusal:
    first_row = next((row for sheet in sheets for row in sheet.rows if filled(row)), [])
    required = ", ".join(column.name for column in finder.table.columns if column.required)
    return Refusal(
        "no_header",
        f"No row has the headers of the {finder.table.name}: {required}. Add them, or name the "
        f"file's own under [input.columns]. The first row has {listed(first_row) or 'nothing'}.",
    )
