"""Every way in which a column's header may be written.

Headers are compared by `header_key`, so each spelling here is in lower case and run together:
"totalweightkg" stands for "Total Weight (kg)".
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from schemas.columns import EAD, LAD, REQUIREMENTS, Column, Table
from schemas.units import ASSETS, CARGO_CLASSES, SOME_TONS, UNITS, WEIGHTS, Unit
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.header import Match, Rank
from tasks.read.headers.mode_words import modes_by_word

PERCENT_WORDS = ("percent", "pct")
WHOLE_WEIGHT_WORDS = ("total", "cargo", "totalcargo", "gross", "sumof", "sum", "sumoftotal")
# Two letters alone, such as ST, could head anything. These cannot.
CLEAR_ABBREVIATIONS = ("kg", "lb", "km")
# The headers of these kinds of column are spelled out with each unit. `phrases.py` has more.
SPELLED_WITH_UNITS = ("weight", "payload", "distance", "speed")


class _Spelling(NamedTuple):
    key: str
    rank: Rank = Rank.SPELLED
    unit: Unit | None = None


@lru_cache(maxsize=64)
def known_headers(table: Table, modes: tuple[str, ...], start_from: str) -> Mapping[str, Match]:
    """The match for each header key that names a column of the table."""
    known: dict[str, Match] = {}
    for column in table.columns:
        if table is REQUIREMENTS and column.name == "start_day" and start_from == "lad":
            column = _starting_from_lad(column)
        for key, rank, unit in _spellings(column):
            known.setdefault(key, Match(column, rank, unit))

    for mode in modes:
        for column in table.mode_columns:
            _add_for_mode(known, column, mode, modes, _spellings(column))
    wide_columns = [column for column in table.columns if column.by_mode]
    for column in wide_columns:
        spellings = _spellings(column)
        # A mode's name alone heads the first of them: "Road" means the road's miles.
        if column is wide_columns[0]:
            spellings.append(_Spelling(""))
        for mode in modes:
            _add_for_mode(known, column, mode, modes, spellings)
    return known


@lru_cache
def detail_headers(column: Column) -> Mapping[str, Match]:
    """The same for one of a table's details. A unit alone, such as STONS, heads none of them."""
    names = [header_key(text) for text in (column.name, *column.spellings)]
    known = {header_key(text): Match(column, Rank.LAST_RESORT) for text in column.last_resorts}
    known |= {name: Match(column, Rank.SPELLED) for name in names}
    for unit in _spelled_units(column):
        for name, word in product(names, unit.spellings):
            for key in (name + word, word + name, f"{name}in{word}"):
                known[key] = Match(column, Rank.SPELLED, unit)
    return known


def units_named(text: str, column: Column) -> list[Unit]:
    """Each unit of this column that some text names."""
    words = words_of(text)
    units = [unit for unit in UNITS.get(column.kind, ()) if not words.isdisjoint(unit.spellings)]
    if any(unit in WEIGHTS for unit in units):  # "short tons" has the word "tons" in it too
        return [unit for unit in units if unit is not SOME_TONS]
    return units


def unit_named(text: str, column: Column) -> Unit | None:
    """The unit of this column that some text names, as "Weight (kg)" does."""
    units = units_named(text, column)
    if len(units) > 1 and units[0] is ASSETS:  # in "Trucks (STONS/day)" they are only the mode
        return units[1]
    return units[0] if units else None


def _starting_from_lad(start_day: Column) -> Column:
    """The start day, read from the LAD where there is one, and never from the EAD."""
    others = tuple(spelling for spelling in start_day.spellings if spelling not in EAD)
    return replace(start_day, spellings=LAD, last_resorts=others)


def _add_for_mode(
    known: dict[str, Match],
    column: Column,
    mode: str,
    modes: Sequence[str],
    spellings: list[_Spelling],
) -> None:
    """Add one mode's own column, with a word for the mode before or after each spelling."""
    own_column = column.for_mode(mode)
    words = [word for word, meant in modes_by_word(modes).items() if meant == mode]
    for key, rank, unit in spellings:
        for word in words:
            known.setdefault(word + key, Match(own_column, rank, unit))
            known.setdefault(key + word, Match(own_column, rank, unit))


def _spellings(column: Column) -> list[_Spelling]:
    """Every header key of a column. Where one comes twice, the first counts."""
    units = _spelled_units(column)
    # Its own name, such as short_tons, names the standard unit.
    spellings = [_Spelling(header_key(column.name), unit=units[0] if units else None)]

    qualifiers = {"": Rank.SPELLED}
    if column.kind == "weight":
        qualifiers |= dict.fromkeys(WHOLE_WEIGHT_WORDS, Rank.SPELLED)
        qualifiers |= dict.fromkeys(CARGO_CLASSES, Rank.CARGO_CLASS)
    names = list(_names_and_units(column))
    for qualifier, rank in qualifiers.items():
        for name, unit in names:
            spellings.append(_Spelling(qualifier + name, rank, unit))
            spellings.append(_Spelling(name + qualifier, rank, unit))

    if column.kind == "share":
        spellings += [_Spelling(f"share{word}") for word in PERCENT_WORDS]
    spellings += [_Spelling(header_key(text), Rank.LAST_RESORT) for text in column.last_resorts]
    if column.unit and not units:  # as in "Capacity (assets a day)"
        spellings.append(_Spelling(header_key(column.name + column.unit)))
    return spellings


def _spelled_units(column: Column) -> tuple[Unit, ...]:
    return UNITS[column.kind] if column.kind in SPELLED_WITH_UNITS else ()


def _names_and_units(column: Column) -> Iterator[tuple[str, Unit | None]]:
    """A column's other names, alone and with each unit: "weight", "kg" and "weightinkg"."""
    names = [header_key(spelling) for spelling in column.spellings]
    if column.kind == "weight":
        names.append("wt")
        yield "weighttons", None
        yield "weightintons", None
    for name in names:
        yield name, None
    for unit in _spelled_units(column):
        for word in unit.spellings:
            if len(word) > 2 or word in CLEAR_ABBREVIATIONS:
                yield word, unit
            for name in names:
                yield name + word, unit
                yield f"{name}in{word}", unit
