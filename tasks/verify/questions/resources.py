"""The check of a run's teams and fleet."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mncp.problem.lateness import late_days_of
from mncp.problem.open_network import NEVER_DAYS, modes_to_plan
from mncp.problem.resources import Resources
from mncp.schedule.schedule import Schedule
from tasks.accept import Accepted
from tasks.questions.resources import resources_in
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_teams
from warehouse.settings import stored_settings

BOUNDS = {
    "weighted_lateness": "lateness_bound",
    "teams": "teams_bound",
    "fleet": "fleet_bound",
    "moves": "moves_bound",
}
Row = dict[str, Any]  # of `resource_totals`


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each mode must have had what the settings give, and its figures follow from its schedule."""
    schedule = of_teams(run)
    resources = resources_in(stored_settings(run), run["roster"], run["nodes"])
    legs = schedule.problem.legs
    if sorted(run["resource_totals"]["mode"]) != sorted(modes_to_plan(schedule.problem)):
        yield "resource_totals: it should have one row for each mode that has cargo to send"
        return
    for totals in records(run["resource_totals"]):
        mode = totals["mode"]
        kinds = legs.loc[legs["mode"] == mode, "asset"].nunique()
        found = list(
            _not_as_given(totals, run.where("resource_fleets", mode=mode), resources, kinds)
        )
        for fault in found or figure_faults(totals, schedule):
            yield f"resources {mode}: {fault}"


def figure_faults(totals: Row, schedule: Schedule) -> Iterator[str]:
    """The figures of one mode that do not follow from the rows, or that contradict their bounds."""
    if totals["fleet"] is None:
        return
    figures = _figures(totals["mode"], schedule)
    if not totals["rate"]:
        del figures["teams"], figures["moves"]
    yield from _gaps_in_orders(totals, schedule)
    for name, value in figures.items():
        if totals[name] is None or not np.isclose(totals[name], value, rtol=1e-12, atol=1e-5):
            yield f"{name} is {totals[name]}, but should be {value}"
    for name, bound in BOUNDS.items():
        if name in figures and totals[bound] is not None:
            if totals[bound] > figures[name] + 1e-5:
                yield f"{bound} is above its own plan's {name}"
            elif totals[bound] < figures[name] - 1e-5 and totals["status"] == "optimal":
                yield f"it is said to be optimal, but {name} is above its bound"


def _gaps_in_orders(totals: Row, schedule: Schedule) -> Iterator[str]:
    """A team stays until it must leave, or all has arrived. An older run has no `travel_days`."""
    assert schedule.rules.orders is not None
    stays = schedule.rules.orders.team_stays.dropna(subset="travel_days")
    stays = stays[stays["mode"] == totals["mode"]].sort_values(["team", "from_day"])
    sets_out = (stays["from_day"] - stays["travel_days"]).groupby(stays["team"]).shift(-1)
    stays_until = (sets_out.astype(float) - 1).fillna(totals["last_day"] or -np.inf)
    for team in stays.loc[stays["to_day"] < stays_until, "team"]:
        yield f"team {team} has days without orders"


def _figures(mode: str, schedule: Schedule) -> dict[str, float]:
    own, orders = schedule.of_mode(mode).still_to_go(), schedule.rules.orders
    assert orders is not None
    stays = orders.team_stays.query("mode == @mode").sort_values(["team", "from_day"])
    homes = orders.roster.query("mode == @mode").set_index("team")["node"].to_dict()
    first = stays["team_name"].map(homes).astype(object).fillna(stays["node"])
    before = stays.groupby("team")["node"].shift().astype(object).fillna(first)
    cap = late_days_of(own.problem.legs, own.problem.max_late_days or NEVER_DAYS)[own.leg]
    return own.lateness._asdict() | {
        "loads_beyond_cap": own.rows.loc[own.rows["days_late"] > cap, "loads"].sum(),
        "fleet": orders.resource_fleets.query("mode == @mode")["vehicles"].sum(),
        "teams": stays["team"].nunique(),
        "moves": (stays["node"] != before).sum(),
    }


def _not_as_given(
    totals: Row, fleets: pd.DataFrame, resources: Resources, kinds: int
) -> Iterator[str]:
    mode = totals["mode"]
    given = {
        "rate": resources.rate,
        "move_days": resources.move_days,
        "miles_per_day": resources.miles_per_day,
        "min_stay": resources.min_stay,
        "teams_given": {mode: resources.count(mode)},
    }
    for name, by_mode in given.items():
        if totals[name] != by_mode.get(mode):
            yield f"{name} is {totals[name]}, but the settings have {by_mode.get(mode)}"
    if mode in resources.fleet and not 0 < (totals["fleet_given"] or 0) <= resources.fleet[mode]:
        most = resources.fleet[mode]
        yield f"fleet_given is {totals['fleet_given']}, but the settings have {most}"
    for row in records(fleets):
        if row["given"] != (count := resources.vehicles_given(mode, row["asset"], kinds)):
            yield f"{row['given']} of {row['asset']} are given, but the settings have {count}"
