"""A web page, which is what many reporting systems export as "Excel".

As when Excel opens it, the page is one sheet: its tables one under another, and any other text on
rows of its own.
"""

import re
from contextlib import suppress
from html.parser import HTMLParser

from schemas.findings import Refusal
from tasks.read.sheet import SAVE_AS, Cell, Place, Row, Sheet, check_size, rich_text

PAGE = re.compile(r"\s*<(?:[?!]|(?:html|head|body|table|div|meta|style|title|p|h\d)[\s>])", re.I)
ROW = re.compile(r"<tr[\s>]", re.I)
RAISED_STYLE = re.compile(r"vertical-align:\s*(?:super|sub)", re.I)
UNSEEN = ("script", "style", "title", "xml")
BREAKS = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
MOST_COLUMNS = 1000  # that a cell can span, by the standard


def is_page(text: str) -> bool:
    """Whether text is markup. A banner in angle brackets is not."""
    if PAGE.match(text):
        return True
    return text.lstrip().startswith("<") and bool(re.search(r"</\w[\w:]*>", text[:20_000]))


def read_page(name: str, text: str) -> Sheet:
    if not ROW.search(text):
        raise Refusal("unknown_format", f"The file is HTML or XML with no table. {SAVE_AS}")
    page = _Page()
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


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.merged: list[tuple[Place, Place]] = []
        self.open_tables = 0
        self._row: Row = []
        self._runs: list[tuple[str, bool]] = []  # the text since the last cell ended
        self._cell: dict[str, str | None] | None = None  # the open cell's attributes
        self._covered: dict[int, int] = {}  # by column: the last row that a cell above spans
        self._raised_by: str | None = None
        self._unseen: str | None = None
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._cell = dict(attrs)
        elif tag in UNSEEN:
            self._unseen = self._unseen or tag
        elif tag in ("sup", "sub") or RAISED_STYLE.search(dict(attrs).get("style") or ""):
            self._raised_by = tag
        else:
            self.open_tables += tag == "table"
            self._break_at(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag == self._unseen:
            self._unseen = None
        elif tag == self._raised_by:
            self._raised_by = None
        else:
            self.open_tables -= tag == "table"
            self._break_at(tag)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._runs.append((data, self._raised_by is not None))

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self.rows.append(self._row)
            self._row = []

    def _break_at(self, tag: str) -> None:
        if tag in ("tr", "table") or (tag in BREAKS and self._cell is None):
            self.end_row()
        elif tag in BREAKS:
            self._runs.append(("\0", False))
        if tag == "table":
            self._covered = {}

    def _end_cell(self) -> None:
        lines = (" ".join(line.split()) for line in rich_text(self._runs).split("\0"))
        text, attributes = "\n".join(filter(None, lines)), self._cell
        self._runs, self._cell, self._raised_by = [], None, None
        if attributes is None:
            self.rows += [[text]] if text else []
            return
        row, top, before = self._row, len(self.rows), len(self._row)
        while self._covered.get(len(row), -1) >= top:
            row.append("")
        left, across = len(row), min(_span(attributes.get("colspan")), MOST_COLUMNS)
        row += [_value(text, attributes), *[""] * (across - 1)]
        if (bottom := top + _span(attributes.get("rowspan")) - 1) > top:
            self.merged.append(((top, left), (bottom, left)))
            self._covered |= dict.fromkeys(range(left, left + across), bottom)
        self._cells += len(row) - before
        check_size(top + 1, self._cells)


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and text.isdecimal() and len(text) < 9 else 1


def _value(text: str, attributes: dict[str, str | None]) -> Cell:
    """Excel keeps a number in an attribute, where the text shows it rounded."""
    with suppress(ValueError):
        return float(attributes.get("x:num") or "")
    return text
