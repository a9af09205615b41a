"""The check of a run's teams and fleet."""

from collections.abc import Iterator

from mncp.problem.open_network import modes_to_plan
from mncp.problem.resources import Resources
from mncp.questions.teams.audit import Schedule, faults_of
from tasks.accept import Accepted
from tasks.questions.resources import resources_in
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records
from warehouse.settings import stored_settings


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each mode's schedule must be one that can be carried out, with what was given."""
    problem, resources = stored_problem(run), resources_in(stored_settings(run))
    if sorted(run["resource_totals"]["mode"]) != sorted(modes_to_plan(problem)):
        yield "resource_totals: it should have one row for each mode that has cargo to send"
        return
    for totals in records(run["resource_totals"]):
        mode = totals["mode"]
        tables = (run[name] for name in ("resource_fleets", "resource_shipments", "team_stays"))
        schedule = Schedule(totals, *(rows[rows["mode"] == mode] for rows in tables))
        kinds = problem.legs.loc[problem.legs["mode"] == mode, "asset"].nunique()
        found = list(_not_as_given(schedule, resources, kinds))
        for fault in found or faults_of(problem, run["modes"], schedule):
            yield f"resources {mode}: {fault}"


def _not_as_given(schedule: Schedule, resources: Resources, kinds: int) -> Iterator[str]:
    totals, mode = schedule.totals, schedule.totals["mode"]
    given = {
        "rate": resources.rate,
        "move_days": resources.move_days,
        "teams_given": resources.teams,
    }
    for name, by_mode in given.items():
        if totals[name] != by_mode.get(mode):
            yield f"{name} is {totals[name]}, but the settings have {by_mode.get(mode)}"
    if mode in resources.fleet and not 0 < (totals["fleet_given"] or 0) <= resources.fleet[mode]:
        most = resources.fleet[mode]
        yield f"fleet_given is {totals['fleet_given']}, but the settings have {most}"
    for row in records(schedule.fleets):
        if row["given"] != (count := resources.vehicles_given(mode, row["asset"], kinds)):
            yield f"{row['given']} of {row['asset']} are given, but the settings have {count}"
