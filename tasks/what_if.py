"""The pieces of work behind `mncp risk` and `mncp tradeoff`, and the tables that they make."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mncp
from mncp.risk import Spans, Uncertain, solve_sample, spread
from schemas.settings import Ranges, Settings, SolveSettings
from tasks.accept import Accepted

Pieces = dict[str, Callable[[], Any]]


def risk_work(accepted: Accepted, settings: Settings, samples: int) -> Pieces:
    def spans(ranges: Ranges) -> Spans:
        return Spans(*(getattr(ranges, name) for name in Spans._fields))

    problem, tables, solve = accepted.problem, accepted.tables, settings.solve
    assert problem is not None
    routes = tables["distances"].rename(columns={"transit_days": "stated_days"})
    legs = problem.legs.merge(tables["modes"], "left", ["mode", "asset"])
    legs = legs.merge(routes, "left", ["port", "destination", "mode"])
    moves = tables["requirements"].set_index("requirement_id")
    for mode in tables["modes"]["mode"].unique():
        if (column := f"{mode}_transit_days") in moves:
            own = legs["requirement_id"].map(moves[column]).where(legs["mode"] == mode)
            legs["stated_days"] = own.fillna(legs["stated_days"])
    # A factor works on the time before it is rounded up, or any delay would add a whole day.
    days = legs["stated_days"].fillna(legs["miles"] / legs["speed_mph"] / legs["hours_per_day"])
    loads = legs["short_tons"] / legs["payload_tons"]
    base = Uncertain(
        problem,
        loads.to_numpy(),
        days.to_numpy(),
        spans(settings.risk),
        spans(settings.risk.theater),
    )
    return {
        f"sample {number}": partial(
            solve_sample, base, solve.seed, number, solve.time_limit, solve.gap
        )
        for number in range(1, samples + 1)
    }


def risk_tables(base: mncp.Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
    nodes, peaks = base.node_totals, np.array([peaks for _, peaks in results])
    names = nodes[["node", "mode"]]
    each = names.iloc[np.tile(names.index, len(peaks))].assign(
        sample=np.repeat([figures["sample"] for figures, _ in results], len(names)),
        peak_expansion=peaks.ravel(),
    )
    return {
        "risk_samples": pd.DataFrame([figures for figures, _ in results]),
        "risk_peaks": each.reset_index(drop=True),
        "risk_nodes": names.join(spread(peaks, nodes["peak_expansion"].to_numpy())),
    }


def tradeoff_work(problem: mncp.Problem, settings: SolveSettings, costs: Sequence[float]) -> Pieces:
    return {
        f"cost {cost}": partial(_at_cost, problem, settings, cost) for cost in sorted(set(costs))
    }


def _at_cost(problem: mncp.Problem, settings: SolveSettings, cost: float) -> dict[str, Any]:
    priced = mncp.Problem.from_legs(problem.legs, problem.capacities, problem.max_late_days, cost)
    solution = mncp.solve(
        priced, time_limit=settings.time_limit, gap=settings.gap, seed=settings.seed, threads=1
    )
    figures = (
        "status",
        "objective",
        "lower_bound",
        "total_expansion",
        "peak_sum",
        "late_load_days",
    )
    late = solution.shipments.query("days_late > 0")["requirement_id"].nunique()
    return {name: getattr(solution, name) for name in figures} | {
        "late_cost": cost,
        "late_requirements": late,
    }
