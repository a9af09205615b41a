"""CSV and other delimited text."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any, cast

from schemas.findings import Finding, Refusal
from tasks.read.sheet import Cell, Sheet, check_size

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
# UTF-32 comes first, because its mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SAVE_AS = "Save the table as CSV UTF-8 or as an Excel workbook (.xlsx)."
END = "\x1a"
SAMPLE = 200_000  # characters in which the header must be


def read_delimited(
    name: str, content: bytes, encoding: str | None, header_score: Callable[[list[list[Cell]]], int]
) -> Sheet:
    text, used = _decode(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise Refusal("binary_file", f"The file is not text. {SAVE_AS}")
    if re.match(r'\s*(<[?!a-zA-Z]|\{\s*"|\[\s*[\[{])', text):
        raise Refusal("unknown_format", f"The file is HTML, XML or JSON, not a table. {SAVE_AS}")

    if declared := re.match(r'"?sep=([^"\r\n])"?[^\r\n]*(\r\n|\r|\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        samples = {mark: _sample(text, mark) for mark in DELIMITERS}
        delimiter = max(
            samples, key=lambda mark: (header_score(samples[mark]), sum(map(len, samples[mark])))
        )
    lines = max(text.count("\n"), text.count("\r"))
    check_size(lines, lines + text.count(delimiter))

    how = {"format": "text", "encoding": used, "delimiter": DELIMITERS.get(delimiter, delimiter)}
    sheet = Sheet(name, _rows(text, delimiter), how=how)
    if used == "cp1252" and not encoding:
        message = (
            "The text is not Unicode, and was read as Windows-1252. "
            "If names look wrong, set encoding under [input]."
        )
        sheet.notes.append(Finding.about(name, "info", "encoding_assumed", message))
    return sheet


def _decode(content: bytes, setting: str | None) -> tuple[str, str]:
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if not marked and max(even, odd) > len(content[:400]) / 4 and min(even, odd) < 5:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    if not marked:
        with suppress(UnicodeDecodeError):
            return content.decode("utf-8"), "utf-8"
    if not marked and b"\0" in content:
        raise Refusal("binary_file", f"The file is not text. {SAVE_AS}")
    encoding = marked or setting or _likely_encoding(content)
    try:
        return content.decode(encoding), encoding
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Refusal(
            "unknown_encoding",
            f"Line {line} is not {encoding} text. Set encoding under [input], such as cp1251. "
            "If the file is damaged or cut short, export it again as CSV UTF-8.",
        ) from None


def _likely_encoding(content: bytes) -> str:
    """Windows-1252 for text with scattered accents. All else is refused as bad UTF-8."""
    text = content.decode("utf-8", "replace")
    broken, in_runs = text.count("\ufffd"), sum(map(len, re.findall(rb"[\x80-\xff]{3,}", content)))
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    # Sound UTF-8 beside a stray byte, or whole words of high bytes as in Cyrillic or Chinese.
    return "utf-8" if sound >= broken or in_runs > broken / 2 else "cp1252"


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _sample(text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(_reader(text[:SAMPLE], delimiter), 200))
    return cast(list[list[Cell]], rows)


def _rows(text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[str]] = []
    # A last line that does not come back as a row of its own was inside a quote.
    reader = _reader(f"{text}\n{END}", delimiter)
    try:
        rows.extend(reader)
    except csv.Error:
        raise _open_quote(len(rows) + 1) from None
    if reader.line_num > len(rows):
        # A cell may span lines, but a stray quote swallows whole rows without a sound.
        width = max(map(len, rows))
        for number, row in enumerate(rows, 1):
            for cell in row:
                if ("\n" in cell or "\r" in cell) and cell.count(delimiter) >= max(width - 1, 2):
                    raise _open_quote(number)
    if rows[-1] != [END]:
        raise _open_quote(len(rows))
    return cast(list[list[Cell]], rows[:-1])


def _open_quote(row: int) -> Refusal:
    return Refusal(
        "open_quote",
        f'Row {row} opens a quote (") that does not close, so the rows after it cannot be told '
        "apart. Remove or close the quote. If the file was cut short, export it again.",
    )
