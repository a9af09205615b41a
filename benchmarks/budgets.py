"""Budgets against HiGHS on the linear relaxation alone, and whole sweeps."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import block_array, coo_array

import mncp
from benchmarks.harness import header, row, timed
from benchmarks.peers import Model, highs_lp
from mncp.generate import large_problem, problem_of
from mncp.problem.open_network import Mode

THEATER = Path(__file__).parents[1] / "examples" / "theater"
BUDGETS = (0, 100, 200, 400)


def relaxation(problem: mncp.Problem, name: str, budget: int, days_late: int) -> Model:
    """One mode's linear program, in which any load may be this many days late."""
    open_network = Mode.of(problem, name).network
    network = open_network.until(open_network.due + days_late, 1.0)
    size, days, nodes = network.size, len(network.capacity), network.node_count
    departures, legs = np.arange(size), network.legs_of_departures()
    sent = coo_array((np.ones(size), (legs, departures)))
    touched = np.concatenate(network.touched()), np.tile(departures, 2)
    handled = coo_array((np.ones(2 * size), touched), shape=(days, size))
    added = coo_array((np.ones(days), (np.arange(days), network.nodes_of_days())))
    return Model(
        np.append(network.late_costs(), np.zeros(nodes)),
        np.append(network.loads[legs], np.full(nodes, budget)).astype(float),
        block_array(
            [[sent, None], [handled, -added], [None, coo_array(np.ones((1, nodes)))]]
        ).tocsc(),
        np.concatenate([network.loads, np.full(days + 1, -np.inf)]),
        np.concatenate([network.loads, network.capacity, [budget]]).astype(float),
    )


def weighted(seed: int) -> mncp.Problem:
    """A problem of the paper's size, in which each row's day late weighs from 1 to 20."""
    tables = large_problem(seed=seed)
    weights = np.random.default_rng(seed).integers(1, 21, len(tables["requirements"]))
    tables["requirements"] = tables["requirements"].assign(priority=weights)
    return mncp.Problem.from_frames(**tables, priorities={n: n for n in range(1, 21)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    seeds = parser.parse_args().seeds
    theater = problem_of({path.stem: pd.read_csv(path) for path in THEATER.glob("*.csv")})
    header("Mode", "Budget", "Load-days late", "Bound", "Seconds", "HiGHS's LP", "× as long")
    for mode in ("road", "rail"):
        alone = theater.with_legs(theater.legs[theater.legs["mode"] == mode])
        for found in mncp.budget(alone, {mode: BUDGETS}, threads=1).budgets.to_dict("records"):
            # The peer is told how late the latest load need be, which we have to find out.
            peer = highs_lp(relaxation(alone, mode, found["budget"], found["most_days_late"]), 600)
            figures = [
                found[name] for name in ("budget", "late_load_days", "lower_bound", "seconds")
            ]
            row([mode, *figures, peer.bound, peer.seconds / found["seconds"]])

    header("Sweep", "Budgets", "Seconds", "× the example's", "Within 2% or 30", "Within a quarter")
    problems = {"example": theater}
    problems |= {f"paper, seed {seed}": problem_of(large_problem(seed=seed)) for seed in seeds}
    problems |= {f"paper, seed {seed}, weighted": weighted(seed) for seed in seeds}
    problems |= {
        "zero": problem_of(large_problem(capacity=0)),
        "10x": problem_of(large_problem("10x")),
    }
    pace = 0.0
    for name, problem in problems.items():
        swept, seconds = timed(partial(mncp.budget, problem))
        late, bound = (swept.budgets[column] for column in ("weighted_lateness", "lower_bound"))
        share, pace = (late - bound) / np.maximum(0.02 * bound, 30), pace or seconds
        row(
            [
                name,
                len(share),
                seconds,
                seconds / pace,
                *(int((share <= x).sum()) for x in (1, 0.25)),
            ]
        )


if __name__ == "__main__":
    main()
