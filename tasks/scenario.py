"""The step `apply the scenario`: from the problem as it was read, to a changed one."""

from dataclasses import replace

from mncp import InputError, Problem
from mncp.scenario.changes import BASE, whole
from mncp.scenario.editing import edited, faults_of, idle_closures
from schemas.findings import Finding, in_order
from schemas.settings import Settings
from tasks.accept import Accepted, past_limits
from tasks.step import step
from tasks.transit import ROUTE

IDLE = "Scenario {}: the plan as it is has no cargo at {} while it is closed. Check the days."


@step("apply the scenario")
def apply_scenario(accepted: Accepted, name: str, settings: Settings) -> Accepted:
    """The base is left as it is, with a warning for any closure that would change nothing."""
    if accepted.problem is None or accepted.routes is None:
        return accepted
    tables = accepted.editable(settings)
    if name == BASE:
        idle = [
            Finding.about(None, "warning", "idle_closure", IDLE.format(name, node))
            for name, scenario in settings.scenarios.items()
            if not any(faults_of(scenario, tables))
            for node in idle_closures(scenario, tables, accepted.problem.legs)
        ]
        return replace(accepted, findings=in_order([*accepted.findings, *idle]))
    solve = settings.solve
    try:
        changed, legs = edited(whole(name, settings.scenarios), tables, solve.late_cost)
        for message in past_limits(legs, solve.max_late_days):
            raise InputError(message)
        problem = Problem.from_legs(legs, changed.capacities, solve.max_late_days, solve.late_cost)
    except ValueError as error:
        fault = Finding.about(None, "error", "bad_scenario", f"Scenario {name}: {error}")
        return replace(accepted, findings=in_order([fault, *accepted.findings]), problem=None)
    findings = accepted.findings
    if "late_days" in legs and (
        held := legs.loc[legs["late_days"] > 0, "requirement_id"].nunique()
    ):
        message = (
            f"Requirements that the scenario holds up: {held:,}. They may be late, "
            f"at a cost of {solve.late_cost:g} for each load and day."
        )
        if not solve.late_cost:
            message += " With no cost, how late they are means nothing."
        findings = in_order([*findings, Finding.about(None, "info", "held_up", message)])
    own = {
        "requirements": changed.requirements,
        "modes": changed.modes,
        "distances": accepted.routes.merge(legs[ROUTE].drop_duplicates(), on=ROUTE),
    }
    return replace(accepted, findings=findings, tables=accepted.tables | own, problem=problem)
