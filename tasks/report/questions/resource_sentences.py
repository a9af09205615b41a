"""A run's teams and fleet, in words. Each figure is proven, or comes with its bound."""

from collections.abc import Iterator
from typing import Any

from tasks.report.fleet import by_kind
from tasks.report.priorities import is_weighted
from tasks.report.summary.parts import (
    asset_of,
    counted,
    figure,
    joined,
    load_of,
    some_of,
)
from warehouse.runs import StoredRun

Row = dict[str, Any]  # of `resource_totals`
MOST_NAMED = 5
BINDS = {
    "teams": "The teams are what binds.",
    "fleet": "The fleet is what binds.",
    "both": "Both the teams and the fleet bind.",
}


def of_mode(run: StoredRun, row: Row) -> str:
    """A paragraph."""
    if row["stuck_at"]:
        return (
            f"By {row['mode']}, some cargo can never pass {row['stuck_at']}, which has too little "
            "capacity and cannot get enough. Raise its limit, or give it teams."
        )
    if row["fleet"] is None:
        return f"By {row['mode']}, no plan was found that brings all the cargo. Give more teams."
    said = [
        _outcome(run, row),
        *_lateness(run, row),
        *_teams(row),
        *_roster(run, row),
        *_fleet(row),
    ]
    if row["loads_unhandled"]:
        loads = counted(row["loads_unhandled"], "load")
        said.append(
            f"The teams are too few for what is on the road: {loads} will be over capacity."
        )
    if row["status"] == "time_limit":
        said.append("Its time ran out: raise --time-limit.")
    return " ".join(said)


def _outcome(run: StoredRun, row: Row) -> str:
    fleets = run["resource_fleets"][run["resource_fleets"]["mode"] == row["mode"]]
    means = [counted(rows["vehicles"].sum(), asset) for asset, rows in by_kind(run, fleets)]
    if row["teams"] is not None:
        means.insert(0, counted(row["teams"], "team"))
    start = f"By {row['mode']}, with {joined(means)},"
    if not row["late_load_days"]:
        return f"{start} everything is on time."
    verb = "closes" if row["late_requirements"] == 1 else "close"
    return (
        f"{start} {counted(row['late_requirements'], 'requirement')} {verb} late, by up to "
        f"{counted(row['most_days_late'], 'day')}."
    )


def _lateness(run: StoredRun, row: Row) -> Iterator[str]:
    if not row["late_load_days"]:
        return
    cap = run.setting("solve.max_late_days")
    amount = f"That is {counted(row['late_load_days'], 'load-day')} late"
    if row["loads_beyond_cap"]:
        yield (
            f"{amount}. No plan was found that keeps within {counted(cap, 'day')}: "
            f"this one has {counted(row['loads_beyond_cap'], 'load')} later than that."
        )
        return
    if is_weighted(run):
        amount += f", or {figure(row['weighted_lateness'])} with the priorities' weights"
    plan = f"plan within {counted(cap, 'day')}" if cap else "plan"
    if row["lateness_bound"] == row["weighted_lateness"]:
        yield f"{amount}, and no {plan} has less."
    else:
        yield f"{amount}, and no {plan} has less than {figure(row['lateness_bound'])}."
    yield BINDS.get(row["binds"], "Neither more teams nor more vehicles were found to help.")
    worths = {"team": row["worth_of_a_team"], asset_of(row["mode"]): row["worth_of_a_vehicle"]}
    saved = [f"{worth:,.0f} for a {one}" for one, worth in worths.items() if (worth or 0) >= 1]
    if saved:
        yield f"One more would save an estimated {joined(saved)}."
    if row["binds"] in ("fleet", "both") and not cap:
        yield "A short fleet favours short trips. To cap the worst case, use --max-late-days."


def _teams(row: Row) -> Iterator[str]:
    if row["teams"] is None:
        yield "It has no rate for teams, so each node gets the handling that it needs."
        return
    lost = counted(row["move_days"], "day") if row["move_days"] else "no time"
    if miles := row["miles_per_day"]:
        by_distance = f"a day for each {figure(miles)} miles"
        lost = f"{lost}, and {by_distance}," if row["move_days"] else by_distance
    adds = counted(row["rate"], load_of(row["mode"]))
    yield f"A team adds {adds} a day, and loses {lost} in a move."
    if (row["min_stay"] or 1) > 1:
        yield f"It stays at least {counted(row['min_stay'], 'day')}."
    if not row["teams"]:
        return
    moves = f"they make {counted(row['moves'], 'move')}" if row["moves"] else "none has to move"
    if row["moves_bound"] < row["moves"]:
        moves += ", the fewest found"
    if row.get("keeps_orders"):
        yield "They keep to their earlier orders, as far as that is no later."
    elif row["binds"] in ("teams", "both"):  # nobody then asks whether fewer would do
        yield f"{moves.capitalize()}."
    elif row["teams_bound"] < row["teams"]:
        least = counted(row["teams_bound"], "team")
        yield f"Fewer than {least} cannot do it. {moves.capitalize()}."
    else:
        yield f"No fewer teams will do; {moves}."


def _roster(run: StoredRun, row: Row) -> Iterator[str]:
    listed = run.where("roster", mode=row["mode"])["team"]
    ordered = set(run.where("team_stays", mode=row["mode"])["team_name"])
    if spare := [name for name in listed if name not in ordered]:
        verb = "has no orders, and stays" if len(spare) == 1 else "have no orders, and stay"
        yield f"Of the roster, {some_of(spare, MOST_NAMED)} {verb} in place."


def _fleet(row: Row) -> Iterator[str]:
    if row["binds"] in ("fleet", "both") or row.get("keeps_orders"):
        return
    if row["fleet_bound"] == row["fleet"]:
        yield "No smaller fleet will do."
    else:
        yield f"The fleet is the least found, and it takes at least {row['fleet_bound']:,}."
