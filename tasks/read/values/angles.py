"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import re
from decimal import Decimal

from tasks.read.cells.sheet import Cell, Unreadable, quoted
from tasks.read.cells.text import tidy
from tasks.read.values.numbers import NumberParser, plain

HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}  # the positive one first
DEGREE_DIGITS = {"latitude": 2, "longitude": 3}  # in the packed form
NUMBER = r"\d{1,9}(?:[.,]\d+)?"
# 53°32'10"N, N 53 32.17, -8:34:05, 53.54N or 533210N. A mark may be typed in many ways.
MARKS = r"""[\s°o\u030a'\u2032"\u201d:]"""
ANGLE = re.compile(
    rf"(?P<before>[NSEW+-]?) ?(?P<degrees>{NUMBER})(?:(?:{MARKS}|-|d|deg)+(?P<minutes>{NUMBER}))?"
    rf"(?:(?:{MARKS}|-|m)+(?P<seconds>{NUMBER})(?:(?<=\d)s(?= ?[NSEW]))?)?"
    rf"{MARKS}*(?P<after>[NSEWnsew]?)"
)
SIXTY = 60


def parse_angle(cell: Cell, kind: str, numbers: NumberParser) -> Decimal | None:
    """Degrees north or east, or None for a blank. `kind` is latitude or longitude."""
    text = tidy(cell)
    found = ANGLE.fullmatch(plain(text)) if isinstance(text, str) else None
    if found is None:
        return numbers.parse(cell)
    side = found["before"] + found["after"].upper()
    positive, negative = HEMISPHERES[kind]
    if side not in ("", "+", "-", positive, negative):
        message = f"{quoted(cell)} is no {kind}. Give it a sign, or {positive} or {negative}."
        raise Unreadable("not_a_number", message)

    # No angle has thousands, so either mark is the decimal mark.
    parts = [
        part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part
    ]
    if len(parts) == 1 and side.isalpha():
        parts = _unpacked(parts[0], DEGREE_DIGITS[kind])
    degrees, *sixtieths = map(Decimal, parts)
    if any(part >= SIXTY for part in sixtieths) or any("." in part for part in parts[:-1]):
        message = f"{quoted(cell)} is not in degrees, minutes and seconds. Correct it."
        raise Unreadable("not_a_number", message)
    degrees += sum(part / SIXTY**power for power, part in enumerate(sixtieths, 1))
    return -degrees if side in ("-", negative) else degrees


def _unpacked(figure: str, degree_digits: int) -> list[str]:
    """533210 as 53, 32 and 10, or 5332.5 as 53 and 32.5. Any other figure is in degrees."""
    degrees, rest = figure[:degree_digits], figure[degree_digits:]
    whole_digits = len(figure.partition(".")[0]) - degree_digits
    if whole_digits == len("MMSS"):
        return [degrees, rest[:2], rest[2:]]
    return [degrees, rest] if whole_digits == len("MM") else [figure]
