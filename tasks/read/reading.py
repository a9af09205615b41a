"""What the step `read` gives, and the later steps add to."""

from dataclasses import dataclass, field, replace
from datetime import date

from mncp.problem.modes import paper_modes
from schemas.findings import Finding, Severity
from tasks.read.cells.text import name_key
from tasks.read.tables.parsed import ParsedTable


@dataclass
class Reading:
    """The tables that could be read. Each later step adds its findings to a copy."""

    tables: dict[str, ParsedTable] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)  # the tables that were given, but not readable
    findings: list[Finding] = field(default_factory=list)  # those that no table holds
    c_day: date | None = None

    def copy(self) -> "Reading":
        """A copy that a step may change."""
        tables = {name: parsed.copy() for name, parsed in self.tables.items()}
        return replace(self, tables=tables, findings=list(self.findings))

    def note(self, severity: Severity, code: str, message: str) -> None:
        """Add a finding about the input as a whole."""
        self.findings.append(Finding.about(None, severity, code, message))

    def nodes(self) -> set[str]:
        """The nodes that the other tables have, or that cargo moves to or from."""
        nodes: set[str] = set()
        for name, parsed in self.tables.items():
            if name == "roster":  # a team's station may be anywhere
                continue
            frame = parsed.frame
            if name == "requirements":
                frame = frame[frame["port"] != frame["destination"]]
            for column in frame.columns.intersection(["node", "port", "destination"]):
                nodes.update(frame[column].dropna().unique())
        return nodes

    def mode_names(self) -> list[str]:
        """Each mode once, as it is first spelled. They are the paper's if the input names none."""
        spellings = []
        if "modes" in self.tables:
            spellings = self.tables["modes"].frame["mode"].dropna().tolist()
        names: dict[str, str] = {}
        for spelling in spellings or paper_modes()["mode"]:
            names.setdefault(name_key(spelling), spelling)
        return list(names.values())
