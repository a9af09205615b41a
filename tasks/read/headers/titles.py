"""What is written round a table, which may say what its header does not: a unit, or a mode."""

import re

from tasks.read.cells.sheet import Row, Sheet, clipped, filled
from tasks.read.headers.header import Header
from tasks.read.values.figures import is_figure

LAST_LINES = 20  # of a sheet, among which notes under the table are looked for
LONGEST_TITLE = 500  # characters

# Note 1: or Source: or N.B.:
NOTE = re.compile(r"(?:notes?|sources?|n\.?b\.?) ?\d*:", re.I)


def titles_of(sheet: Sheet, header: Header) -> list[str]:
    """The sheet's title, the lines above the header, and the notes under the table."""
    first = max(header.row + 1, len(sheet.rows) - LAST_LINES)
    lines = [*header.rows_above(sheet), *filter(_is_note, sheet.rows[first:])]
    texts = [sheet.name or "", *(" ".join(map(clipped, filled(line))) for line in lines)]
    return [text[:LONGEST_TITLE] for text in texts if text]


def _is_note(line: Row) -> bool:
    cells = filled(line)
    if not cells or is_figure(cells[0]):
        return False
    text = clipped(cells[0])
    return bool(NOTE.match(text)) or (len(cells) == 1 and " " in text)
