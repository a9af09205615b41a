"""Teams and fleets against HiGHS and SCIP, from cold, on the plain model."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import mncp
from benchmarks.harness import header, row, timed
from benchmarks.peers import highs_on, scip_on
from mncp.generate import large_problem, problem_of
from mncp.methods.mip.matrices import loaded
from mncp.methods.mip.program import matrices_of
from mncp.problem.resources import Resources, handling_of
from mncp.questions.teams.mode_problem import Goal
from mncp.questions.teams.model import built
from mncp.questions.teams.named_problem import NamedProblem
from warehouse.runs import records

THEATER = Path(__file__).parents[1] / "examples" / "theater"
RATES = {"road": 10, "rail": 25}
MOVE_DAYS = 3
COLUMNS = {
    Goal.LATENESS: ("weighted_lateness", "lateness_bound"),
    Goal.TEAMS: ("teams", "teams_bound"),
}


def write_plain_model(problem: mncp.Problem, given: Resources, days_late: int, path: Path) -> None:
    """With one goal and no cuts, and with the fleet only if that is short."""
    [mode] = given.rate
    own = NamedProblem.of(problem, mode, given, handling_of(problem.legs, None)).problem
    core = built(own, own.network.due + days_late, bool(given.fleet), with_cuts=False)
    matrices, form = matrices_of(core.model)
    solver = loaded(matrices)
    cost = form.c[[Goal.LATENESS if days_late else Goal.TEAMS]].toarray().ravel().astype(float)
    solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    solver.writeModel(str(path))


def compare(name: str, problem: mncp.Problem, mode: str, seconds: float, **counts: int) -> None:
    """One row. The peers have only its first goal, and are told how late a load need be."""
    alone = problem.with_legs(problem.legs[problem.legs["mode"] == mode])
    asked = {"rate": {mode: RATES[mode]}, "move_days": {mode: MOVE_DAYS}}
    asked |= {key: {mode: count} for key, count in counts.items()}
    found, taken = timed(partial(mncp.resources, alone, threads=1, **asked))
    [totals] = records(found.resource_totals)
    goal = Goal.LATENESS if counts else Goal.TEAMS
    cells = [f"{name}, {mode}", goal.name.lower(), *(totals[column] for column in COLUMNS[goal])]
    cells += [totals["fleet"], totals["fleet_bound"], totals["moves"], taken]
    if seconds:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plain.mps")
            write_plain_model(alone, Resources(**asked), totals["most_days_late"], path)
            for peer in (highs_on, scip_on):
                answer = peer(path, seconds)
                cells += [answer.objective or "none", answer.bound, answer.seconds / taken]
    row(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=120, help="for each peer, or 0 for none")
    parser.add_argument("--only", choices=["example", "short", "seeds", "10x"], nargs="+")
    options = parser.parse_args()
    theater = problem_of({path.stem: pd.read_csv(path) for path in THEATER.glob("*.csv")})
    mncp.resources(theater.with_legs(theater.legs[:2]))  # which compiles it
    peers = [text for peer in ("HiGHS", "SCIP") for text in (peer, "Its bound", "× as long")]
    ours = ["Problem", "Goal", "Plan", "Bound", "Fleet", "Its bound", "Moves", "Seconds"]
    header(*ours, *(peers if options.seconds else []))
    parts = options.only or ["example", "short", "seeds", "10x"]
    if "example" in parts:
        for mode in RATES:
            compare("example", theater, mode, options.seconds)
    if "short" in parts:
        compare("10 teams", theater, "road", options.seconds, teams=10)
        compare("10 teams, 800 trucks", theater, "road", options.seconds, teams=10, fleet=800)
    for seed in options.seeds if "seeds" in parts else ():
        for mode in RATES:
            compare(f"seed {seed}", problem_of(large_problem(seed=seed)), mode, options.seconds)
    if "10x" in parts:
        compare("10x", problem_of(large_problem("10x")), "road", options.seconds)


if __name__ == "__main__":
    main()
