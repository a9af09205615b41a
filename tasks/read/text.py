"""Ids, codes and names. They stay text, whatever they look like."""

import re
import unicodedata
from datetime import date, time, timedelta

from tasks.read.sheet import BadCell, Cell, Unreadable, quoted, shown, spreadsheet_error

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"}
NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
# How exports keep a spreadsheet from dropping leading zeros.
KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def tidy(cell: Cell) -> Cell:
    """A cell without its padding. Raises for one that holds an error."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(INVISIBLE))
        text = text.strip()
        if text not in ERRORS:
            kept = text.startswith('="') and KEPT_AS_TEXT.fullmatch(text)
            return kept[1].strip() if kept else text
        cell = spreadsheet_error(text)
    if isinstance(cell, BadCell):
        raise Unreadable(cell.code, cell.message)
    return cell


def parse_text(cell: Cell) -> str | None:
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():
        return cell
    cell = tidy(cell)
    if isinstance(cell, date | time | timedelta):
        raise Unreadable(
            "not_text",
            f"The cell holds the date or time {quoted(cell)}. The spreadsheet may have changed "
            "a code into it. Format the column as text, and type the code again.",
        )
    return shown(cell) or None


def name_key(name: str) -> str:
    """What two spellings of a node or a mode have in common."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def header_key(header: Cell) -> str:
    """What two spellings of a header have in common."""
    text = shown(header)
    return NOT_ALPHANUMERIC.sub("", text.lower() if text.isascii() else name_key(text))
