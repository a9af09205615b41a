"""A stored run's problem, made from its tables and not from its input."""

from mncp import Problem
from warehouse.runs import StoredRun


def stored_problem(run: StoredRun, days_later: int = 0) -> Problem:
    """The problem, with `days_later` added to the number of every day."""
    moves = run["requirements"][["requirement_id", "port", "destination", "start_day", "end_day"]]
    legs = run["legs"].merge(moves, on="requirement_id")
    capacities = run["capacities"].copy()
    legs[["start_day", "end_day"]] += days_later
    capacities[["from_day", "to_day"]] += days_later
    return Problem.from_legs(
        legs, capacities, run.setting("solve.max_late_days"), run.setting("solve.late_cost")
    )
