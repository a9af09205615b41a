"""A requirement's unit, priority, mode, classes of cargo and other details.

They are read after the rest, from the columns that are left over. So they have no say in which row
is the header or which lines are data, and a column "Unit" that holds kg has already been taken.
"""

from dataclasses import replace

from mncp.problem.cargo import CLASS_SUFFIX, class_of
from schemas.columns import Column
from schemas.settings import InputSettings
from tasks.read.cells.sheet import Cell, Row, Sheet, filled, quoted, shown
from tasks.read.cells.text import header_key
from tasks.read.headers.classes import class_in
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.spellings import detail_headers, unit_named
from tasks.read.tables.column_parser import ColumnParser
from tasks.read.tables.concealed import warn_of_concealed
from tasks.read.tables.fill_down import is_blank
from tasks.read.tables.parsed import ParsedTable

# What a column "Unit" holds in a table of orders.
PACKAGES = {
    *("pallet", "plt", "pal", "box", "boxe", "bx", "carton", "ctn", "case", "cs", "each", "ea"),
    *("piece", "pc", "bag", "drum", "crate", "roll", "container", "pack", "pk", "package", "kit"),
    *("set", "bundle", "sack", "bottle", "can", "unit", "item", "lot", "bale", "tote", "skid"),
    *("kg", "lb", "ton", "tonne", "liter", "litre", "gallon", "gal", "l", "m", "m3", "st", "stk"),
}
SAMPLE_ROWS = 1000


def read_details(
    parsed: ParsedTable,
    sheet: Sheet,
    finder: HeaderFinder,
    settings: InputSettings,
    decimal_mark: str | None,
) -> ParsedTable | None:
    """A table of the same rows. Its errors are its own, since they matter only to some runs."""
    header = _header_of_details(parsed, finder)
    if not header.matches:
        return None
    rows = _filled_down(parsed, header) if settings.fill_down else parsed.rows
    details = replace(
        parsed,
        header=header,
        rows=rows,
        frame=parsed.frame[["row"]],
        errors={},
        notes=[],
        dated={},
        remedies=[],
    )
    for name, matches in header.matches.items():
        if len(matches) > 1:  # such as Unit and UIC. The column's own name wins, or else the first
            matches.sort(key=lambda match: header_key(header.cell(match)) != header_key(name))
            first, second = (quoted(header.cell(match)) for match in matches[:2])
            message = (
                f"The {name} was read from {first}, and not from {second}. "
                "For the other, name it under [input.columns]."
            )
            details.note("info", "column_chosen", message)
            del matches[1:]
    # They are written as the table's own numbers and dates are.
    order = settings.date_order or parsed.how.get("date order of start_day")
    notation = {"decimal_mark": decimal_mark, "date_order": order}
    parser = ColumnParser(details, sheet, settings.model_copy(update=notation))
    for name, matches in header.matches.items():
        details.how[f"column {name}"] = details.heading(name)
        details.frame[name] = parser.parse(matches)
    parser.record_decimal_mark()
    read_already = set(parsed.header.positions)  # as the classes of a weight that is summed are
    hidden = sheet.hidden_columns - read_already
    warn_of_concealed(
        details, replace(sheet, hidden=False, hidden_rows=set(), hidden_columns=hidden)
    )
    return details


def _header_of_details(parsed: ParsedTable, finder: HeaderFinder) -> Header:
    whole = parsed.header
    header = Header(whole.row, whole.cells, whole.lines)

    def add(match: Match | None, position: int) -> None:
        if match and (match.rank == Rank.MAPPED or _holds(match.column, parsed.rows, position)):
            header.add(_with_unit(match._replace(position=position), whole))

    for column in parsed.table.details:
        mapped = finder.mapped_headers.get(column.name, [])
        taken = header.positions
        for position in whole.unsettled:
            if position not in taken:
                add(_match(column, shown(whole.cells[position]), mapped), position)

    weights = whole.matches["short_tons"]
    is_summed = len(weights) > 1 or weights[0].rank == Rank.CARGO_CLASS
    parts = [match.position for match in weights] if is_summed else []
    has_classes = any(class_in(shown(whole.cells[at])) in finder.classes for at in parts)
    for position in [*parts, *sorted(set(whole.unsettled) - set(header.positions))]:
        heading = shown(whole.cells[position])
        name = class_in(heading)
        if position in parts and class_of(heading) in finder.classes:
            name = class_of(heading)
        if name and (name in finder.classes or (position in parts and has_classes)):
            column = Column(name + CLASS_SUFFIX, "weight", "", "short tons", required=False)
            add(Match(column, Rank.SPELLED, unit_named(heading, column)), position)
    return header


def _match(column: Column, heading: str, mapped: list[str]) -> Match | None:
    if header_key(heading) in map(header_key, mapped):
        return Match(column, Rank.MAPPED, unit_named(heading, column))
    return detail_headers(column).get(header_key(heading))


def _holds(column: Column, rows: list[Row], position: int) -> bool:
    """Whether the cells are not all blank, nor packages where the units that deploy should be."""
    if column.name == "unit" and (cells := filled([row[position] for row in rows[:SAMPLE_ROWS]])):
        packages = [cell for cell in cells if header_key(cell).removesuffix("s") in PACKAGES]
        return len(packages) <= len(cells) / 2
    return any(shown(row[position]) for row in rows)


def _with_unit(match: Match, whole: Header) -> Match:
    """Other tons are in the unit of the row's weight, unless their own header names one."""
    if match.column.kind != "weight" or match.unit:
        return match
    weight = whole.matches["short_tons"][0]
    return match._replace(unit=weight.unit, unit_position=weight.unit_position)


def _filled_down(parsed: ParsedTable, header: Header) -> list[Row]:
    """Names are filled from above, as the table's own are. An amount never is.

    A blank mode or LAD means something, so those are filled only on rows that are filled anyway.
    """
    names, others = [], []
    for match in header.all_matches:
        if match.column.name in ("unit", "unit_name", "priority"):
            names.append(match.position)
        elif match.column.kind in ("text", "day"):
            others.append(match.position)
    above: dict[int, Cell] = {}
    rows = []
    for number, row in enumerate(parsed.rows):
        above |= {at: row[at] for at in (*names, *others) if not is_blank(row[at])}
        if number not in parsed.filled.rows:
            above |= {at: row[at] for at in others}
        rows.append([above.get(at, cell) for at, cell in enumerate(row)])
    return rows
