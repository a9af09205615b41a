"""Every method and the peers, on the benchmark problems."""

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.harness import header, install, row, watched
from benchmarks.peers import Answer
from mncp.generate import Tables, dense_problem, large_problem, problem_of

PROBLEMS: dict[str, Callable[..., Tables]] = {
    "zero": partial(large_problem, capacity=0),
    "paper": large_problem,
    "wide": partial(large_problem, capacity=0.8, spare_days=20),
    "10x-zero": partial(large_problem, "10x", capacity=0),
    "10x": partial(large_problem, "10x"),
    "100x": partial(large_problem, "100x"),
    "dense-10x": partial(dense_problem, "10x"),
    "dense-100x": partial(dense_problem, "100x"),
}
# Each is left out of the larger problems, being far behind on the last that it has.
MIP_PEERS = {"HiGHS": peers.highs, "SCIP": peers.scip, "CP-SAT": peers.cp_sat}
FOR_MIPS = ("zero", "paper", "wide", "10x")
LP_PEERS = {"PDLP, LP alone": peers.pdlp, "HiGHS, LP alone": peers.highs_lp}
FOR_LPS = (*FOR_MIPS, "10x-zero", "100x")
# It uses only the library, so that any release can run it.
SOLVE = """
import json, pickle, sys
import mncp
from mncp.generate import problem_of
method, seconds, repeats = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
problem = problem_of(pickle.load(sys.stdin.buffer))
solutions = [mncp.solve(problem, method, time_limit=seconds) for _ in range(repeats)]
middle = sorted(solutions, key=lambda solution: solution.seconds)[repeats // 2]
print(json.dumps([middle.objective, middle.lower_bound, middle.seconds]))
"""


def by_mncp(folder: Path, tables: Tables, method: str, seconds: float) -> Answer:
    """Solve in a new process, with that folder's mncp. A quick solve is the median of three."""
    repeats = 3 if method == "leveling" and len(tables["requirements"]) < 20_000 else 1
    ran = subprocess.run(
        [sys.executable, "-P", "-c", SOLVE, method, str(seconds), str(repeats)],
        input=pickle.dumps(tables),
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return Answer(*json.loads(ran.stdout))


def contestants(
    name: str, tables: Tables, folder: Path, seconds: float
) -> Iterator[tuple[str, Callable[[], Answer]]]:
    now, release = (partial(by_mncp, folder / which, tables) for which in ("now", "release"))
    yield "leveling", partial(now, "leveling", 120)
    if (folder / "release").exists():
        yield "leveling, as it was", partial(release, "leveling", 120)
    yield "heuristic", partial(now, "heuristic", 120)
    if seconds and name in FOR_MIPS:
        yield "mip", partial(now, "mip", seconds)
        for label, peer in MIP_PEERS.items():
            yield label, partial(peers.by_peer, peer, problem_of(tables), seconds)
    for label, peer in LP_PEERS.items() if seconds and name in FOR_LPS else ():
        yield label, partial(peers.by_peer, peer, problem_of(tables), seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=30, help="for the MIP and each peer, or 0")
    parser.add_argument("--release", help="a commit to compare with")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        commits = {"now": None, "release": options.release} if options.release else {"now": None}
        for which, commit in commits.items():
            install(folder / which, commit)
            by_mncp(folder / which, large_problem(), "leveling", 120)  # which compiles it
        header("Problem", "Method", "Objective", "Bound", "Seconds", "× leveling", "MB")
        for name in options.problems:
            tables, pace = PROBLEMS[name](seed=options.seed), 0.0
            for method, solve in contestants(name, tables, folder, options.seconds):
                answer, megabytes = watched(solve)
                pace = pace or answer.seconds
                row([name, method, *answer, answer.seconds / pace, round(megabytes)])


if __name__ == "__main__":
    main()
