"""The step `read`: find each table among the input's files, and parse its cells."""

import gc
from dataclasses import dataclass, field, replace
from datetime import date

from mncp.modes import paper_modes
from schemas.columns import TABLES
from schemas.findings import Finding, Refusal
from schemas.settings import InputSettings, Settings
from tasks.read.files import Input, InputFile, table_named
from tasks.read.formats import read_sheets
from tasks.read.header_checks import check_header
from tasks.read.headers import MAPPED, Header, HeaderFinder
from tasks.read.parse import parse_table
from tasks.read.parsed import Parsed
from tasks.read.sheet import Sheet, quoted, shown
from tasks.read.text import name_key
from tasks.step import step


@dataclass
class Reading:
    """The tables that could be read. Each later step adds its findings to a copy."""

    tables: dict[str, Parsed] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)  # given, but not readable
    findings: list[Finding] = field(default_factory=list)  # about no row in particular
    c_day: date | None = None

    def copy(self) -> "Reading":
        tables = {name: parsed.copy() for name, parsed in self.tables.items()}
        return replace(self, tables=tables, findings=list(self.findings))

    def mode_names(self) -> list[str]:
        """Each mode once, as it is first spelled."""
        given = self.tables["modes"].frame if "modes" in self.tables else paper_modes()
        names: dict[str, str] = {}
        for mode in given["mode"].dropna().tolist() or paper_modes()["mode"]:
            names.setdefault(name_key(mode), mode)
        return list(names.values())


@step("read")
def read(given: Input, settings: Settings) -> Reading:
    """Find each table, and parse its cells."""
    reader = _Reader(given, settings.input)
    # Rows hold no cycles, and the collector would spend a fifth of the time looking for some.
    collecting = gc.isenabled()
    gc.disable()
    try:
        # Modes come first, because other tables can have a column for each.
        for table in ("modes", "requirements", "distances", "capacities", "nodes"):
            reader.read(table)
    finally:
        if collecting:
            gc.enable()
    reader.check_mapping()
    return reader.reading


