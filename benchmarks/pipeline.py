"""What the pipeline and Pyomo add to the work that they wrap."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import mncp
from benchmarks.harness import command, header, row, timed, watched
from benchmarks.peers import bare_highs
from mncp.generate import large_problem, problem_of

LIBRARIES = "import duckdb, pandas, pandera.pandas, scipy.sparse.csgraph, typer"


def main() -> None:
    problem = problem_of(large_problem(capacity=0))
    bare = bare_highs(problem, 300)
    header("Zero capacity, paper size", "Objective", "Bound", "Seconds", "× bare highspy")
    row(["bare highspy", bare.objective, bare.bound, bare.seconds, 1])
    for name, warm in (("MIP, cold", False), ("MIP, from leveling's plan", True)):
        mip = mncp.solve(problem, "mip", warm_start=warm, time_limit=300)
        row([name, mip.objective, mip.lower_bound, mip.seconds, mip.seconds / bare.seconds])

    _, imports = timed(lambda: subprocess.run([sys.executable, "-c", LIBRARIES], check=True), 3)
    header("Heuristic", "Seconds", "× importing the libraries", "MB")
    huge = problem_of(large_problem("100x"))
    _, seconds = timed(lambda: mncp.solve(huge, "heuristic").objective, 3)
    row(["100x, solving and scoring alone", seconds, seconds / imports, None])
    for size, repeats in (("paper", 3), ("100x", 1)):
        with tempfile.TemporaryDirectory() as folder:
            command("generate", folder, "--size", size)
            run = partial(
                command,
                "run",
                folder,
                "--direct",
                "--method",
                "heuristic",
                "--db",
                Path(folder, "b.duckdb"),
            )
            (_, seconds), megabytes = watched(partial(timed, run, repeats))
            row(
                [f"{size}, a whole run with --direct", seconds, seconds / imports, round(megabytes)]
            )


if __name__ == "__main__":
    main()
