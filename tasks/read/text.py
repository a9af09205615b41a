"""Ids, codes and names. They stay text, whatever they look like."""

import re
import unicodedata
from datetime import date, time, timedelta

from tasks.read.sheet import BadCell, Cell, Unreadable, quoted, shown, spreadsheet_error

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"}
NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
# How exports keep a spreadsheet from dropping leading zeros, or from running text as a formula.
KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+@-].*)""", re.S)

# What stands for a blank. Not NA, NAN or NONE, which are codes as good as any.
DASHES = {"-", "--", "---", "\u2013", "\u2014"}
NULLS = {*DASHES, "null", "(null)", "<null>", "[null]", "\\n", "(blank)"}
UNKNOWNS = {"tbd", "tba", "tbc", "t.b.d.", "n/a", "n.a.", "unknown", "?", "??", "???"}
DITTOS = {'"', "''", "\u3003", "\u201d", "ditto"}
PLACEHOLDERS = NULLS | UNKNOWNS | DITTOS
PRINTED_NULLS = {"nan", "NaN", "NaT", "None", "<NA>"}  # by programs, in just these cases


def tidy(cell: Cell) -> Cell:
    """A cell without its padding. Raises for one that holds an error."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(INVISIBLE))
        text = text.strip()
        if text not in ERRORS:
            kept = KEPT_AS_TEXT.fullmatch(text) if text.startswith(('="', "'")) else None
            return (kept[1] or kept[2] or "").strip() if kept else text
        cell = spreadsheet_error(text)
    if isinstance(cell, BadCell):
        raise Unreadable(cell.code, cell.message)
    return cell


def parse_text(cell: Cell) -> str | None:
    if isinstance(cell, str) and cell.isascii() and cell.isalnum() and not cell.isalpha():
        return cell
    cell = tidy(cell)
    if isinstance(cell, date | time | timedelta):
        raise Unreadable(
            "not_text",
            f"The cell holds the date or time {quoted(cell)}. The spreadsheet may have changed "
            "a code into it. Format the column as text, and type the code again.",
        )
    text = shown(cell)
    return None if not text or text.lower() in PLACEHOLDERS or text in PRINTED_NULLS else text


def is_mark(letter: str) -> bool:
    """Whether a character is a number and no digit, as a footnote's ¹ or ① is."""
    return unicodedata.category(letter) == "No"


def regular(text: str) -> str:
    """Text with wide digits, odd spaces and the like made regular. Marks stay marks."""
    if text.isascii():
        return text
    letters = (c if is_mark(c) else unicodedata.normalize("NFKC", c) for c in text)
    return unicodedata.normalize("NFC", "".join(letters))


def name_key(name: str) -> str:
    """What two spellings of a node or a mode have in common."""
    return " ".join(regular(name).casefold().split())


def header_key(header: Cell) -> str:
    """What two spellings of a header have in common."""
    text = shown(header)[:500]
    if not text.isascii():
        text = "".join(letter for letter in name_key(text) if not is_mark(letter))
    return NOT_ALPHANUMERIC.sub("", text.lower())
