"""Seeded notional problems, as input tables."""

import random
from math import ceil

import numpy as np
import pandas as pd

from mncp.methods.solving import solve
from mncp.problem.guards import REQUIREMENT_COLUMNS
from mncp.problem.problem import Problem

Tables = dict[str, pd.DataFrame]
# Requirements, ports, destinations and days. The first is the size of the paper's large problem.
SIZES = {
    "paper": (1_719, 14, 18, 120),
    "10x": (17_190, 40, 160, 180),
    "100x": (171_900, 100, 400, 365),
}
RAIL_MILES_A_DAY = 22 * 24


def problem_of(tables: Tables, max_late_days: int = 0, late_cost: float = 1.0) -> Problem:
    """The problem that these input tables state."""
    return Problem.from_frames(
        tables["requirements"],
        tables.get("distances"),
        capacities=tables.get("capacities"),
        modes=tables.get("modes"),
        max_late_days=max_late_days,
        late_cost=late_cost,
    )


def large_problem(
    size: str = "paper", capacity: float = 1.0, seed: int = 0, spare_days: int = 10
) -> Tables:
    """A theater shaped like the paper's large problem: skewed tonnage, and a few busy nodes.

    The order of the draws is fixed, because the benchmarks' known answers depend on it.
    """
    count, port_count, destination_count, days = SIZES[size]
    rng = random.Random(seed)
    ports = [f"P{number:03}" for number in range(port_count)]
    destinations = [f"D{number:03}" for number in range(destination_count)]
    road = {(port, to): rng.randint(100, 2800) for port in ports for to in destinations}
    rail = {lane: miles * 11 // 10 for lane, miles in road.items()}
    return theater(road, rail, count, days, spare_days, capacity, rng)


def dense_problem(size: str, seed: int = 0) -> Tables:
    """Six copies of each requirement of a large problem, on new days, and five times its capacity.

    Many requirements share each node-day, and capacity is near the mean load.
    """
    tables = large_problem(size, seed=seed)
    moves, capacities = tables["requirements"], tables["capacities"]
    copies = [moves.assign(requirement_id=moves["requirement_id"] + f"-{n}") for n in range(6)]
    moves = pd.concat(copies, ignore_index=True)
    start = np.random.default_rng(seed).integers(1, SIZES[size][3] + 1, len(moves))
    moves = moves.assign(start_day=start, end_day=start + moves["end_day"] - moves["start_day"])
    capacities = capacities.assign(capacity=5 * capacities["capacity"])
    return tables | {"requirements": moves, "capacities": capacities}


def theater(
    road: dict[tuple[str, str], int],
    rail: dict[tuple[str, str], int],
    count: int,
    days: int,
    spare_days: int,
    capacity: float,
    rng: random.Random,
) -> Tables:
    """Requirements on lanes of these lengths. Nodes that are named earlier are busier."""

    def draw(end: int) -> list[str]:
        """A port (`end` = 0) or a destination (1) for each requirement, by Zipf's law."""
        nodes = list(dict.fromkeys(lane[end] for lane in road))
        return rng.choices(nodes, [(rank + 1) ** -0.8 for rank in range(len(nodes))], k=count)

    rows = []
    for number, lane in enumerate(zip(draw(0), draw(1), strict=True)):
        tons = round(min(max(rng.lognormvariate(5.62, 1.45), 1), 6500), 1)
        start = rng.randint(1, days)
        end = start + ceil(rail[lane] / RAIL_MILES_A_DAY) + rng.randint(0, spare_days)
        rows.append((f"R{number:06}", *lane, tons, start, end))
    lanes = [
        (*lane, mode, miles[lane])
        for lane in road
        for mode, miles in (("road", road), ("rail", rail))
    ]
    tables = {
        "requirements": pd.DataFrame(rows, columns=REQUIREMENT_COLUMNS),
        "distances": pd.DataFrame(lanes, columns=["port", "destination", "mode", "miles"]),
    }
    return with_capacity(tables, capacity)


def with_capacity(tables: Tables, capacity: float) -> Tables:
    """Give each node this multiple of what it handles on its mean working day, by the heuristic."""
    if not capacity:
        return tables
    days = solve(problem_of(tables), "heuristic").node_days
    handled = days.groupby(["node", "mode"])["throughput"]
    levels = (capacity * handled.sum() / handled.size()).astype(int)
    return tables | {"capacities": levels.reset_index(name="capacity")}


def random_problem(
    reqts: int,
    locs: int,
    days: int,
    seed: int = 0,
    cargo: tuple[int, int] = (4000, 5000),
    window: int = 0,
) -> Tables:
    """A problem by the rules of the paper's Table I, with `window` days added to each end day.

    The table prints `Min(days, S + L) + slack`. The minimum is meant to enclose the slack.
    """
    rng = np.random.default_rng([seed, reqts, locs, days])
    ports = max(round(0.3 * locs), 1)
    port, destination = rng.integers(ports, size=reqts), rng.integers(locs - ports, size=reqts)
    road, rail = rng.integers(1, 7, reqts), rng.integers(1, 8, reqts)
    slowest = np.maximum(road, rail)
    start = rng.integers(1, days - slowest + 1)
    end = np.minimum(days, start + slowest + rng.integers(0, 6, reqts))
    requirements = {
        "requirement_id": [f"R{number:06}" for number in range(reqts)],
        "port": [f"P{number:03}" for number in port],
        "destination": [f"D{number:03}" for number in destination],
        # Drawn last, so that problems which differ in cargo are otherwise the same.
        "short_tons": rng.integers(cargo[0], cargo[1] + 1, reqts),
        "start_day": start,
        "end_day": end + window,
        "road_transit_days": road,
        "rail_transit_days": rail,
    }
    return {"requirements": pd.DataFrame(requirements)}
