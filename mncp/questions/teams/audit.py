"""Checks from the tables alone that a schedule can be carried out. It shares no solver's code."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.lateness import late_days_of, late_weights
from mncp.problem.legs import is_sent
from mncp.problem.open_network import NEVER_DAYS, Mode
from mncp.problem.problem import Problem
from mncp.schedule.fleets import assets_away

LEG_COLUMNS = ["requirement_id", "asset", "port", "destination", "start_day", "end_day"]
BOUNDS = {
    "weighted_lateness": "lateness_bound",
    "teams": "teams_bound",
    "fleet": "fleet_bound",
    "moves": "moves_bound",
}


class Schedule(NamedTuple):
    """One mode's rows of each table."""

    totals: dict[str, Any]  # with None for a blank
    fleets: pd.DataFrame
    shipments: pd.DataFrame
    stays: pd.DataFrame


def faults_of(problem: Problem, handling: pd.DataFrame, schedule: Schedule) -> Iterator[str]:
    """Every rule that it breaks, and every figure that does not follow from its rows."""
    totals = schedule.totals
    if totals["status"] in ("infeasible", "no_plan"):
        if len(schedule.shipments) or len(schedule.stays):
            yield "it has rows of a plan, but says that it has no plan"
        return
    mode = Mode.of(problem, totals["mode"], from_day=problem.as_of)
    legs = mode.legs[[*LEG_COLUMNS, "transit_days"]].assign(
        leg=range(len(mode.legs)),
        weight=late_weights(mode.legs),
        may_be_late=late_days_of(mode.legs, problem.max_late_days or NEVER_DAYS),
    )
    rows = schedule.shipments.merge(legs, "left", ["requirement_id", "asset"])
    stays = schedule.stays.sort_values(["team", "from_day"])
    # The later checks count on these.
    if faults := [*_shipment_faults(mode, rows), *_team_faults(mode, stays, totals)]:
        yield from faults
        return
    yield from _node_faults(mode, rows, stays, totals["rate"])
    yield from _fleet_faults(problem, mode, handling, schedule)
    yield from _figure_faults(rows, stays, schedule)


def _shipment_faults(mode: Mode, rows: pd.DataFrame) -> Iterator[str]:
    days_late = (rows["arrive_day"] - rows["end_day"]).clip(lower=0)
    rules = {
        "is of no leg of this problem, or has no loads": rows["leg"].isna() | (rows["loads"] < 1),
        "leaves before its start day, or never": ~rows["depart_day"].between(
            rows["start_day"], mode.first_day + NEVER_DAYS
        ),
        "does not arrive after its transit days": rows["arrive_day"]
        != rows["depart_day"] + rows["transit_days"],
        "is not as late as it says": rows["days_late"] != days_late,
    }
    for fault, broken in rules.items():
        if broken.any():
            yield f"a shipment of {rows.loc[broken, 'requirement_id'].iloc[0]} {fault}"
            return
    sent = rows.groupby("leg")["loads"].sum().reindex(mode.legs.index, fill_value=0)
    if (wrong := sent != mode.legs["loads"]).any():
        yield f"{mode.legs.loc[wrong, 'requirement_id'].iloc[0]} does not send just its loads"


def _team_faults(mode: Mode, stays: pd.DataFrame, totals: dict[str, Any]) -> Iterator[str]:
    before = stays.groupby("team").shift()
    days_lost = np.where(stays["node"] != before["node"], totals["move_days"] or 0, 0)
    days = mode.first_day, mode.first_day + 2 * NEVER_DAYS
    rules = {
        "is at no node of this problem": ~stays["node"].isin(mode.nodes),
        "has a stay that ends before it begins": stays["to_day"] < stays["from_day"],
        "has a stay outside the plan's days": ~stays["from_day"].between(*days)
        | ~stays["to_day"].between(*days),
        "has no time for a move": stays["from_day"] <= before["to_day"] + days_lost,
    }
    for fault, broken in rules.items():
        if broken.any():
            yield f"team {stays.loc[broken, 'team'].iloc[0]} {fault}"
    given = totals["teams_given"] if totals["rate"] else 0
    if given is not None and stays["team"].nunique() > given:
        yield f"it has more than the {given:,} teams that there are"


