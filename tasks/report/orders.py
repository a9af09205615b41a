"""Whether the orders of the plan of record still work, and the changes that would mend them."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from math import inf
from typing import Any

import pandas as pd

from mncp.schedule.answers import KEPT, MENDED
from mncp.schedule.built import standing_stays
from mncp.schedule.schedule import Schedule
from tasks.report.figures import place_of
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import how_late
from tasks.report.summary.parts import Grid, Section, counted, load_of, some_of
from tasks.report.units import late_units
from warehouse.adoptions import adopted_schedule
from warehouse.connection import Database
from warehouse.run_row import is_what_if
from warehouse.runs import StoredRun, records
from warehouse.schedules import courses, of_teams

TITLE = "Changes to the orders"
HEADINGS = ["Mode", "Change"]
MOST_NAMED = 3  # units
Stay = dict[str, Any]  # a row of `standing_stays`


def verdict(run: StoredRun) -> list[str]:
    """The first thing to say of a run whose baseline is a plan of record."""
    if run["order_checks"].empty:
        return []
    works = bool(run["order_checks"]["orders_work"].all())
    said = if_kept(run.row["baseline"], courses(run)[KEPT], works)
    if changes := changed_orders(run):
        more = f" That is the first of {len(changes):,} changes." if changes[1:] else ""
        said.append(f"{changes[0][1]}{more}")
    elif said[1:] and MENDED not in courses(run) and run["earlier_stays"].empty:
        how = "plan the teams again (--mend)" if is_what_if(run.row) else "use mncp brief"
        said.append(f"For the changes that would mend them, {how}.")
    return said


def if_kept(baseline: str, kept: Schedule, works: bool) -> list[str]:
    """What is late if we keep the orders of that run."""
    orders = f"Our orders, from run {baseline},"
    if works:
        return [f"{orders} still work."]
    if not kept.has_every_mode:
        return [f"{orders} no longer work.", "With them, some cargo never arrives."]
    said = [f"{orders} no longer work.", f"With them, {how_late(kept.late_requirements)}."]
    units = records(late_units(kept))
    late = [f"{unit['unit']} ({counted(unit['days_late'], 'day')})" for unit in units]
    return [*said, f"Units late: {some_of(late, MOST_NAMED)}."] if late else said


def adoption_of(database: Database, run_id: str, schedule: str) -> str:
    """Whether a schedule is a plan of record, and who made it that."""
    query = """
        SELECT plan, adopted_at, adopted_by FROM plans_of_record WHERE run_id = ? AND schedule = ?
    """
    subject = f"The schedule {schedule} of run {run_id}"
    if adopted_schedule(database, run_id):
        for plan, at, by in database.execute(query, [run_id, schedule]).fetchall():
            signed = f"{at:%Y-%m-%d %H:%M} UTC{f' by {by}' if by else ''}"
            return f"{subject} is the plan of record of {plan}, adopted {signed}."
    return f"{subject} is not the plan of record."


def orders_section(run: StoredRun) -> Section | None:
    """Every change from its baseline's orders, if it has any."""
    if not (changes := changed_orders(run)):
        return None
    text = [f"It takes {counted(len(changes), 'change')} from the orders of {run.row['baseline']}."]
    for mode in run["resource_totals"].query("keeps_orders == False")["mode"]:
        text.append(f"By {mode}, no way was found to mend the orders, so they are planned afresh.")
    return Section("changed-orders", TITLE, text, grids=[changes_grid(changes)])


def changes_grid(changes: list[tuple[str, str]]) -> Grid:
    """Each is a mode and an order."""
    return Grid("changed-orders", "Orders that change", pd.DataFrame(changes, columns=HEADINGS))


def changed_orders(run: StoredRun) -> list[tuple[str, str]]:
    """Those of its teams, or else the capacity to add. Each has its mode."""
    if len(run["earlier_stays"]):
        return changed_stays(run, run["earlier_stays"], standing_stays(of_teams(run)))
    changes = []
    for row in records(run["order_mends"].sort_values("loads", ascending=False, kind="stable")):
        more = counted(row["loads"], f"more {load_of(row['mode'])}")
        changes.append((row["mode"], f"Give {place_of(run, row['node'])} {more} a day."))
    return changes


