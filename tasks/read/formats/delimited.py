"""CSV and other delimited text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import cast

from schemas import limits
from schemas.findings import Refusal
from tasks.read.cells.sheet import HEADER_ROWS, Cell, HeaderScore, Row, Sheet
from tasks.read.cells.size_checks import check_size
from tasks.read.formats.fixed_width import LEAST_COLUMNS, read_fixed_width
from tasks.read.formats.refusals import unknown_format

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
JSON_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')  # {" or [[ or [{
DECLARED_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[^\r\n]*(\r\n|\r|\n)')  # Excel's sep=;
HEADER_SAMPLE = 200_000  # characters, among which the header must be
SENTINEL = "\x1a"


def read_delimited(name: str, text: str, header_score: HeaderScore) -> Sheet:
    """Delimited text as a sheet, split at the delimiter that it declares or seems to have.

    If no delimiter gives a header, it is tried as a report whose columns are lined up with spaces.
    """
    if JSON_START.match(text):
        raise unknown_format("JSON, not a table")
    # The module's own limit would make a long remark look like a quote that never closes.
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    if declared := DECLARED_DELIMITER.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter, score = _likely_delimiter(text[:HEADER_SAMPLE], header_score)
        if score < LEAST_COLUMNS and (report := read_fixed_width(name, text, header_score)):
            return report
    lines = max(text.count("\n"), text.count("\r"))
    check_size(lines, lines + text.count(delimiter))

    rows = _all_rows(text, delimiter)
    how = {"format": "text", "delimiter": DELIMITERS.get(delimiter, delimiter)}
    return Sheet(name, rows, how=how, multiline='"' in text)


def _likely_delimiter(sample: str, header_score: HeaderScore) -> tuple[str, int]:
    """The delimiter that gives the best header, or among equals the most cells, and its score."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_rows(sample, delimiter), HEADER_ROWS))
        return header_score(rows), sum(map(len, rows))

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best, merits[best][0]


def _all_rows(text: str, delimiter: str) -> list[Row]:
    # Equal cells become one object, which takes less memory and is far quicker to look up.
    first_of: dict[Cell, Cell] = {}
    # A line is added at the end. If it does not come back as a row, it was inside a quote.
    lines = _rows(f"{text}\n{SENTINEL}", delimiter)
    rows = [list(map(first_of.setdefault, line, line)) for line in lines]
    if rows.pop() != [SENTINEL]:
        raise Refusal(
            "open_quote",
            f'Row {len(rows) + 1} opens a quote (") that does not close, so the rows after it '
            "cannot be told apart. Remove or close the quote. If the file was cut short, export "
            "it again.",
        )
    return rows


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    return cast(Iterator[Row], csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
