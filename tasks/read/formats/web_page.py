"""A web page, which is what many reporting systems export as "Excel".

As when Excel opens it, the page is one sheet: its tables one under another, and any other text on
rows of its own.
"""

import re
from html.parser import HTMLParser

from schemas.findings import Refusal
from tasks.read.formats.refusals import unknown_format
from tasks.read.formats.rich_text import Run, join_runs
from tasks.read.sheet import Cell, MergedRange, Row, Sheet
from tasks.read.size_checks import check_size

Attributes = dict[str, str | None]

# <?xml, <!DOCTYPE, or a tag that pages start with.
PAGE_START = re.compile(
    r"\s*<(?:[?!]|(?:html|head|body|table|div|meta|style|title|p|h\d)[\s>])", re.I
)
END_TAG = re.compile(r"</\w[\w:]*>")
END_TAG_SAMPLE = 20_000  # characters
ROW_TAG = re.compile(r"<tr[\s>]", re.I)
RAISED_STYLE = re.compile(r"vertical-align:\s*(?:super|sub)", re.I)

CELL_TAGS = ("td", "th")
RAISED_TAGS = ("sup", "sub")
INVISIBLE_TAGS = ("script", "style", "title", "xml")
LINE_BREAK_TAGS = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
LINE_BREAK = "\0"  # stands for a tag's line break, since a newline in HTML is only a space
MOST_COLUMNS_SPANNED = 1000  # by the HTML standard
MOST_SPAN_DIGITS = 8


def is_page(text: str) -> bool:
    """Whether text is markup. A banner in angle brackets is not."""
    if PAGE_START.match(text):
        return True
    return text.lstrip().startswith("<") and bool(END_TAG.search(text[:END_TAG_SAMPLE]))


def read_page(name: str, text: str) -> Sheet:
    """A whole page as one sheet."""
    if not ROW_TAG.search(text):
        raise unknown_format("HTML or XML with no table")
    page = _PageParser()
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how the parser reports a declaration that it cannot read
        raise Refusal("damaged_file", "The page is damaged. Export it again.") from None
    if page.open_tables > 0:
        raise Refusal("damaged_file", "The page ends inside a table. Export it again.")
    page.end_row()
    sheet = Sheet(name, page.rows, how={"format": "web page"})
    sheet.fill_merged(page.merged)
    return sheet


class _PageParser(HTMLParser):
    """Builds rows from tags. End tags are optional, so a start tag also ends what was open."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.merged: list[MergedRange] = []
        self.open_tables = 0
        self._row: Row = []
        self._runs: list[Run] = []  # the text since the last cell ended
        self._open_cell: Attributes | None = None
        self._covered_until: dict[int, int] = {}  # by column, the last row that a rowspan covers
        self._raised_by: str | None = None  # the open tag that raises text
        self._hidden_by: str | None = None  # the open tag whose text is not shown
        self._cell_count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in CELL_TAGS:
            self._end_cell()
            self._open_cell = dict(attrs)
        elif tag in INVISIBLE_TAGS:
            self._hidden_by = self._hidden_by or tag
        elif tag in RAISED_TAGS or RAISED_STYLE.search(dict(attrs).get("style") or ""):
            self._raised_by = tag
        else:
            if tag == "table":
                self.open_tables += 1
            self._break_at(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in CELL_TAGS:
            self._end_cell()
        elif tag == self._hidden_by:
            self._hidden_by = None
        elif tag == self._raised_by:
            self._raised_by = None
        else:
            if tag == "table":
                self.open_tables -= 1
            self._break_at(tag)

    def handle_data(self, data: str) -> None:
        if not self._hidden_by:
            self._runs.append(Run(data, raised=self._raised_by is not None))

    def end_row(self) -> None:
        """Finish the open cell and the open row, if there are any."""
        self._end_cell()
        if self._row:
            self.rows.append(self._row)
            self._row = []

    def _break_at(self, tag: str) -> None:
        """Start a new row, or a new line within the open cell, if the tag calls for one."""
        if tag in ("tr", "table") or (tag in LINE_BREAK_TAGS and self._open_cell is None):
            self.end_row()
        elif tag in LINE_BREAK_TAGS:
            self._runs.append(Run(LINE_BREAK))
        if tag == "table":
            self._covered_until = {}

    def _end_cell(self) -> None:
        lines = (" ".join(line.split()) for line in join_runs(self._runs).split(LINE_BREAK))
        text = "\n".join(line for line in lines if line)
        if self._open_cell is not None:
            self._add_cell(text, self._open_cell)
        elif text:  # outside any cell, such as a heading
            self.rows.append([text])
        self._runs = []
        self._open_cell = None
        self._raised_by = None

    def _add_cell(self, text: str, attributes: Attributes) -> None:
        row = self._row
        length_before = len(row)
        top = len(self.rows)
        while self._covered_until.get(len(row), -1) >= top:
            row.append("")

        column = len(row)
        columns_spanned = min(_span(attributes.get("colspan")), MOST_COLUMNS_SPANNED)
        row.append(_value(text, attributes))
        row += [""] * (columns_spanned - 1)

        rows_spanned = _span(attributes.get("rowspan"))
        if rows_spanned > 1:
            bottom = top + rows_spanned - 1
            self.merged.append(MergedRange(column, top, bottom))
            self._covered_until |= dict.fromkeys(range(column, column + columns_spanned), bottom)
        self._cell_count += len(row) - length_before
        check_size(top + 1, self._cell_count)


def _span(text: str | None) -> int:
    """The value of a colspan or a rowspan. One that makes no sense is 1."""
    if text and text.isdecimal() and len(text) <= MOST_SPAN_DIGITS:
        return max(int(text), 1)
    return 1


def _value(text: str, attributes: Attributes) -> Cell:
    """Excel keeps a number in an attribute, where the text shows it rounded."""
    try:
        return float(attributes.get("x:num") or "")
    except ValueError:
        return text
