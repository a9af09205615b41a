"""Saves tables in each format that is read. Only as much of each is written as a table needs."""

import csv
import gzip
import io
import tarfile
import zipfile
from datetime import date
from html import escape
from itertools import zip_longest
from struct import pack
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

SERIAL_ZERO = date(1899, 12, 30)
DIV_0 = "#DIV/0!"  # saved as an error, where the format has them


class Marked(NamedTuple):
    """Text that ends in a raised footnote mark."""

    text: str
    mark: str

    def __str__(self):
        return self.text + self.mark.translate(str.maketrans("123", "¹²³"))


class Struck(NamedTuple):
    """Text that is struck through, and any correction that follows it."""

    text: str
    correction: str = ""

    def __str__(self):
        return self.correction or self.text


class Hidden(list):
    """A row that is hidden."""


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name, member in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
    return gzip.compress(content.getvalue())


def as_csv(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def as_zip(sheets):
    return zipped({f"plan/{title}.csv": as_csv(rows) for title, rows in sheets.items()})


def as_tar(sheets):
    return tarred({f"plan/{title}.csv": as_csv(rows) for title, rows in sheets.items()})


def as_page(rows):
    def text(cell):
        if isinstance(cell, Marked):
            return f"{cell.text}<sup>{cell.mark}</sup>"
        if isinstance(cell, Struck):
            return f"<del>{cell.text}</del>{cell.correction}"
        return "&nbsp;" if cell is None else escape(str(cell)).replace("\n", "<br>")

    def line(row):
        start = "<tr hidden>" if isinstance(row, Hidden) else "<tr>"
        return start + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>"

    return f"<html><body><table>{''.join(map(line, rows))}</table></body></html>".encode()


def as_report(rows, ruled=True):
    """Columns lined up with spaces: figures to the right, and words to the left."""
    table = [row for row in rows if len(row) > 1]
    texts = [["" if cell is None else str(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) or 1 for column in zip_longest(*texts, fillvalue="")]
    lines = []
    for row in rows:
        cells = (
            str(cell).rjust(width)
            if isinstance(cell, int | float)
            else str(cell or "").ljust(width)
            for cell, width in zip(row, widths, strict=False)
        )
        lines.append("  ".join(cells))
        if ruled and row is table[0]:
            lines.append("  ".join("-" * width for width in widths))
    return "\r\n".join(lines).encode()


def as_xml_2003(sheets):
    def saved(column, cell):
        kind, text = "String", escape(str(cell))
        if isinstance(cell, Marked):
            text = f"{cell.text}<h:Sup>{cell.mark}</h:Sup>"
        elif isinstance(cell, Struck):
            text = f"<h:S>{cell.text}</h:S>{cell.correction}"
        elif isinstance(cell, date):
            kind, text = "DateTime", f"{cell}T00:00:00.000"
        elif cell == DIV_0 or not isinstance(cell, str):
            kind = "Error" if cell == DIV_0 else "Number"
        return f'<Cell ss:Index="{column}"><Data ss:Type="{kind}">{text}</Data></Cell>'

    def line(row):
        cells = (saved(column, cell) for column, cell in enumerate(row, 1) if cell is not None)
        return f'<Row ss:Hidden="{int(isinstance(row, Hidden))}">{"".join(cells)}</Row>'

    def table(title, rows):
        lines = "".join(map(line, rows))
        return f'<Worksheet ss:Name="{title}"><Table>{lines}</Table></Worksheet>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f"""<?xml version="1.0"?>
        <Workbook xmlns="{space}" xmlns:ss="{space}" xmlns:h="http://www.w3.org/TR/REC-html40">
        {"".join(table(*sheet) for sheet in sheets.items())}</Workbook>""".encode()


def as_xlsx(sheets):
    def value(cell):
        if isinstance(cell, Marked):
            return CellRichText(
                cell.text, TextBlock(InlineFont(vertAlign="superscript"), cell.mark)
            )
        if isinstance(cell, Struck):
            runs = [TextBlock(InlineFont(strike=True), cell.text), cell.correction]
            return CellRichText(*filter(None, runs))
        return cell

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            sheet.append(list(map(value, row)))
            if isinstance(row, Hidden):
                sheet.row_dimensions[number].hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_ods(sheets):
    def saved(cell):
        if cell is None:
            return "<table:table-cell/>"
        kind, text = 'office:value-type="string"', escape(str(cell))
        if isinstance(cell, Marked):
            text = f'{cell.text}<text:span text:style-name="up">{cell.mark}</text:span>'
        elif isinstance(cell, Struck):
            text = f'<text:span text:style-name="out">{cell.text}</text:span>{cell.correction}'
        elif isinstance(cell, date):
            kind = f'office:value-type="date" office:date-value="{cell}"'
        elif not isinstance(cell, str):
            kind = f'office:value-type="float" office:value="{cell}"'
        return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"

    def line(row):
        visibility = "collapse" if isinstance(row, Hidden) else "visible"
        cells = "".join(map(saved, row))
        return f'<table:table-row table:visibility="{visibility}">{cells}</table:table-row>'

    def table(title, rows):
        return f'<table:table table:name="{title}">{"".join(map(line, rows))}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = f"""<office:document-content {spaces}><office:automatic-styles>
        <style:style style:name="up" style:family="text">
        <style:text-properties style:text-position="super 58%"/></style:style>
        <style:style style:name="out" style:family="text">
        <style:text-properties style:text-line-through-style="solid"/></style:style>
        </office:automatic-styles><office:body><office:spreadsheet>
        {"".join(table(*sheet) for sheet in sheets.items())}
        </office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


TEXT = str | Marked | Struck
FONTS = [(0, 0), (0, 1), (8, 0)]  # plain, raised and struck: each one's flags and its raising


def _font_changes(text):
    """Where each font starts within a rich text, and its number."""
    if isinstance(text, Marked):
        return [(len(text.text), 1)]
    return [(0, 2), (len(text.text), 0)]


def _cells(rows):
    """Each filled cell's row, column, style (1 for a date) and value."""
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            if isinstance(cell, date):
                yield down, across, 1, (cell - SERIAL_ZERO).days
            elif cell is not None:
                yield down, across, 0, cell


def _texts(sheets):
    cells = (cell for rows in sheets.values() for *_, cell in _cells(rows))
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, TEXT))
    return {text: number for number, text in enumerate(texts)}