def _node_faults(
    mode: Mode, rows: pd.DataFrame, stays: pd.DataFrame, rate: int | None
) -> Iterator[str]:
    """The capacities have what is on the road taken off."""
    days = int(rows["arrive_day"].max()) - mode.first_day + 1
    handled, teams = np.zeros((2, len(mode.nodes), days), np.int64)
    for node, day in (("port", "depart_day"), ("destination", "arrive_day")):
        at = mode.nodes.get_indexer(pd.Index(rows[node])), rows[day].to_numpy() - mode.first_day
        np.add.at(handled, at, rows["loads"].to_numpy())
    for node, first, last in stays[["node", "from_day", "to_day"]].itertuples(index=False):
        teams[mode.nodes.get_loc(node), first - mode.first_day : last - mode.first_day + 1] += 1
    capacity, limit = mode.network.over(days)
    added = np.minimum(limit, rate * teams) if rate else limit
    for at_node, on_day in np.argwhere(handled > (capacity + added).clip(0))[:1]:
        yield f"{mode.nodes[at_node]} handles more than it can on day {mode.first_day + on_day}"


def _fleet_faults(
    problem: Problem, mode: Mode, handling: pd.DataFrame, schedule: Schedule
) -> Iterator[str]:
    """A fleet must be enough on each day on which a load of this plan is away."""
    sent = problem.legs[is_sent(problem.legs)]
    sent = sent.assign(
        depart_day=sent["start_day"], arrive_day=sent["start_day"] + sent["transit_days"]
    )
    planned = schedule.shipments
    fleets, given = schedule.fleets.set_index("asset"), schedule.totals["fleet_given"]
    own = assets_away(planned, handling)
    in_all = assets_away(pd.concat([planned, sent[sent["mode"] == mode.name]]), handling)
    away = in_all.merge(own.loc[own["away"] > 0, ["asset", "day"]])
    short = away[~(away["away"] <= away["asset"].map(fleets["vehicles"]).astype(float))]
    for asset, day in short[["asset", "day"]][:1].itertuples(index=False):
        yield f"more of {asset} are away on day {day} than its fleet has"
    too_many = fleets["vehicles"] > fleets["given"].astype(float)
    if too_many.any() or (given is not None and fleets["vehicles"].sum() > given):
        yield "it has more vehicles than there are"


def _figure_faults(rows: pd.DataFrame, stays: pd.DataFrame, schedule: Schedule) -> Iterator[str]:
    totals, load_days = schedule.totals, rows["loads"] * rows["days_late"]
    figures = {
        "late_load_days": load_days.sum(),
        "weighted_lateness": (load_days * rows["weight"]).sum(),
        "late_requirements": rows.loc[load_days > 0, "requirement_id"].nunique(),
        "most_days_late": rows["days_late"].max(),
        "last_day": rows["arrive_day"].max(),
        "loads_beyond_cap": rows.loc[rows["days_late"] > rows["may_be_late"], "loads"].sum(),
        "fleet": schedule.fleets["vehicles"].sum(),
    }
    if totals["rate"]:
        figures["teams"] = stays["team"].nunique()
        is_elsewhere = stays["node"] != stays.groupby("team")["node"].shift()
        figures["moves"] = is_elsewhere.sum() - figures["teams"]
    for name, value in figures.items():
        if totals[name] is None or not np.isclose(totals[name], value, rtol=1e-12, atol=1e-5):
            yield f"{name} is {totals[name]}, but should be {value}"
    for name, bound in BOUNDS.items():
        if name in figures and totals[bound] is not None:
            is_unproven = totals[bound] < figures[name] - 1e-5
            if totals[bound] > figures[name] + 1e-5:
                yield f"{bound} is above its own plan's {name}"
            elif is_unproven and totals["status"] == "optimal":
                yield f"it is said to be optimal, but {name} is above its bound"
