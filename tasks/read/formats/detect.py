"""Tells a file's format by its content, because its name may be wrong, and reads it as sheets."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from schemas import limits
from schemas.findings import Finding, Refusal, Severity
from schemas.settings_file import FILE_NAME
from tasks.read.cells.sheet import HeaderScore, Sheet, filled
from tasks.read.cells.size_checks import check_size, check_unpacked
from tasks.read.files import table_named
from tasks.read.formats import archive, ods, web_page, xls, xlsb, xlsx, xml_2003
from tasks.read.formats.decoding import decode
from tasks.read.formats.delimited import read_delimited
from tasks.read.formats.package import Package
from tasks.read.formats.parquet import read_parquet
from tasks.read.formats.refusals import not_a_workbook, refused_if_damaged, unknown_format

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".prn")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods")
SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet", ".pq", ".zip", ".gz", ".tgz")
DOCUMENT_SUFFIXES = (".pdf", ".doc", ".docx", ".ppt", ".pptx", ".md", ".rtf", ".png", ".jpg")

# A signature is the bytes that every file of a format starts with.
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty archive
GZIP_SIGNATURE = b"\x1f\x8b"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
PARQUET_SIGNATURE = b"PAR1"
UNREAD_SIGNATURES = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"SQLite format": "a SQLite database",
    b"ARROW1": "an Arrow file",
    b"{\\rtf": "a rich-text document",
    b"MIME-Version:": "a mail message or a web archive",
}
XML_SAMPLE = 8000  # bytes or characters, among which an XML file says what it is
# White space, byte-order marks and padding. A file with nothing else is empty.
BLANK_BYTES = b" \t\r\n\xef\xbb\xbf\xff\xfe\0"


def has_sheets(content: bytes) -> bool:
    """Whether a file is of a kind that can hold several tables."""
    if content.startswith((*ZIP_SIGNATURES, GZIP_SIGNATURE, XLS_SIGNATURE)):
        return True
    start = content[:XML_SAMPLE].replace(b"\0", b"").decode("latin-1")  # without UTF-16's zeros
    return xml_2003.is_workbook(start) or ods.is_flat_document(start)


def read_sheets(
    name: str,
    content: bytes,
    encoding: str | None,
    header_score: HeaderScore,
    in_archive: bool = False,
) -> list[Sheet]:
    """Every sheet of a workbook or an archive, or the one table of any other file."""
    _check_format(content)
    if content.startswith(PARQUET_SIGNATURE):
        return [read_parquet(name, content, header_score)]
    if content.startswith(XLS_SIGNATURE):
        with refused_if_damaged("workbook"):
            return _within_limits(xls.read_xls(name, content))

    if content.startswith(ZIP_SIGNATURES):
        with refused_if_damaged("workbook or archive"):
            zip_file = zipfile.ZipFile(io.BytesIO(content))
            unpacked_bytes = sum(member.file_size for member in zip_file.infolist())
            check_unpacked(unpacked_bytes, limits.UNPACKED_BYTES)
            sheets = _read_zipped_workbook(name, Package(zip_file, content))
            if sheets is not None:
                return _within_limits(sheets)
            members = archive.unzip(zip_file)
    elif content.startswith(GZIP_SIGNATURE):
        with refused_if_damaged("archive"):
            members = archive.gunzip(content)
    else:
        return _read_text(name, content, encoding, header_score)

    if in_archive:
        raise Refusal("unknown_format", "It is an archive within an archive. Unpack it first.")
    return _within_limits(_read_members(name, members, encoding, header_score))


def _check_format(content: bytes) -> None:
    """Refuse a file that is empty, or of a well-known format that is not read."""
    if not content.strip(BLANK_BYTES):
        raise Refusal("empty_file", "The file is empty. Export it again.")
    for signature, kind in UNREAD_SIGNATURES.items():
        if content.startswith(signature):
            raise unknown_format(f"{kind}, which is not read")


def _read_text(
    name: str, content: bytes, encoding: str | None, header_score: HeaderScore
) -> list[Sheet]:
    decoded = decode(content, encoding)
    text = decoded.text
    if not web_page.is_page(text):
        sheets = [read_delimited(name, text, header_score)]
    elif xml_2003.is_workbook(text[:XML_SAMPLE]):
        with refused_if_damaged("workbook"):
            sheets = _within_limits(xml_2003.read_workbook(name, text))
    elif ods.is_flat_document(text[:XML_SAMPLE]):
        with refused_if_damaged("workbook"):
            sheets = _within_limits(ods.read_flat_document(name, text))
    else:
        sheets = [web_page.read_page(name, text)]
    for sheet in sheets:
        decoded.record_in(sheet)
    return sheets


def _read_zipped_workbook(name: str, package: Package) -> Iterator[Sheet] | None:
    """The sheets of a zip file that is a workbook, or None for one that is an archive."""
    if ods.is_open_document(package):
        return ods.read_ods(name, package)
    if package.workbook is None:
        is_document = "[content_types].xml" in package or ods.MIME_TYPE in package
        if is_document:
            raise not_a_workbook()
        return None
    if package.workbook.endswith(".bin"):
        return xlsb.read_xlsb(name, package)
    return xlsx.read_xlsx(name, package)


def _read_members(
    name: str, members: dict[str, bytes], encoding: str | None, header_score: HeaderScore
) -> Iterator[Sheet]:
    """Read an archive as a workbook, with each file's name as the title of a sheet."""
    if not members:
        raise Refusal("empty_file", "The archive has no files. Pack it again.")
    for member, content in members.items():
        path = PurePosixPath(member)
        source = f"{name}, {member}" if member else name
        title = path.name.split(".")[0]
        may_be_a_table = path.suffix.lower() in SUFFIXES or table_named(title)
        if len(members) > 1 and (not may_be_a_table or _is_settings(path.name)):
            yield Sheet(source, [], notes=[_file_not_used(source, path.name)])
            continue
        try:
            sheets = read_sheets(source, content, encoding, header_score, in_archive=True)
        except Refusal as refusal:
            where = f"In {member}: " if member else ""
            raise Refusal(refusal.code, where + refusal.message) from None
        filled_sheets = [sheet for sheet in sheets if any(map(filled, sheet.rows))]
        if len(filled_sheets) == 1 and (table_named(title) or not filled_sheets[0].name):
            filled_sheets[0].name = title
        yield from filled_sheets


def _is_settings(name: str) -> bool:
    return name.lower().startswith(FILE_NAME)  # as Notepad's mncp.toml.txt does too


def _file_not_used(source: str, name: str) -> Finding:
    severity: Severity = "info" if name.lower().endswith(DOCUMENT_SUFFIXES) else "warning"
    if _is_settings(name):
        message = "Settings in an archive are not used. Unpack it, and run its folder."
    else:
        message = "This file was not read. If it holds a table, name it .csv or .xlsx."
    return Finding.about(source, severity, "file_not_used", message)


def _within_limits(sheets: Iterator[Sheet]) -> list[Sheet]:
    """All of a file's sheets. They are all kept in memory, so they share the limit on cells."""
    kept = []
    cells = 0
    for sheet in sheets:
        cells += sum(map(len, sheet.rows))
        check_size(len(sheet.rows), cells)
        cells += len(sheet.rows)  # even an empty row takes memory, so each counts as a cell
        kept.append(sheet)
    return kept
