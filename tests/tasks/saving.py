"""Saves tables in each format that is read. Only as much of each is written as a table needs."""

import csv
import gzip
import io
import tarfile
import zipfile
from datetime import date
from html import escape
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
        return "&nbsp;" if cell is None else escape(str(cell)).replace("\n", "<br>")

    lines = ("<tr>" + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<html><body><table>{''.join(lines)}</table></body></html>".encode()


def as_xlsx(sheets):
    def value(cell):
        if isinstance(cell, Marked):
            return CellRichText(
                cell.text, TextBlock(InlineFont(vertAlign="superscript"), cell.mark)
            )
        return cell

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(map(value, row)))
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_ods(sheets):
    def saved(cell):
        if cell is None:
            return "<table:table-cell/>"
        kind, text = 'office:value-type="string"', escape(str(cell))
        if isinstance(cell, Marked):
            text = f'{cell.text}<text:span text:style-name="up">{cell.mark}</text:span>'
        elif isinstance(cell, date):
            kind = f'office:value-type="date" office:date-value="{cell}"'
        elif not isinstance(cell, str):
            kind = f'office:value-type="float" office:value="{cell}"'
        return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"

    def table(title, rows):
        lines = (f"<table:table-row>{''.join(map(saved, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{title}">{"".join(lines)}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = f"""<office:document-content {spaces}><office:automatic-styles>
        <style:style style:name="up" style:family="text">
        <style:text-properties style:text-position="super 58%"/></style:style>
        </office:automatic-styles><office:body><office:spreadsheet>
        {"".join(table(*sheet) for sheet in sheets.items())}
        </office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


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
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str | Marked))
    return {text: number for number, text in enumerate(texts)}


def as_xlsb(sheets, merged=()):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def record(kind, data=b""):
        return number(kind) + number(len(data)) + data

    def wide(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    def shared(text):
        if isinstance(text, Marked):
            return record(19, b"\1" + wide("".join(text)) + pack("<IHH", 1, len(text.text), 1))
        return record(19, b"\0" + wide(text))

    def sheet(rows):
        cells, last = b"", None
        for down, across, style, cell in _cells(rows):
            if down != last:
                cells += record(0, pack("<IIH3xI", last := down, 0, 300, 0))
            place = pack("<II", across, style)
            if cell == DIV_0:
                cells += record(3, place + b"\7")
            elif isinstance(cell, str | Marked):
                cells += record(7, place + pack("<I", texts[cell]))
            else:
                cells += record(5, place + pack("<d", cell))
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
    fonts = (pack("<4H13x", 220, 0, 400, raised) + wide("Arial") for raised in (0, 1))
    styles = record(278) + record(611, pack("<I", 2)) + b"".join(record(43, f) for f in fonts)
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
        if isinstance(text, Marked):
            run = pack("<HH", len(text.text), 1)
            return pack("<HBH", len(whole), 9, 1) + whole.encode("utf-16-le") + run
        return pack("<HB", len(whole), 1) + whole.encode("utf-16-le")

    def saved(down, across, style, cell):
        place = pack("<3H", down, across, style)
        if cell == DIV_0:
            return record(0x205, place + b"\7\1")
        if isinstance(cell, str | Marked):
            return record(0xFD, place + pack("<I", texts[cell]))
        return record(0x203, place + pack("<d", cell))

    texts = _texts(sheets)
    head = begin(5) + record(0x42, pack("<H", 1200))
    for raised in (0, 1):
        head += record(0x31, pack("<5H4x", 200, 0, 0x7FFF, 400, raised) + short("Arial"))
    head += b"".join(record(0xE0, pack("<3H14x", 0, form, 0)) for form in (0, 14))
    tail = record(0xFC, pack("<II", len(texts), len(texts)) + b"".join(map(shared, texts)))
    tail, bodies = tail + record(10), b""
    start = len(head + tail) + sum(10 + len(short(title)) for title in sheets)
    for title, rows in sheets.items():
        head += record(0x85, pack("<IH", start + len(bodies), 0) + short(title))
        bodies += begin(16) + b"".join(saved(*cell) for cell in _cells(rows)) + record(10)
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


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "xlsb": as_xlsb, "ods": as_ods}
# Each of these takes rows by their sheet's title, and the others one table's rows.
WITH_SHEETS = WORKBOOKS | {"zip": as_zip, "tar.gz": as_tar}
ONE_TABLE = {"web page": as_page, "gz": lambda rows: gzip.compress(as_csv(rows))}
