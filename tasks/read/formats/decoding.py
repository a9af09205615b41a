"""From bytes to text."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from schemas.findings import Finding, Refusal
from tasks.read.cells.sheet import Sheet
from tasks.read.formats.refusals import SAVE_AS

# UTF-32 comes first, because its mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
END_PADDING = "\x1a\0"  # DOS's end-of-file character, and zeros
NOT_TEXT = f"The file is not text. {SAVE_AS}"

# <meta charset="windows-1251">, or <?xml version="1.0" encoding="windows-1251"?>
DECLARED_CHARSET = re.compile(
    rb"""<(?:meta[^>]{0,200}?charset|\?xml[^>]{0,200}?encoding) ?= ?["']?([\w-]{1,30})""", re.I
)
# Browsers and Excel read each of these as the Windows code page that has more letters, such as Š.
READ_AS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "tis-620": "cp874",
    "gb2312": "gbk",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
}
CHARSET_SAMPLE = 4000  # bytes

# Text has few of these. Tabs and line ends are not among them.
CONTROL_CHARACTER = re.compile("[\x01-\x08\x0e-\x19]")
CONTROL_SAMPLE = 2000  # characters
MOST_CONTROL_CHARACTERS = 10

UTF16_SAMPLE = 400  # bytes
MOST_STRAY_ZEROS = 4
HIGH_BYTE_RUN = re.compile(rb"[\x80-\xff]{3,}")


class Decoded(NamedTuple):
    """A file's text, and the encoding that it was read in."""

    text: str
    encoding: str
    assumed: bool  # nothing named the encoding, so it is a guess

    def record_in(self, sheet: Sheet) -> None:
        """Note the encoding on the sheet that was read from this text."""
        sheet.how["encoding"] = self.encoding
        if self.assumed:
            message = (
                "The text is not Unicode, and was read as Windows-1252. "
                "If names look wrong, set encoding under [input]."
            )
            sheet.notes.append(Finding.about(sheet.source, "info", "encoding_assumed", message))


def decode(content: bytes, setting: str | None) -> Decoded:
    """A file as text.

    Its encoding is the first of these that applies: UTF-16 or UTF-32 where the bytes show it,
    UTF-8 if they are valid, the setting, what the file declares, and Windows-1252.
    """
    named = setting or _declared_encoding(content)
    text, encoding = _decode(content, named)
    text = text.lstrip("\ufeff").rstrip(END_PADDING)
    control_characters = CONTROL_CHARACTER.findall(text[:CONTROL_SAMPLE])
    if "\0" in text or len(control_characters) > MOST_CONTROL_CHARACTERS:
        raise Refusal("binary_file", NOT_TEXT)
    return Decoded(text, encoding, assumed=encoding == "cp1252" and not named)


def _declared_encoding(content: bytes) -> str | None:
    """The encoding that a web page or an XML file names, if Python knows it."""
    declared = DECLARED_CHARSET.search(content[:CHARSET_SAMPLE])
    if declared is None:
        return None
    try:
        encoding = declared[1].decode()
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        return None
    return READ_AS.get(codecs.lookup(encoding).name, encoding)


def _decode(content: bytes, named: str | None) -> tuple[str, str]:
    """The text, and its encoding."""
    encoding = _marked_encoding(content) or _unmarked_utf16(content)
    if encoding is None:
        with suppress(UnicodeDecodeError):
            return content.decode("utf-8"), "utf-8"
        if b"\0" in content:
            raise Refusal("binary_file", NOT_TEXT)
        encoding = named or _likely_encoding(content)
    try:
        return content.decode(encoding), encoding
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Refusal(
            "unknown_encoding",
            f"Line {line} is not {encoding} text. Set encoding under [input], such as cp1251. "
            "If the file is damaged or cut short, export it again as CSV UTF-8.",
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16, Latin text has a zero in every other byte, and hardly any in the rest."""
    sample = content[:UTF16_SAMPLE]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > len(sample) / 4 and fewer <= MOST_STRAY_ZEROS:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _likely_encoding(content: bytes) -> str:
    """Windows-1252 for text with scattered accents. Anything else is left to fail as UTF-8."""
    text = content.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    valid_non_ascii = len(text) - len(text.encode("ascii", "ignore")) - invalid
    is_damaged_utf8 = valid_non_ascii >= invalid
    # Cyrillic or Chinese has whole words of high bytes.
    bytes_in_runs = sum(map(len, HIGH_BYTE_RUN.findall(content)))
    is_another_script = bytes_in_runs > invalid / 2
    return "utf-8" if is_damaged_utf8 or is_another_script else "cp1252"