def as_xlsb(sheets, merged=(), short=False):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def record(kind, data=b""):
        return number(kind) + number(len(data)) + data

    def wide(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    def shared(text):
        if isinstance(text, str):
            return record(19, b"\0" + wide(text))
        changes = [pack("<HH", *change) for change in _font_changes(text)]
        return record(
            19, b"\1" + wide("".join(text)) + pack("<I", len(changes)) + b"".join(changes)
        )

    def sheet(rows):
        cells, last = b"", (None, None)
        for down, across, style, cell in _cells(rows):
            if down != last[0]:
                flags = 0x10 if isinstance(rows[down], Hidden) else 0
                cells += record(0, pack("<IIHxBxI", down, 0, 300, flags, 0))
            if cell == DIV_0:
                kind, value = 3, b"\7"
            elif isinstance(cell, TEXT):
                kind, value = 7, pack("<I", texts[cell])
            else:
                kind, value = 5, pack("<d", cell)
            if short and last == (down, across - 1):  # with no column, since it is the next
                cells += record(kind + 11, pack("<I", style) + value)
            else:
                cells += record(kind, pack("<II", across, style) + value)
            last = (down, across)
        start = record(129) + record(148, bytes(16)) + record(145)
        merges = b"".join(record(176, pack("<4I", *span)) for span in merged)
        return start + cells + record(146) + merges + record(130)

    def links(targets):
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        listed = "".join(
            f'<Relationship Id="r{n}" Type="{kinds}/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets)
        )
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{listed}</Relationships>'

    texts, parts = _texts(sheets), [f"worksheets/sheet{n}.bin" for n in range(len(sheets))]
    titles = (pack("<II", 0, n + 1) + wide(f"r{n}") + wide(title) for n, title in enumerate(sheets))
    book = record(131) + record(143) + b"".join(record(156, title) for title in titles)
    fonts = (pack("<4H13x", 220, flags, 400, raised) + wide("Arial") for flags, raised in FONTS)
    styles = record(278) + record(611, pack("<I", 3)) + b"".join(record(43, f) for f in fonts)
    styles += record(612) + record(617, pack("<I", 2))
    styles += b"".join(record(47, pack("<HH12x", 0, form)) for form in (0, 14))
    strings = record(159, pack("<II", len(texts), len(texts))) + b"".join(map(shared, texts))
    return zipped(
        {
            "_rels/.rels": links([("officeDocument", "xl/workbook.bin")]),
            "xl/workbook.bin": book + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": links([("worksheet", part) for part in parts]),
            "xl/styles.bin": styles + record(618) + record(279),
            "xl/sharedStrings.bin": strings + record(160),
        }
        | {f"xl/{part}": sheet(rows) for part, rows in zip(parts, sheets.values(), strict=True)}
    )


def as_xls(sheets):
    def record(kind, data=b""):
        return pack("<HH", kind, len(data)) + data

    def begin(kind):
        return record(0x809, pack("<HH12x", 0x600, kind))

    def short(text):
        return pack("<BB", len(text), 1) + text.encode("utf-16-le")

    def shared(text):
        whole = "".join(text)
        if isinstance(text, str):
            return pack("<HB", len(whole), 1) + whole.encode("utf-16-le")
        changes = [pack("<HH", *change) for change in _font_changes(text)]
        start = pack("<HBH", len(whole), 9, len(changes))
        return start + whole.encode("utf-16-le") + b"".join(changes)

    def saved(down, across, style, cell):
        place = pack("<3H", down, across, style)
        if cell == DIV_0:
            return record(0x205, place + b"\7\1")
        if isinstance(cell, TEXT):
            return record(0xFD, place + pack("<I", texts[cell]))
        return record(0x203, place + pack("<d", cell))

    texts = _texts(sheets)
    head = begin(5) + record(0x42, pack("<H", 1200))
    for flags, raised in FONTS:
        head += record(0x31, pack("<5H4x", 200, flags, 0x7FFF, 400, raised) + short("Arial"))
    head += b"".join(record(0xE0, pack("<3H14x", 0, form, 0)) for form in (0, 14))
    tail = record(0xFC, pack("<II", len(texts), len(texts)) + b"".join(map(shared, texts)))
    tail, bodies = tail + record(10), b""
    start = len(head + tail) + sum(10 + len(short(title)) for title in sheets)
    for title, rows in sheets.items():
        head += record(0x85, pack("<IH", start + len(bodies), 0) + short(title))
        bodies += begin(16)
        for down, row in enumerate(rows):
            if isinstance(row, Hidden):
                bodies += record(0x208, pack("<4H4xI", down, 0, len(row), 255, 0x20))
        bodies += b"".join(saved(*cell) for cell in _cells(rows)) + record(10)
    return _compound_file(head + tail + bodies)


def _compound_file(stream):
    """A header, a sector for the table of sectors, one for the directory, then the stream."""

    def entry(name, kind, child, first, size):
        name = f"{name}\0".encode("utf-16-le")
        return pack("<64sHBB3i36xiI4x", name, len(name), kind, 1, -1, -1, child, first, size)

    sectors = max(-(-len(stream) // 512), 8)
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
    header += pack("<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chain = [-3, -2, *range(3, sectors + 2), -2]
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, sectors * 512)
    return (
        header.ljust(512, b"\xff")
        + pack(f"<{len(chain)}i", *chain).ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream.ljust(sectors * 512, b"\0")
    )


WORKBOOKS = {
    "xlsx": as_xlsx,
    "xls": as_xls,
    "xlsb": as_xlsb,
    "short xlsb": lambda sheets: as_xlsb(sheets, short=True),
    "ods": as_ods,
    "xml 2003": as_xml_2003,
}
# Each of these takes rows by their sheet's title, and the others one table's rows.
WITH_SHEETS = WORKBOOKS | {"zip": as_zip, "tar.gz": as_tar}
ONE_TABLE = {"web page": as_page, "gz": lambda rows: gzip.compress(as_csv(rows))}


def saved_as(form, rows):
    """One table, in any of those forms."""
    return ONE_TABLE[form](rows) if form in ONE_TABLE else WITH_SHEETS[form]({"Sheet1": rows})
