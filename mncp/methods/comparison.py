"""Equations 17 to 21: how far one plan is from another."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mncp.methods.solution import WITHIN_LIMITS, Solution
from mncp.problem.legs import NODE_MODE


def best(solutions: Iterable[Solution]) -> Solution | None:
    """The cheapest plan within the limits. Among equals, the one with the strongest proof."""

    def cheapest_then_best_proven(solution: Solution) -> tuple[float, float]:
        bound = -np.inf if solution.lower_bound is None else solution.lower_bound
        return solution.objective or 0.0, -bound

    plans = [solution for solution in solutions if solution.status in WITHIN_LIMITS]
    return min(plans, key=cheapest_then_best_proven, default=None)


def compare(solution: Solution, reference: Solution) -> pd.DataFrame:
    """Per cent errors of `solution` against `reference`, in one row for each mode.

    Nodes are matched by name, and one that a plan does not use needs nothing in it.
    Where the reference is zero there is no relative error. The theater's is then NaN, and a node
    is left out of the median and counted.
    """
    ours, theirs = (s.node_totals.set_index(NODE_MODE) for s in (solution, reference))
    nodes = ours.index.union(theirs.index)
    ours, theirs = (table.reindex(nodes, fill_value=0).reset_index() for table in (ours, theirs))
    modes = ours["mode"]
    node_error = _error(ours["total_expansion"], theirs["total_expansion"])
    peak_error = _error(ours["peak_capacity"], theirs["peak_capacity"]).abs()
    by_mode = [table["total_expansion"].groupby(modes).sum() for table in (ours, theirs)]
    whole = _error(
        pd.Series([solution.total_expansion, solution.seconds], dtype=float),
        pd.Series([reference.total_expansion, reference.seconds], dtype=float),
    )
    return pd.DataFrame(
        {
            "theater_e_mode": _error(*by_mode),
            "theater_e": whole[0],
            "node_e": node_error.groupby(modes).median(),
            "peak_e": peak_error.groupby(modes).median(),
            "time_delta": whole[1],
            "nodes_left_out": node_error.isna().groupby(modes).sum(),
        }
    ).reset_index()


def _error(ours: "pd.Series[float]", theirs: "pd.Series[float]") -> "pd.Series[float]":
    return (ours - theirs) / theirs.where(theirs > 0, np.nan) * 100
