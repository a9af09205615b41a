"""A grid of cells, which is what every file format is read as."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import NamedTuple

from schemas.findings import Finding, Refusal

# Text, a number, a date, or a BadCell. A blank cell is "".
Cell = object
Row = list[Cell]
# Given some rows, how many of a table's columns the best header among them has.
HeaderScore = Callable[[list[Row]], int]
HEADER_ROWS = 200  # how far down a header may be
Place = tuple[int, int]  # a row and a column, from 0

MOST_COLUMNS = 16_384  # that a spreadsheet has
MOST_CLIPPED = 200  # characters of a cell that a finding keeps
MOST_QUOTED = 60  # characters of a cell that a message quotes


class BadCell(NamedTuple):
    """A cell that holds no value, though it is not blank: an error, or an unsaved formula."""

    code: str
    text: str
    message: str

    @classmethod
    def error(cls, text: str | None) -> "BadCell":
        """A cell that shows an error such as #REF!. One that names none is taken as #VALUE!."""
        text = text or "#VALUE!"
        message = f"The cell holds the error {text}. Mend its formula, or type the value."
        return cls("error_cell", text, message)

    @classmethod
    def unsaved_formula(cls, formula: str) -> "BadCell":
        """A formula that no spreadsheet has worked out yet."""
        message = (
            "The cell is a formula with no saved value. Open the workbook in Excel and save it, "
            "or type the value."
        )
        return cls("unsaved_formula", formula, message)


class Look(NamedTuple):
    """How some text or a cell is shown, where that bears on what it means."""

    raised: bool = False  # or lowered
    struck: bool = False
    hidden: bool = False


PLAIN = Look()


class StruckText(str):
    """The text of a cell in which some or all of it is struck through."""


class Unreadable(Refusal):
    """One cell cannot be read."""


class MergedRange(NamedTuple):
    """A merged cell: the column of its value, and the first and last rows that it covers."""

    column: int
    top: int
    bottom: int


@dataclass(eq=False)
class Sheet:
    """A sheet of a workbook, or the whole of a file that has no sheets.

    `rows[0]` is the row that a spreadsheet numbers 1. Rows may differ in length.
    """

    source: str  # as findings name it, such as "plan.xlsx, sheet Moves"
    rows: list[Row]
    name: str | None = None  # its title
    hidden: bool = False
    how: dict[str, str] = field(default_factory=dict)  # how it was read, such as its encoding
    notes: list[Finding] = field(default_factory=list)
    merged: set[Place] = field(default_factory=set)  # cells filled from one above
    maybe_formulas: set[Place] = field(default_factory=set)  # blank, or never worked out
    # What its owner does not see, or has crossed out. Rows and columns count from 0.
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    hidden_cells: set[Place] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    from_1904: bool = False  # its date serials count from 1904, not 1900
    multiline: bool = True  # False if no cell can have a line break in it

    @classmethod
    def in_workbook(cls, file: str, title: str, rows: list[Row], hidden: bool) -> "Sheet":
        """One sheet of the workbook named `file`."""
        sheet = cls(file, rows)
        sheet.name_in_workbook(file, title, hidden)
        return sheet

    def name_in_workbook(self, file: str, title: str, hidden: bool) -> None:
        """Say which sheet of a workbook it is. Some formats tell that only after its rows."""
        self.source = f"{file}, sheet {title}"
        self.name = title
        self.hidden = hidden
        self.how = {"format": "workbook", "sheet": title}

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Set one cell, and grow the sheet to reach it."""
        while len(self.rows) <= row:
            self.rows.append([])
        cells = self.rows[row]
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = cell
        if isinstance(cell, StruckText):
            cells[column] = str(cell)
            self.struck.add((row, column))

    def mark(self, place: Place, look: Look) -> None:
        """Keep what matters of a cell's look."""
        if look.struck:
            self.struck.add(place)
        if look.hidden:
            self.hidden_cells.add(place)

    def fill_merged(self, ranges: Iterable[MergedRange]) -> None:
        """Copy each merged cell's value down to the rows that it covers, unless they are empty."""
        rows = self.rows
        for column, top, bottom in ranges:
            if top >= len(rows) or column >= len(rows[top]) or rows[top][column] == "":
                continue
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if any(cell != "" for cell in rows[row]):
                    self.put(row, column, rows[top][column])
                    self.merged.add((row, column))


def filled(row: Row) -> Row:
    """The cells of a row that are not blank."""
    return [cell for cell in row if cell != "" and shown(cell)]


def trimmed(row: Row) -> Row:
    """A row without the empty cells at its end."""
    if row.count("") == len(row):  # far quicker than the loop, on a long empty row
        return []
    end = len(row)
    while row[end - 1] == "":
        end -= 1
    return row[:end]


def padded(row: Row, width: int) -> Row:
    """A copy of a row, with empty cells added until it is at least `width` long."""
    return row + [""] * (width - len(row))


def shown(cell: Cell) -> str:
    """A cell as its owner would see it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return f"{cell:.15g}"  # a spreadsheet shows 15 digits
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if isinstance(cell, BadCell):
        return cell.text
    return str(cell)


def clipped(cell: Cell, most: int = MOST_CLIPPED) -> str:
    """A cell as it is shown, cut to at most `most` characters."""
    text = shown(cell)
    if len(text) <= most:
        return text
    return text[: most - len("...")] + "..."


def quoted(cell: Cell) -> str:
    """A cell in quotes, short enough to stand in a message."""
    return f'"{clipped(cell, MOST_QUOTED)}"'
