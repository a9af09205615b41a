"""Teams and fleets against HiGHS and SCIP, from cold, on the plain model."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import mncp
from benchmarks.harness import header, row, timed
from benchmarks.peers import highs_on, scip_on
from mncp.generate import large_problem, problem_of
from mncp.problem.resources import Resources, checked_places, handling_of
from mncp.questions.teams.mode_problem import Goal
from mncp.questions.teams.model import TeamModel
from mncp.questions.teams.named_problem import NamedProblem
from warehouse.runs import records

THEATER = Path(__file__).parents[1] / "examples" / "theater"
RATES = {"road": 10, "rail": 25}
FLAT = {"move_days": 3}
TRAVEL = {"move_days": 2, "miles_per_day": 400, "min_stay": 5}
Frames = dict[str, pd.DataFrame]
COLUMNS = {
    Goal.LATENESS: ("weighted_lateness", "lateness_bound"),
    Goal.TEAMS: ("teams", "teams_bound"),
}


def write_plain_model(problem: mncp.Problem, given: Resources, days_late: int, path: Path) -> None:
    """With one goal and no cuts, and with the fleet only if that is short."""
    [mode] = given.rate
    own = NamedProblem.of(problem, mode, given, handling_of(problem.legs, None)).problem
    last, held = own.network.due + days_late, () if days_late else (0,)
    pairs = own.teams.depend_on_place
    model = TeamModel(own, last, held, bool(given.fleet), pairs, with_cuts=False)
    model.upper[model.loads[model.is_put_off]] = 0
    model.in_highs(model.objective(Goal(len(held))), whole=True).writeModel(str(path))


def compare(
    name: str,
    tables: Frames,
    mode: str,
    seconds: float,
    rules: dict[str, int] = FLAT,
    **counts: int,
) -> None:
    """One row. The peers have only its first goal, and are told how late a load need be.

    The seeds are there to be set against a proof, which HiGHS finds far sooner than SCIP.
    """
    problem = problem_of(tables)
    alone = problem.with_legs(problem.legs[problem.legs["mode"] == mode])
    asked = {key: {mode: value} for key, value in ({"rate": RATES[mode]} | rules | counts).items()}
    nodes = tables["nodes"] if rules is TRAVEL else None
    found, taken = timed(partial(mncp.resources, alone, nodes=nodes, threads=1, **asked))
    [totals] = records(found.resource_totals)
    goal = Goal.LATENESS if counts else Goal.TEAMS
    cells = [f"{name}, {mode}", goal.name.lower(), *(totals[column] for column in COLUMNS[goal])]
    cells += [totals["fleet"], totals["fleet_bound"], totals["moves"], taken]
    if seconds:
        with tempfile.TemporaryDirectory() as folder:
            path, given = (
                Path(folder, "plain.mps"),
                Resources(**asked, places=checked_places(nodes)),
            )
            write_plain_model(alone, given, totals["most_days_late"], path)
            for peer in (highs_on, scip_on)[: 1 if name.startswith("seed") else 2]:
                answer = peer(path, seconds)
                cells += [answer.objective or "none", answer.bound, answer.seconds / taken]
    row(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[4, 5, 6, 7, 8])
    parser.add_argument("--seconds", type=float, default=120, help="for each peer, or 0 for none")
    parser.add_argument("--only", choices=["example", "short", "seeds", "10x"], nargs="+")
    options = parser.parse_args()
    theater = {path.stem: pd.read_csv(path) for path in THEATER.glob("*.csv")}
    mncp.resources(problem_of(theater | {"requirements": theater["requirements"][:2]}))  # compiles
    peers = [text for peer in ("HiGHS", "SCIP") for text in (peer, "Its bound", "× as long")]
    ours = ["Problem", "Goal", "Plan", "Bound", "Fleet", "Its bound", "Moves", "Seconds"]
    header(*ours, *(peers if options.seconds else []))
    parts = options.only or ["example", "short", "seeds", "10x"]
    if "example" in parts:
        for mode in RATES:
            compare("example", theater, mode, options.seconds, TRAVEL)
            compare("example, flat moves", theater, mode, options.seconds)
    if "short" in parts:
        compare("10 teams", theater, "road", options.seconds, teams=10)
        compare("10 teams, 800 trucks", theater, "road", options.seconds, teams=10, fleet=800)
    for seed in options.seeds if "seeds" in parts else ():
        for mode in RATES:
            compare(f"seed {seed}", large_problem(seed=seed), mode, options.seconds)
    if "10x" in parts:
        compare("10x", large_problem("10x"), "road", options.seconds)


if __name__ == "__main__":
    main()
