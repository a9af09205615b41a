"""The reference tables' columns that are not read, and look as if they could change the answer."""

from tasks.read.cells.sheet import Cell, filled, quoted, shown
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.checks import is_remark
from tasks.read.tables.parsed import ParsedTable
from tasks.read.values.figures import is_figure

# Words in a header that say when or whether a row holds, or what its figures mean.
TELLING_WORDS = {
    *("active", "available", "closed", "enabled", "open", "valid", "effective", "until", "date"),
    *("period", "direction", "oneway", "twoway", "scenario", "case", "unit", "units", "uom"),
}
# Words in the header of a column whose figures no table has a use for.
HARMLESS_WORDS = {
    *("id", "no", "nr", "seq", "row", "line", "index", "unnamed", "code", "total", "rank"),
    *("lat", "latitude", "lon", "long", "lng", "longitude", "cost", "price", "updated", "asof"),
}
STATUS_WORDS = {"status", "state", "action"}
WITHDRAWN = {"cancelled", "canceled", "deleted", "void", "withdrawn", "inactive", "closed"}
SAMPLE_ROWS = 1000


def warn_of_unread_columns(parsed: ParsedTable) -> None:
    """Name them all in one warning. The nodes' other columns never matter."""
    if parsed.table.name == "nodes":
        return
    cells = parsed.header.cells
    headings = [quoted(cells[at]) for at in parsed.header.unsettled if _may_matter(parsed, at)]
    if headings:
        message = (
            f"What is under {' and '.join(headings[:5])} was not used, and could change the "
            f"answer. Name its column under [input.columns.{parsed.table.name}], or add it to "
            "ignore under [input]."
        )
        parsed.note("warning", "columns_may_matter", message)


def _may_matter(parsed: ParsedTable, position: int) -> bool:
    heading = shown(parsed.header.cells[position])
    words = words_of(heading)
    if words & STATUS_WORDS:
        return _has_withdrawn({row[position] for row in parsed.rows})
    cells = filled([row[position] for row in parsed.rows[:SAMPLE_ROWS]])
    if not cells or is_remark(heading) or not words or words & HARMLESS_WORDS:
        return False
    is_of_figures = sum(map(is_figure, cells)) > len(cells) / 2
    return is_of_figures or bool(words & TELLING_WORDS) or _has_withdrawn(set(cells))


def _has_withdrawn(cells: set[Cell]) -> bool:
    return not WITHDRAWN.isdisjoint(map(header_key, cells))
