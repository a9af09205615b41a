"""Every way in which a column's header may be written.

Headers are compared by `header_key`, so each spelling here is in lower case and run together:
"totalweightkg" stands for "Total Weight (kg)".
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from schemas.columns import EAD, LAD, REQUIREMENTS, Column, Table
from schemas.settings import InputSettings
from schemas.units import CARGO_CLASSES, UNITS, Unit
from tasks.read.headers import Match, Rank
from tasks.read.text import header_key, words_of

# Other words for the paper's modes, in headers and in cells.
MODE_WORDS = {"road": ("truck", "trucks", "highway"), "rail": ("railcar", "railcars", "train")}
PERCENT_WORDS = ("percent", "pct")
WHOLE_WEIGHT_WORDS = ("total", "cargo", "totalcargo", "gross")
# Two letters alone, such as ST, could head anything. These cannot.
CLEAR_ABBREVIATIONS = ("kg", "lb", "km")


class _Spelling(NamedTuple):
    key: str
    rank: Rank = Rank.SPELLED
    unit: Unit | None = None


def known_headers(table: Table, modes: Sequence[str], settings: InputSettings) -> dict[str, Match]:
    """The match for each header key that names a column of the table."""
    known: dict[str, Match] = {}
    for column in table.columns:
        if table is REQUIREMENTS and column.name == "start_day" and settings.start_from == "lad":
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


def unit_named(header: str, column: Column) -> Unit | None:
    """The unit of this column that some text names, as "Weight (kg)" does."""
    words = words_of(header)
    for unit in UNITS.get(column.kind, ()):
        if not words.isdisjoint(unit.spellings):
            return unit
    return None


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
    mode_keys = set(map(header_key, modes))
    # "Truck" means road, unless there is a mode of that name.
    synonyms = [word for word in MODE_WORDS.get(header_key(mode), ()) if word not in mode_keys]
    words = [header_key(mode), *synonyms]
    for key, rank, unit in spellings:
        for word in words:
            known.setdefault(word + key, Match(own_column, rank, unit))
            known.setdefault(key + word, Match(own_column, rank, unit))


def _spellings(column: Column) -> list[_Spelling]:
    """Every header key of a column. Where one comes twice, the first counts."""
    units = UNITS.get(column.kind, ())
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


def _names_and_units(column: Column) -> Iterator[tuple[str, Unit | None]]:
    """A column's other names, alone and with each unit: "weight", "kg" and "weightinkg"."""
    names = [header_key(spelling) for spelling in column.spellings]
    if column.kind == "weight":
        names.append("wt")
        yield "weighttons", None
        yield "weightintons", None
    for name in names:
        yield name, None
    for unit in UNITS.get(column.kind, ()):
        for word in unit.spellings:
            if len(word) > 2 or word in CLEAR_ABBREVIATIONS:
                yield word, unit
            for name in names:
                yield name + word, unit
                yield f"{name}in{word}", unit
