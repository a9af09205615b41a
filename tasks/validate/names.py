"""Gives each node and mode one spelling across the tables."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping

from tasks.read import Reading
from tasks.read.headers import MODE_WORDS
from tasks.read.text import name_key

# In order of whose spelling is kept.
NODE_COLUMNS = {
    "distances": ("port", "destination"),
    "nodes": ("node",),
    "requirements": ("port", "destination"),
    "capacities": ("node",),
    "alternates": ("port", "alternate_port"),
}
MODE_COLUMNS = dict.fromkeys(("modes", "distances", "capacities"), ("mode",))
MOST_SUGGESTIONS = 200  # each compares a name with every node


def unify_names(reading: Reading) -> None:
    modes = {name_key(mode): mode for mode in reading.mode_names()}
    other_words = {word: modes[key] for key in modes for word in MODE_WORDS.get(key, ())}
    _unify(reading, MODE_COLUMNS, other_words | modes)
    _unify(reading, NODE_COLUMNS, {})


def _unify(reading: Reading, columns: Mapping[str, tuple[str, ...]], kept: dict[str, str]) -> None:
    for table, names in columns.items():
        for name in names if table in reading.tables else ():
            frame = reading.tables[table].frame
            spellings = frame[name].dropna().unique()
            changes = {old: kept.setdefault(name_key(old), old) for old in spellings}
            frame[name] = frame[name].map(changes).astype(str)


class Suggester:
    """Finds the known name that an unknown one was probably meant to be."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = {_bare(name): name for name in sorted(known)}
        self._hints: dict[str, str] = {}

    def hint(self, name: str) -> str:
        """A sentence with a space before it, or nothing."""
        if name not in self._hints and len(self._hints) < MOST_SUGGESTIONS:
            near = difflib.get_close_matches(_bare(name), self._known, n=1)
            self._hints[name] = f" Did you mean {self._known[near[0]]}?" if near else ""
        return self._hints.get(name, "")


def _bare(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name_key(name)[:100])
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
