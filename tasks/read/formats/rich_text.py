"""Text in several fonts, as a person would read it.

A raised digit is kept raised, so that 310¹ is not read as 3101. A part that is struck through is
dropped, so that 90 struck through and followed by 120 is not read as 90120.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from tasks.read.cells.sheet import PLAIN, Look, StruckText

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# A number format has a part for each kind of value. With every part empty, it shows nothing.
BLANK_FORMAT = re.compile(r'(?:[" ]*;){2,3}[" ]*')


class Run(NamedTuple):
    """A piece of text in one font."""

    text: str
    look: Look = PLAIN


class FontChange(NamedTuple):
    """Where a font starts within a text, as Excel's binary formats give it."""

    start: int
    look: Look


def join_runs(runs: Iterable[Run]) -> str:
    """The pieces as one text. It is a `StruckText` if any of them is struck through."""
    runs = list(runs)
    if not any(run.look.struck and run.text.strip() for run in runs):
        return _joined(runs)
    correction = _joined(run for run in runs if not run.look.struck)
    return StruckText(correction if _has_a_value(correction) else _joined(runs))


def apply_fonts(text: str, changes: Iterable[FontChange], first: Look = PLAIN) -> str:
    """A text as `join_runs` gives it, from the places at which its font changes."""
    runs = []
    font = FontChange(start=0, look=first)
    for next_font in changes:
        runs.append(Run(text[font.start : next_font.start], font.look))
        font = next_font
    runs.append(Run(text[font.start :], font.look))
    return join_runs(runs)


def shows_nothing(number_format: str) -> bool:
    """Whether a number format hides its cell's value, as ;;; does."""
    return bool(BLANK_FORMAT.fullmatch(number_format))


def _joined(runs: Iterable[Run]) -> str:
    return "".join(
        run.text.translate(SUPERSCRIPTS) if run.look.raised else run.text for run in runs
    )


def _has_a_value(text: str) -> bool:
    return any(map(str.isalnum, text))
