"""A table in typed columns, which still knows where each value came from."""

from dataclasses import dataclass, field, replace

import pandas as pd

from schemas.columns import Table
from schemas.findings import Finding, Remedy, Severity
from schemas.units import Unit
from tasks.read.cells.sheet import MOST_CLIPPED, Place, Row, clipped
from tasks.read.cells.text import listed_numbers
from tasks.read.headers.header import Header, Match
from tasks.read.tables.fill_down import FilledDown

WHOLE_ROW = ""  # in place of a column, for a fault in a row's shape


@dataclass
class ParsedTable:
    """A table's values, the cells that they came from, and what has been found about them.

    Wherever a method takes a `row`, that is a position in `rows`. `frame` has it in its column
    `row`, since a wide table has several rows of `frame` for each one of the file.
    """

    table: Table
    source: str
    header: Header
    rows: list[Row]
    row_numbers: list[int]  # as a spreadsheet shows them
    frame: pd.DataFrame
    how: dict[str, str]  # how it was read, for the warehouse's table `readings`
    # At most one error for each row and column, since a second would follow from the first.
    errors: dict[tuple[int, str], Finding] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)  # all the other findings
    # For each column of days, which of `rows` held a calendar date.
    dated: dict[str, "pd.Series[bool]"] = field(default_factory=dict)
    # For each column whose unit takes the modes to convert, the unit of each of `rows`.
    row_units: dict[str, list[Unit]] = field(default_factory=dict)
    filled: FilledDown = field(default_factory=FilledDown)
    # In a wide table, for each row of `frame`: the file's column for each of the table's.
    names_in_file: list[dict[str, str]] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)  # for `validate --suggest`
    dropped: dict[int, str] = field(
        default_factory=dict
    )  # why [input.drop] takes each such row out
    details: "ParsedTable | None" = None  # the same rows, with the columns of `Table.details`

    def copy(self) -> "ParsedTable":
        """A copy with a frame and findings of its own. The cells are shared, and never change."""
        return replace(
            self,
            frame=self.frame.copy(deep=False),
            how=dict(self.how),
            errors=dict(self.errors),
            notes=list(self.notes),
            remedies=list(self.remedies),
            details=self.details and self.details.copy(),
        )

    @property
    def all_matches(self) -> list[Match]:
        """A match for each header cell that is read, with those of its details."""
        return self.header.all_matches + (self.details.header.all_matches if self.details else [])

    @property
    def unread(self) -> list[str]:
        """The headers of the columns that are not read."""
        left_by_details = self.details.header.unread if self.details else self.header.unread
        return [heading for heading in self.header.unread if heading in left_by_details]

    def heading(self, column: str) -> str:
        """What the file calls a column. A weight that is summed gives "Bulk + Oversize"."""
        headings = (clipped(self.header.cell(match)) for match in self._matches(column))
        return " + ".join(headings) or column

    def text(self, row: int, column: str) -> str:
        """What the file has in a row and a column."""
        texts = (clipped(self.rows[row][match.position]) for match in self._matches(column))
        return " + ".join(text for text in texts if text)

    def _matches(self, column: str) -> list[Match]:
        of_details = self.details.header.matches.get(column, []) if self.details else []
        return self.header.matches.get(column, of_details)

    def rows_with_cell_among(self, column: str, places: set[Place]) -> list[int]:
        """The rows whose cell in a column is at one of these places of the sheet."""
        positions = [match.position for match in self.header.matches.get(column, [])]
        return [
            row
            for row, number in enumerate(self.row_numbers)
            if any((number - 1, position) in places for position in positions)
        ]

    def report(
        self, row: int, column: str, code: str, message: str, severity: Severity = "error"
    ) -> None:
        """Add a finding about one cell, or about `WHOLE_ROW`."""
        finding = self.finding_at(row, column)._replace(
            severity=severity, code=code, message=message
        )
        if severity == "error":
            self.errors.setdefault((row, column), finding)
        else:
            self.notes.append(finding)

    def finding_at(self, row: int, column: str) -> Finding:
        """A finding that has only its place so far."""
        heading, value = self.heading(column), self.text(row, column)[:MOST_CLIPPED]
        return Finding(
            "info", "", self.source, self.row_numbers[row], heading or None, value or None, ""
        )

    def report_together(self, rows: list[int], column: str, code: str, message: str) -> None:
        """Give several rows one error, which stands at the first and lists them all."""
        rows = [row for row in rows if (row, column) not in self.errors]
        if len(rows) > 1:
            numbers = listed_numbers([self.row_numbers[row] for row in rows])
            message += f" That is so for {len(rows):,} rows: {numbers}."
        for row in rows[:1]:
            self.report(row, column, code, message)
            self.errors |= dict.fromkeys(
                ((other, column) for other in rows), self.errors[row, column]
            )

    def doubt(self, heading: str, code: str, message: str, *remedies: Remedy) -> None:
        """Add a warning about a whole column, with the settings that would settle it."""
        finding = Finding.about(self.source, "warning", code, message)
        self.notes.append(finding._replace(column_name=heading))
        self.remedies += remedies

    def note(self, severity: Severity, code: str, message: str) -> None:
        """Add a finding about the table as a whole."""
        self.notes.append(Finding.about(self.source, severity, code, message))

    def faulty(self, *columns: str) -> "pd.Series[bool]":
        """The rows of `frame` with an error in any of these columns, or in any at all."""
        rows = {row for row, column in self.errors if not columns or column in columns}
        return self.frame["row"].isin(rows)

    def has_shape_error(self, row: int) -> bool:
        """Whether a row's values are known not to be in their columns."""
        return (row, WHOLE_ROW) in self.errors

    @property
    def out_of_shape(self) -> bool:
        """Whether an error casts doubt on more than its own row, so that it cannot be skipped."""
        return any(
            column == WHOLE_ROW or error.code == "merged_amount"
            for (_, column), error in self.errors.items()
        )

    def findings(self) -> list[Finding]:
        """All that was found, but for the errors that only follow from a row's shape."""
        errors = [
            error
            for (row, column), error in self.errors.items()
            if column == WHOLE_ROW or not self.has_shape_error(row)
        ]
        return list(dict.fromkeys(errors)) + self.notes  # many rows may share one

    def column_in_file(self, index: int, column: str) -> str:
        """The column that a value of `frame` came from: in a wide table, miles is road_miles."""
        if not self.header.wide:
            return column
        names = self.names_in_file[index]
        if column in names or column in self.header.matches:
            return names.get(column, column)
        return next(iter(names.values()))  # the mode, say, is in the header of any of them
