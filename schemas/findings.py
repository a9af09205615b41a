"""Findings: what a run has to say about its input."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "info"]
SEVERITIES = ("error", "warning", "info")

# Warnings with these codes cast doubt on the whole answer, so they lead every output.
DOUBTS = (
    "implausible_years",
    "implausible_horizon",
    "implausible_windows",
    "implausible_dates",
    "sheet_not_read",
    "row_count_differs",
)


class Finding(NamedTuple):
    severity: Severity
    code: str
    source: str | None
    row_number: int | None  # as a spreadsheet shows it
    column_name: str | None
    value: str | None
    message: str

    @classmethod
    def about(cls, source: str | None, severity: Severity, code: str, message: str) -> "Finding":
        """A finding about a whole file, or the whole run."""
        return cls(severity, code, source, None, None, None, message)

    @property
    def place(self) -> str:
        row = None if self.row_number is None else f"row {self.row_number}"
        return ", ".join(part for part in (self.source, row, self.column_name) if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class Refusal(Exception):
    """A file, or a table in it, cannot be read at all."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Errors first, then by file and row."""
    return sorted(
        findings, key=lambda f: (SEVERITIES.index(f.severity), f.source or "", f.row_number or 0)
    )


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Like findings together, in the order of each group's first."""
    groups: dict[object, list[Finding]] = {}
    for finding in findings:
        key = (finding.severity, finding.code, finding.source, finding.column_name)
        groups.setdefault(key, []).append(finding)
    return list(groups.values())
