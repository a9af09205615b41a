"""From a web page's tags to its tables, with the text that a browser would show in each cell."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import NamedTuple

from schemas.findings import Refusal
from tasks.read.cells.sheet import PLAIN, Look, StruckText
from tasks.read.cells.size_checks import check_size
from tasks.read.formats.css import Names, StyleSheet, look_of, names_of
from tasks.read.formats.rich_text import Run, join_runs

Attributes = dict[str, str | None]

STYLE_ELEMENT = re.compile(r"<style\b[^>]*>(.*?)(?:</style|$)", re.I | re.S)
CELL_TAGS = ("td", "th")
SECTION_TAGS = ("thead", "tbody", "tfoot")
VOID_TAGS = ("br", "col", "hr", "img", "input", "link", "meta", "wbr")  # these have no end tag
LINE_BREAK_TAGS = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
LINE_BREAK = "\0"  # stands for a tag's line break, since a newline in HTML is only a space
# How Excel marks the end of a text that its column clips, which is the cell's text all the same.
CLIPPED = {"style": "display:none"}
MOST_COLUMNS_SPANNED = 1000  # by the HTML standard
DEEPEST = 200  # tags within tags


@dataclass(slots=True)
class PageCell:
    """A <td> or a <th>."""

    attributes: Attributes
    text: str = ""
    tables: tuple["PageTable", ...] = ()  # those inside it


@dataclass(slots=True)
class PageRow:
    """A <tr>, or some text that is in no cell."""

    cells: list[PageCell]
    hidden: bool = False


PageTable = list[PageRow]


class Page(NamedTuple):
    """A whole page, as a table whose cells hold its tables."""

    rows: PageTable
    hidden_text: str | None  # an example of what was left out of the cells, if anything was
    hidden_columns: set[int]  # by their <col>, in any table


def parse_page(text: str) -> Page:
    """A page's tables, and the text between them."""
    parser = _PageParser(StyleSheet(" ".join(STYLE_ELEMENT.findall(text))))
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # how the parser reports a declaration that it cannot read
        raise Refusal("damaged_file", "The page is damaged. Export it again.") from None
    return parser.finish()


class _Element(NamedTuple):
    tag: str
    names: Names
    look: Look


@dataclass
class _OpenTable:
    """A table whose end tag has not come yet."""

    depth: int  # how many elements were open just after it began
    rows: PageTable = field(default_factory=list)
    row: PageRow | None = None
    cell: PageCell | None = None
    runs: list[Run] = field(default_factory=list)  # the text since the last cell ended
    columns: int = 0  # that its <col> tags have described so far
    group: tuple[int, bool] = (0, False)  # the last <colgroup>'s first column, and if it is hidden

    def end_cell(self) -> None:
        if self.cell is not None:
            self.cell.text = _as_shown(self.runs)
        elif self.runs and (text := _as_shown(self.runs)):  # such as a heading
            self.rows.append(PageRow([PageCell({}, text)]))
        self.cell = None
        self.runs = []

    def end_row(self) -> None:
        self.end_cell()
        if self.row is not None:
            self.rows.append(self.row)
        self.row = None


