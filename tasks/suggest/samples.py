"""A few rows of each table of an input, as its file has them, with their findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from schemas.findings import Finding
from schemas.settings import Settings
from tasks.read import read
from tasks.read.cells.sheet import Row, clipped, filled, padded, shown
from tasks.read.cells.text import name_key
from tasks.read.files import Input
from tasks.read.headers.header import Header, Match
from tasks.suggest.columns import likeliest
from tasks.suggest.settings import unread_tables

FIRST_ROWS = 5
MOST_FAULTY_ROWS = 30
MOST_COLUMNS = 100
MOST_VALUES = 24  # of a column whose values can be chosen from


@dataclass
class Sample:
    """One table. Where it could not be read, this is the sheet that is most like it."""

    table: str
    source: str
    is_read: bool
    headings: list[str]
    read_as: dict[str, list[str]]  # the headings of each of the table's columns that was found
    values: dict[str, list[str]]  # by heading, of the columns that have few
    row_count: int
    rows: dict[int, list[str]]  # by number: the first few, and those that have a finding
    findings: list[Finding] = field(default_factory=list)  # on those rows, or on no row
    sheets: list[str] = field(default_factory=list)  # that it could be on


def samples_of(
    given: Input, settings: Settings, findings: list[Finding]
) -> tuple[list[Sample], list[str]]:
    """A sample of each table, the requirements first, and the names of the modes."""
    reading, samples = read(given, settings), []
    for name, parsed in reading.tables.items():
        rows = dict(zip(parsed.row_numbers, parsed.rows, strict=True))
        samples.append(
            _sample(name, parsed.source, parsed.header, parsed.all_matches, rows, findings)
        )
    for finder, sheets in unread_tables(given, reading, settings):
        if found := likeliest(sheets, finder):
            sheet, header = found
            lines = enumerate(sheet.rows[header.row + 1 :], header.row_number + 1)
            rows = {number: line for number, line in lines if filled(line)}
            name = finder.table.name
            samples.append(_sample(name, sheet.source, header, header.all_matches, rows, findings))
            samples[-1].is_read = False
            samples[-1].sheets = [own.how["sheet"] for own in sheets if "sheet" in own.how]
    samples.sort(key=lambda sample: sample.table != "requirements")
    return samples, reading.mode_names()


def _sample(
    table: str,
    source: str,
    header: Header,
    matches: Sequence[Match],
    rows: dict[int, Row],
    findings: list[Finding],
) -> Sample:
    headings = [shown(cell) for cell in header.cells[:MOST_COLUMNS]]
    read_as: dict[str, list[str]] = {}
    for match in matches:
        read_as.setdefault(match.column.name, []).append(shown(header.cell(match)))
    own = [f for f in findings if f.source == source]
    own = [f for f in own if f.severity != "info" or f.row_number in rows]  # such as set aside
    faulty = dict.fromkeys(f.row_number for f in own if f.row_number in rows)
    numbers = {*list(rows)[:FIRST_ROWS], *list(faulty)[:MOST_FAULTY_ROWS]}
    width = len(headings)
    cells = {
        number: [clipped(cell, 60) for cell in padded(row, width)[:width]]
        for number, row in rows.items()
        if number in numbers
    }
    placed = [f for f in own if f.row_number in numbers or f.row_number not in rows]
    values = dict(_few_values(headings, list(rows.values())))
    return Sample(table, source, True, headings, read_as, values, len(rows), cells, placed)


def _few_values(headings: list[str], rows: list[Row]) -> Iterator[tuple[str, list[str]]]:
    for position, heading in enumerate(headings):
        cells = set()
        for row in rows:
            cells.update(row[position : position + 1])
            if len(cells) > MOST_VALUES:
                break
        else:
            spellings = sorted(set(map(shown, cells)) - {""}, reverse=True)
            if heading and spellings:
                yield heading, sorted({name_key(text): text for text in spellings}.values())
