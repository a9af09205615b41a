"""The one audit: whether a schedule can be carried out, from its rows and those of its problem.

It uses no method's code, so that a fault there cannot hide itself. import-linter holds it to that.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mncp.problem.legs import LEG, is_sent
from mncp.problem.problem import Problem
from mncp.problem.resources import KIND, PLACE
from mncp.problem.transit import great_circle_miles
from mncp.schedule.fleets import assets_away
from mncp.schedule.schedule import Orders, Schedule
from mncp.support.arrays import Ints, Mask
from mncp.support.lookup import as_sorted_categories, positions

LARGEST = 10**12  # loads a day, which stands for any more


def faults_of(schedule: Schedule) -> list[str]:
    """Every rule that it breaks. Those of the nodes count on its loads being right."""
    if faults := [*_load_faults(schedule), *_addition_faults(schedule)]:
        return faults
    if orders := schedule.rules.orders:
        faults += [*_team_faults(schedule.problem, orders), *_fleet_faults(schedule, orders)]
    return [*faults, *_node_faults(schedule)]


def _load_faults(schedule: Schedule) -> Iterator[str]:
    problem, rules, rows, leg = schedule.problem, schedule.rules, schedule.rows, schedule.leg
    legs = problem.legs
    start, end, transit, wanted = (
        legs[name].to_numpy() for name in ("start_day", "end_day", "transit_days", "loads")
    )
    depart, arrive, loads, says_late = (
        rows[name].to_numpy() for name in ("depart_day", "arrive_day", "loads", "days_late")
    )
    own_late_days = legs.reindex(columns=["late_days"])["late_days"].fillna(0).to_numpy(np.int64)
    late_days = LARGEST if rules.may_wait else np.maximum(own_late_days, problem.max_late_days)
    last = np.where(is_sent(legs), start, end + late_days - transit)
    is_its_own = np.ones(len(legs), bool)
    if rules.modes is not None:
        is_its_own = problem._leg_names["mode"].isin(rules.modes).to_numpy()
    known = np.append(is_its_own, False)[leg]
    sent = np.bincount(leg + 1, loads, len(legs) + 1)[1:]  # the first sum is of unknown legs
    most = np.where(is_sent(legs) | (not rules.spare_loads), wanted, np.inf)

    def broken(is_wrong: Mask) -> pd.DataFrame:
        return rows.iloc[np.flatnonzero(known & is_wrong)]

    faults = {
        "is no leg of this problem": rows[~known],
        "has a shipment of no loads": broken(loads <= 0),
        "leaves before its start day": broken(depart < start[leg]),
        "does not take its transit time": broken(arrive - depart != transit[leg]),
        "arrives too late": broken(depart > last[leg]),
        "is not as late as it says": broken(says_late != (arrive - end[leg]).clip(0)),
        "leaves cargo behind": legs[is_its_own & (sent < wanted)],
        "sends more loads than it has": legs[is_its_own & (sent > most)],
    }
    for fault, table in faults.items():
        if len(table):
            for name, _, asset in table[LEG].drop_duplicates().itertuples(index=False, name=None):
                yield f"{name} by {asset} {fault}"


def _addition_faults(schedule: Schedule) -> Iterator[str]:
    additions, rules = schedule.additions, schedule.rules
    is_wrong = (additions["loads"] < 1) | (additions["to_day"] < additions["from_day"])
    for node in additions.loc[is_wrong, "node"].unique():
        yield f"{node} has an addition of no loads, or of no days"
    loads = additions["loads"]
    if rules.budget is not None and (loads.sum() > rules.budget or (loads % rules.step).any()):
        yield "the nodes do not get whole crews that sum to at most the budget"


def _node_faults(schedule: Schedule) -> Iterator[str]:
    if schedule.rows.empty:
        return
    problem, rows, leg = schedule.problem, schedule.rows, schedule.leg
    days = _NodeDays(schedule)
    handled = days.handled(rows, leg)
    keys = handled.index.to_numpy()
    given = problem.capacities
    given = given.assign(rows=1, limits=given["max_expansion"].notna())
    is_dated = given["from_day"].notna() | given["to_day"].notna()
    columns = ["capacity", "max_expansion", "rows", "limits"]
    usual, dated = (days.summed(given[own], columns, keys) for own in (~is_dated, is_dated))

    # A dated row takes the usual one's place. If it gives no limit, the usual limit holds.
    capacity = np.where(dated["rows"], dated["capacity"], usual["capacity"])
    limit = np.where(usual["limits"], usual["max_expansion"], LARGEST)
    limit = np.where(dated["limits"], dated["max_expansion"], limit)
    added = days.summed(schedule.additions, ["loads"], keys)["loads"]
    room = capacity + (np.minimum(added, limit) if schedule.rules.keeps_limits else added)
    if problem.as_of is not None:  # what has gone has gone, and will arrive whatever the room
        has_gone = is_sent(problem.legs)[leg]
        on_the_road = days.handled(rows[has_gone], leg[has_gone])
        room = np.maximum(room, on_the_road.reindex(keys, fill_value=0).to_numpy())
    for key in np.sort(keys[handled.to_numpy() > room]):
        yield days.overloaded(key)


class _NodeDays:
    """Numbers each node, mode and day of a schedule, with each node's days in a row."""

    def __init__(self, schedule: Schedule) -> None:
        problem, rows = schedule.problem, schedule.rows
        self._legs = as_sorted_categories(problem.legs, ["port", "destination"])
        self._nodes = self._legs["port"].cat.categories
        self._mode = problem._leg_names["mode"].cat
        self._first = int(rows["depart_day"].min())
        self._count = int(rows["arrive_day"].max()) - self._first + 2

    def handled(self, rows: pd.DataFrame, leg: Ints) -> pd.Series:
        """The loads that leave or arrive, by the number of the node-day."""
        loads, by_end = pd.Series(rows["loads"].to_numpy(np.int64)), []
        for end, day in (("port", "depart_day"), ("destination", "arrive_day")):
            day_zero = self._number(self._legs[end].cat.codes, self._mode.codes, 0)
            by_end.append(loads.groupby(day_zero[leg] + rows[day].to_numpy(), sort=False).sum())
        return pd.concat(by_end).groupby(level=0, sort=False).sum()

    def summed(self, spans: pd.DataFrame, columns: list[str], keys: Ints) -> dict[str, Ints]:
        """For each of the node-days, these columns summed over the spans that hold on it."""
        node = self._nodes.get_indexer(pd.Index(spans["node"]))
        mode = self._mode.categories.get_indexer(pd.Index(spans["mode"]))
        days = self._first, self._first + self._count - 1
        opens = spans["from_day"].fillna(-np.inf).clip(*days)
        closes = (spans["to_day"].fillna(np.inf) + 1).clip(*days)
        changes = np.concatenate([self._number(node, mode, day) for day in (opens, closes)])
        values = spans[columns].astype(float).fillna(0).clip(upper=LARGEST).to_numpy(np.int64)
        values = values * ((node >= 0) & (mode >= 0))[:, None]
        order = np.argsort(changes)
        so_far = np.pad(np.concatenate([values, -values])[order].cumsum(axis=0), ((1, 0), (0, 0)))
        found = so_far[np.searchsorted(changes[order], keys, side="right")]
        return dict(zip(columns, found.T, strict=True))

    def overloaded(self, key: int) -> str:
        place, day = divmod(key, self._count)
        node, mode = divmod(place, len(self._mode.categories))
        where = f"on day {self._first + day}, by {self._mode.categories[mode]}"
        return f"{self._nodes[node]} handles more than it can {where}"

    def _number(self, node: ArrayLike, mode: ArrayLike, day: ArrayLike) -> Ints:
        place = np.asarray(node, np.int64) * len(self._mode.categories) + np.asarray(mode)
        return np.asarray(place * self._count + np.asarray(day, np.int64) - self._first)


