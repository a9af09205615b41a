"""A printed report, whose columns are lined up with spaces.

    ULN     POD         STONS
    ------- ------   --------
    007     NEW PORT   1250.5

The rule under the header shows where the columns are. Without one, the header's own words do.
"""

import re
from bisect import bisect
from typing import NamedTuple

from tasks.read.cells.sheet import HEADER_ROWS, HeaderScore, Row, Sheet
from tasks.read.cells.size_checks import check_size

WORD = re.compile(r"\S+")
PHRASE = re.compile(r"\S+(?: \S+)*")  # words with single spaces between them
RULE = re.compile(r"\s*[-=_]+(?: +[-=_]+)+\s*")
LINE_END = re.compile(r"\r\n|\r|\n")
LEAST_COLUMNS = 2  # of a table, by which a line is known as its header
LONGEST_HEADER = 2000  # characters
SAMPLE_LINES = 1000  # under a header, from which its columns are told


class _Span(NamedTuple):
    """The characters from `start` up to `end`, in any line."""

    start: int
    end: int

    def gap_to(self, other: "_Span") -> int:
        """The characters between two spans. It is negative if they overlap."""
        return max(self.start, other.start) - min(self.end, other.end)


def read_fixed_width(name: str, text: str, header_score: HeaderScore) -> Sheet | None:
    """Text as a sheet, or None if its spaces give no header."""
    check_size(max(text.count("\n"), text.count("\r")), 0)
    lines = [line.lstrip("\f").expandtabs() for line in LINE_END.split(text)]

    def score(index: int) -> int:
        line = lines[index][:LONGEST_HEADER]
        return header_score([list(PHRASE.findall(line)), list(WORD.findall(line))])

    header_index = max(range(min(len(lines), HEADER_ROWS)), key=score)
    if score(header_index) < LEAST_COLUMNS:
        return None
    columns = _columns(lines[header_index], lines[header_index + 1 :][:SAMPLE_LINES])
    check_size(len(lines), len(lines) * len(columns))
    rows = [_cells(line, columns) for line in lines]
    return Sheet(name, rows, how={"format": "fixed-width text"}, multiline=False)


def _columns(header: str, below: list[str]) -> list[_Span]:
    if below and RULE.fullmatch(below[0]):
        return _spans(WORD, below[0])
    # Two words are one heading, as in "Short Tons", unless most rows have a value under each.
    values_by_row = [spans for line in below if len(spans := _spans(WORD, line)) > 1]
    columns: list[_Span] = []
    for word in _spans(WORD, header):
        is_close = bool(columns) and columns[-1].gap_to(word) == 1
        if is_close and not _are_apart(columns[-1], word, values_by_row):
            columns[-1] = _Span(columns[-1].start, word.end)
        else:
            columns.append(word)
    rows = [spans for line in below if len(spans := _spans(PHRASE, line)) > 1]
    return _widened(columns, values={value for row in rows for value in row})


def _widened(headings: list[_Span], values: set[_Span]) -> list[_Span]:
    """Each column as wide as its values, since a heading may be at either side of them."""
    columns = list(headings)
    has_values = [any(value.gap_to(column) < 0 for value in values) for column in columns]
    # The longest come first, as they are the likeliest to reach under their heading.
    for value in sorted(values, key=lambda span: (span.start - span.end, span.start)):
        under = [index for index, column in enumerate(columns) if value.gap_to(column) < 0]
        if not under:
            after = bisect(columns, value)
            neighbours = [index for index in (after - 1, after) if 0 <= index < len(columns)]
            under = [index for index in neighbours if not has_values[index]][:1]
        if len(under) == 1:
            [index] = under
            start, end = columns[index]
            columns[index] = _Span(min(start, value.start), max(end, value.end))
            has_values[index] = True
    return columns


def _are_apart(left: _Span, right: _Span, values_by_row: list[list[_Span]]) -> bool:
    apart = 0
    for values in values_by_row:
        under_left = {value for value in values if value.gap_to(left) < 0}
        under_right = {value for value in values if value.gap_to(right) < 0}
        if under_left and under_right and under_left.isdisjoint(under_right):
            apart += 1
    return apart > len(values_by_row) / 2


def _cells(line: str, columns: list[_Span]) -> Row:
    """A line's text under each column. One that does not keep to them, as a title, is one cell."""
    phrases = _spans(PHRASE, line)
    if len(phrases) == 1 and len(line.split()) != len(columns):
        touched = _touched(phrases[0], columns)
        if len(touched) > 1:
            return [line.strip()]

    taken: dict[int, _Span] = {}  # by column
    beyond: Row = []  # what follows the last column's value, under no header
    for phrase in phrases:
        if len(columns) - 1 in taken and phrase.start >= columns[-1].end:
            beyond = [line[phrase.start :].strip()]
            break
        # Values may be so long that only one space parts them.
        is_one_value = len(_touched(phrase, columns)) <= 1
        pieces = [phrase] if is_one_value else _spans(WORD, line, phrase)
        for piece in pieces:
            if len(_touched(piece, columns)) > 1:
                return [line.strip()]
            column = min(range(len(columns)), key=lambda index: piece.gap_to(columns[index]))
            taken[column] = _Span(taken.get(column, piece).start, piece.end)
    cells = [line[slice(*taken[index])] if index in taken else "" for index in range(len(columns))]
    return [*cells, *beyond]


def _touched(span: _Span, columns: list[_Span]) -> list[_Span]:
    return [column for column in columns if column.start < span.end and span.start < column.end]


def _spans(pattern: re.Pattern[str], line: str, within: _Span | None = None) -> list[_Span]:
    start, end = within or (0, len(line))
    return [_Span(*match.span()) for match in pattern.finditer(line, start, end)]
