"""The step `read`: find each table among the input's files, and parse its cells."""

import gc
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date

from mncp.modes import paper_modes
from schemas.columns import ON_REQUEST, TABLES
from schemas.findings import Finding, Refusal
from schemas.settings import InputSettings, Settings
from tasks.read.files import Input, InputFile, table_named
from tasks.read.formats import has_sheets, read_sheets
from tasks.read.header_checks import check_header
from tasks.read.headers import MAPPED, Header, HeaderFinder
from tasks.read.other_sheets import account_for
from tasks.read.parse import parse_table
from tasks.read.parsed import Parsed
from tasks.read.sheet import Row, Sheet, filled, quoted
from tasks.read.text import name_key
from tasks.read.two_rows import find_header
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

    def nodes(self) -> set[str]:
        """The nodes that the other tables have, or that cargo moves to or from."""
        nodes: set[str] = set()
        for name, parsed in self.tables.items():
            frame = parsed.frame
            if name == "requirements":
                frame = frame[frame["port"] != frame["destination"]]
            for column in frame.columns.intersection(["node", "port", "destination"]):
                nodes.update(frame[column].dropna().unique())
        return nodes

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
        for table in (
            "modes",
            "requirements",
            "distances",
            "capacities",
            "nodes",
            *given.requested,
        ):
            reader.read(table)
        reader.account_for_other_sheets()
    finally:
        if collecting:
            gc.enable()
    reader.check_mapping()
    return reader.reading


class _Reader:
    def __init__(self, given: Input, settings: InputSettings) -> None:
        self.given, self.settings = given, settings
        self.reading = Reading(findings=list(given.faults))
        self.finders = self._finders()
        self.sheets: dict[str, list[Sheet] | Refusal] = {}  # by content: a file can serve twice
        self.taken: dict[Sheet, str] = {}  # with the table that each holds

    def _finders(self) -> dict[str, HeaderFinder]:
        modes = self.reading.mode_names()
        names = [name for name in TABLES if name not in ON_REQUEST or name in self.given.requested]
        return {name: HeaderFinder(TABLES[name], modes, self.settings) for name in names}

    def read(self, table: str) -> None:
        if table == "requirements" and "modes" in self.reading.tables:
            self.finders = self._finders()
        finder = self.finders[table]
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
            self.taken[sheet] = table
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

    def account_for_other_sheets(self) -> None:
        read, chosen = self.reading.tables, bool(self.settings.sheet)
        for sheets in self.sheets.values():
            if isinstance(sheets, Refusal):
                continue
            names = [self.taken[sheet] for sheet in sheets if self.taken.get(sheet) in read]
            tables = [(read[name], self.finders[name]) for name in names]
            for sheet in sheets if tables else ():
                if sheet not in self.taken:
                    self.reading.findings += account_for(
                        sheet, tables, self.reading.nodes(), chosen
                    )

    def check_mapping(self) -> None:
        """A mapping that no table used is a slip, and some other column may have stood in."""
        used = {
            name
            for parsed in self.reading.tables.values()
            for name, matches in parsed.header.matches.items()
            if matches[0].rank == MAPPED
        }
        # A setting may map a column of a table that only some runs read.
        used |= _columns_of(ON_REQUEST) - _columns_of(TABLES.keys() - set(ON_REQUEST))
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
        def score(rows: list[Row]) -> int:
            finders = self.finders.values() if has_sheets(file.content) else [finder]
            return max(each.find(rows).score for each in finders)

        if file.sha256 not in self.sheets:
            try:
                sheets = read_sheets(file.name, file.content, self.settings.encoding, score)
                self.sheets[file.sha256] = sheets
            except Refusal as refusal:
                self.sheets[file.sha256] = refusal
        if isinstance(found := self.sheets[file.sha256], Refusal):
            raise found
        return found

    def _beside_requirements(
        self, extract: InputFile, finder: HeaderFinder
    ) -> tuple[Sheet, Header] | None:
        """A table on another sheet of the requirements' workbook, known by title or by headers."""
        if not has_sheets(extract.content):
            return None
        name = finder.table.name
        sheets = [s for s in self._sheets(extract, finder) if s not in self.taken and s.rows]
        titled = [sheet for sheet in sheets if table_named(sheet.name or "") == name]
        found = [(sheet, find_header(finder, sheet.rows)) for sheet in titled]
        if not found:
            untitled = [s for s in sheets if not table_named(s.name or "") and not s.hidden]
            found = [(sheet, find_header(finder, sheet.rows)) for sheet in untitled]
            # Any list of nodes has a node column, so that alone does not make it the nodes table.
            found = [(s, h) for s, h in found if not h.missing and h.score >= 3 - h.wide]
        # A template's sheet that was left empty is no table.
        found = [(s, h) for s, h in found if h.missing or _has_rows(s, h)]
        return _only(found, name) if found else None

    def _in_file(self, file: InputFile, finder: HeaderFinder) -> tuple[Sheet, Header]:
        name, sheets = finder.table.name, self._sheets(file, finder)
        wanted = self.settings.sheet if name == "requirements" else None
        if wanted and any(sheet.name for sheet in sheets):
            titles = ", ".join(quoted(sheet.name) for sheet in sheets if sheet.name)
            sheets = [sheet for sheet in sheets if name_key(sheet.name or "") == name_key(wanted)]
            if not sheets:
                message = (
                    f"There is no sheet {quoted(wanted)}. Set sheet under [input] to "
                    f"one of {titles}."
                )
                raise Refusal("missing_table", message)

        found = [(sheet, find_header(finder, sheet.rows)) for sheet in sheets]
        whole = [(s, header) for s, header in found if not header.missing and _has_rows(s, header)]
        titled = [(s, header) for s, header in found if table_named(s.name or "") == name]
        titled = [(s, h) for s, h in titled if h.score and (_has_rows(s, h) or not whole)]
        if chosen := titled or [pair for pair in whole if not pair[0].hidden] or whole:
            return _only(chosen, name)
        if not any(header.score for _, header in found):
            top = next((row for s in sheets for row in s.rows if filled(row)), [])
            needed = ", ".join(column.name for column in finder.table.columns if column.required)
            raise Refusal(
                "no_header",
                f"No row has the headers of the {name}: {needed}. Add them, or name the file's own "
                "under [input.columns]. The first row has "
                f"{', '.join(map(quoted, top[:40])) or 'nothing'}.",
            )
        return max(found, key=lambda pair: pair[1].score)


def _columns_of(tables: Iterable[str]) -> set[str]:
    return {column.name for table in tables for column in TABLES[table].columns}


def _has_rows(sheet: Sheet, header: Header) -> bool:
    return any(cell != "" for row in sheet.rows[header.row + 1 :] for cell in row)


def _only(found: list[tuple[Sheet, Header]], table: str) -> tuple[Sheet, Header]:
    if len(found) > 1:
        titles = " and ".join(quoted(sheet.name) for sheet, _ in found)
        choose = "Set sheet under [input]" if table == "requirements" else f"Title one {table}"
        raise Refusal("ambiguous_table", f"Sheets {titles} could each be the {table}. {choose}.")
    return found[0]