class _Reader:
    def __init__(self, given: Input, settings: InputSettings) -> None:
        self.given, self.settings = given, settings
        self.reading = Reading(findings=list(given.faults))
        self.sheets: dict[str, list[Sheet]] = {}  # by content, since one file can serve twice
        self.taken: set[int] = set()

    def read(self, table: str) -> None:
        finder = HeaderFinder(TABLES[table], self.reading.mode_names(), self.settings)
        file, extract = self.given.file(table), self.given.file("requirements")
        source = extract.name if extract else None
        try:
            found = None
            if table != "requirements" and extract and (file is None or file.fallback):
                found = self._beside_requirements(extract, finder)
            if found is None and file:
                source = file.name
                found = self._in_file(file, finder)
            if found is None:
                return
            sheet, header = found
            source = sheet.source
            self.taken.add(id(sheet))
            faults = list(check_header(source, header, finder.modes, self.settings))
            self.reading.findings += faults
            if not any(fault.severity == "error" for fault in faults):
                parsed = parse_table(sheet, header, finder, self.settings)
                if parsed.rows or table == "requirements":
                    self.reading.tables[table] = parsed
                else:
                    message = f"The {table} have a header and no rows, so they are not used."
                    self.reading.findings.append(
                        Finding.about(source, "warning", "empty_table", message)
                    )
                return
        except Refusal as refusal:
            finding = Finding.about(source, "error", refusal.code, refusal.message)
            self.reading.findings += [] if finding in self.reading.findings else [finding]
        self.reading.unread.add(table)

    def check_mapping(self) -> None:
        """A mapping that no table used is a slip, and some other column may have stood in."""
        used = {
            name
            for parsed in self.reading.tables.values()
            for name, matches in parsed.header.matches.items()
            if matches[0].rank == MAPPED
        }
        for name, header in self.settings.columns.items():
            if name not in used and not self.reading.unread and not self.given.faults:
                message = (
                    f"[input.columns] maps {name} to {quoted(header)}, but no table has that "
                    "header. Correct the setting, or remove it."
                )
                self.reading.findings.append(
                    Finding.about(None, "error", "unused_mapping", message)
                )

    def _sheets(self, file: InputFile, finder: HeaderFinder) -> list[Sheet]:
        if file.sha256 not in self.sheets:
            self.sheets[file.sha256] = read_sheets(
                file.name,
                file.content,
                self.settings.encoding,
                lambda rows: finder.find(rows).score,
            )
        return self.sheets[file.sha256]

    def _beside_requirements(
        self, extract: InputFile, finder: HeaderFinder
    ) -> tuple[Sheet, Header] | None:
        """A table on another sheet of the requirements' workbook, known by title or by headers."""
        if not extract.content.startswith(b"PK"):
            return None
        name = finder.table.name
        sheets = [s for s in self._sheets(extract, finder) if id(s) not in self.taken and s.rows]
        found = [(s, finder.find(s.rows)) for s in sheets if table_named(s.name or "") == name]
        if not found:
            untitled = [s for s in sheets if not table_named(s.name or "") and not s.hidden]
            found = [(sheet, finder.find(sheet.rows)) for sheet in untitled]
            # Any list of nodes has a node column, so that alone does not make it the nodes table.
            found = [(s, h) for s, h in found if not h.missing and h.score >= 3 - h.wide]
        # A template's sheet that was left empty is no table.
        found = [(s, h) for s, h in found if h.missing or _has_rows(s, h)]
        return _only(found, name) if found else None

    def _in_file(self, file: InputFile, finder: HeaderFinder) -> tuple[Sheet, Header]:
        name, sheets = finder.table.name, self._sheets(file, finder)
        wanted = self.settings.sheet if name == "requirements" else None
        if wanted and any(sheet.name for sheet in sheets):
            titles = ", ".join(quoted(sheet.name) for sheet in sheets)
            sheets = [sheet for sheet in sheets if name_key(sheet.name or "") == name_key(wanted)]
            if not sheets:
                message = (
                    f"There is no sheet {quoted(wanted)}. Set sheet under [input] to "
                    f"one of {titles}."
                )
                raise Refusal("missing_table", message)

        found = [(sheet, finder.find(sheet.rows)) for sheet in sheets]
        whole = [(s, header) for s, header in found if not header.missing and _has_rows(s, header)]
        titled = [(s, header) for s, header in found if table_named(s.name or "") == name]
        titled = [(s, h) for s, h in titled if h.score and (_has_rows(s, h) or not whole)]
        if chosen := titled or [pair for pair in whole if not pair[0].hidden] or whole:
            sheet, header = _only(chosen, name)
            for other, _ in whole if name == "requirements" else ():
                if other is not sheet:
                    message = f"This sheet has the {name}' columns too, and was not read."
                    finding = Finding.about(other.source, "warning", "sheet_not_read", message)
                    self.reading.findings.append(finding)
            return sheet, header
        if not any(header.score for _, header in found):
            top = next((row for s in sheets for row in s.rows if any(map(shown, row))), [])
            needed = ", ".join(column.name for column in finder.table.columns if column.required)
            raise Refusal(
                "no_header",
                f"No row has the headers of the {name}: {needed}. Add them, or name the file's own "
                "under [input.columns]. The first row has "
                f"{', '.join(map(quoted, top[:40])) or 'nothing'}.",
            )
        return max(found, key=lambda pair: pair[1].score)


def _has_rows(sheet: Sheet, header: Header) -> bool:
    return any(cell != "" for row in sheet.rows[header.row + 1 :] for cell in row)


def _only(found: list[tuple[Sheet, Header]], table: str) -> tuple[Sheet, Header]:
    if len(found) > 1:
        titles = " and ".join(quoted(sheet.name) for sheet, _ in found)
        choose = "Set sheet under [input]" if table == "requirements" else f"Title one {table}"
        raise Refusal("ambiguous_table", f"Sheets {titles} could each be the {table}. {choose}.")
    return found[0]
