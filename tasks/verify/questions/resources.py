"""The check of a run's teams and fleet."""

from collections.abc import Iterator

from mncp.budgets.network import modes_to_plan
from mncp.resourcing.audit import Schedule, faults_of
from mncp.resourcing.means import Means
from tasks.accept import Accepted
from tasks.questions.resources import means_of
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records
from warehouse.settings import stored_settings


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each mode's schedule must be one that can be carried out, with the means that were given."""
    problem, means = stored_problem(run), means_of(stored_settings(run))
    if sorted(run["resource_totals"]["mode"]) != sorted(modes_to_plan(problem)):
        yield "resource_totals: it should have one row for each mode that has cargo to send"
        return
    for totals in records(run["resource_totals"]):
        mode = totals["mode"]
        tables = (run[name] for name in ("resource_fleets", "resource_shipments", "team_stays"))
        schedule = Schedule(totals, *(rows[rows["mode"] == mode] for rows in tables))
        kinds = problem.legs.loc[problem.legs["mode"] == mode, "asset"].nunique()
        found = list(_not_as_given(schedule, means, kinds))
        for fault in found or faults_of(problem, run["modes"], schedule):
            yield f"resources {mode}: {fault}"


def _not_as_given(schedule: Schedule, means: Means, kinds: int) -> Iterator[str]:
    totals, mode = schedule.totals, schedule.totals["mode"]
    given = {"rate": means.rate, "move_days": means.move_days, "teams_given": means.teams}
    for name, by_mode in given.items():
        if totals[name] != by_mode.get(mode):
            yield f"{name} is {totals[name]}, but the settings have {by_mode.get(mode)}"
    if mode in means.fleet and not 0 < (totals["fleet_given"] or 0) <= means.fleet[mode]:
        yield f"fleet_given is {totals['fleet_given']}, but the settings have {means.fleet[mode]}"
    for row in records(schedule.fleets):
        if row["given"] != (count := means.vehicles_given(mode, row["asset"], kinds)):
            yield f"{row['given']} of {row['asset']} are given, but the settings have {count}"
