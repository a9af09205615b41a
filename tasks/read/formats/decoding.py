"""From bytes to text."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from schemas.findings import Finding, Refusal
from tasks.read.sheet import SAVE_AS, Sheet

# UTF-32 comes first, because its mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
DECLARED = re.compile(rb"""<meta[^>]{0,200}?charset=["']?([\w-]{1,30})""", re.I)


class Decoded(NamedTuple):
    text: str
    encoding: str
    assumed: bool

    def record_in(self, sheet: Sheet) -> None:
        sheet.how["encoding"] = self.encoding
        if self.assumed:
            message = (
                "The text is not Unicode, and was read as Windows-1252. "
                "If names look wrong, set encoding under [input]."
            )
            sheet.notes.append(Finding.about(sheet.source, "info", "encoding_assumed", message))


def decode(content: bytes, setting: str | None) -> Decoded:
    """Text by its mark, else as UTF-8, else by the setting, else as it declares or seems to be."""
    named = setting or _declared(content)
    text, encoding = _decode(content, named)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise Refusal("binary_file", f"The file is not text. {SAVE_AS}")
    return Decoded(text, encoding, assumed=encoding == "cp1252" and not named)


def _declared(content: bytes) -> str | None:
    """The encoding that a web page names."""
    if declared := DECLARED.search(content[:4000]):
        with suppress(LookupError, UnicodeError):
            "a".encode(name := declared[1].decode())
            return name
    return None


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
