"""The setting [input.drop], which takes rows out by the values in any of their columns."""

from collections.abc import Mapping

from tasks.read.cells.sheet import quoted, shown
from tasks.read.cells.text import header_key, name_key
from tasks.read.tables.fill_down import is_blank
from tasks.read.tables.parsed import ParsedTable


def dropped_rows(parsed: ParsedTable, drop: Mapping[str, list[str]]) -> dict[int, str]:
    """For each row that is taken out, the cell that does it, such as `Status is "Cancelled"`."""
    dropped: dict[int, str] = {}
    for heading, values in drop.items():
        unwanted = set(map(name_key, values))
        cells = enumerate(parsed.header.cells)
        positions = [at for at, cell in cells if header_key(cell) == header_key(heading)]
        if not positions:
            message = (
                f"[input.drop] names {quoted(heading)}, but no header is that, so no row was taken "
                "out by it. Correct the setting, or remove it."
            )
            parsed.note("warning", "nothing_dropped", message)
        for at in positions:
            column = [row[at] for row in parsed.rows]
            for row in sorted(parsed.filled.cargo_lines):  # which go with their requirement
                if is_blank(column[row]):
                    column[row] = column[row - 1]
            texts = list(map(shown, column))
            found = {text for text in set(texts) if name_key(text) in unwanted}
            for row, text in enumerate(texts if found else ()):
                if text in found:
                    dropped.setdefault(row, f"{shown(parsed.header.cells[at])} is {quoted(text)}")
    return dropped
