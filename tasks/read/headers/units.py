"""The unit that a column is read in, and what can be wrong with it."""

from schemas.columns import Column
from schemas.settings import InputSettings
from schemas.units import ASSETS, HOURS, SOME_TONS, UNITS, VOLUMES, WEIGHTS, Unit
from tasks.read.cells.sheet import Cell, quoted
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.header import HeaderFault, Match, Rank

# By the kind of column, the words for units that it cannot be converted from.
FOREIGN_UNITS = {
    "throughput": {
        *(
            "perhour",
            "hourly",
            "hr",
            "week",
            "weekly",
            "wk",
            "month",
            "monthly",
            "peryear",
            "annual",
        ),
        *(
            "pallets",
            "pallet",
            "teu",
            "teus",
            "containers",
            "pax",
            "passengers",
            "trains",
            "convoys",
        ),
        *("mt", "mton", "mtons", "measurementtons", "longtons", "ltons", "sqft", "gallons", "kt"),
    },
    "duration": {"weeks", "minutes", "mins"},
    "distance": {"nm", "nmi", "nautical", "meters", "metres"},
    "speed": {"knots", "day"},
}
# These count only in a header or a column of units. In a title they are too common.
NO_CAPACITY = {"hour", "h", "year", "yr", "miles", "km", "meters", "metres"}
# The kinds of column whose unit can be set under [input], and the key for each.
UNIT_SETTINGS = {"weight": "weight_unit", "distance": "distance_unit"}


def unit_of(match: Match, settings: InputSettings) -> Unit:
    """The unit that the header names, else the one in the settings, else the standard one."""
    if match.unit:
        return with_tons_settled(match.unit, settings)
    units = UNITS[match.column.kind]
    setting = unit_setting(match.column, settings)
    return next((unit for unit in units if unit.name == setting), units[0])


def with_tons_settled(unit: Unit, settings: InputSettings) -> Unit:
    """A capacity in "tons" is in the tons of `weight_unit`, if that names any."""
    if unit is SOME_TONS and settings.weight_unit in ("short_tons", "tonnes"):
        return next(weight for weight in WEIGHTS if weight.name == settings.weight_unit)
    return unit


def unit_setting(column: Column, settings: InputSettings) -> str | None:
    """The name of the unit that the settings give a column, if they do."""
    key = UNIT_SETTINGS.get(column.kind)
    return getattr(settings, key) if key else None


def foreign_unit(text: str, column: Column, in_title: bool = False) -> bool:
    """Whether some text names a unit that a column cannot be converted from, as pallets a week."""
    words = words_of(text)
    if column.kind == "throughput" and not in_title and words & NO_CAPACITY:
        return True
    return not words.isdisjoint(FOREIGN_UNITS.get(column.kind, ()))


def is_volume(heading: Cell) -> bool:
    """Whether a header names measurement tons, which look like a weight and are not."""
    key = header_key(heading)
    return any(word in key for word in VOLUMES)


def unit_fault(match: Match, heading: str, settings: InputSettings) -> HeaderFault | None:
    """What there is to say about the unit of the column under `heading`, if anything."""
    column = match.column
    if column.node:  # the header is a node's name, whatever it looks like
        heading = "The matrix"
    if wanted := _unit_not_met(heading, column):
        message = f"{quoted(heading)} is not in {wanted}. Convert the column, and rename it."
        return HeaderFault("error", "unit_conflict", message)
    if column.kind not in UNITS:
        return None
    if setting := unit_setting(column, settings):
        return _conflict_with_setting(match, heading, setting)
    if match.unit or match.unit_position is not None or column.kind == "duration":
        return None
    if column.kind == "throughput":
        return _capacity_not_named(match, heading)
    return _unit_not_named(match, heading)


def _unit_not_met(heading: str, column: Column) -> str | None:
    """The column's own unit, if its header names another that cannot be converted."""
    words = words_of(heading)
    in_thousands = "000" in heading or words & {"thousand", "thousands"}
    if in_thousands and column.kind != "text":
        return f"single {column.unit}"
    in_hours = column.unit == "days" and column.kind != "duration" and words & set(HOURS.spellings)
    return column.unit if in_hours or foreign_unit(heading, column) else None


def _capacity_not_named(match: Match, heading: str) -> HeaderFault | None:
    """A capacity is in assets unless it says otherwise, and an unknown header may be saying so."""
    if match.rank != Rank.ONE_ROW:
        return None
    message = (
        f"{quoted(heading)} was read as {ASSETS.name} a day. Put its unit in the header, such as "
        "assets/day or STONS/day."
    )
    return HeaderFault("warning", "unit_assumed", message)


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
    subject = heading if match.column.node else quoted(heading)
    message = f"{subject} was read as {units[0].name}. If it is not, {remedy}."
    return HeaderFault("warning", "unit_assumed", message)
