"""From a sheet and its header to a typed table."""

from itertools import chain

import numpy as np
import pandas as pd

from schemas.settings import InputSettings
from tasks.read.body import read_body
from tasks.read.column_parser import ColumnParser
from tasks.read.concealed import warn_of_concealed
from tasks.read.cross_checks import cross_check
from tasks.read.header_finder import HeaderFinder
from tasks.read.headers import Header
from tasks.read.parsed import ParsedTable
from tasks.read.shape import check_shape
from tasks.read.sheet import Sheet, clipped

LONGEST_LIST = 5000  # characters, of the unread columns' headers


def parse_table(
    sheet: Sheet, header: Header, finder: HeaderFinder, settings: InputSettings
) -> ParsedTable:
    """The table under a header. Its frame is in long form, and has every column of the table."""
    body = read_body(sheet, header, finder)
    parsed = ParsedTable(
        table=finder.table,
        source=sheet.source,
        header=header,
        rows=body.rows,
        row_numbers=body.row_numbers,
        frame=pd.DataFrame({"row": np.arange(len(body.rows))}),
        how=sheet.how | {"source": sheet.source, "header row": str(header.row_number)},
        notes=sheet.notes + body.notes,
    )
    if header.unread:
        parsed.how["columns not read"] = clipped(", ".join(header.unread), LONGEST_LIST)

    parser = ColumnParser(parsed, sheet, settings)
    for name, matches in header.matches.items():
        parsed.how[f"column {name}"] = parsed.heading(name)
        parsed.frame[name] = parser.parse(matches)
    check_shape(parsed, sheet, body)
    warn_of_concealed(parsed, sheet)
    parser.record_decimal_mark()
    cross_check(parsed, sheet, body, parser.numbers, settings)

    if header.wide:
        parsed.frame = _in_long_form(parsed)
    for column in finder.table.columns:
        if column.name not in parsed.frame:
            parsed.frame[column.name] = pd.Series(dtype=str if column.kind == "text" else float)
    return parsed


def _in_long_form(parsed: ParsedTable) -> pd.DataFrame:
    """A wide table with a row for each mode. A mode whose cells are blank has no row."""
    columns_by_mode: dict[str, list[str]] = {}
    for name, matches in parsed.header.matches.items():
        if mode := matches[0].column.mode:
            columns_by_mode.setdefault(mode, []).append(name)
    shared = parsed.frame.drop(columns=list(chain.from_iterable(columns_by_mode.values())))

    pieces = []
    for mode, names in columns_by_mode.items():
        values = {name.removeprefix(f"{mode}_"): parsed.frame[name] for name in names}
        given = parsed.frame[names].notna().any(axis=1) | parsed.faulty(*names)
        pieces.append(shared.assign(mode=mode, **values)[given])
    return pd.concat(pieces).sort_values("row", kind="stable").reset_index(drop=True)
