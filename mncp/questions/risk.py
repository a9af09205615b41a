"""Uncertainty: problems drawn around a base one, and the spread of the peaks that they need."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.methods.options import Options
from mncp.methods.outcome import Outcome
from mncp.methods.solving import solve
from mncp.methods.waiting import problem_with_waiting
from mncp.problem.changes.closures import Shut, touched
from mncp.problem.lateness import held_up
from mncp.problem.legs import is_sent, margins
from mncp.problem.network import Network
from mncp.problem.problem import Problem
from mncp.schedule.objective import rank
from mncp.support.arrays import Floats, Ints
from mncp.support.exact import rescaled

PERCENTILES = {"median": 0.5, "p80": 0.8, "p95": 0.95}


class Draw(NamedTuple):
    """Factors on loads and on travel time, and days by which the start slips."""

    loads: Floats
    transit: Floats
    slip: Ints


class Spans(NamedTuple):
    """Each is drawn uniformly between its two ends. The slip is in whole days."""

    tons: tuple[float, float] = (1, 1)
    payload: tuple[float, float] = (1, 1)
    transit: tuple[float, float] = (1, 1)
    start_slip: tuple[int, int] = (0, 0)

    def draw(self, rng: np.random.Generator, count: int) -> Draw:
        """Draw for `count` requirements."""
        tons = rng.uniform(*self.tons, count)
        payload = rng.uniform(*self.payload, count)
        transit = rng.uniform(*self.transit, count)
        return Draw(tons / payload, transit, rng.integers(*self.start_slip, count, endpoint=True))


class Uncertain(NamedTuple):
    """A problem, with each leg's loads and travel time before they were rounded up."""

    problem: Problem
    exact_loads: Floats
    exact_days: Floats
    own: Spans  # drawn for each requirement
    theater: Spans  # drawn once for them all
    closures: Sequence[Shut] = ()  # of the problem's scenario


def draw(base: Uncertain, sample: int, options: Options) -> Problem:
    """One sample. What its changes hold up may be late, as in a scenario."""
    rng = np.random.default_rng([options.seed, sample])
    problem, legs = base.problem, base.problem.legs
    requirement, names = pd.factorize(legs["requirement_id"], sort=True)
    own = base.own.draw(rng, len(names))
    shared = base.theater.draw(rng, 1)
    to_go = ~is_sent(legs)  # what has gone is certain
    heavier = np.where(to_go & (legs["short_tons"] > 0), (own.loads * shared.loads)[requirement], 1)
    slower = np.where(to_go, (own.transit * shared.transit)[requirement], 1)
    slip = (own.slip + shared.slip)[requirement]
    slip = slip - slip.clip(0, margins(legs))  # which is what a margin is for
    if problem.as_of is not None:  # what has landed cannot slip
        landed = problem.requirements.query("start_day < @problem.as_of")["requirement_id"]
        slip = slip * ~legs["requirement_id"].isin(landed).to_numpy()
    start = (legs["start_day"] + slip).clip(lower=problem.as_of)
    legs = legs.assign(
        loads=rescaled(legs["loads"], base.exact_loads, heavier),
        transit_days=rescaled(legs["transit_days"], base.exact_days, slower),
        start_day=start.where(to_go, legs["start_day"]),
    )
    legs["held"] = held_up(problem.legs) | touched(legs, base.closures)
    lateness = problem.max_late_days, problem._late_cost
    return problem_with_waiting(legs, problem.capacities, *lateness, options, problem.as_of)


class Sample(NamedTuple):
    """`peaks` has each node's peak expansion, even where that breaks its limit."""

    figures: dict[str, object]
    peaks: Ints


def solve_sample(
    base: Uncertain, seed: int, sample: int, time_limit: float, gap: float | None
) -> Sample:
    """Draw one sample, and solve it by leveling."""
    options = Options(time_limit, gap or 0, seed, threads=1)
    problem = draw(base, sample, options)
    solution = solve(problem, time_limit=time_limit, gap=gap, seed=seed, threads=1)
    network = problem.network
    plan = solution._outcome.plan
    if not solution.has_plan:
        plan = _levelled_beyond_limits(network, plan, options)
    peaks = network.peaks(network.expansion(plan))
    late = replace(solution, _outcome=Outcome(plan))._loads().lateness
    figures = {
        "sample": sample,
        "status": solution.status,
        "objective": solution.objective,
        "lower_bound": solution.lower_bound,
        "peak_sum": peaks.sum(),
        "late_requirements": late.late_requirements,
        "late_load_days": late.late_load_days,
        "most_days_late": late.most_days_late,
    }
    return Sample(figures, peaks)


def _levelled_beyond_limits(network: Network, plan: Ints, options: Options) -> Ints:
    """A plan that breaks limits only keeps the excess small. Raise those, and level it all."""
    from mncp.methods.leveling import find_plan  # numba is slow to import

    excess = network.peaks(np.maximum(network.expansion(plan) - network.limit, 0))
    raised = network._replace(limit=network.limit + excess[network.nodes_of_days()])
    return min(plan, find_plan(raised, options).plan, key=partial(rank, raised))


def percentile(values: Ints, name: str) -> Any:
    """For each column, the least value that is enough in that part of the samples."""
    return np.quantile(values, PERCENTILES[name], axis=0, method="inverted_cdf")


def spread(peaks: Ints, base: Ints) -> pd.DataFrame:
    """For each node (a column of `peaks`): percentiles with 95% intervals, and the base's cover.

    The intervals come from order statistics, so they assume no distribution. An end is NaN
    where there are too few samples to give it.
    """
    from scipy.stats import binom  # slow to import

    count = len(peaks)
    unknown = np.full((1, peaks.shape[1]), np.nan)
    ranked = np.vstack([unknown, np.sort(peaks, axis=0), unknown])  # row r is the rth smallest
    table: dict[str, Any] = {"base_peak": base}
    for name, level in PERCENTILES.items():
        low, high = binom.ppf([0.025, 0.975], count, level).astype(int)
        table[name] = percentile(peaks, name)
        table[f"{name}_low"], table[f"{name}_high"] = ranked[low], ranked[high + 1]
    enough = (peaks <= base).mean(axis=0)
    table |= {"base_enough": enough, "base_enough_error": np.sqrt(enough * (1 - enough) / count)}
    return pd.DataFrame(table)


def interval(share: Floats, count: int) -> tuple[Floats, Floats]:
    """Wilson's 95% interval for a share of `count` samples, which has a width even at 0 and 1."""
    weight = 1.96**2 / count
    middle = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return middle - half, middle + half
