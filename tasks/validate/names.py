"""Gives each node and mode one spelling across the tables."""

from collections.abc import Mapping

from tasks.read import Reading
from tasks.read.cells.text import header_key, name_key
from tasks.read.headers.mode_words import modes_by_word

# The columns of each table that hold such names. The first table's spelling is the one kept.
NODE_COLUMNS = {
    "distances": ("port", "destination"),
    "nodes": ("node",),
    "requirements": ("port", "destination"),
    "capacities": ("node",),
    "alternates": ("port", "alternate_port"),
    "roster": ("node",),
}
MODE_COLUMNS = dict.fromkeys(["modes", "distances", "capacities", "roster"], ("mode",))


def unify_names(reading: Reading) -> None:
    """Respell the names in each table's frame, so that Köln and KÖLN, or truck and road, agree."""
    modes = {name_key(mode): mode for mode in reading.mode_names()}
    by_word = modes_by_word(reading.mode_names())
    synonyms = {}
    for table in reading.tables.keys() & MODE_COLUMNS:
        for spelling in reading.tables[table].frame["mode"].dropna().unique():
            if mode := by_word.get(header_key(spelling)):
                synonyms[name_key(spelling)] = mode
    _unify(reading, MODE_COLUMNS, spelling_of=synonyms | modes)
    _unify(reading, NODE_COLUMNS, spelling_of={})


def _unify(
    reading: Reading, columns: Mapping[str, tuple[str, ...]], spelling_of: dict[str, str]
) -> None:
    """`spelling_of` has the spelling to keep for each name's key. A new name adds its own."""
    for table, names in columns.items():
        if table not in reading.tables:
            continue
        frame = reading.tables[table].frame
        for column in names:
            respelled = {}
            for spelling in frame[column].dropna().unique():
                respelled[spelling] = spelling_of.setdefault(name_key(spelling), spelling)
            frame[column] = frame[column].map(respelled).astype(str)
