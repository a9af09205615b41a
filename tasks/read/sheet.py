"""A grid of cells, as every file format yields it."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import NamedTuple

from schemas import limits
from schemas.findings import Finding, Refusal

# Text, a number, a date, or a BadCell. A blank cell is "".
Cell = object


class BadCell(NamedTuple):
    """A cell that looks blank or filled to a careless reader, and is neither."""

    code: str
    text: str
    message: str


class Unreadable(Refusal):
    """One cell cannot be read."""


@dataclass
class Sheet:
    """`rows[0]` is the row that a spreadsheet numbers 1."""

    source: str
    rows: list[list[Cell]]
    name: str | None = None
    hidden: bool = False
    how: dict[str, str] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells filled from one above
    from_1904: bool = False  # its date serials count from then


def check_size(rows: int, cells: int) -> None:
    if rows > limits.ROWS or cells > limits.CELLS:
        raise Refusal(
            "too_large",
            f"It spans {rows:,} rows and {cells:,} cells. The limits are {limits.ROWS:,} and "
            f"{limits.CELLS:,}. Delete any stray cells far from the table, or split the file.",
        )


def spreadsheet_error(text: str) -> BadCell:
    message = f"The cell holds the error {text}. Mend its formula, or type the value."
    return BadCell("error_cell", text, message)


def shown(cell: Cell) -> str:
    """A cell as its owner would see it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return cell.text if isinstance(cell, BadCell) else str(cell)


def quoted(cell: Cell) -> str:
    text = shown(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'
