"""From a sheet and its header to a typed table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from schemas.settings import InputSettings
from tasks.read.cells.sheet import Sheet, clipped
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header
from tasks.read.sheets.body import read_body
from tasks.read.tables.column_parser import ColumnParser
from tasks.read.tables.concealed import warn_of_concealed
from tasks.read.tables.cross_checks import check_classes, check_days, cross_check
from tasks.read.tables.details import read_details
from tasks.read.tables.drop import dropped_rows
from tasks.read.tables.extract_columns import account_for_columns
from tasks.read.tables.fill_down import FilledDown, fill_down
from tasks.read.tables.long_form import put_in_long_form
from tasks.read.tables.parsed import ParsedTable
from tasks.read.tables.shape import check_shape
from tasks.read.tables.unread_columns import warn_of_unread_columns

LONGEST_LIST = 5000  # characters, of the unread columns' headers


def parse_table(
    sheet: Sheet,
    header: Header,
    finder: HeaderFinder,
    settings: InputSettings,
    nodes: Iterable[str],
) -> ParsedTable:
    """The table under a header. Its frame is in long form, and has every column of the table."""
    body = read_body(sheet, header, finder, nodes)
    filled = fill_down(body, header, sheet.source) if settings.fill_down else FilledDown()
    parsed = ParsedTable(
        table=finder.table,
        source=sheet.source,
        header=header,
        rows=body.rows,
        row_numbers=body.row_numbers,
        frame=pd.DataFrame({"row": np.arange(len(body.rows))}),
        how=sheet.how | {"source": sheet.source, "header row": str(header.row_number)},
        notes=sheet.notes + body.notes,
        filled=filled,
    )
    parsed.how["rows read"] = str(len(body.rows))

    parser = ColumnParser(parsed, sheet, settings)
    columns = {}
    for name, matches in header.matches.items():
        parsed.how[f"column {name}"] = parsed.heading(name)
        columns[name] = parser.parse(matches)
    parsed.frame = pd.DataFrame({"row": parsed.frame["row"], **columns})
    check_shape(parsed, sheet, body)
    warn_of_concealed(parsed, sheet)
    parser.record_decimal_mark()
    cross_check(parsed, sheet, body, parser.numbers, settings)
    check_days(parsed, parser.written_days(), settings)
    if finder.table.details:
        parsed.details = read_details(parsed, sheet, finder, settings, parser.numbers.decimal_mark)
        parsed.dropped = dropped_rows(parsed, settings.drop)
        check_classes(parsed, finder.classes)
        account_for_columns(parsed, finder, settings, parser.numbers)
    else:
        warn_of_unread_columns(parsed)
    if unread := parsed.unread:
        parsed.how["columns not read"] = clipped(", ".join(unread), LONGEST_LIST)

    put_in_long_form(parsed)
    for column in finder.table.columns:
        if column.name not in parsed.frame:
            parsed.frame[column.name] = pd.Series(dtype=str if column.kind == "text" else float)
    return parsed
