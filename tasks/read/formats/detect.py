"""Tells a file's format by its content, because names lie, and reads it as sheets."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from schemas import limits
from schemas.findings import Finding, Refusal, Severity
from schemas.settings import FILE_NAME
from tasks.read.files import table_named
from tasks.read.formats import archive, ods, web_page, xls, xlsb, xlsx
from tasks.read.formats.decoding import decode
from tasks.read.formats.delimited import HeaderScore, read_delimited
from tasks.read.formats.package import Package
from tasks.read.formats.parquet import read_parquet
from tasks.read.sheet import SAVE_AS, Sheet, check_size, check_unpacked, filled

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".psv", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet", ".pq", ".zip", ".gz", ".tgz")
DOCUMENT_SUFFIXES = (".pdf", ".doc", ".docx", ".ppt", ".pptx", ".md", ".rtf", ".png", ".jpg")
ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"SQLite format": "a SQLite database",
    b"ARROW1": "an Arrow file",
    b"{\\rtf": "a rich-text document",
    b"MIME-Version:": "a mail message or a web archive",
}


def has_sheets(content: bytes) -> bool:
    """Whether a file is of a kind that can hold several tables."""
    return content.startswith((*ZIP, GZIP, xls.MARK))


def read_sheets(
    name: str, content: bytes, encoding: str | None, header_score: HeaderScore, packed: bool = False
) -> list[Sheet]:
    """Every sheet of a workbook or an archive, or the one table of any other file."""
    if not content.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe\0"):
        raise Refusal("empty_file", "The file is empty. Export it again.")
    for mark, kind in OTHER_FORMATS.items():
        if content.startswith(mark):
            raise Refusal("unknown_format", f"The file is {kind}, which is not read. {SAVE_AS}")
    if content.startswith(b"PAR1"):
        return [read_parquet(name, content, header_score)]
    if content.startswith(xls.MARK):
        with _or_damaged("workbook"):
            return _together(xls.read_xls(name, content))
    if content.startswith(ZIP):
        with _or_damaged("workbook or archive"):
            zipped = zipfile.ZipFile(io.BytesIO(content))
            check_unpacked(sum(m.file_size for m in zipped.infolist()), limits.UNPACKED_BYTES)
            if (sheets := _workbook(name, Package(zipped, content))) is not None:
                return _together(sheets)
            members = archive.unzip(zipped)
    elif content.startswith(GZIP):
        with _or_damaged("archive"):
            members = archive.gunzip(content)
    else:
        text = decode(content, encoding)
        is_page = web_page.is_page(text.text)
        sheet = (
            web_page.read_page(name, text.text)
            if is_page
            else read_delimited(name, text.text, header_score)
        )
        text.record_in(sheet)
        return [sheet]
    if packed:
        raise Refusal("unknown_format", "It is an archive within an archive. Unpack it first.")
    return _together(_in_archive(name, members, encoding, header_score))


def _workbook(name: str, package: Package) -> Iterator[Sheet] | None:
    """The sheets of a zip file that is a workbook, or None for one that is an archive."""
    if "content.xml" in package and ("mimetype" in package or ods.MANIFEST in package):
        return ods.read_ods(name, package)
    if package.workbook is None:
        if "[content_types].xml" in package or "mimetype" in package:
            raise Refusal("unknown_format", f"The file is a document, not a workbook. {SAVE_AS}")
        return None
    read = xlsb.read_xlsb if package.workbook.endswith(".bin") else xlsx.read_xlsx
    return read(name, package)


def _in_archive(
    name: str, members: dict[str, bytes], encoding: str | None, header_score: HeaderScore
) -> Iterator[Sheet]:
    """An archive is read as a workbook, with each file's name as the title of a sheet."""
    if not members:
        raise Refusal("empty_file", "The archive has no files. Pack it again.")
    for member, content in members.items():
        path, source = PurePosixPath(member), f"{name}, {member}" if member else name
        title = path.name.split(".")[0]
        if len(members) > 1 and path.suffix.lower() not in SUFFIXES and not table_named(title):
            yield Sheet(source, [], notes=[_not_used(source, path.name)])
            continue
        try:
            sheets = read_sheets(source, content, encoding, header_score, packed=True)
        except Refusal as refusal:
            raise Refusal(refusal.code, f"In {member}: " * bool(member) + refusal.message) from None
        used = [sheet for sheet in sheets if any(map(filled, sheet.rows))]
        if len(used) == 1 and (table_named(title) or not used[0].name):
            used[0].name = title
        yield from used


def _not_used(source: str, name: str) -> Finding:
    severity: Severity = "info" if name.lower().endswith(DOCUMENT_SUFFIXES) else "warning"
    message = "This file was not read. If it holds a table, name it .csv or .xlsx."
    if name.lower() == FILE_NAME:
        message = "Settings in an archive are not used. Unpack it, and run its folder."
    return Finding.about(source, severity, "file_not_used", message)


def _together(sheets: Iterator[Sheet]) -> list[Sheet]:
    """The limit on cells holds for all of a file's sheets together, since all are kept."""
    kept, cells = [], 0
    for sheet in sheets:
        cells += len(sheet.rows) + sum(map(len, sheet.rows))
        check_size(len(sheet.rows), cells - len(sheet.rows))
        kept.append(sheet)
    return kept


@contextmanager
def _or_damaged(kind: str) -> Iterator[None]:
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a damaged file can fail anywhere, even as a panic inside calamine
        message = f"The {kind} is damaged or cut short. Copy it again, or save it afresh."
        raise Refusal("damaged_file", message) from None
