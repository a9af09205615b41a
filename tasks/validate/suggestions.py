"""Finds the known name that an unknown one was probably meant to be."""

import difflib
import unicodedata
from collections.abc import Iterable

from tasks.read.cells.text import name_key

MOST_SUGGESTIONS = 200  # each compares a name with every node, which is slow
LONGEST_NAME = 100  # characters that are compared


class Suggester:
    """Suggests names from those that are known."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = {_without_accents(name): name for name in sorted(known)}
        self._hints: dict[str, str] = {}

    def hint(self, name: str) -> str:
        """A sentence with a space before it, " Did you mean ASP?", or nothing."""
        if name not in self._hints and len(self._hints) < MOST_SUGGESTIONS:
            nearest = difflib.get_close_matches(_without_accents(name), self._known, n=1)
            self._hints[name] = f" Did you mean {self._known[nearest[0]]}?" if nearest else ""
        return self._hints.get(name, "")


def _without_accents(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name_key(name)[:LONGEST_NAME])
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