def _team_faults(problem: Problem, orders: Orders) -> Iterator[str]:
    totals, legs = orders.resource_totals.set_index("mode"), problem.legs
    stays = orders.team_stays.sort_values(["mode", "team", "from_day"], ignore_index=True)
    stays = stays.merge(orders.nodes.reindex(columns=["node", *PLACE]), "left", "node")
    rules = totals.reindex(stays["mode"], columns=["move_days", "miles_per_day", "min_stay"])
    move_days, miles_per_day, min_stay = rules.astype(float).to_numpy().T

    # Before its first stay, a team of the roster is at its own node until it is available.
    today = -np.inf if problem.as_of is None else problem.as_of
    free_from = np.fmax(orders.roster["available_day"].to_numpy(float, na_value=np.nan), today)
    since = orders.roster.reindex(columns=["since_day"])["since_day"].astype(float)
    roster = orders.roster.assign(to_day=free_from - 1, since_day=since)
    names = (
        stays.reindex(columns=["mode", "team_name"]).astype(str).set_axis(["mode", "team"], axis=1)
    )
    home = names.merge(roster.astype({"mode": str, "team": str}), "left", ["mode", "team"])
    is_first = ~stays.duplicated(["mode", "team"])
    columns = ["node", "to_day", *PLACE]
    before = stays.groupby(["mode", "team"])[columns].shift().mask(is_first, home[columns], axis=0)
    miles = great_circle_miles(
        *(own[name].to_numpy(float) for own in (before, stays) for name in PLACE)
    )
    lost = np.nan_to_num(move_days) + np.where(np.isnan(miles_per_day), 0, miles // miles_per_day)
    lost = np.where(stays["node"] == before["node"], 0, np.nan_to_num(lost, nan=np.inf))
    is_too_soon = stays["from_day"] <= before["to_day"].astype(float) + lost
    # Earlier orders may have brought it there. That stay goes on, or must have been long enough.
    since, stays_on = home["since_day"].where(is_first), stays["node"] == before["node"]
    is_too_soon |= ~stays_on & (stays["from_day"] < since + np.nan_to_num(min_stay, nan=1) + lost)
    arrived = since.where(stays_on).fillna(stays["from_day"])

    is_used = pd.Series(False, stays.index)
    for end in ("port", "destination"):
        nodes = legs[[end, "mode"]].drop_duplicates().rename(columns={end: "node"})
        is_used |= positions(nodes, stays) >= 0
    faults = {
        "is at no node of this problem": ~is_used,
        "has a stay before the as-of day": stays["from_day"] < today,
        "has no time for a move": is_too_soon & ~is_first,
        "starts sooner than the roster allows": is_too_soon & is_first,
        "has a stay that is too short": stays["to_day"] - arrived + 1 < min_stay,
    }
    for fault, is_broken in faults.items():
        for mode, team in stays.loc[is_broken, ["mode", "team"]].to_numpy():
            yield f"{mode} team {team} {fault}"
    for mode, given in totals["teams_given"].dropna().items():
        listed = home.loc[is_first & (stays["mode"] == mode)].dropna(subset="node")["team"]
        unlisted = (is_first & (stays["mode"] == mode)).sum() - len(listed)
        if not listed.is_unique or unlisted > given - (roster["mode"] == mode).sum():
            yield f"it has more {mode} teams than there are"


def _fleet_faults(schedule: Schedule, orders: Orders) -> Iterator[str]:
    """A fleet must be enough on each day on which a load that was still to go is away."""
    rows, fleets = schedule.rows, orders.resource_fleets
    away = assets_away(rows, orders.modes)
    if schedule.problem.as_of is not None:
        to_go = assets_away(schedule.still_to_go().rows, orders.modes)
        away = away.merge(to_go.drop(columns="away"))
    away = away.merge(fleets, "left", KIND)
    short = away[~(away["away"] <= away["vehicles"].astype(float))].drop_duplicates(KIND)
    for asset, day in short[["asset", "day"]].to_numpy():
        yield f"more of {asset} are away on day {day} than its fleet has"
    given = orders.resource_totals.set_index("mode")["fleet_given"].astype(float)
    in_all = fleets.groupby("mode")["vehicles"].transform("sum")
    too_many = fleets["vehicles"] > fleets["given"].astype(float)
    for mode in fleets.loc[too_many | (in_all > fleets["mode"].map(given)), "mode"].unique():
        yield f"it has more {mode} vehicles than there are"
