"""Findings: what a run has to say about its input."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from schemas.toml_text import toml_line

Severity = Literal["error", "warning", "info"]
SEVERITIES = ("error", "warning", "info")

# Warnings with these codes cast doubt on the whole answer, so they lead every output.
DOUBTS = (
    "implausible_years",
    "implausible_horizon",
    "implausible_windows",
    "implausible_dates",
    "nothing_gone",
    "as_of_after_end",
    "closure_not_met",
    "no_priorities",
    "sheet_not_read",
    "row_count_differs",
    "hidden_rows",
    "hidden_column",
    "hidden_cells",
    "struck_through",
    "not_data",
    "total_differs",
    "header_differs",
    "unit_assumed",
    "decimal_mark_assumed",
    "columns_may_matter",
    "mode_unclear",
    "class_assumed",
    "shipped_not_tons",
    "midnight_in_utc",
    "days_in_weeks",
    "weekdays_not_used",
    "nothing_dropped",
    "settings_not_used",
    "tons_left_out",
    "counted_twice",
    "rounding_drives_answer",
    "implausible_capacities",
    "capacities_of_other_nodes",
    "zero_distance",
    "estimate_in_doubt",
)


class Finding(NamedTuple):
    """One thing to tell the analyst, and the cell, row or file that it is about."""

    severity: Severity
    code: str  # stable, so that scripts can rely on it
    source: str | None  # the file, and any sheet
    row_number: int | None  # as a spreadsheet shows it
    column_name: str | None  # as the file has it
    value: str | None
    message: str

    @classmethod
    def about(cls, source: str | None, severity: Severity, code: str, message: str) -> "Finding":
        """A finding about a whole file, or the whole run."""
        return cls(
            severity, code, source, row_number=None, column_name=None, value=None, message=message
        )

    @property
    def place(self) -> str:
        """Where to look, such as "plan.xlsx, sheet Moves, row 41, RDD"."""
        row = None if self.row_number is None else f"row {self.row_number}"
        return ", ".join(part for part in (self.source, row, self.column_name) if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class Remedy(NamedTuple):
    """A setting that would settle a finding, as far as the file shows. It is never used unasked."""

    key: tuple[str, ...]  # such as input, drop and Status
    value: object
    why: str
    is_likely: bool = True  # if not, it is only offered

    def __str__(self) -> str:
        return f"{toml_line(self.key[-1], self.value)} under [{'.'.join(self.key[:-1])}]"


class Refusal(Exception):
    """A file, or a table in it, cannot be read at all."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Errors first, then by file and row."""

    def position(finding: Finding) -> tuple[int, str, int]:
        return SEVERITIES.index(finding.severity), finding.source or "", finding.row_number or 0

    return sorted(findings, key=position)


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Findings of one kind about one column, together. Groups are in order of first finding."""
    groups: dict[object, list[Finding]] = {}
    for finding in findings:
        key = (finding.severity, finding.code, finding.source, finding.column_name)
        groups.setdefault(key, []).append(finding)
    return list(groups.values())