def changed_stays(run: StoredRun, old: pd.DataFrame, new: pd.DataFrame) -> list[tuple[str, str]]:
    """An order for each stay that differs from the as-of day on. Days are those of `run`."""
    tours: dict[tuple[str, str], tuple[list[Stay], list[Stay]]] = {}
    planned = set(run["resource_totals"].dropna(subset="fleet")["mode"])
    for side, stays in enumerate((old, new)):
        if (today := run.row.get("as_of")) is not None:
            stays = stays[~(stays["to_day"].astype(float) < today)]
            stays = stays.assign(from_day=stays["from_day"].clip(lower=today))
        for stay in records(stays[stays["mode"].isin(planned)]):
            tours.setdefault((stay["mode"], stay["team_name"]), ([], []))[side].append(stay)
    changes = [
        (day, mode, f"{name} ({mode}) {order}." if len(planned) > 1 else f"{name} {order}.")
        for (mode, name), (before, after) in tours.items()
        for day, order in _changes_of_tour(run, before, after)
    ]
    return [(mode, order) for _, mode, order in sorted(changes, key=lambda change: change[0])]


def _changes_of_tour(run: StoredRun, old: list[Stay], new: list[Stay]) -> Iterator[tuple[int, str]]:
    """Each with the day from which it holds."""
    calendar = Calendar.of(run)
    places = SequenceMatcher(None, [stay["node"] for stay in old], [stay["node"] for stay in new])
    for kind, old_from, old_to, new_from, new_to in places.get_opcodes():
        before, after = old[old_from:old_to], new[new_from:new_to]
        if kind == "equal":
            for was, stay in zip(before, after, strict=True):
                if said := list(_shifts(calendar, place_of(run, stay["node"]), was, stay)):
                    yield said[0][0], ", and ".join(words for _, words in said)
            continue
        for stay in before:
            if any(_is_there_anyway(stay, own) for own in new):
                continue
            place, day = place_of(run, stay["node"]), stay["from_day"]
            yield day, f"is no longer wanted at {place} from {calendar.day(day)}"
        for stay in after:
            days = f"from {calendar.day(stay['from_day'])} on"
            if stay["to_day"] is not None:
                days = calendar.span(stay["from_day"], int(stay["to_day"]))
                days = f"on {days}" if stay["from_day"] == stay["to_day"] else f"for {days}"
            yield stay["from_day"], f"goes to {place_of(run, stay['node'])} {days}"


def _is_there_anyway(old: Stay, new: Stay) -> bool:
    """Whether a new stay has the team at that node for the whole of an old one."""
    old_end, new_end = (inf if own["to_day"] is None else own["to_day"] for own in (old, new))
    covers = new["from_day"] <= old["from_day"] and old_end <= new_end
    return bool(new["node"] == old["node"] and covers)


def _shifts(calendar: Calendar, place: str, was: Stay, stay: Stay) -> Iterator[tuple[int, str]]:
    """A team leaves on the day after its last."""

    def by(days: float) -> str:
        return f"{counted(abs(days), 'day')} {'later' if days > 0 else 'sooner'}"

    if days := stay["from_day"] - was["from_day"]:
        first = min(stay["from_day"], was["from_day"])
        yield first, f"comes to {place} {by(days)}, on {calendar.day(stay['from_day'])}"
    if stay["to_day"] is None and was["to_day"] is not None:
        yield was["to_day"] + 1, f"stays on at {place}"
    elif stay["to_day"] != was["to_day"]:
        leaves = stay["to_day"] + 1
        shift = "" if was["to_day"] is None else f" {by(stay['to_day'] - was['to_day'])},"
        yield leaves, f"leaves {place}{shift} on {calendar.day(leaves)}"
