"""Every method, and its peers, on the benchmark problems."""

import argparse
from typing import Any

import mncp
from benchmarks.harness import alone, header, row
from benchmarks.peers import Answer, bare_highs, cp_sat
from mncp.generate import large_problem, problem_of

PROBLEMS: dict[str, dict[str, Any]] = {
    "zero": {"capacity": 0},
    "paper": {},
    "wide": {"capacity": 0.8, "spare_days": 20},
    "10x-zero": {"size": "10x", "capacity": 0},
    "10x": {"size": "10x"},
    "100x": {"size": "100x"},
}
MOST_SECONDS = 120


def solve(name: str, seed: int, method: str, seconds: float) -> Answer:
    problem = problem_of(large_problem(seed=seed, **PROBLEMS[name]))
    if method == "cold HiGHS":
        return bare_highs(problem, min(100 * seconds, MOST_SECONDS), earlier=20 * seconds)
    if method == "CP-SAT":
        return cp_sat(problem, min(100 * seconds, MOST_SECONDS))
    solution = mncp.solve(problem, method, time_limit=MOST_SECONDS)
    return Answer(solution.objective, solution.lower_bound, solution.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument(
        "--methods", nargs="*", default=["mip", "cold HiGHS", "CP-SAT"], help="beside the quick two"
    )
    options = parser.parse_args()

    header(
        "Problem", "Method", "Objective", "Bound", "Seconds", "× leveling", "MB", "Objective at 20×"
    )
    for name in options.problems:
        for seed in options.seeds:
            leveling = alone(solve, name, seed, "leveling", 0)
            pace = leveling[0].seconds
            # The general solvers are already far behind at 10x.
            for method in ["heuristic", "leveling", *(options.methods if name != "100x" else [])]:
                answer, megabytes = (
                    leveling if method == "leveling" else alone(solve, name, seed, method, pace)
                )
                label = f"{name}, seed {seed}" if seed else name
                early = answer.earlier or "no plan" if method == "cold HiGHS" else None
                objective = "no plan" if answer.objective is None else answer.objective
                row(
                    [
                        label,
                        method,
                        objective,
                        answer.bound,
                        answer.seconds,
                        answer.seconds / pace,
                        round(megabytes),
                        early,
                    ]
                )


if __name__ == "__main__":
    main()
