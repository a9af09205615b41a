"""`mncp.play_out`: a schedule carried out day by day, when its cargo lands later than planned.

Its additions stay as ordered, and each day knows only what has landed so far. docs/play-out.md has
the rule.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.guards import InputError
from mncp.problem.legs import LEG, is_sent
from mncp.problem.open_network import Mode, OpenNetwork, Plan, modes_to_plan
from mncp.problem.problem import Problem
from mncp.schedule.built import added_by_day, standing_additions
from mncp.schedule.schedule import Schedule
from mncp.support.arrays import Ints
from mncp.support.compiled import compiled

MOST_WAIT = 365  # days after the last that is planned. Cargo that is still there is stranded
NEVER = 2**40  # as a day
FIGURES = [
    "late_requirements",
    "unavoidable_requirements",
    "stranded_requirements",
    "late_units",
    "most_days_late",
]


def play_out(
    schedule: Schedule, *, slip: tuple[int, int] = (0, 1), samples: int = 50, seed: int = 0
) -> pd.DataFrame:
    """A row of figures for each draw of the landings. Any schedule of the same rows gets the same.

    Args:
        slip: The fewest and most days after its start day that a row lands, if it has no
            `latest_start_day`. One that has lands on any day from the one to the other.
    """
    if not schedule.has_every_mode:
        raise InputError(f"The schedule {schedule.name} lacks a mode. Play out one that has all.")
    if slip[0] > slip[1] or samples < 1:
        raise InputError("Give at least one sample, and the lower end of the slip first.")
    ordered, numbers = Ordered(schedule), range(1, samples + 1)
    draws = (landings(schedule.problem, slip, np.random.default_rng([seed, n])) for n in numbers)
    figures = pd.DataFrame(map(ordered.figures, draws), columns=FIGURES)
    figures.insert(0, "sample", numbers)
    return figures


def landings(problem: Problem, slip: tuple[int, int], rng: np.random.Generator) -> Ints:
    """The day of each requirement. What was to land before the as-of day has done so."""
    rows = problem.requirements
    start = rows["start_day"].to_numpy(np.int64)
    latest = rows.reindex(columns=["latest_start_day"]).to_numpy(float, na_value=np.nan)[:, 0]
    first = np.where(np.isnan(latest), start + slip[0], start)
    last = np.where(np.isnan(latest), start + slip[1], np.fmax(latest, start))
    # By name, so that the order of the rows makes no difference.
    chance = rng.random(len(rows))[pd.factorize(rows["requirement_id"], sort=True)[0]]
    drawn = first + (chance * (last - first + 1)).astype(np.int64)
    return drawn if problem.as_of is None else np.where(start < problem.as_of, start, drawn)


class Bookings(NamedTuple):
    """One mode's part of a schedule."""

    mode: Mode
    planned: Plan  # in order of day
    row: Ints  # by leg: its requirement's position


