"""A run's recommended schedule and its other courses of action, in words and side by side."""

from collections.abc import Iterator

import pandas as pd

from mncp.schedule.answers import FIXED, KEPT, MARGIN, MENDED, NOTHING, TEAMS
from mncp.schedule.built import peak_additions
from mncp.schedule.schedule import Schedule
from tasks.questions.courses import USUAL_MARGIN
from tasks.report.figures import by_mode
from tasks.report.summary.lateness import how_late
from tasks.report.summary.parts import Grid, Section, counted, joined, load_of
from tasks.report.units import has_units, late_units, without_passengers
from warehouse.runs import StoredRun
from warehouse.schedules import courses, recommended
from warehouse.settings import stored_settings

TITLE = "Courses of action"
LABELS = {
    NOTHING: "Add nothing",
    KEPT: "Keep our orders",
    MENDED: "Mend our orders",
    FIXED: "Fixed capacity",
    TEAMS: "Teams",
}
NEVER_ARRIVES = "some never arrives"
RULE = "We recommend teams if there are any, or else fixed capacity, with a margin if one is set."


def label_of(run: StoredRun, name: str) -> str:
    """A schedule's name for a reader, such as `Teams, with a day's margin`."""
    if name == run.row["best_method"]:
        return "The need"
    label = LABELS.get(name.removesuffix(MARGIN), f"The need, by {name}")
    return f"{label}, with {margin_of(run)}" if name.endswith(MARGIN) else label


def margin_of(run: StoredRun) -> str:
    """That of the courses which have one."""
    days = stored_settings(run).solve.margin_days or USUAL_MARGIN
    return "a day's margin" if days == 1 else f"{days:,} days' margin"


def loads_by_mode(run: StoredRun, nodes: pd.DataFrame, column: str = "peak_expansion") -> str:
    """Such as `9 truckloads and 1 railcar load`, summing a column. Without any, it is empty."""
    sums = ((mode, rows[column].sum()) for mode, rows in by_mode(run, nodes))
    return joined([counted(loads, load_of(mode)) for mode, loads in sums if loads])


def what_it_takes(run: StoredRun, schedule: Schedule) -> str:
    """Its teams, and the loads a day that it adds without any."""
    if schedule.name == KEPT:
        return "what was ordered"
    if schedule.name == MENDED:
        more = loads_by_mode(run, run["order_mends"], "loads")
        return f"that, and {more} a day" if more else "what was ordered"
    return ", and ".join(amount for _, amount in _orders(run, schedule)) or "nothing"


def _orders(run: StoredRun, schedule: Schedule) -> Iterator[tuple[str, str]]:
    """Each is a verb, and how much."""
    peaks = peak_additions(schedule)
    if (orders := schedule.rules.orders) and len(stays := orders.team_stays):
        teams = [
            counted(own["team"].nunique(), f"{mode} team") for mode, own in by_mode(run, stays)
        ]
        yield "send", joined(teams)
        peaks = peaks[~peaks["mode"].isin(stays["mode"])]
    if loads := loads_by_mode(run, peaks):
        yield "add", f"{loads} a day" if schedule.name.startswith(FIXED) else f"up to {loads} a day"


def recommendation(run: StoredRun, schedule: Schedule) -> list[str]:
    """What to do, and what comes of it."""
    orders = ", and ".join(f"{verb} {amount}" for verb, amount in _orders(run, schedule))
    if orders and schedule.name.startswith(FIXED):
        orders += ", kept throughout"
    if stored_settings(run).solve.margin_days:
        orders = f"{orders or 'add nothing'}, and plan with {margin_of(run)}"
    return [f"Recommended: {orders or 'add nothing'}.", outcome_of(run, schedule)]


def outcome_of(run: StoredRun, schedule: Schedule) -> str:
    """Whether its units then close on time, or else its requirements."""
    late, requirements = schedule.late_requirements, len(run["requirements"])
    if not has_units(run):
        if len(late):
            return f"Even so, {how_late(late, among=requirements)}."
        return f"{_all(requirements, 'requirement')} on time."
    count, units = len(schedule.unit_closures), late_units(schedule)
    if len(units):
        who = "the unit" if count == 1 else f"{len(units):,} of {count:,} units"
        verb, days = "closes" if len(units) == 1 else "close", units["days_late"].max()
        by = f"by {'up to ' if len(units) > 1 else ''}{counted(days, 'day')}"
        return f"Even so, {who} {verb} late, {by}.{without_passengers(run)}"
    though = f", though {how_late(late)}" if len(late) else ""
    return f"{_all(count, 'unit')} on time{though}.{without_passengers(run)}"


def _all(count: int, noun: str) -> str:
    few = {1: f"The {noun} then closes", 2: f"Both {noun}s then close"}
    return few.get(count, f"All {count:,} {noun}s then close")


def usual_draws(run: StoredRun) -> pd.DataFrame:
    """By schedule, the median of each figure of its play-out. Of two in the middle, the lower."""
    draws = run["play_outs"].set_index("schedule").astype(int)
    return draws.groupby("schedule").quantile(0.5, interpolation="lower")


def side_by_side(run: StoredRun, landings: str) -> Section:
    """For page one. `landings` says how cargo slips."""
    noun = "units" if has_units(run) else "requirements"
    usual, choice = usual_draws(run)[f"late_{noun}"], recommended(run)
    rows = []
    for name, schedule in courses(run).items():
        row: dict[str, object] = {
            "Course": label_of(run, name) + (" (recommended)" if schedule is choice else ""),
            "What it takes": what_it_takes(run, schedule) if schedule.has_every_mode else "",
            f"{noun.capitalize()} late": NEVER_ARRIVES,
        }
        if schedule.has_every_mode:
            late = late_units(schedule) if has_units(run) else schedule.late_requirements
            row[f"{noun.capitalize()} late"] = len(late)
        if name in usual:
            row[f"{noun.capitalize()} late if cargo slips"] = int(usual[name])
        rows.append(row)
    note = RULE
    if len(usual):
        draws = run["play_outs"]["sample"].max()
        note += f" If cargo slips, {landings}: shown is the middle of {draws} draws."
    table = pd.DataFrame(rows, dtype=object)
    return Section("courses", TITLE, grids=[Grid("first-courses", "", table, note)])
