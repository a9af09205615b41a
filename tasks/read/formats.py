"""Tells a file's format by its content, because names lie."""

from collections.abc import Callable

from schemas.findings import Refusal
from tasks.read.delimited import read_delimited
from tasks.read.sheet import Cell, Sheet

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".xlsx", ".xlsm", ".parquet", ".pq")
SAVE_AS = "Open it, and save the table as an Excel workbook (.xlsx) or as CSV UTF-8."
OLE = b"\xd0\xcf\x11\xe0"
OTHER_FORMATS = {
    OLE: "an old Office file, such as .xls",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"SQLite format": "a SQLite database",
    b"ARROW1": "an Arrow file",
    b"{\\rtf": "a rich-text document",
}


def read_sheets(
    name: str, content: bytes, encoding: str | None, header_score: Callable[[list[list[Cell]]], int]
) -> list[Sheet]:
    """Every sheet of a workbook, or the one table of any other file."""
    if not content.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe\0"):
        raise Refusal("empty_file", "The file is empty. Export it again.")
    if content.startswith(OLE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise Refusal(
            "password_protected",
            "The workbook is password-protected. Open it in Excel, and save a copy without one.",
        )
    for mark, kind in OTHER_FORMATS.items():
        if content.startswith(mark):
            raise Refusal("unknown_format", f"The file is {kind}, which is not read. {SAVE_AS}")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from tasks.read.workbook import read_workbook

        return read_workbook(name, content)
    if content.startswith(b"PAR1"):
        from tasks.read.parquet import read_parquet

        return [read_parquet(name, content)]
    return [read_delimited(name, content, encoding, header_score)]
