"""Leveling with limits that bind and lateness allowed, against its time on the plain problem."""

import mncp
from benchmarks.harness import header, row, timed
from mncp.generate import large_problem, problem_of


def main() -> None:
    tables = large_problem()
    problem = problem_of(tables)
    mncp.solve(problem)
    plain, usual = timed(lambda: mncp.solve(problem), repeats=3)
    peaks = plain.node_totals.assign(max_expansion=lambda nodes: 0.7 * nodes["peak_expansion"])
    tables["capacities"] = tables["capacities"].merge(peaks[["node", "mode", "max_expansion"]])

    header(
        "Days late",
        "Cost",
        "Status",
        "Objective",
        "Bound",
        "Gap, %",
        "Load-days late",
        "Seconds",
        "× usual",
    )
    row([0, None, "no limits", plain.objective, plain.lower_bound, 100 * plain.gap, 0, usual, 1])
    for days, cost in ((3, 1), (4, 1), (5, 0.25), (5, 5), (7, 20)):
        limited = problem_of(tables, days, cost)
        s, seconds = timed(lambda limited=limited: mncp.solve(limited), repeats=3)
        gap = None if s.gap is None else 100 * s.gap
        row(
            [
                days,
                cost,
                s.status,
                s.objective,
                s.lower_bound,
                gap,
                s.late_load_days,
                seconds,
                seconds / usual,
            ]
        )


if __name__ == "__main__":
    main()
