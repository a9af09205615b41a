"""The form that settles how a file is read. Each field is a key of `mncp.toml`."""

from collections.abc import Iterator
from typing import Any

from flows.workbench.forms import Field, Form, Group, Texts, options_of, text_of
from schemas.columns import TABLES
from schemas.input_settings import ANY_MODE, NO_MODE
from schemas.settings import OTHER_TABLES, Settings, all_keys
from schemas.settings_file import Key, flat_keys
from schemas.toml_editing import key_in
from schemas.toml_text import dotted
from tasks.suggest.samples import Sample

AS_FOUND = "As the file says"
SKIP = Field(
    ("input", "on_invalid"),
    "A row that has an error",
    {"skip": "is left out, and the rest are planned"},
    "stops the whole file",
    "If any row is left out, every output says so first.",
)
# Each setting's label, and its options if it has any.
READING: dict[str, tuple[str, dict[str, str] | None]] = {
    "input.weight_unit": (
        "Unit of weight",
        {"short_tons": "short tons", "tonnes": "tonnes", "lb": "pounds", "kg": "kilograms"},
    ),
    "input.distance_unit": ("Unit of distance", {"miles": "miles", "km": "kilometres"}),
    "input.date_order": (
        "Order of dates",
        {"mdy": "month, day, year", "dmy": "day, month, year", "ymd": "year, month, day"},
    ),
    "input.julian_dates": ("Julian dates", {"true": "yes", "false": "no"}),
    "input.decimal_mark": ("Decimal mark", {".": "point", ",": "comma"}),
    "input.c_day": ("Day 0", None),
    "input.start_from": ("Start day", {"lad": "the LAD"}),
    "input.fill_down": ("Fill down", {"true": "yes"}),
    "input.pool": ("Pool small rows", {"true": "yes"}),
    "input.sheet": ("Sheet", None),
    "input.time_zone": ("Time zone", None),
    "input.encoding": ("Encoding", None),
    "routes.no_route": ("A lane that lacks a mode", {"other_modes": "uses the other modes"}),
}
TEAMS = {
    "rate": "loads a day each",
    "move_days": "days to move",
    "miles_per_day": "miles a day",
    "min_stay": "shortest stay",
    "count": "how many",
}


def is_choice(name: str) -> bool:
    """Whether the form may set this key. It sets no path."""
    key = key_in(name) or ()
    return len(key) > 1 and key[0] in ("input", "routes", "teams") and key[1] not in OTHER_TABLES


def texts_of(values: dict[Key, Any]) -> Texts:
    """Settings, as the fields hold them."""
    return {
        dotted(key): [
            text_of(own) for own in (value if _is_several(key) else [value]) if own is not None
        ]
        for key, value in values.items()
        if is_choice(dotted(key))
    }


def in_force(settings: Settings) -> Texts:
    """The choices that these settings have made."""
    values = flat_keys(settings.model_dump(exclude_defaults=True))
    return texts_of({key: value for key, value in values if value != {}})


def cautions(form: Form, before: Texts, modes: list[str]) -> dict[str, str]:
    """What must be said beside a field before its choice is kept."""
    said = {}
    for name, was in before.items():
        if name.startswith("input.") and not {*was} <= {*form.texts[name]}:
            said[name] = f"This replaces {', '.join(was)}, which other files may need."
    for mode in modes:
        rate, days, miles = (dotted(("teams", mode, key)) for key in list(TEAMS)[:3])
        if form.text(rate) and not (form.text(days) or form.text(miles)):
            said[days] = "If this is blank, a team moves between any two nodes in no time."
    return said


def _is_several(key: Key) -> bool:
    return key[:2] in (("input", "drop"), ("input", "ignore"))


def groups_for(samples: list[Sample], modes: list[str], form: Form) -> list[Group]:
    """Every choice that bears on these tables, and then any other that the form holds."""
    groups = [_columns(sample, modes, form) for sample in samples]
    groups.append(Group("Units, dates and layout", [list(_reading(samples))]))
    for sample in samples:
        if sample.table == "requirements":
            groups += _of_extract(sample, modes)
    shown = {SKIP.name, *(own.name for group in groups for row in group.rows for own in row)}
    others = []
    for name in dict.fromkeys([*form.texts, *form.notes]):
        if name not in shown and is_choice(name) and (key := key_in(name)):
            several = _is_several(key)
            others.append(Field(key, name, {} if several else None, kind="several" * several))
    groups.append(Group("Other choices", [others]))
    return [group for group in groups if any(group.rows)]


def _columns(sample: Sample, modes: list[str], form: Form) -> Group:
    table, fields = TABLES[sample.table], []
    for column in (*table.with_modes(modes), *table.wide_columns(modes), *table.details):
        key: Key = ("input", "columns", column.name)  # which holds for every table
        if sample.table != "requirements" or dotted(key) not in form.texts | form.notes:
            key = ("input", "columns", table.name, column.name)
        found = " + ".join(sample.read_as.get(column.name, []))
        blank = f"Found: {found or 'none'}" if not form.text(dotted(key)) else AS_FOUND
        options = options_of(filter(None, sample.headings))
        fields.append(
            Field(key, column.name.replace("_", " ").capitalize(), options, blank, column.meaning)
        )
    return Group(f"Columns of the {table.name}", [fields], is_open=not sample.is_read)


def _reading(samples: list[Sample]) -> Iterator[Field]:
    settings, sheets = all_keys(), [title for sample in samples for title in sample.sheets]
    for name, (label, options) in READING.items():
        if name == "input.sheet":
            options = options_of(sheets)
        default = settings[name].default
        blank = AS_FOUND if default is None else {"ead": "the EAD", False: "no"}.get(default)
        kind = "date" if name == "input.c_day" else "text"
        key, hint = tuple(name.split(".")), settings[name].description
        yield Field(key, label, options, blank or "is an error", hint, kind)


def _of_extract(sample: Sample, modes: list[str]) -> Iterator[Group]:
    meanings = options_of(modes) | {ANY_MODE: "the usual shares", NO_MODE: "not ours to move"}
    codes = [code for own in sample.read_as.get("mode", []) for code in sample.values.get(own, [])]
    by_code = [Field(("input", "mode_codes", code), code, meanings, AS_FOUND) for code in codes]
    yield Group("Mode codes", [by_code], "What each code in the column of modes means.")

    to_drop = [
        [Field(("input", "drop", heading), heading, options_of(values), kind="several")]
        for heading, values in sample.values.items()
    ]
    yield Group("Rows to drop", to_drop, "A row that has a ticked value is set aside.")

    read = {heading for headings in sample.read_as.values() for heading in headings}
    if unread := options_of(own for own in sample.headings if own and own not in read):
        ignored = Field(("input", "ignore"), "Known not to matter", unread, kind="several")
        yield Group("Columns that are not read", [[ignored]])

    teams = [
        [Field(("teams", mode, key), f"{mode}: {label}") for key, label in TEAMS.items()]
        for mode in modes
    ]
    yield Group(
        "Teams",
        teams,
        "Say what a team adds and how long a move takes, and the briefing plans the teams.",
    )
