"""Text in several fonts. A raised digit is kept raised, so that 310¹ is not read as 3101."""

from collections.abc import Iterable
from typing import NamedTuple

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Run(NamedTuple):
    """A piece of text in one font."""

    text: str
    raised: bool = False  # or lowered


class FontChange(NamedTuple):
    """Where a font starts within a text, as Excel's binary formats give it."""

    start: int
    raised: bool


def join_runs(runs: Iterable[Run]) -> str:
    """The pieces as one text, with raised digits written as superscripts."""
    return "".join(run.text.translate(SUPERSCRIPTS) if run.raised else run.text for run in runs)


def apply_fonts(text: str, changes: Iterable[FontChange]) -> str:
    """A text with the digits in its raised fonts written as superscripts."""
    runs = []
    font = FontChange(start=0, raised=False)
    for next_font in changes:
        runs.append(Run(text[font.start : next_font.start], font.raised))
        font = next_font
    runs.append(Run(text[font.start :], font.raised))
    return join_runs(runs)
