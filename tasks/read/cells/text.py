"""Ids, codes and names. They stay text, whatever they look like."""

import re
import unicodedata
from datetime import date, time, timedelta
from itertools import pairwise

from tasks.read.cells.sheet import BadCell, Cell, Unreadable, quoted, shown

# A table for str.translate that drops zero-width characters, direction marks and soft hyphens.
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
ERRORS = {
    *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#NV", "#BEZUG!", "#WERT!", "#ZAHL!", "#VALEUR!", "#NOM?", "#NOMBRE!", "#ERROR!", "#Error"),
}
NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
CAPITAL_WITHIN_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])")  # RoadCapacity
# How exports keep a spreadsheet from dropping zeros, ="007", or from running a formula, '=A1.
KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+@-].*)""", re.S)
# Most ids are like A001B or R17-2, which need no tidying and can be no placeholder.
PLAIN_ID = re.compile(r"[A-Za-z_-]*[0-9][A-Za-z0-9_.-]*")
MOST_LISTED = 6  # items in a list of rows, counting "and 4 more" as one
LONGEST_HEADER = 500  # characters that are compared

# What stands for a blank. Not NA, NAN or NONE, which are codes as good as any.
DASHES = {"-", "--", "---", "\u2013", "\u2014"}
NULLS = {*DASHES, "null", "(null)", "<null>", "[null]", "\\n", "(blank)"}
UNKNOWNS = {"tbd", "tba", "tbc", "t.b.d.", "n/a", "n.a.", "unknown", "?", "??", "???"}
DITTOS = {'"', "''", "\u3003", "\u201d", "ditto"}
PLACEHOLDERS = NULLS | UNKNOWNS | DITTOS
BLANKS = {"", *PLACEHOLDERS}
PRINTED_NULLS = {"nan", "NaN", "NaT", "None", "<NA>"}  # as programs print them, in just this case


def tidy(cell: Cell) -> Cell:
    """A cell without its padding. Raises `Unreadable` for one that holds an error."""
    if isinstance(cell, BadCell):
        raise Unreadable(cell.code, cell.message)
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(INVISIBLE))
    text = text.strip()
    if text in ERRORS:
        error = BadCell.error(text)
        raise Unreadable(error.code, error.message)
    if text.startswith(('="', "'")) and (kept := KEPT_AS_TEXT.fullmatch(text)):
        return (kept[1] or kept[2] or "").strip()
    return text


def parse_text(cell: Cell) -> str | None:
    """An id, a code or a name. None for a blank, or for a placeholder such as TBD."""
    if isinstance(cell, str) and PLAIN_ID.fullmatch(cell):
        return cell
    cell = tidy(cell)
    if isinstance(cell, date | time | timedelta):
        raise Unreadable(
            "not_text",
            f"The cell holds the date or time {quoted(cell)}. The spreadsheet may have changed "
            "a code into it. Format the column as text, and type the code again.",
        )
    text = shown(cell)
    if not text or text.lower() in PLACEHOLDERS or text in PRINTED_NULLS:
        return None
    return text


def is_footnote_mark(character: str) -> bool:
    """Whether a character is a number and no digit, as ¹, ① and ½ are."""
    return unicodedata.category(character) == "No"  # Unicode's "Number, other"


def normalized(text: str) -> str:
    """Text with wide digits, odd spaces and the like made ordinary. Footnote marks are kept."""
    if text.isascii():
        return text
    characters = (
        character if is_footnote_mark(character) else unicodedata.normalize("NFKC", character)
        for character in text
    )
    return unicodedata.normalize("NFC", "".join(characters))


def name_key(name: str) -> str:
    """What two spellings of a node or a mode have in common: " Port  A" gives "port a"."""
    return " ".join(normalized(name).casefold().split())


def header_key(header: Cell) -> str:
    """What two spellings of a header have in common: "Weight (kg)" gives "weightkg"."""
    text = shown(header)[:LONGEST_HEADER]
    if not text.isascii():
        text = "".join(letter for letter in name_key(text) if not is_footnote_mark(letter))
    return NOT_ALPHANUMERIC.sub("", text.lower())


def words_of(header: str) -> set[str]:
    """A header's words, and each two neighbours run together, as in "shorttons"."""
    text = CAPITAL_WITHIN_WORD.sub(" ", header).casefold()
    words = "".join(letter if letter.isalpha() else " " for letter in text).split()
    return {*words, *(first + second for first, second in pairwise(words))}


def listed_numbers(numbers: list[int]) -> str:
    """Row numbers as a message lists them: "2, 5 and 9", or "2, 3, 4, 5, 6 and 20 more"."""
    if len(numbers) > MOST_LISTED:
        leading = numbers[: MOST_LISTED - 1]
        last = f"{len(numbers) - len(leading):,} more"
    else:
        leading = numbers[:-1]
        last = str(numbers[-1])
    return f"{', '.join(map(str, leading))} and {last}" if leading else last
