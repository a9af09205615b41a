"""A table in typed columns, which still knows where each value came from."""

from dataclasses import dataclass, field, replace

import pandas as pd

from schemas.columns import Table
from schemas.findings import Finding, Severity
from tasks.read.headers import Header
from tasks.read.sheet import Row, clipped

WHOLE_ROW = ""  # in place of a column, for a fault in a row's shape


@dataclass
class Parsed:
    """`frame` has the table's columns, and `row`: the position in `rows` of its source."""

    table: Table
    source: str
    header: Header
    rows: list[Row]
    row_numbers: list[int]
    frame: pd.DataFrame
    how: dict[str, str]
    # At most one error for each row and column, since a second would follow from the first.
    errors: dict[tuple[int, str], Finding] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)
    # For each column of days, the rows that held a calendar date.
    dated: dict[str, "pd.Series[bool]"] = field(default_factory=dict)

    def copy(self) -> "Parsed":
        """A copy with a frame and findings of its own. The cells are shared, and never change."""
        frame, how = self.frame.copy(deep=False), dict(self.how)
        return replace(self, frame=frame, how=how, errors=dict(self.errors), notes=list(self.notes))

    def heading(self, column: str) -> str:
        """What the file calls a column."""
        found = self.header.matches.get(column, [])
        return " + ".join(clipped(self.header.cells[m.position]) for m in found) or column

    def text(self, row: int, column: str) -> str:
        """What the file has in a column."""
        cells = (self.rows[row][match.position] for match in self.header.matches.get(column, []))
        return " + ".join(filter(None, map(clipped, cells)))

    def report(
        self, row: int, column: str, code: str, message: str, severity: Severity = "error"
    ) -> None:
        place = (self.source, self.row_numbers[row], self.heading(column) or None)
        finding = Finding(severity, code, *place, self.text(row, column)[:200] or None, message)
        if severity == "error":
            self.errors.setdefault((row, column), finding)
        else:
            self.notes.append(finding)

    def note(self, severity: Severity, code: str, message: str) -> None:
        self.notes.append(Finding.about(self.source, severity, code, message))

    def faulty(self, *columns: str) -> "pd.Series[bool]":
        """The rows of `frame` with an error in any of these columns, or in any at all."""
        rows = {row for row, column in self.errors if not columns or column in columns}
        return self.frame["row"].isin(rows)

    @property
    def out_of_shape(self) -> bool:
        """Whether an error casts doubt on more than its own row, so that it cannot be skipped."""
        return any(
            column == WHOLE_ROW or error.code == "merged_amount"
            for (_, column), error in self.errors.items()
        )

    def findings(self) -> list[Finding]:
        """All that was found. Of a row that is out of shape, the other errors only follow."""
        errors = (
            error
            for (row, column), error in self.errors.items()
            if column == WHOLE_ROW or (row, WHOLE_ROW) not in self.errors
        )
        return [*errors, *self.notes]

    def column_in_file(self, index: int, column: str) -> str:
        """In a wide table, a value came from its mode's own column."""
        if self.header.wide and column not in self.header.matches:
            prefix = f"{self.frame.at[index, 'mode']!s}_"
            own = [name for name in self.header.matches if name.startswith(prefix)]
            return prefix + column if prefix + column in own or not own else own[0]
        return column
