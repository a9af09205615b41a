"""Accounts for each line of a sheet. A filled one is data, or is left out for a stated reason."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, compress
from operator import itemgetter
from typing import NamedTuple

from schemas.findings import Finding, Refusal, Severity
from tasks.read.cells.sheet import Cell, Row, Sheet, clipped, filled, padded, quoted, shown
from tasks.read.cells.size_checks import check_size
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header
from tasks.read.sheets.line_kinds import RULE, LineClassifier, LineKind, stated_row_count
from tasks.read.sheets.repeated_headers import Repeat, read_under_repeats
from tasks.read.sheets.row_recognizer import RowRecognizer
from tasks.read.values.figures import is_figure

# With fewer rows or required columns than these, every line is classified.
LEAST_ROWS_TO_SCREEN = 100
LEAST_COLUMNS_TO_SCREEN = 3


class TotalLine(NamedTuple):
    """A line that sums the rows."""

    row_number: int
    cells: Row


class CountLine(NamedTuple):
    """A line in which a database tool says how many rows it wrote."""

    row_number: int
    rows: int


@dataclass
class Body:
    """A table's rows, and what was learnt from the lines that were left out."""

    rows: list[Row] = field(default_factory=list)  # none is shorter than the header
    row_numbers: list[int] = field(default_factory=list)  # as a spreadsheet shows them
    misplaced: set[int] = field(default_factory=set)  # the numbers of rows not in their columns
    cut: set[int] = field(default_factory=set)  # positions in `rows`. See repeated_headers.py
    totals: list[TotalLine] = field(default_factory=list)
    counts: list[CountLine] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)


def read_body(sheet: Sheet, header: Header, finder: HeaderFinder, nodes: Iterable[str]) -> Body:
    """Sort the lines of a sheet into the table's rows and all the rest.

    `nodes` are those of the tables read so far, by which a stray row can be known.
    """
    return _BodyReader(sheet, header, finder, nodes).read()


