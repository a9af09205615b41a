"""A table that has a sheet for each mode, as one table."""

from dataclasses import dataclass, field, replace

import pandas as pd

from schemas.findings import Finding
from schemas.units import UNITS
from tasks.read.tables.parsed import ParsedTable


@dataclass
class _Joined(ParsedTable):
    """Its rows are those of each sheet in turn, and a finding names the row's own sheet."""

    # For each of its rows, and for each row of its frame: the sheet's table, and its place there.
    sheet_rows: list[tuple[ParsedTable, int]] = field(default_factory=list)
    frame_rows: list[tuple[ParsedTable, int]] = field(default_factory=list)

    def text(self, row: int, column: str) -> str:
        part, own_row = self.sheet_rows[row]
        return part.text(own_row, column)

    def finding_at(self, row: int, column: str) -> Finding:
        part, own_row = self.sheet_rows[row]
        return part.finding_at(own_row, column)

    def column_in_file(self, index: int, column: str) -> str:
        part, own_index = self.frame_rows[index]
        return part.column_in_file(own_index, column)


def joined(parts: list[ParsedTable]) -> ParsedTable:
    """The sheets may differ in their columns and units."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    header = replace(first.header, matches={})
    whole = _Joined(first.table, first.source, header, [], [], first.frame, dict(first.how))
    frames = []
    for part in parts:
        before = len(whole.rows)
        frames.append(part.frame.assign(row=part.frame["row"] + before))
        whole.errors |= {(row + before, name): error for (row, name), error in part.errors.items()}
        whole.rows += part.rows
        whole.row_numbers += part.row_numbers
        whole.notes += part.notes
        whole.remedies += part.remedies
        whole.sheet_rows += [(part, row) for row in range(len(part.rows))]
        whole.frame_rows += [(part, index) for index in range(len(part.frame))]
        header.matches = part.header.matches | header.matches
    whole.frame = pd.concat(frames, ignore_index=True)
    whole.how["sheet"] = ", ".join(part.how["sheet"] for part in parts)
    whole.how["rows read"] = str(len(whole.rows))
    for name, [match, *_] in header.matches.items():
        if any(name in part.dated for part in parts):
            dated = (part.dated.get(name, pd.Series([False] * len(part.rows))) for part in parts)
            whole.dated[name] = pd.concat(dated, ignore_index=True)
        if any(name in part.row_units for part in parts):
            standard = UNITS[match.column.kind][0]
            units = (part.row_units.get(name, [standard] * len(part.rows)) for part in parts)
            whole.row_units[name] = [unit for own in units for unit in own]
    return whole
