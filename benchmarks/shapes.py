"""Leveling against the MIP on awkward shapes, where its own bound can be weak."""

import argparse

import numpy as np
import pandas as pd

import mncp
from benchmarks.harness import header, row
from mncp.generate import Tables, large_problem, problem_of, with_capacity


def shapes(count: int = 400, seed: int = 0) -> dict[str, Tables]:
    """Variations on the first requirements of the paper-size problem, squeezed into 30 days."""
    rng, tables = np.random.default_rng(seed), large_problem(capacity=0, seed=seed)
    moves = tables["requirements"][:count]
    earlier = moves["start_day"] - moves["start_day"] % 30
    moves = moves.assign(start_day=moves["start_day"] - earlier, end_day=moves["end_day"] - earlier)

    def varied(capacity: float, **columns: object) -> Tables:
        return with_capacity(tables | {"requirements": moves.assign(**columns)}, capacity)

    usual = varied(1)
    weekly = pd.concat(
        usual["capacities"].assign(capacity=0, from_day=day, to_day=day + 1)
        for day in range(0, 50, 7)
    )
    small = varied(0, short_tons=10)
    turned = np.arange(count) % 3 == 0
    both_ways = varied(
        0,
        port=moves["port"].where(~turned, moves["destination"]),
        destination=moves["destination"].where(~turned, moves["port"]),
        road_transit_days=1,
        rail_transit_days=rng.integers(1, moves["end_day"] - moves["start_day"] + 1),
    )
    hub = moves["port"].where(rng.random(count) > 0.95, "P000")
    return {
        "one-load legs, no capacity": small,
        "one-load legs, capacity 1": small | {"capacities": usual["capacities"].assign(capacity=1)},
        "windows of a year": varied(0, end_day=moves["start_day"] + 365)
        | {"capacities": usual["capacities"].assign(capacity=2)},
        "no capacity": varied(0),
        "ample capacity": varied(8),
        "closed two days a week": usual | {"capacities": pd.concat([usual["capacities"], weekly])},
        "nodes send and receive": with_capacity(both_ways, 1),
        "one port takes 95%": varied(1, port=hub, end_day=moves["end_day"] + 5),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the MIP")
    seconds = parser.parse_args().seconds
    header("Shape", "Leveling", "Its bound", "Seconds", "MIP", "Its bound", "Seconds")
    for name, tables in shapes().items():
        problem = problem_of(tables)
        leveling = mncp.solve(problem)
        mip = mncp.solve(problem, "mip", warm_start=leveling, time_limit=seconds)
        row(
            [
                name,
                *(
                    figure
                    for s in (leveling, mip)
                    for figure in (s.objective, s.lower_bound, s.seconds)
                ),
            ]
        )


if __name__ == "__main__":
    main()
