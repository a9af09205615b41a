"""The one rule for when a change lets cargo be late. docs/scenarios.md describes it.

1. A leg is *held up* if a change, or the passing of days, has left its window too short, or
   has closed one of its days. Those legs may be late.
2. If no plan then keeps the limits, every leg may be late.

Such a leg has no cap to guess: it may wait for as long as waiting could gain it anything.
"""

import numpy as np
import pandas as pd

from mncp.methods.options import Options
from mncp.problem.lateness import all_may_wait, days_short, held_up
from mncp.problem.legs import LEG, is_sent
from mncp.problem.network import NO_LIMIT, Network
from mncp.problem.open_network import NO_ROWS, Mode, OpenNetwork, Plan
from mncp.problem.problem import Problem
from mncp.support.arrays import Ints, Mask

# The most that a load can cost on an open day: an asset and a peak, at each of its two nodes.
MOST_COST_OF_A_LOAD = 4
MOST_DAYS_WAITED = 365  # for which a load waits only because lateness is cheap
HORIZON_DAYS = 10 * 365  # a node that has not opened or cleared by then is taken never to


def problem_with_waiting(
    legs: pd.DataFrame,
    capacities: pd.DataFrame,
    max_late_days: int,
    late_cost: float,
    options: Options,
    as_of: int | None = None,
) -> Problem:
    """The problem of changed legs. A column `held` marks those that are known to be held up."""
    just_possible = legs.assign(late_days=days_short(legs))
    whole = Problem.from_legs(just_possible, capacities, max_late_days, late_cost, as_of)
    problem = _with_waiting(whole, held_up(legs))
    if all_may_wait(problem.legs) or _has_plan(problem.network, options):
        return problem
    return _with_waiting(whole, ~is_sent(legs))


def at_cost(problem: Problem, late_cost: float) -> Problem:
    """The problem with another cost of lateness, which changes how long a held leg may wait."""
    legs = problem.legs
    priced = Problem.from_legs(
        legs, problem.capacities, problem.max_late_days, late_cost, problem.as_of
    )
    return _with_waiting(priced, held_up(legs))


def with_more_legs(problem: Problem, more: pd.DataFrame) -> Problem:
    """The problem with further legs, which may wait if they are held up or if all its own may."""
    own = problem.legs
    may_wait = np.concatenate([held_up(own), held_up(more) | all_may_wait(own)])
    legs = pd.concat([own.assign(sent=is_sent(own)), more.assign(sent=False)], ignore_index=True)
    return _with_waiting(problem.with_legs(legs.assign(late_days=days_short(legs))), may_wait)


def _with_waiting(problem: Problem, may_wait: Mask) -> Problem:
    """Those that may wait are marked as `held`, and get the `late_days` that they could use."""
    legs = problem.legs.drop(columns=["late_days", "held"], errors="ignore")
    if not may_wait.any():
        return problem.with_legs(legs) if "late_days" in problem.legs else problem
    modes = (Mode.of(problem, name) for name in legs.loc[may_wait, "mode"].unique())
    waiting = pd.MultiIndex.from_frame(legs.loc[may_wait, LEG])
    waits = pd.concat(_waits(mode, waiting, problem._late_cost) for mode in modes)
    days = legs[LEG].merge(waits, "left", LEG)["days"].fillna(0).to_numpy(np.int64)
    late_days = np.where(may_wait, np.maximum(days, days_short(legs)), 0)
    return problem.with_legs(legs.assign(held=may_wait, late_days=late_days))


def _has_plan(network: Network, options: Options) -> bool:
    """This is leveling's own first phase, so the solve that follows will agree with it."""
    if not network.limited:
        return True
    from mncp.methods.leveling import compile_loops, find_plan  # numba is slow to import

    compile_loops()
    built = network.at_limits()
    return not built.expansion(find_plan(built, options._replace(gap=0)).plan).any()


def _waits(mode: Mode, waiting: pd.MultiIndex, late_cost: float) -> pd.DataFrame:
    """For each of a mode's legs, the `days` late beyond which it could gain nothing."""
    network = mode.network
    clear = _first_clear_days(network, pd.MultiIndex.from_frame(mode.legs[LEG]).isin(waiting))
    # Any later than this, a load costs more in lateness than it could on the clear day.
    cost_of_a_day = np.maximum(late_cost * network.weight, MOST_COST_OF_A_LOAD / MOST_DAYS_WAITED)
    more = np.ceil(MOST_COST_OF_A_LOAD / cost_of_a_day - 1e-9)
    days = np.where(clear < 0, 0, clear - network.due + more)
    return mode.legs[LEG].assign(days=days)


def _first_clear_days(network: OpenNetwork, may_wait: Mask) -> Ints:
    """From each leg's due day on, the first with both its nodes open and free of any queue.

    Where there is none, it is the last on which both are open, or else -1.
    """
    due = np.maximum(network.due, network.start)
    days = int((due + network.transit).max()) + HORIZON_DAYS
    every_expansion = np.full(network.node_count, NO_LIMIT)
    room = np.minimum(network.room(every_expansion, days), network.loads.sum())
    is_open = room > 0
    # Other cargo may take the room as soon as it is ready, or as late as it is due.
    is_clear = is_open & (_queues(network, network.start, room) + _queues(network, due, room) == 0)
    earliest = _after_other_queues(network, due, may_wait)

    found = np.empty(len(due), np.int64)
    lanes = pd.DataFrame(np.column_stack([network.port, network.destination, network.transit]))
    for legs in lanes.groupby(list(lanes.columns)).indices.values():
        port, destination, transit = lanes.to_numpy()[legs[0]]
        both_open = is_open[port, : days - transit] & is_open[destination, transit:]
        both_clear = is_clear[port, : days - transit] & is_clear[destination, transit:]
        clear_days = np.flatnonzero(both_clear)
        last_open = np.flatnonzero(both_open).max(initial=-1)
        found[legs] = np.append(clear_days, last_open)[np.searchsorted(clear_days, earliest[legs])]
    return np.where(found < due, -1, found)


def _queues(network: OpenNetwork, day: Ints, room: Ints) -> Ints:
    """By node and day, the loads left waiting if each leg came on its day (Lindley's recursion)."""
    surplus = -room
    np.add.at(surplus, (network.port, day), network.loads)
    np.add.at(surplus, (network.destination, day + network.transit), network.loads)
    so_far = surplus.cumsum(axis=1)
    return np.asarray(so_far - np.minimum(np.minimum.accumulate(so_far, axis=1), 0))


def _after_other_queues(network: OpenNetwork, due: Ints, may_wait: Mask) -> Ints:
    """Each leg's due day, or its last day in some plan that keeps the limits, if that is later.

    A queue at one node holds loads back from another, which no node's own queue shows. Nor does it
    show that loads which may wait must give way to those which may not.
    """
    if (network.limit >= NO_LIMIT).all():
        return due
    from mncp.schedule.dispatch import dispatch  # numba is slow to import

    urgent = np.flatnonzero(~may_wait)
    urgent_first = [Plan(urgent, network.due[urgent], network.loads[urgent])] if len(urgent) else []
    last = due.copy()
    for order in (NO_ROWS, *urgent_first):
        plan, _ = dispatch(network, np.full(network.node_count, NO_LIMIT), order=order)
        np.maximum.at(last, plan.leg, plan.day)
    return last
