"""Advice against plain greedy search, and against trying every set of changes on small problems."""

import argparse
import heapq
import random
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

import mncp
from benchmarks.harness import header, row, timed
from mncp.generate import Tables as Frames
from mncp.generate import large_problem, problem_of
from mncp.methods.options import Options
from mncp.methods.restating import restated_like
from mncp.problem.changes.tables import Tables
from mncp.questions.advice.asking import rules_of
from mncp.questions.advice.changes import Change, lawful_changes, revised

THEATER = Path(__file__).parents[1] / "examples" / "theater"
HEAVY_TONS = 1000


def advise(frames: Frames, count: int, **options: Any) -> Any:
    others = {name: frames.get(name) for name in ("capacities", "modes", "alternates")}
    return mncp.advise(
        frames["requirements"], frames["distances"], changes=count, **others, **options
    )


def with_alternates(frames: Frames) -> Frames:
    """Each port may use its two neighbours in the list."""
    ports = sorted(set(frames["requirements"]["port"]))
    pairs = [(p, ports[(i + k) % len(ports)]) for i, p in enumerate(ports) for k in (1, -1)]
    return frames | {"alternates": pd.DataFrame(pairs, columns=["port", "alternate_port"])}


def candidates(frames: Frames, slip: int, tons: float) -> tuple[mncp.Problem, Tables, list[Change]]:
    problem, moves = problem_of(frames), frames["requirements"]
    tables = Tables.from_frames(
        *map(frames.get, ("requirements", "distances", "capacities", "modes"))
    )
    names = list(moves.loc[moves["short_tons"] > tons, "requirement_id"])
    return (
        problem,
        tables,
        lawful_changes(tables, rules_of(slip, frames["alternates"], False), names),
    )


def greedy(frames: Frames, count: int) -> float:
    """Take the change that saves most, again and again. Only the best saving is solved anew."""
    problem, tables, changes = candidates(frames, 3, HEAVY_TONS)
    best, made = mncp.solve(problem), list[Change]()
    queue = [(-float("inf"), -1, number) for number in range(len(changes))]
    while queue and len(made) < count:
        loss, step, number = heapq.heappop(queue)
        if changes[number].requirement_id in {change.requirement_id for change in made}:
            continue
        changed = restated_like(revised(tables, [*made, changes[number]]), problem, Options())
        if step < len(made):
            loss = (mncp.solve(changed, warm_start=best).objective or 0) - (best.objective or 0)
            heapq.heappush(queue, (loss, len(made), number))
        elif loss < 0:
            best, made = mncp.solve(changed), [*made, changes[number]]
    return best.objective or 0


def small_problem(seed: int) -> Frames:
    """Six requirements from three ports to two destinations."""
    rng, moves = random.Random(seed), []
    for number in range(6):
        start = rng.randint(0, 3)
        lane = rng.choice("PQR"), rng.choice("DE")
        moves.append((f"M{number}", *lane, rng.randint(2, 12), start, start + rng.randint(2, 3)))
    columns = ["requirement_id", "port", "destination", "short_tons", "start_day", "end_day"]
    lanes = [(port, to, "road", rng.randint(1, 2)) for port in "PQR" for to in "DE"]
    frames = {
        "requirements": pd.DataFrame(moves, columns=columns),
        "distances": pd.DataFrame(lanes, columns=["port", "destination", "mode", "transit_days"]),
        "capacities": pd.DataFrame(
            [(node, "road", rng.randint(0, 4)) for node in "PQRDE"],
            columns=["node", "mode", "capacity"],
        ),
        "modes": pd.DataFrame({"mode": ["road"], "share": 1, "payload_tons": 1, "speed_mph": 40}),
    }
    return with_alternates(frames)


def every_set(frames: Frames, count: int) -> Iterator[float]:
    """The objective after each set of at most this many changes."""
    problem, tables, changes = candidates(frames, 2, 0)
    for size in range(count + 1):
        for some in combinations(changes, size):
            if len({change.requirement_id for change in some}) == size:
                changed = restated_like(revised(tables, some), problem, Options())
                yield mncp.solve(changed).objective or 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--small", type=int, default=20, help="how many small problems")
    options = parser.parse_args()
    problems = {"example": {path.stem: pd.read_csv(path) for path in THEATER.glob("*.csv")}}
    problems |= {f"paper, seed {s}": with_alternates(large_problem(seed=s)) for s in options.seeds}
    problems["10x"] = with_alternates(large_problem("10x"))
    advise(small_problem(0), 1)  # which compiles it
    header(
        "Problem", "Before", "After 5", "After 20", "Seconds", "× one solve", "Greedy", "Seconds"
    )
    for name, frames in problems.items():
        base, cold = timed(partial(mncp.solve, problem_of(frames)), 3)
        found, seconds = timed(partial(advise, frames, 20, time_limit=600))
        peer = (None, None) if name == "10x" else timed(partial(greedy, frames, 20))
        after = found.advice["objective"].iloc[[4, -1]]
        row([name, base.objective, *after, seconds, seconds / cold, *peer])

    header("Changes", "Small problems", "Best set found", "Most above the best")
    for count in (2, 3):
        above = [
            advise(frames, count, max_slip_days=2).solution.objective
            - min(every_set(frames, count))
            for frames in map(small_problem, range(options.small))
        ]
        row([count, len(above), sum(gap <= 0 for gap in above), max(above)])


if __name__ == "__main__":
    main()