class Ordered:
    """A schedule, ready to be carried out with any landings."""

    def __init__(self, schedule: Schedule) -> None:
        problem = schedule.problem
        rows, self._today = problem.requirements, -NEVER if problem.as_of is None else problem.as_of
        names = pd.Index(rows["requirement_id"])
        self._end = rows["end_day"].to_numpy(np.int64)
        self._unit, units = pd.factorize(rows.reindex(columns=["unit"])["unit"])
        self._unit_due = _most(self._unit, self._end, len(units))
        gone = problem.legs[is_sent(problem.legs)]
        arrivals = (gone["start_day"] + gone["transit_days"]).to_numpy(np.int64)
        self._arrived = _most(
            names.get_indexer(pd.Index(gone["requirement_id"])), arrivals, len(rows)
        )
        self._modes, self._spare = [], {}
        for name in modes_to_plan(problem):
            mode = Mode.of(problem, name)
            plan = mode.plan_of(schedule.leg, schedule.rows)
            planned = Plan._make(column[np.argsort(plan.day, kind="stable")] for column in plan)
            row = names.get_indexer(pd.Index(mode.legs["requirement_id"]))
            self._modes.append(Bookings(mode, planned, row))
            self._spare[name] = _spare_room(schedule, mode, planned)

    def departures(self, landed: Ints) -> pd.DataFrame:
        """The loads that leave for each requirement, asset and day. `landed` is by requirement."""
        tables = [
            own.mode.legs[LEG]
            .iloc[plan.leg]
            .assign(depart_day=own.mode.first_day + plan.day, loads=plan.loads)
            for own, plan in self._carried_out(landed)
        ]
        return pd.concat(tables).groupby([*LEG, "depart_day"], as_index=False)[["loads"]].sum()

    def figures(self, landed: Ints) -> tuple[int, ...]:
        """Those of `FIGURES`."""
        closing, soonest = self._arrived.copy(), self._arrived.copy()
        is_stranded = np.zeros(len(closing), bool)
        for own, plan in self._carried_out(landed):
            network, zero = own.mode.network, own.mode.first_day
            np.maximum.at(closing, own.row[plan.leg], zero + plan.day + network.transit[plan.leg])
            ready = np.maximum(landed[own.row], self._today)
            np.maximum.at(soonest, own.row, ready + network.transit)
            sent = np.bincount(plan.leg, plan.loads, len(network.loads))
            is_stranded[own.row[sent < network.loads]] = True
        worst = (closing - self._end).max(initial=0)
        closing[is_stranded] = NEVER
        late_units = _most(self._unit, closing, len(self._unit_due)) > self._unit_due
        counted = closing > self._end, soonest > self._end, is_stranded, late_units
        return *(int(which.sum()) for which in counted), int(worst)

    def _carried_out(self, landed: Ints) -> Iterator[tuple[Bookings, Plan]]:
        for own in self._modes:
            network, spare = own.mode.network, self._spare[own.mode.name].copy()
            turns = np.lexsort((network.due, -network.weight))
            # A row is as planned, or ends a leg's wait, or fills a node-day.
            most = min(2 * len(own.planned.leg) + spare.size, int(own.planned.loads.sum()))
            sent = Plan(*np.empty((3, most), np.int64))
            count = _carry_out(
                network, own.planned, landed[own.row] - own.mode.first_day, turns, spare, sent
            )
            yield own, Plan._make(column[:count] for column in sent)


def _most(group: Ints, values: Ints, count: int) -> Ints:
    """Of each group. A value whose group is -1 is in none."""
    most = np.full(count + 1, -NEVER)
    np.maximum.at(most, group, values)
    return most[:count]


def _spare_room(schedule: Schedule, mode: Mode, planned: Plan) -> Ints:
    """By node and day, what is not booked."""
    network = mode.network
    last_arrival = int((planned.day + network.transit[planned.leg]).max())
    days = max(last_arrival, int((network.due + network.transit).max())) + MOST_WAIT
    nodes = pd.DataFrame({"node": mode.nodes, "mode": mode.name})
    added = added_by_day(standing_additions(schedule), nodes, mode.first_day, days)
    capacity, limit = network.over(days)
    room = capacity + np.minimum(added, limit)
    return np.asarray(room - network.handled(planned, days))


@compiled
def _carry_out(
    network: OpenNetwork, planned: Plan, landed: Ints, turns: Ints, spare: Ints, sent: Plan
) -> int:
    """Fill in the rows of `sent`, and return how many they are."""
    waiting, row, count, in_queue = np.zeros(len(landed), np.int64), 0, 0, 0
    for day in range(spare.shape[1]):
        while row < len(planned.leg) and planned.day[row] == day:
            leg, loads = planned.leg[row], planned.loads[row]
            if landed[leg] <= day:
                sent.leg[count], sent.day[count], sent.loads[count] = leg, day, loads
                count += 1
            else:  # it gives up its room
                spare[network.port[leg], day] += loads
                spare[network.destination[leg], day + network.transit[leg]] += loads
                waiting[leg] += loads
                in_queue += loads
            row += 1
        if not in_queue:
            continue
        for leg in turns:
            arrives = day + network.transit[leg]
            if waiting[leg] and landed[leg] <= day and arrives < spare.shape[1]:
                port, destination = network.port[leg], network.destination[leg]
                loads = min(waiting[leg], spare[port, day], spare[destination, arrives])
                if loads > 0:
                    spare[port, day] -= loads
                    spare[destination, arrives] -= loads
                    waiting[leg] -= loads
                    in_queue -= loads
                    sent.leg[count], sent.day[count], sent.loads[count] = leg, day, loads
                    count += 1
    return count
