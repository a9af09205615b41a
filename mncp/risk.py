"""Uncertainty: problems drawn around a base one, and the spread of the peaks that they need."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mncp.arrays import Floats, Ints
from mncp.exact import rescaled
from mncp.methods import solve
from mncp.options import Options
from mncp.problem import Problem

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


def draw(base: Uncertain, seed: int, sample: int) -> tuple[Problem, int]:
    """One sample, and how many of its requirements cannot be on time."""
    rng, legs = np.random.default_rng([seed, sample]), base.problem.legs
    requirement, names = pd.factorize(legs["requirement_id"], sort=True)
    own, shared = base.own.draw(rng, len(names)), base.theater.draw(rng, 1)
    loads = rescaled(legs["loads"], base.exact_loads, (own.loads * shared.loads)[requirement])
    slower = (own.transit * shared.transit)[requirement]
    transit = rescaled(legs["transit_days"], base.exact_days, slower)
    start = legs["start_day"] + (own.slip + shared.slip)[requirement]
    end = np.maximum(legs["end_day"], (start + transit).groupby(requirement).transform("max"))
    late = len(np.unique(requirement[end > legs["end_day"]]))
    legs, problem = legs.assign(loads=loads, transit_days=transit, start_day=start), base.problem
    # Where lateness has a cost, it counts from the true end day.
    if problem.max_late_days:
        legs["late_days"] = end - legs["end_day"]
    else:
        legs["end_day"] = end
    return problem.with_legs(legs), late


class Sample(NamedTuple):
    """`peaks` has each node's peak expansion, even where that breaks its limit."""

    figures: dict[str, object]
    peaks: Ints


def solve_sample(
    base: Uncertain, seed: int, sample: int, time_limit: float, gap: float | None
) -> Sample:
    """Draw one sample, and solve it by leveling."""
    problem, late = draw(base, seed, sample)
    solution = solve(problem, time_limit=time_limit, gap=gap, seed=seed, threads=1)
    figures = {name: getattr(solution, name) for name in ("status", "objective", "lower_bound")}
    network, plan = problem.network, solution._outcome.plan
    if not solution.has_plan:
        from mncp.leveling.method import find_plan  # numba is slow to import

        # That plan only keeps the excess small. Raise the limits that it breaks, and level it all.
        excess = network.peaks(np.maximum(network.expansion(plan) - network.limit, 0))
        network = network._replace(limit=network.limit + excess[network.nodes_of_days()])
        levelled = find_plan(network, Options(time_limit, gap or 0, seed, threads=1)).plan
        plan = min(plan, levelled, key=network.rank)
    peaks = network.peaks(network.expansion(plan))
    figures |= {"sample": sample, "late_requirements": late, "peak_sum": peaks.sum()}
    return Sample(figures, peaks)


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
