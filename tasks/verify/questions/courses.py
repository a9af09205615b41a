"""The check of the courses that a briefing plans for comparison."""

from collections.abc import Iterator

from mncp.problem.open_network import modes_to_plan
from tasks.accept import Accepted
from tasks.verify.differences import differences
from warehouse.runs import StoredRun
from warehouse.schedules import of_course

KEYS = ["node", "mode", "from_day", "to_day"]


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each must have every mode, and add just what its teams bring or its nodes keep."""
    for name, modes in run["course_modes"].groupby("schedule")["mode"]:
        schedule = of_course(run, str(name))
        if sorted(modes) != sorted(modes_to_plan(schedule.problem)):
            yield f"course_modes: {name} should have one row for each mode that has cargo to send"
        stored, expected = (
            rows.groupby(KEYS, as_index=False)[["loads"]].sum()
            for rows in (run.where("course_additions", schedule=name), schedule.additions)
        )
        yield from differences(f"course_additions, {name}", stored, expected, KEYS)
