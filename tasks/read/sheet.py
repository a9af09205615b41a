"""A grid of cells, as every file format yields it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import NamedTuple

from schemas import limits
from schemas.findings import Finding, Refusal

# Text, a number, a date, or a BadCell. A blank cell is "".
Cell = object
Row = list[Cell]
Place = tuple[int, int]  # a row and a column, from 0
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
SAVE_AS = "Open it, and save the table as an Excel workbook (.xlsx) or as CSV UTF-8."


class BadCell(NamedTuple):
    """A cell that looks blank or filled to a careless reader, and is neither."""

    code: str
    text: str
    message: str


class Unreadable(Refusal):
    """One cell cannot be read."""


@dataclass(eq=False)
class Sheet:
    """`rows[0]` is the row that a spreadsheet numbers 1. Rows may differ in length."""

    source: str
    rows: list[Row]
    name: str | None = None
    hidden: bool = False
    how: dict[str, str] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)
    merged: set[Place] = field(default_factory=set)  # cells filled from one above
    maybe_formulas: set[Place] = field(default_factory=set)  # blank, or never worked out
    from_1904: bool = False  # its date serials count from then
    multiline: bool = True  # False if no cell can have a line break in it

    @classmethod
    def in_workbook(cls, file: str, title: str, rows: list[Row], hidden: bool) -> "Sheet":
        how = {"format": "workbook", "sheet": title}
        return cls(f"{file}, sheet {title}", rows, title, hidden, how)

    def put(self, row: int, column: int, cell: Cell) -> None:
        self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        self.rows[row].extend([""] * (column + 1 - len(self.rows[row])))
        self.rows[row][column] = cell

    def fill_merged(self, ranges: Iterable[tuple[Place, Place]]) -> None:
        """A cell merged down several rows belongs to each of them."""
        rows = self.rows
        for (top, left), (bottom, _) in ranges:
            if top < len(rows) and left < len(rows[top]) and rows[top][left] != "":
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    if any(cell != "" for cell in rows[row]):
                        self.put(row, left, rows[top][left])
                        self.merged.add((row, left))

    def warn_of_hidden_rows(self) -> None:
        message = "Hidden or filtered rows were read too. Delete those that should not count."
        self.notes.append(Finding.about(self.source, "warning", "hidden_rows", message))


def check_size(rows: int, cells: int) -> None:
    """Refuse a sheet that is past the limits."""
    if rows > limits.ROWS or cells > limits.CELLS:
        raise Refusal(
            "too_large",
            f"It spans {rows:,} rows and {cells:,} cells. The limits are {limits.ROWS:,} and "
            f"{limits.CELLS:,}. Delete any stray cells far from the table, or split the file.",
        )


def check_unpacked(size: int, limit: int) -> None:
    """Refuse what unpacks to more bytes than the limit."""
    if size > limit:
        raise Refusal(
            "too_large",
            f"It unpacks to more than the limit of {limit / 1e6:,.0f} MB. "
            "Remove unused sheets and columns, or split it.",
        )


def spreadsheet_error(text: str) -> BadCell:
    message = f"The cell holds the error {text}. Mend its formula, or type the value."
    return BadCell("error_cell", text, message)


def unsaved_formula(text: str) -> BadCell:
    message = (
        "The cell is a formula with no saved value. Open the workbook in Excel and save it, "
        "or type the value."
    )
    return BadCell("unsaved_formula", text, message)


def rich_text(runs: Iterable[tuple[str, bool]]) -> str:
    """Pieces of text, each raised or not. Raised digits stay raised, so that 310¹ is not 3101."""
    return "".join(text.translate(RAISED) if raised else text for text, raised in runs)


def filled(row: Row) -> Row:
    """The cells of a row that are not blank."""
    return [cell for cell in row if cell != "" and shown(cell)]


def trimmed(row: Row) -> Row:
    """A row without the empty cells at its end."""
    end = len(row) if row.count("") < len(row) else 0
    while end and row[end - 1] == "":
        end -= 1
    return row[:end]


def shown(cell: Cell) -> str:
    """A cell as its owner would see it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return cell.text if isinstance(cell, BadCell) else str(cell)


def clipped(cell: Cell, most: int = 200) -> str:
    """A cell as it is shown, cut to a length that a message can hold."""
    text = shown(cell)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def quoted(cell: Cell) -> str:
    return f'"{clipped(cell, 60)}"'
