"""A stored run's problem, made from its tables and not from its input."""

from mncp import Problem
from warehouse.runs import StoredRun


def stored_problem(run: StoredRun) -> Problem:
    moves = run["requirements"][["requirement_id", "port", "destination", "start_day", "end_day"]]
    return Problem.from_legs(
        run["legs"].merge(moves, on="requirement_id"),
        run["capacities"],
        run.setting("solve.max_late_days"),
        run.setting("solve.late_cost"),
    )
