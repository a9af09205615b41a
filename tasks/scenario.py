"""The steps that apply a scenario: from the problem as it was read, to a changed one."""

from dataclasses import replace

from mncp import InputError, Problem
from mncp.methods.restating import restated
from mncp.problem.changes.editing import modes_in
from mncp.problem.changes.faults import faults_of, idle_closures, in_scenario
from mncp.problem.changes.tables import Tables
from mncp.problem.lateness import all_may_wait, held_up
from schemas.findings import Finding, in_order
from schemas.settings import Settings
from tasks.accept import Accepted, past_limits
from tasks.solve import options_of
from tasks.step import step
from tasks.transit import ROUTE

HELD_UP = ("held_up", "all_held_up")
HAS_COUNTS = (
    "Scenario {} counts teams or vehicles, so it is not set beside the base. Ask it with "
    "mncp what-if, or with --scenario."
)


@step("check the scenarios")
def check_scenarios(accepted: Accepted, settings: Settings) -> Accepted:
    """Add a warning for each closure that would change nothing, and name any that is left out."""
    if accepted.problem is None:
        return accepted
    tables = accepted.editable(settings)
    idle = [
        Finding.about(None, "warning", "idle_closure", _idle(name, node, tables))
        for name, scenario in settings.scenarios.items()
        if not any(faults_of(scenario, tables))
        for node in idle_closures(scenario, tables, accepted.problem.legs)
    ]
    left_out = [
        Finding.about(None, "info", "scenario_has_counts", HAS_COUNTS.format(name))
        for name in settings.scenarios
        if name not in settings.scenarios_of_need
    ]
    return replace(accepted, findings=in_order([*accepted.findings, *idle, *left_out]))


@step("apply the scenario")
def apply_scenario(accepted: Accepted, name: str, settings: Settings) -> Accepted:
    """`base` changes nothing, but like any scenario it lets cargo be late if it must."""
    if accepted.problem is None or accepted.routes is None:
        return accepted
    solve = settings.solve
    try:
        scenario = settings.changes_in(name)
        source = in_scenario(tables := accepted.editable(settings), scenario)
        problem = restated(source, solve.max_late_days, solve.late_cost, options_of(solve))
        if too_large := next(past_limits(problem.legs, solve.max_late_days), None):
            raise InputError(too_large)
    except ValueError as error:
        fault = Finding.about(None, "error", "bad_scenario", f"Scenario {name}: {error}")
        return replace(accepted, findings=in_order([fault, *accepted.findings]), problem=None)
    changed = {
        "requirements": problem.requirements,
        "modes": modes_in(source)[source.modes.columns],
        "distances": accepted.routes.merge(problem.legs[ROUTE].drop_duplicates(), on=ROUTE),
    }
    others = [own for own in accepted.findings if own.code not in (*HELD_UP, "idle_closure")]
    idle = [  # a doubt, since the answer would pass for that of a real closure
        Finding.about(None, "warning", "closure_not_met", _idle(name, node, tables))
        for node in idle_closures(scenario, tables, accepted.problem.legs)
    ]
    return replace(
        accepted,
        findings=in_order([*others, *idle, *held_up_findings(problem, solve.late_cost)]),
        tables=accepted.tables | changed,
        problem=problem,
        source=source,
    )


def _idle(name: str, node: str, tables: Tables) -> str:
    since = f", from day {tables.past.day} on" if tables.past else ""
    said = f"there is no cargo at {node} while it is closed{since}"
    return f"Scenario {name}: {said}. Check the days."


def held_up_findings(problem: Problem, late_cost: float) -> list[Finding]:
    """What the analyst is told of the cargo that may wait."""
    legs = problem.legs
    count = legs.loc[held_up(legs), "requirement_id"].nunique()
    if not count:
        return []
    message = (
        f"Requirements that are held up: {count:,}. They may be late, "
        f"at a cost of {late_cost:g} for each load and day."
    )
    if not late_cost:
        message += " With no cost, how late they are means nothing."
    findings = [Finding.about(None, "info", "held_up", message)]
    if all_may_wait(legs):
        findings.append(Finding.about(None, "info", "all_held_up", "Any cargo may be late."))
    return findings
