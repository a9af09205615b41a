"""A requirement's unit, priority and shipped tons.

They are read after the rest, from the columns that are left over. So they have no say in which row
is the header or which lines are data, and a column "Unit" that holds kg has already been taken.
"""

from dataclasses import replace

from schemas.columns import Column
from schemas.settings import InputSettings
from tasks.read.cells.sheet import Cell, Row, Sheet, quoted, shown
from tasks.read.cells.text import header_key
from tasks.read.headers.header import Header, Match, Rank
from tasks.read.headers.spellings import detail_headers, unit_named
from tasks.read.tables.column_parser import ColumnParser
from tasks.read.tables.concealed import warn_of_concealed
from tasks.read.tables.fill_down import is_blank
from tasks.read.tables.parsed import ParsedTable


def read_details(
    parsed: ParsedTable, sheet: Sheet, settings: InputSettings, decimal_mark: str | None
) -> ParsedTable | None:
    """A table of the same rows. Its errors are its own, since they matter only to some runs."""
    header = _header_of_details(parsed, settings)
    if not header.matches:
        return None
    rows = _filled_down(parsed.rows, header) if settings.fill_down else parsed.rows
    details = replace(
        parsed, header=header, rows=rows, frame=parsed.frame[["row"]], errors={}, notes=[]
    )
    parser = ColumnParser(
        details, sheet, settings.model_copy(update={"decimal_mark": decimal_mark})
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
        details.how[f"column {name}"] = details.heading(name)
        details.frame[name] = parser.parse(matches)
    parser.record_decimal_mark()
    warn_of_concealed(details, replace(sheet, hidden=False, hidden_rows=set()))
    return details


def _header_of_details(parsed: ParsedTable, settings: InputSettings) -> Header:
    whole = parsed.header
    header = Header(whole.row, whole.cells, whole.lines)
    mapped = settings.columns_of(parsed.table.name)
    for position, cell in enumerate(whole.cells):
        for column in parsed.table.details:
            match = _match(column, shown(cell), mapped.get(column.name))
            if match is None or position in whole.positions:
                continue
            if match.rank == Rank.MAPPED or any(shown(row[position]) for row in parsed.rows):
                header.add(_with_unit(match._replace(position=position), whole))
    return header


def _match(column: Column, heading: str, mapped: str | None) -> Match | None:
    if mapped is None:
        return detail_headers(column).get(header_key(heading))
    is_named = header_key(heading) == header_key(mapped)
    return Match(column, Rank.MAPPED, unit_named(heading, column)) if is_named else None


def _with_unit(match: Match, whole: Header) -> Match:
    """Tons shipped are in the unit of the row's weight, unless their own header names one."""
    if match.column.kind != "weight" or match.unit:
        return match
    weight = whole.matches["short_tons"][0]
    return match._replace(unit=weight.unit, unit_position=weight.unit_position)


def _filled_down(rows: list[Row], header: Header) -> list[Row]:
    """Names are filled from above, as the table's own are. An amount never is."""
    positions = [match.position for match in header.all_matches if match.column.kind == "text"]
    above: dict[int, Cell] = {}
    filled = []
    for row in rows:
        above |= {at: row[at] for at in positions if not is_blank(row[at])}
        filled.append([above.get(at, cell) for at, cell in enumerate(row)])
    return filled