class _BodyReader:
    def __init__(
        self, sheet: Sheet, header: Header, finder: HeaderFinder, nodes: Iterable[str]
    ) -> None:
        self._sheet = sheet
        self._header = header
        self._finder = finder
        self._required_positions = [match.position for match in header.required_matches]
        self._empty_line = padded([], len(header.cells))  # shared, as there may be millions
        self._lines = self._lines_under_header()
        self._recognizer = RowRecognizer(header, self._lines, nodes)
        self._body = Body()

    def read(self) -> Body:
        self._check_quotes()
        for number, row in enumerate(self._header.rows_above(self._sheet), 1):
            self._account_for_line_above(row, number)

        classifier = LineClassifier(self._sheet, self._header, self._finder, self._recognizer)
        first_number = self._header.row_number + 1
        numbers = range(first_number, first_number + len(self._lines))
        keep = [True] * len(self._lines)
        repeats = []
        for index in self._lines_to_classify():
            line = self._lines[index]
            if line is self._empty_line or not filled(line):
                keep[index] = False
                continue
            kind = classifier.kind_of(line, numbers[index])
            keep[index] = kind in (LineKind.DATA, LineKind.MISPLACED)
            self._record(kind, line, numbers[index])
            if kind is LineKind.REPEATED_HEADER:
                repeats.append(Repeat(numbers[index], len(line), classifier.extra_cells(line)))
        self._body.rows = list(compress(self._lines, keep))
        self._body.row_numbers = list(compress(numbers, keep))
        if repeats:
            self._read_under(repeats)
        return self._body

    def _read_under(self, repeats: list[Repeat]) -> None:
        body = self._body
        width = len(self._header.cells)
        body.cut, findings = read_under_repeats(
            body.rows, body.row_numbers, repeats, width, self._sheet.source
        )
        body.notes += findings

    def _lines_under_header(self) -> list[Row]:
        """Each line, at least as long as the header."""
        width = len(self._header.cells)
        lines = self._sheet.rows[self._header.row + 1 :]
        filled_count = len(lines) - lines.count([])
        check_size(filled_count, filled_count * width)  # before padding spends the memory

        def pad(line: Row) -> Row:
            return padded(line, width) if line else self._empty_line

        return [line if len(line) >= width else pad(line) for line in lines]

    def _check_quotes(self) -> None:
        """A cell may span lines, but after a stray quote it takes in whole rows."""
        if not self._sheet.multiline:
            return
        of_several_lines = {
            cell
            for cell in chain.from_iterable(self._sheet.rows)
            if isinstance(cell, str) and ("\n" in cell or "\r" in cell)
        }
        with_rows_inside = set(filter(self._recognizer.has_swallowed_rows, of_several_lines))
        if not with_rows_inside:
            return
        numbered = enumerate(self._sheet.rows, 1)
        number = next(number for number, row in numbered if not with_rows_inside.isdisjoint(row))
        raise Refusal(
            "open_quote",
            f"A cell in row {number} runs over several lines, and seems to hold other rows. "
            'Remove or close any stray quote ("), such as a ditto mark or one for inches.',
        )

    def _account_for_line_above(self, row: Row, number: int) -> None:
        cells = filled(row)
        if not cells:
            return
        if not _numbers_the_columns(cells) and self._recognizer.is_row_anywhere(row):
            message = (
                f"This looks like a row of the table, but the header is in row "
                f"{self._header.row_number}, below it. Move the header up, or delete this row."
            )
            self._note("error", "row_above_header", row, number, message)
        elif self._is_row_of_stand_ins(row) or self._fills_the_columns(row):
            message = f"{quoted(cells[0])} was taken for a title. Check that it is no row."
            self._note("warning", "not_data", row, number, message)
        else:
            self._record(LineKind.TITLE, row, number)

    def _is_row_of_stand_ins(self, row: Row) -> bool:
        """It has a weight, and one word such as UNK for several of a requirement's values."""
        weights = self._header.matches.get("short_tons")
        if not weights:
            return False
        row = padded(row, len(self._header.cells))
        texts = [shown(row[position]) for position in self._required_positions]
        has_repeats = len(set(texts)) < len(texts)
        return all(texts) and has_repeats and is_figure(row[weights[0].position])

    def _fills_the_columns(self, row: Row) -> bool:
        """It has several figures, each where a row does, though it names no node that is known."""
        figures = [cell for cell in filled(row) if is_figure(cell)]
        is_as_long = len(filled(row)) >= len(self._header.positions)
        is_extract = "short_tons" in self._header.matches
        if is_extract or not is_as_long or len(figures) < 2 or _numbers_the_columns(filled(row)):
            return False
        return self._recognizer.is_row_in_place(row)

    def _lines_to_classify(self) -> list[int]:
        """The indexes of the lines that might not be data.

        Classifying a line is slow. Any that is not data has a blank, a header or a rule in some
        required column, and that can be found by looking at each distinct cell once.
        """
        lines = self._lines
        positions = self._required_positions
        if len(positions) < LEAST_COLUMNS_TO_SCREEN or len(lines) < LEAST_ROWS_TO_SCREEN:
            return list(range(len(lines)))
        # Most files end in an empty line, for which every column would be searched.
        body = lines[:-1] if lines[-1] is self._empty_line else lines
        distinct = {position: set(map(itemgetter(position), body)) for position in positions}
        texts = {position: _texts_among(cells) for position, cells in distinct.items()}
        # A header or a rule fills most columns, so it is enough to search just over half.
        fewest_first = sorted(positions, key=lambda position: len(texts[position]))
        searched = fewest_first[: len(positions) // 2 + 1]

        found = {0, *range(len(body), len(lines))}  # the first may be a row of tags
        for position in positions:
            suspects = {text for text in texts[position] if not text or text.isspace()}
            if position in searched:
                suspects.update(filter(self._finder.knows, texts[position]))
                suspects.update(filter(RULE.fullmatch, texts[position]))
                suspects.update(str(line[position]) for line in self._header.lines)
            if not suspects.isdisjoint(distinct[position]):
                column = map(itemgetter(position), lines)
                found.update(index for index, cell in enumerate(column) if cell in suspects)
        return sorted(found)

    def _record(self, kind: LineKind, row: Row, number: int) -> None:
        """Say why a line is left out, and keep what later checks need of it."""
        if kind is LineKind.DATA:
            return
        if kind is LineKind.MISPLACED:
            self._body.misplaced.add(number)
            return
        cells = filled(row)
        taken_for = f"{quoted(cells[0])} was taken for {kind.value}"
        if kind is LineKind.DOUBTFUL_NOTE:
            message = f"{taken_for}. Check that it is no requirement."
            self._note("warning", "not_data", row, number, message)
        else:
            self._note("info", "not_data", row, number, f"{taken_for}, not for data.")
        if kind is LineKind.TOTAL:
            self._body.totals.append(TotalLine(number, row))
        elif kind is LineKind.ROW_COUNT:
            self._body.counts.append(CountLine(number, stated_row_count(cells) or 0))

    def _note(self, severity: Severity, code: str, row: Row, number: int, message: str) -> None:
        finding = Finding(
            severity=severity,
            code=code,
            source=self._sheet.source,
            row_number=number,
            column_name=None,
            value=clipped(filled(row)[0]),
            message=message,
        )
        self._body.notes.append(finding)


def _texts_among(cells: set[Cell]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str)]


def _numbers_the_columns(cells: Row) -> bool:
    """Some forms number their columns 1, 2, 3 and so on."""
    return all(shown(cell) == str(number) for number, cell in enumerate(cells, 1))
