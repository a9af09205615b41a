"""HiGHS's interior-point solvers and its parallel MIP, to find its best settings for our model."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks import peers
from benchmarks.harness import header, row
from benchmarks.solvers import PROBLEMS
from mncp.generate import problem_of
from mncp.problem.parts import split

BOTH_CORES = {"threads": 2, "parallel": "on"}
FOR_THE_LP = {
    "IPX": {"solver": "ipx"},
    "HiPO": {"solver": "hipo"},
    "HiPO, two threads": {"solver": "hipo", **BOTH_CORES},
}
FOR_THE_MIP = {
    "IPX": {"mip_lp_solver": "ipx"},
    "HiPO": {"mip_lp_solver": "hipo"},
    "IPX, parallel search": {"mip_lp_solver": "ipx", **BOTH_CORES},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds
    trials = [
        ("paper", "LP", peers.highs_lp, FOR_THE_LP),
        ("10x", "LP", peers.highs_lp, FOR_THE_LP),
        ("paper", "MIP", peers.highs, FOR_THE_MIP),
    ]
    header("Road of", "Model", "Setting", "Objective", "Bound", "Seconds", "× the first")
    for name, kind, peer, settings in trials:
        _, part = split(problem_of(PROBLEMS[name]()).network)
        model, pace = peers.model_of(part.network), 0.0
        for label, options in settings.items():
            # HiGHS fixes its number of threads at a process's first solve.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                answer = pool.submit(peer, model, seconds, **options).result()
            pace = pace or answer.seconds
            row([name, kind, label, *answer, answer.seconds / pace])


if __name__ == "__main__":
    main()
