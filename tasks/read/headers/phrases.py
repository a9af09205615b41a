"""Headers that are put together from known words, such as "Rail capacity (STONS/day)".

Such a header may name a column, a mode and a unit, in any order. One unknown word and it is no
match, since that word could change its meaning.
"""

import re
from collections.abc import Sequence

from schemas.columns import Column, Table
from schemas.units import UNITS
from tasks.read.cells.text import CAPITAL_WITHIN_WORD, header_key
from tasks.read.headers.header import Match, Rank
from tasks.read.headers.mode_words import modes_by_word
from tasks.read.headers.spellings import unit_named

FILLERS = ("in", "by", "of", "via", "or", "and", "the", "number", "average", "avg")
PER_DAY = ("per", "a", "day", "d", "daily")  # these go only with a capacity
OTHER_WORDS = {
    "throughput": PER_DAY,
    "latitude": ("decimal", "degrees", "deg", "dd", "dms", "n"),
    "longitude": ("decimal", "degrees", "deg", "dd", "dms", "e"),
}
WORD = re.compile(r"[^\W_]+")
LONGEST_HEADER = 100  # characters
LONGEST_TERM = 4  # words


class PhraseMatcher:
    """Matches such headers to the columns of figures of one table."""

    def __init__(self, table: Table, modes: Sequence[str]) -> None:
        self._columns = [column for column in table.columns if _words_with(column)]
        self._modes = modes_by_word(modes)
        self._names: dict[str, Match] = {}
        for column in self._columns:
            for name in column.last_resorts:
                self._names[header_key(name)] = Match(column, Rank.LAST_RESORT)
            for name in (column.name, *column.spellings):
                self._names[header_key(name)] = Match(column, Rank.SPELLED)
        # "Per day" alone heads a capacity, but in "Expansion per day" it is only a unit.
        self._other_words = {word for column in self._columns for word in _words_with(column)}
        for word in (*self._other_words, "perday"):
            self._names.pop(word, None)
        self._terms = {*self._names, *self._modes, *self._other_words, *FILLERS}

    def match(self, text: str) -> Match | None:
        """The column that a header names, if all of its words are known."""
        terms = self._terms_of(text)
        if not terms:
            return None
        spaced = " ".join(terms)
        modes = {self._modes[term] for term in terms if term in self._modes}
        others = {term for term in terms if term not in self._names and term not in self._modes}
        others -= set(FILLERS)
        match = self._named(terms) or self._implied(spaced, others, bool(modes))
        if match is None or not others <= _words_with(match.column):
            return None
        match = match._replace(unit=unit_named(spaced, match.column))
        if len(modes) != 1:  # as in "Trucks or railcars a day"
            return match
        return (
            match._replace(column=match.column.for_mode(*modes)) if match.column.by_mode else None
        )

    def _terms_of(self, text: str) -> list[str]:
        """A header as known terms, each as long as it can be. Empty if some word is in none."""
        if len(text) > LONGEST_HEADER:
            return []
        words = [header_key(word) for word in WORD.findall(CAPITAL_WITHIN_WORD.sub(" ", text))]
        words = [word for word in words if word]  # a footnote mark has no key
        terms = []
        while words:
            lengths = range(min(len(words), LONGEST_TERM), 0, -1)
            length = next((n for n in lengths if "".join(words[:n]) in self._terms), None)
            if length is None:
                return []
            terms.append("".join(words[:length]))
            words = words[length:]
        return terms

    def _named(self, terms: list[str]) -> Match | None:
        """The column that the terms name. In "Capacity expansion limit", the last name counts."""
        matches = [self._names[term] for term in terms if term in self._names]
        return matches[-1] if matches else None

    def _implied(self, text: str, others: set[str], names_a_mode: bool) -> Match | None:
        """The first column that a header without a name can be, by its unit or its mode."""
        for column in self._columns:
            is_implied = unit_named(text, column) or (names_a_mode and column.by_mode)
            if is_implied and others <= _words_with(column):
                return Match(column, Rank.SPELLED)
        return None


def _words_with(column: Column) -> set[str]:
    """The words that may stand beside a column's name: its units, above all."""
    words = {word for unit in UNITS.get(column.kind, ()) for word in unit.spellings}
    return words | set(OTHER_WORDS.get(column.kind, ()))