class _PageParser(HTMLParser):
    """End tags are optional, so a start tag also ends what was open."""

    def __init__(self, styles: StyleSheet) -> None:
        super().__init__()
        self._styles = styles
        self._elements = [_Element("", frozenset(), PLAIN)]  # those that are open
        self._names: list[Names] = [frozenset()]  # of each of those
        self._tables = [_OpenTable(depth=1)]  # the first is the page itself
        self._hidden_text: str | None = None
        self._hidden_columns: set[int] = set()
        self._cell_count = 0
        self._is_from_excel = False

    def finish(self) -> Page:
        if len(self._tables) > 1:
            raise Refusal("damaged_file", "The page ends inside a table. Export it again.")
        [page] = self._tables
        page.end_row()
        return Page(page.rows, self._hidden_text, self._hidden_columns)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if tag == "meta" and (attributes.get("content") or "").lower().startswith("excel.sheet"):
            self._is_from_excel = True
        elif tag == "span" and self._is_from_excel and attributes == CLIPPED:
            attributes = {}
        if tag in CELL_TAGS:
            self._start_cell(tag, attributes)
        elif tag == "tr":
            self._start_row(attributes)
        elif tag in ("col", "colgroup"):
            self._add_columns(tag, attributes)
        elif tag == "table":
            self._open(tag, attributes)
            self._tables.append(_OpenTable(depth=len(self._elements)))
        else:
            if tag in SECTION_TAGS:
                self._tables[-1].end_row()
                self._close(*SECTION_TAGS, "tr")
            self._break_line_at(tag)
            if tag not in VOID_TAGS:
                self._open(tag, attributes)

    def handle_endtag(self, tag: str) -> None:
        if tag == "table":
            self._end_table()
            return
        if tag in CELL_TAGS:
            self._tables[-1].end_cell()
        elif tag == "colgroup":
            self._tables[-1].group = -1, False
        elif tag == "tr" or tag in SECTION_TAGS:
            self._tables[-1].end_row()
        else:
            self._break_line_at(tag)
        for depth in range(len(self._elements) - 1, self._tables[-1].depth - 1, -1):
            if self._elements[depth].tag == tag:
                self._close_from(depth)
                break

    def handle_data(self, data: str) -> None:
        look = self._elements[-1].look
        table = self._tables[-1]
        if not look.hidden:
            table.runs.append(Run(data, look))
        elif table.row and not self._hidden_text and not self.cdata_elem:
            self._hidden_text = data.strip()

    def _add_columns(self, tag: str, attributes: Attributes) -> None:
        table = self._tables[-1]
        style = self._styles.declarations(names_of(tag, attributes), attributes, self._names)
        is_hidden, span = look_of(style, PLAIN).hidden, attributes.get("span") or "1"
        if tag == "colgroup":
            table.group = table.columns, is_hidden
        elif table.group[0] >= 0:  # a group's own span counts only if it has no <col>
            table.columns, table.group = table.group[0], (-1, table.group[1])
        first = table.columns
        table.columns += min(int(span[:4]), MOST_COLUMNS_SPANNED) if span.isdecimal() else 1
        check_size(0, table.columns)
        if is_hidden or table.group[1]:
            self._hidden_columns.update(range(first, table.columns))

    def _start_row(self, attributes: Attributes) -> PageRow:
        table = self._tables[-1]
        table.end_row()
        self._close("tr")
        self._open("tr", attributes)
        # A hidden row is read as a workbook's is, with a warning, so its text is kept.
        row = self._elements[-1]
        self._elements[-1] = row._replace(look=row.look._replace(hidden=False))
        in_hidden_row = any(outer.row and outer.row.hidden for outer in self._tables)
        table.row = PageRow([], hidden=row.look.hidden or in_hidden_row)
        return table.row

    def _start_cell(self, tag: str, attributes: Attributes) -> None:
        table = self._tables[-1]
        table.end_cell()
        self._close(*CELL_TAGS)
        row = table.row or self._start_row({})
        declarations = self._open(tag, attributes)
        table.cell = PageCell(attributes)
        if self._elements[-1].look.hidden:
            attributes.pop("x:num", None)
        if declarations.get("display") != "none":  # or else the next cell takes its place
            row.cells.append(table.cell)
        self._cell_count += 1
        check_size(len(table.rows), self._cell_count)

    def _end_table(self) -> None:
        if len(self._tables) == 1:
            return
        inner = self._tables.pop()
        inner.end_row()
        self._close_from(inner.depth - 1)
        outer = self._tables[-1]
        if outer.cell is not None:
            outer.cell.tables += (inner.rows,)
        else:
            outer.end_row()
            outer.rows.append(PageRow([PageCell({}, tables=(inner.rows,))]))

    def _break_line_at(self, tag: str) -> None:
        """Start a new line within the open cell, or a new row, if the tag calls for one."""
        if tag not in LINE_BREAK_TAGS:
            return
        table = self._tables[-1]
        if table.cell is None:
            table.end_cell()
        else:
            table.runs.append(Run(LINE_BREAK))

    def _open(self, tag: str, attributes: Attributes) -> dict[str, str]:
        """Enter an element, and return its own style."""
        names = names_of(tag, attributes)
        declarations = self._styles.declarations(names, attributes, self._names)
        look = look_of(declarations, self._elements[-1].look)
        if len(self._elements) >= DEEPEST and tag == "table":
            raise Refusal("damaged_file", "The page's tables are nested too deep. Export it again.")
        if len(self._elements) >= DEEPEST:  # tags that never end, such as <p> or <font>
            self._close_from(max(self._tables[-1].depth, DEEPEST // 2))
        self._elements.append(_Element(tag, names, look))
        self._names.append(names)
        return declarations

    def _close(self, *tags: str) -> None:
        """End any such element in the open table, with all that is inside it."""
        for depth in range(self._tables[-1].depth, len(self._elements)):
            if self._elements[depth].tag in tags:
                self._close_from(depth)
                break

    def _close_from(self, depth: int) -> None:
        del self._elements[depth:]
        del self._names[depth:]


def _as_shown(runs: list[Run]) -> str:
    """Text with its spaces and line breaks as a browser lays them out."""
    joined = join_runs(runs)
    lines = (" ".join(line.split()) for line in joined.split(LINE_BREAK))
    text = "\n".join(line for line in lines if line)
    return StruckText(text) if isinstance(joined, StruckText) else text
