"""The form of a what-if. Its fields are a scenario's keys, as in `close.0.node`."""

from collections.abc import Iterator
from itertools import count
from typing import Any, get_args

from pydantic import ValidationError

from flows.workbench.forms import Field, Form, Group, Texts, options_of, text_of
from mncp import InputError
from mncp.problem.changes.faults import in_scenario
from mncp.problem.changes.scenario import Scenario
from mncp.problem.changes.tables import Tables
from schemas.settings import Settings, SolveSettings
from schemas.settings_file import Key, with_keys
from schemas.toml_text import dotted
from tasks.accept import Accepted
from tasks.report.scenario_words import KINDS, LABELS, flat_changes
from tasks.report.summary.calendar import Calendar

NOTES = {
    "delay": "It is due when it was.",
    "divert": "That is cargo whose start day is among these.",
    "tons": "A factor of 1.25 is a quarter more.",
    "transit": "A factor of 1.5 takes half as long again.",
    "capacity": "A factor of 0.5 halves today's capacity.",
    "due": "Days below 0 are sooner.",
}
RULES = ("max_late_days", "late_cost", "margin_days")
BLANKS = {"from_day": "the first", "to_day": "the last"}
Pickers = dict[str, dict[str, str]]  # the options of each field that has any


def pickers_of(accepted: Accepted, settings: Settings) -> Pickers:
    """The run's own nodes, modes, units, priorities and days."""
    tables = accepted.editable(settings)
    rows = tables.requirements.reindex(
        columns=["port", "destination", "unit", "unit_name", "priority"]
    )
    places = accepted.tables.get("nodes")
    names = {} if places is None else places.set_index("node")["name"].dropna().to_dict()
    names |= rows.dropna(subset="unit_name").set_index("unit")["unit_name"].to_dict()
    values = {str(name): set(column.dropna()) for name, column in rows.items()}
    values |= {"node": values["port"] | values["destination"]}
    values |= {"to": values["port"] | set(tables.distances["port"])}
    pickers = {
        kind: {
            text_of(own): f"{own} ({names[own]})" if own in names else own for own in sorted(each)
        }
        for kind, each in values.items()
    }
    calendar, moves = Calendar.starting(accepted.c_day), tables.requirements
    days = range(int(moves["start_day"].min()), int(moves["end_day"].max()) + 1)
    dates = {str(calendar.date_of(day) or day): calendar.day(day) for day in days}
    kinds = tables.modes["asset"][tables.modes["mode"].duplicated(keep=False)]
    pickers["mode"] = options_of(tables.modes["mode"])
    pickers["fleet"] = options_of([*tables.modes["mode"], *kinds])
    return pickers | {"from_day": dates, "to_day": dates}


def groups_for(form: Form, pickers: Pickers, teams: list[str]) -> list[Group]:
    """Each kind of change has a row for each that the form holds, and a blank one."""
    groups, used = [], [key for key, value in form.values().items() if value is not None]
    for kind, title in KINDS.items():
        numbers = dict.fromkeys(key[1] for key in used if key[0] == kind and key[2:])
        blank = next(str(number) for number in count() if str(number) not in numbers)
        rows = [list(_row(kind, number, pickers, used)) for number in (*numbers, blank)]
        groups.append(Group(title, rows, NOTES.get(kind, ""), is_open=kind == "close" and not used))
    names = {"teams": teams, "fleet": pickers["fleet"].values(), "shares": pickers["mode"].values()}
    fields = {
        kind: [
            Field((kind, name), _label(kind, name))
            for name in dict.fromkeys([*own, *(key[-1] for key in used if key[0] == kind)])
        ]
        for kind, own in (names | {"solve": RULES}).items()
    }
    counts = [fields["teams"], fields["fleet"]]
    return [
        *groups,
        Group(
            "There are only so many teams or vehicles",
            counts,
            "A blank is as the run had it. The teams are then planned again.",
        ),
        Group("The modes share the cargo otherwise", [fields["shares"]], "Each is from 0 to 1."),
        Group("The rules change", [fields["solve"]]),
    ]


def _label(kind: str, name: str) -> str:
    nouns = {"teams": "teams", "fleet": "vehicles", "shares": "share"}
    return f"{name} {nouns[kind]}" if kind in nouns else LABELS.get(name, name).capitalize()


def _row(kind: str, number: str, pickers: Pickers, used: list[Key]) -> Iterator[Field]:
    change = get_args(Scenario.model_fields[kind].annotation)[0]
    for name, field in change.model_fields.items():
        key = kind, number, name
        is_other_word_for_node = kind == "capacity" and name in ("port", "destination")
        if key in used or (pickers.get(name) != {} and not is_other_word_for_node):
            blank = "" if field.is_required() else BLANKS.get(name, "any")
            yield Field(key, _label(kind, name), pickers.get(name), blank)


def scenario_in(form: Form) -> Scenario | None:
    """None if any field is at fault. Rows are numbered afresh, and blank fields are forgotten."""
    rows: dict[Key, int] = {}
    texts: Texts = {}
    for key, value in form.values().items():
        name = dotted(key)
        if value is not None and key[0] in KINDS and len(key) == 3:
            number = rows.setdefault(key[:2], sum(own[0] == key[0] for own in rows))
            texts[dotted((key[0], str(number), key[2]))] = form.texts.get(name, [])
        elif value is not None and key[0] not in KINDS:
            texts[name] = form.texts.get(name, [])
    form.texts = texts
    values = _nested({key: value for key, value in form.values().items() if key[1:]})
    try:
        SolveSettings.model_validate(values.get("solve", {}))
    except ValidationError as error:
        form.blame(error, ("solve",))
    try:
        scenario = Scenario.model_validate(values)
    except ValidationError as error:
        form.blame(error)
        return None
    return None if form.errors else scenario


def _nested(values: dict[Key, Any]) -> dict[str, Any]:
    tables = with_keys({}, values)
    return {kind: [*own.values()] if kind in KINDS else own for kind, own in tables.items()}


def texts_of(scenario: Scenario) -> Texts:
    """As the form holds it."""
    return {dotted(key): [text_of(value)] for key, value in flat_changes(scenario).items()}


def blame_misfit(form: Form, scenario: Scenario, tables: Tables) -> None:
    """If the input cannot take the scenario, say so beside the change that brings the fault."""
    if (fault := _misfit(scenario, tables)) is None:
        return
    values = flat_changes(scenario)
    # Every other change sees the cargo where a diversion has put it.
    changes = sorted(dict.fromkeys(key[:2] for key in values), key=lambda own: own[0] != "divert")
    for last, change in enumerate(changes, 1):
        so_far = {key: value for key, value in values.items() if key[:2] in changes[:last]}
        if _misfit(Scenario.model_validate(_nested(so_far)), tables) == fault:
            form.errors[dotted(next(key for key in values if key[:2] == change))] = fault
            return


def _misfit(scenario: Scenario, tables: Tables) -> str | None:
    try:
        in_scenario(tables, scenario)
    except InputError as error:
        return str(error)
    return None
