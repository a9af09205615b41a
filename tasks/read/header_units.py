"""The unit that a column is read in, and what can be wrong with it."""

from schemas.columns import Column
from schemas.settings import InputSettings
from schemas.units import UNITS, VOLUMES, WEIGHTS, Unit
from tasks.read.headers import HeaderFault, Match, Rank
from tasks.read.sheet import Cell, quoted
from tasks.read.text import header_key, words_of

# Words for a weight. Those of one or two letters, such as ST, could mean anything.
TON_WORDS = {"ton", "tons"} | {word for unit in WEIGHTS for word in unit.spellings if len(word) > 2}
# By a column's own unit, the words that show a header to be in one that is not converted.
OTHER_UNIT_WORDS = {
    "assets a day": {*TON_WORDS, "hour", "hourly", "week", "weekly"},
    "days": {"hour", "hours", "hr", "hrs", "weeks", "minutes"},
}
# The kinds of column whose unit can be set under [input], and the key for each.
UNIT_SETTINGS = {"weight": "weight_unit", "distance": "distance_unit"}


def unit_of(match: Match, settings: InputSettings) -> Unit:
    """The unit that the header names, else the one in the settings, else the standard one."""
    if match.unit:
        return match.unit
    units = UNITS[match.column.kind]
    setting = _unit_setting(match.column, settings)
    return next((unit for unit in units if unit.name == setting), units[0])


def is_volume(heading: Cell) -> bool:
    """Whether a header names measurement tons, which look like a weight and are not."""
    key = header_key(heading)
    return any(word in key for word in VOLUMES)


def unit_fault(match: Match, heading: str, settings: InputSettings) -> HeaderFault | None:
    """What there is to say about the unit of the column under `heading`, if anything."""
    if wanted := _unit_not_met(heading, match.column):
        message = f"{quoted(heading)} is not in {wanted}. Convert the column, and rename it."
        return HeaderFault("error", "unit_conflict", message)
    if match.column.kind not in UNITS:
        return None
    if setting := _unit_setting(match.column, settings):
        return _conflict_with_setting(match, heading, setting)
    if match.unit is None:
        return _unit_not_named(match, heading)
    return None


def _unit_setting(column: Column, settings: InputSettings) -> str | None:
    key = UNIT_SETTINGS.get(column.kind)
    return getattr(settings, key) if key else None


def _unit_not_met(heading: str, column: Column) -> str | None:
    """The column's own unit, if a mapped header names another that cannot be converted."""
    words = words_of(heading)
    in_thousands = "000" in heading or words & {"thousand", "thousands"}
    if in_thousands and column.kind != "text":
        return f"single {column.unit}"
    if words & OTHER_UNIT_WORDS.get(column.unit, set()):
        return column.unit
    return None


def _conflict_with_setting(match: Match, heading: str, setting: str) -> HeaderFault | None:
    if match.unit:
        conflicts = match.unit.name != setting
    else:  # "Tons" names no one unit, but it is neither of these
        conflicts = header_key(heading).endswith("tons") and setting in ("lb", "kg")
    if not conflicts:
        return None
    message = (
        f"{quoted(heading)} is not in {setting}, as {UNIT_SETTINGS[match.column.kind]} says. "
        "Correct the header, or remove the setting."
    )
    return HeaderFault("error", "unit_conflict", message)


def _unit_not_named(match: Match, heading: str) -> HeaderFault:
    """A weight must at least say tons, or be mapped. Anything else is assumed to be standard."""
    kind = match.column.kind
    units = UNITS[kind]
    remedy = f"put one of {', '.join(unit.name for unit in units)} in the header"
    if kind in UNIT_SETTINGS:
        remedy += f", or set {UNIT_SETTINGS[kind]} under [input]"

    if kind == "weight" and is_volume(heading):
        message = f"{quoted(heading)} is measurement tons, a volume. Name a column of weights."
        return HeaderFault("error", "volume_not_weight", message)
    if kind == "weight" and match.rank != Rank.MAPPED and "ton" not in header_key(heading):
        message = f"{quoted(heading)} names no unit, so {remedy}."
        return HeaderFault("error", "unit_unknown", message)
    message = f"{quoted(heading)} was read as {units[0].name}. If it is not, {remedy}."
    return HeaderFault("warning", "unit_assumed", message)
