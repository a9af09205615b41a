"""A solve after one row has changed: from a warm start, and from a baseline, against a cold one."""

import argparse

import numpy as np
import pandas as pd

import mncp
from benchmarks.harness import header, row
from mncp.generate import large_problem, problem_of

CHANGES = ("40 tons more", "twice the tons", "dropped", "3 days later", "3 more days")
LEG_DAY = ["requirement_id", "asset", "depart_day"]


def changed(moves: pd.DataFrame, position: int, change: str) -> pd.DataFrame:
    """The requirements with one of them changed."""
    this = moves.index == position
    later = 3 * this * (change == "3 days later")
    more = {"40 tons more": 40, "twice the tons": moves["short_tons"]}.get(change, 0)
    return moves.assign(
        short_tons=moves["short_tons"] + more * this,
        start_day=moves["start_day"] + later,
        end_day=moves["end_day"] + later + 3 * this * (change == "3 more days"),
    )[~this | (change != "dropped")]


def loads_moved(before: mncp.Solution, after: mncp.Solution) -> int:
    """Of the loads that both plans have, those that leave on another day."""
    plans = [s.shipments.set_index(LEG_DAY)["loads"] for s in (before, after)]
    days = pd.concat(plans, axis=1).fillna(0)
    return int(days.groupby(LEG_DAY[:2]).sum().min(axis=1).sum() - days.min(axis=1).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=25, help="changes of each sort, at each size")
    count, rng = parser.parse_args().rows, np.random.default_rng(0)
    header(
        "Problem",
        "Rows",
        "Warm: × as fast, median",
        "Least",
        "Over all",
        "Most above cold",
        "Baseline: % moved, median",
        "Most",
        "Most above cold",
        "× cold's time",
    )
    for size in ("paper", "10x"):
        tables = large_problem(size)
        moves, base = tables["requirements"], mncp.solve(problem_of(tables))
        urgent = (moves["short_tons"] / (moves["end_day"] - moves["start_day"])).nlargest(count)
        for label, rows in (("any", rng.choice(len(moves), count)), ("heaviest", urgent.index)):
            found = []
            for number, position in enumerate(rows):
                requirements = changed(moves, position, CHANGES[number % len(CHANGES)])
                problem = problem_of(tables | {"requirements": requirements})
                cold, warm = mncp.solve(problem), mncp.solve(problem, warm_start=base)
                kept = mncp.solve(problem, baseline=base)
                moved = 100 * loads_moved(base, kept) / problem.legs["loads"].sum()
                above = [s.objective - cold.objective for s in (warm, kept)]
                found.append([cold.seconds, warm.seconds, kept.seconds, moved, *above])
            cold_time, warm_time, kept_time, moved, warm_above, kept_above = np.array(found).T
            faster = cold_time / warm_time
            speed = [np.median(faster), faster.min(), cold_time.sum() / warm_time.sum()]
            keeping = [np.median(moved), moved.max(), kept_above.max()]
            row(
                [size, label, *speed, warm_above.max(), *keeping, kept_time.sum() / cold_time.sum()]
            )


if __name__ == "__main__":
    main()
