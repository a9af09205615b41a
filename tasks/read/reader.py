"""Reads each table of an input in turn, and accounts for the sheets that are left over."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mncp.problem.cargo import classes_in
from schemas.columns import ON_REQUEST, TABLES
from schemas.findings import Finding, Refusal
from schemas.settings import InputSettings, Settings
from tasks.read.cells.sheet import Row, Sheet
from tasks.read.cells.text import name_key
from tasks.read.files import Input, InputFile
from tasks.read.formats import has_sheets, read_sheets
from tasks.read.headers.checks import check_header, listed
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, Rank
from tasks.read.reading import Reading
from tasks.read.tables.matrix import Ends
from tasks.read.tables.other_sheets import account_for_sheet
from tasks.read.tables.parse import parse_table
from tasks.read.tables.parsed import ParsedTable
from tasks.read.tables.sheet_choice import (
    Candidate,
    choose_beside_requirements,
    choose_in_own_file,
    sheets_titled,
)
from tasks.read.tables.sheets_by_mode import joined
from tasks.step import step

# Modes come first, because other tables can have a column for each.
READING_ORDER = ("modes", "requirements", "distances", "capacities", "nodes")


@step("read")
def read(given: Input, settings: Settings) -> Reading:
    """Find each table, and parse its cells."""
    reader = _Reader(given, settings.input)
    with _garbage_collection_paused():
        for table in (*READING_ORDER, *given.requested):
            reader.read_table(table)
        reader.account_for_other_sheets()
    # With a table unread, there is no telling whether a mapping would have been used.
    if not reader.reading.unread and not given.faults:
        _check_mappings_used(reader.reading, settings.input)
    return reader.reading


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Rows hold no cycles, and the collector would spend a fifth of the time looking for some."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Reader:
    def __init__(self, given: Input, settings: InputSettings) -> None:
        self.reading = Reading(findings=[*given.faults, *given.warnings])
        self._given = given
        self._settings = settings
        self._finders = self._make_finders()
        # By a file's hash, since one file can be given for several tables.
        self._opened: dict[str, list[Sheet] | Refusal] = {}
        self._table_on: dict[Sheet, str] = {}
        self._ends = Ends()  # by which a matrix, or a stray row, is known

    def read_table(self, table: str) -> None:
        """Add a table to the reading, or else the findings that say why it cannot be read."""
        extract = self._given.file("requirements")
        own_file = self._given.file(table)
        source = None  # what is being read, for a refusal to name
        try:
            found: list[Candidate] = []
            if table != "requirements" and extract and (own_file is None or own_file.fallback):
                source = extract.name
                found = self._find_beside_requirements(extract, table)
            if not found and own_file:
                source = own_file.name
                found = self._find_in_own_file(own_file, table)
            parts = []
            for sheet, header in found:
                source = sheet.source
                parts.append(self._parse(sheet, header, table))
            if table not in self.reading.unread and any(parts):
                self._add(table, joined([part for part in parts if part]))
        except Refusal as refusal:
            finding = Finding.about(source, "error", refusal.code, refusal.message)
            if finding not in self.reading.findings:
                self.reading.findings.append(finding)
            self.reading.unread.add(table)

    def account_for_other_sheets(self) -> None:
        """Say why each other sheet was not read, in the files that gave some table."""
        tables = self.reading.tables
        for sheets in self._opened.values():
            if isinstance(sheets, Refusal):
                continue
            names = dict.fromkeys(self._table_on[own] for own in sheets if own in self._table_on)
            in_file = [(tables[name], self._finders[name]) for name in names if name in tables]
            if not in_file:
                continue
            for sheet in self._not_taken(sheets):
                self.reading.findings += account_for_sheet(
                    sheet, in_file, self.reading.nodes(), bool(self._settings.sheet)
                )

    def _make_finders(self) -> dict[str, HeaderFinder]:
        modes = self.reading.mode_names()
        assets = self.reading.tables.get("modes")
        carries = map(classes_in, assets.frame["carries"]) if assets else ()
        carried = {name for classes in carries for name in classes or ()}
        return {
            name: HeaderFinder(table, modes, self._settings, carried)
            for name, table in TABLES.items()
            if name not in ON_REQUEST or name in self._given.requested
        }

    def _find_beside_requirements(self, extract: InputFile, table: str) -> list[Candidate]:
        if not has_sheets(extract.content):
            return []
        sheets = self._not_taken(self._sheets_of(extract, table))
        return choose_beside_requirements(sheets, self._finders[table], self._ends)

    def _find_in_own_file(self, file: InputFile, table: str) -> list[Candidate]:
        sheets = self._sheets_of(file, table)
        if table == "requirements" and self._settings.sheet:
            sheets = sheets_titled(sheets, self._settings.sheet)
        return choose_in_own_file(sheets, self._finders[table], self._ends)

    def _not_taken(self, sheets: list[Sheet]) -> list[Sheet]:
        return [sheet for sheet in sheets if sheet not in self._table_on]

    def _sheets_of(self, file: InputFile, table: str) -> list[Sheet]:
        """A file's sheets. It is opened only once, even if that ends in a refusal."""
        finders = (
            list(self._finders.values()) if has_sheets(file.content) else [self._finders[table]]
        )

        def header_score(rows: list[Row]) -> int:
            return max(finder.find(rows).score for finder in finders)

        if file.sha256 not in self._opened:
            try:
                self._opened[file.sha256] = read_sheets(
                    file.name, file.content, self._settings.encoding, header_score
                )
            except Refusal as refusal:
                self._opened[file.sha256] = refusal
        opened = self._opened[file.sha256]
        if isinstance(opened, Refusal):
            raise opened
        return opened

    def _parse(self, sheet: Sheet, header: Header, table: str) -> ParsedTable | None:
        self._table_on[sheet] = table
        finder = self._finders[table]
        findings = check_header(sheet, header, finder, self._settings)
        self.reading.findings += findings
        if any(finding.severity == "error" for finding in findings):
            self.reading.unread.add(table)
            return None

        parsed = parse_table(sheet, header, finder, self._settings, self._ends.nodes)
        if not parsed.rows and table != "requirements":
            message = f"The {table} have a header and no rows, so they are not used."
            finding = Finding.about(sheet.source, "warning", "empty_table", message)
            self.reading.findings.append(finding)
            return None
        return parsed

    def _add(self, table: str, parsed: ParsedTable) -> None:
        self.reading.tables[table] = parsed
        if table == "modes":  # the other tables' headers may name these modes
            self._finders = self._make_finders()
        elif table == "requirements":
            nodes = (parsed.frame[end].dropna().unique() for end in ("port", "destination"))
            self._ends = Ends(*(frozenset(map(name_key, names)) for names in nodes))


