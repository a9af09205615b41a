"""The setting `fill_down`, for tables that write a name or a day once for several rows.

POD      DEST    ULN   STONS            ULN   POD      DEST    Cargo      STONS
HARBOR   DEPOT   A1    260              A1    HARBOR   DEPOT   vehicles   200
                 A2    90                                      pallets    60
"""

from dataclasses import dataclass, field

from schemas.columns import Column
from schemas.findings import Finding
from tasks.read.cells.sheet import Cell, Row, filled, quoted, shown
from tasks.read.cells.text import DITTOS, listed_numbers
from tasks.read.headers.header import Header
from tasks.read.sheets.body import Body

LANE_AND_DAYS = ("port", "destination", "start_day", "end_day")
AFTER_GAP = (
    "This weight follows an empty line, and was added to the requirement above that. Check that "
    "it is no total, and that the empty line has lost nothing."
)


@dataclass
class FilledDown:
    """Which rows were filled, by their positions among the table's rows."""

    rows: set[int] = field(default_factory=set)
    cargo_lines: set[int] = field(default_factory=set)  # those with no lane or days of their own


def can_be_filled(column: Column) -> bool:
    """A name or a day that each row needs can be. An amount never is, for it would count twice."""
    return column.required and column.kind in ("text", "day")


def fill_down(body: Body, header: Header, source: str) -> FilledDown:
    """Give each such blank cell in `body` the value above it, and say so among its notes."""
    keys = sorted(match.position for match in header.all_matches if can_be_filled(match.column))
    units = [match.unit_position for match in header.all_matches if match.unit_position is not None]
    lane_and_days = {m.position for m in header.all_matches if m.column.name in LANE_AND_DAYS}
    # A cargo line travels as its requirement does.
    own_modes = [match.position for match in header.all_matches if match.column.mode]

    filled_lines = {*body.row_numbers, *(note.row_number for note in body.notes)}
    result = FilledDown()
    above: dict[int, Cell] = {}  # by position
    rows: list[Row] = []
    row_numbers = []
    next_rows = [*body.rows[1:], None]
    for row, next_row, number in zip(body.rows, next_rows, body.row_numbers, strict=False):
        blanks = {position for position in (*keys, *units) if is_blank(row[position])}
        if (
            next_row
            and number not in body.misplaced
            and _heads_a_group(row, next_row, keys, header)
        ):
            last_given = max(set(keys) - blanks)
            above = {key: cell for key, cell in above.items() if key < last_given}
            above |= {key: row[key] for key in keys if key not in blanks}
            message = f"{quoted(row[last_given])} was taken for the heading of the rows under it."
            body.notes.append(Finding("info", "not_data", source, number, None, None, message))
            continue

        is_cargo_line = "short_tons" in header.matches and lane_and_days <= blanks
        if is_cargo_line:
            blanks.update(position for position in own_modes if is_blank(row[position]))
        if fillable := blanks & above.keys():
            row = [above[at] if at in fillable else cell for at, cell in enumerate(row)]
            result.rows.add(len(rows))
            if is_cargo_line:
                result.cargo_lines.add(len(rows))
                if number - 1 not in filled_lines:
                    body.notes.append(
                        Finding("warning", "cargo_after_gap", source, number, None, None, AFTER_GAP)
                    )
        above |= {at: row[at] for at in (*keys, *units) if not is_blank(row[at])}
        above |= {at: row[at] for at in own_modes}
        rows.append(row)
        row_numbers.append(number)

    body.rows = rows
    body.row_numbers = row_numbers
    if result.rows:
        numbers = listed_numbers([row_numbers[row] for row in sorted(result.rows)])
        message = f"Blank names and days were filled from the row above. The rows are: {numbers}."
        body.notes.append(Finding.about(source, "info", "filled_down", message))
    return result


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or a ditto mark. A word such as TBD does not mean "as above"."""
    text = shown(cell)
    return not text or text.lower() in DITTOS


def _heads_a_group(row: Row, next_row: Row, keys: list[int], header: Header) -> bool:
    """Whether a row only starts what the next goes on with, as in a pivot table's outline form."""
    given = [key for key in keys if not is_blank(row[key])]
    if not given or given[-1] == keys[-1]:
        return False
    next_given = [key for key in keys if not is_blank(next_row[key])]
    if not next_given or next_given[0] <= given[-1]:
        return False
    # It may have the group's subtotal. But with an id as well, that weight may be its own.
    amounts = filled([row[position] for position in header.positions if position not in keys])
    ids = header.matches.get("requirement_id")
    return not amounts or (ids is not None and ids[0].position > given[-1])