def _check_mappings_used(reading: Reading, settings: InputSettings) -> None:
    """A mapping that no table used is a slip, and some other column may have stood in."""
    shared_used: set[str] = set()
    for table, parsed in reading.tables.items():
        used = {match.column.name for match in parsed.all_matches if match.rank == Rank.MAPPED}
        shared_used |= used
        for name, header in settings.own_columns(table).items():
            if name not in used:
                _refuse_mapping(
                    reading, f"input.columns.{table}", name, header, f"the {table} lack"
                )
    if "requirements" not in reading.tables:  # a reference table is being looked at by itself
        return
    # A setting may map a column of a table that only some runs read.
    only_on_request = _column_names(ON_REQUEST) - _column_names(READING_ORDER)
    for name, header in settings.shared_columns.items():
        if name not in shared_used and name not in only_on_request:
            _refuse_mapping(reading, "input.columns", name, header, "no table has")


def _refuse_mapping(
    reading: Reading, section: str, name: str, header: list[str], lacks: str
) -> None:
    message = (
        f"[{section}] maps {name} to {listed(list(header))}, but {lacks} that header. "
        "Correct the setting, or remove it."
    )
    reading.note("error", "unused_mapping", message)


def _column_names(tables: Iterable[str]) -> set[str]:
    return {column.name for table in tables for column in TABLES[table].all_columns}
