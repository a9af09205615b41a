"""The summary of a run."""

from typing import NamedTuple

from mncp.methods.method_list import METHODS
from mncp.methods.solution import gap
from mncp.problem.changes.scenario import BASE
from mncp.schedule.schedule import Schedule
from tasks.report.briefing import briefing_of, out_of_time
from tasks.report.courses import recommendation
from tasks.report.fleet import fleet_section
from tasks.report.orders import orders_section, verdict
from tasks.report.play_out import play_out_section
from tasks.report.ports import ports_section
from tasks.report.run_charts import delivery
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import add_lateness, how_late, late_grids
from tasks.report.summary.needs import add_needs
from tasks.report.summary.parts import Grid, Section, Summary, at_most, counted, figure
from tasks.report.summary.questions import sections_of
from tasks.report.summary.reading import as_read, lead, starts_from
from tasks.report.summary.shortfalls import add_shortfalls
from tasks.report.units import has_units, units_section
from warehouse.alerts import alert_line
from warehouse.run_row import BRIEF
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_need, recommended, recommends_need

WORST_FIRST = ["failed", "rejected", "infeasible", "succeeded"]
ENDINGS = {
    "succeeded": "succeeded",
    "rejected": "refused its input",
    "infeasible": "found no plan within the limits",
    "failed": "failed",
}
HEADINGS = {
    "succeeded": "Capacity needed",
    "rejected": "Input refused",
    "infeasible": "No plan within the limits",
    "failed": "Run failed",
}
METHOD_HEADINGS = {
    "method": "Method",
    "status": "Status",
    "objective": "Objective",
    "total_expansion": "Total added",
    "peak_sum": "Peak sum",
    "lower_bound": "Bound",
    "seconds": "Seconds",
}


def summarize(run: StoredRun) -> Summary:
    """What every output says of a stored run."""
    row = run.row
    summary = Summary(f"Run {row['run_id']} of {input_of(run)} {ENDINGS[row['status']]}")
    summary.findings, summary.byline = run.findings(), _byline(run)
    summary.ending = row["status"]
    # An extract that is overdue or held up has no report.
    raised = records(run["alerts"].query("code not in ('overdue', 'held_up')"))
    summary.alerts = list(dict.fromkeys(alert_line(own["plan"], own["message"]) for own in raised))
    if row["status"] == "failed":
        summary.answer.append(row["error"])
        return summary
    if row["status"] == "rejected":
        errors = sum(finding.severity == "error" for finding in summary.findings)
        summary.answer.append(f"The input has {counted(errors, 'error')}. Nothing was solved.")
        return summary

    summary.left_out = lead(row, summary.findings)
    if best := row["best_method"]:
        needy = add_needs(summary, run, best)
        late = add_lateness(summary, run, of_need(run))
        if not needy:
            summary.answer.append(
                _nothing_needed(bool(summary.left_out), late, row["tons_set_aside"])
            )
        summary.leading = len(summary.answer)
        if (as_of := row.get("as_of")) is not None:
            summary.answer.append(f"That is the need from {Calendar.of(run).day(as_of)} on.")
        summary.answer += starts_from(summary.findings)
        if any(finding.code == "no_capacities" for finding in summary.findings):
            summary.answer.append("No capacities were given, so that is all that the nodes handle.")
        summary.answer.append(_quality(run, best))
        if (baseline := row.get("baseline")) and _keeps_to_baseline(run, best):
            summary.answer.append(
                f"It keeps to the plan of run {baseline} where that is equally good. "
                f"To see what changed: mncp diff {baseline} {row['run_id']}"
            )
    else:
        add_shortfalls(summary, run)
    summary.orders = verdict(run)
    summary.sections += filter(None, [orders_section(run)])
    if choice := recommended(run):
        summary.sections += _about_the_plan(run, choice)
        if not recommends_need(run):
            summary.recommendation = recommendation(run, choice)
    readings = run["readings"].query("table_name == 'requirements'")
    summary.answer += as_read(row, dict(zip(readings["item"], readings["value"], strict=True)))
    methods = Grid.of("methods", "Methods", run["solutions"], METHOD_HEADINGS)
    questions = list(sections_of(run))
    summary.sections += questions
    if played_out := play_out_section(run):
        summary.sections.append(played_out)
    summary.sections.append(Section("methods", "The methods", grids=[methods], in_appendix=True))
    summary.ending = _ending(run, questions)
    summary.cautions = out_of_time(run)
    if run.kind == BRIEF:
        summary.cautions += [line for section in questions for line in _faults_of(section)]
        summary.briefing = briefing_of(run)
    return summary


def _faults_of(question: Section) -> list[str]:
    """A question that has no answer says only that, and how to try again."""
    if question.ending == "failed" and not question.grids:
        return [f"{question.title}: {question.text[0]}"]
    return question.faults


def _keeps_to_baseline(run: StoredRun, best: str) -> bool:
    return METHODS[best].keeps_baseline and not run.row.get("scenario_of")


def _about_the_plan(run: StoredRun, schedule: Schedule) -> list[Section]:
    sections = [fleet_section(run, schedule), ports_section(run, schedule)]
    if has_units(run):
        sections.insert(0, units_section(run, schedule))
    if not recommends_need(run) and len(late := schedule.late_requirements):
        said, chart = f"In this plan, {how_late(late)}.", delivery(schedule.deliveries)
        sections.insert(0, Section("late", "Lateness", [said], [chart], late_grids(run, schedule)))
    return [section for section in sections if section]


def _ending(run: StoredRun, questions: list[Section]) -> str:
    """A question that is asked alone ends as its answer does, and a briefing as its worst part."""
    endings = [section.ending for section in questions]
    if run.kind == BRIEF or not endings:
        endings.append(run.row["status"])
    return min(endings, key=WORST_FIRST.index)


def heading_of(run: StoredRun) -> str:
    """The heading of a run's report."""
    heading = f"{HEADINGS[run.row['status']]}: {input_of(run)}"
    if (as_of := run.row.get("as_of")) is not None:
        heading += f", as of {Calendar.of(run).day(as_of)}"
    return heading


def _byline(run: StoredRun) -> str:
    """What was planned, and how far the answer can be trusted."""
    said = []
    if len(moves := run["requirements"]):
        days = Calendar.of(run).span(int(moves["start_day"].min()), int(moves["end_day"].max()))
        tons = f"{moves['short_tons'].sum():,.0f} short tons"
        said.append(f"{counted(len(moves), 'requirement')}, {tons}, {days}.")
        said += starts_from(run.findings())
    if (as_of := run.row.get("as_of")) is not None:
        said.append(f"It is planned from {Calendar.of(run).day(as_of)} on.")
    if (best := run.row["best_method"]) and recommends_need(run):
        if (gap := gap_of(run, best)) is None:
            said.append("This is the paper's heuristic, which can ask for far too much.")
        elif gap.fraction:
            said.append(f"The plan is proven within {at_most(gap.fraction)} of the best.")
        else:
            said.append("The plan is proven the best.")
    return " ".join(said)


def input_of(run: StoredRun) -> str:
    """The input's name, with that of any scenario that changed it."""
    scenario = run.row.get("scenario") or BASE
    if scenario == BASE:
        return str(run.row["input_name"])
    return f"{run.row['input_name']} in the scenario {scenario}"


def _nothing_needed(in_doubt: bool, late: bool, tons_set_aside: float) -> str:
    """Good news is given plainly only where nothing qualifies it."""
    if in_doubt:
        return "See the warning about the input. As it was read, today's capacity is enough."
    if late:
        return "With that cargo late, today's capacity is enough."
    if tons_set_aside:
        return f"With {tons_set_aside:,.1f} short tons set aside, today's capacity is enough."
    return "No node needs more capacity than it has today."


class Gap(NamedTuple):
    """How far above the optimum a plan can be."""

    amount: float  # in the objective's units
    fraction: float


def gap_of(run: StoredRun, best: str) -> Gap | None:
    """The best plan's gap to the highest bound of any method, or None if none has a bound."""
    solutions = run["solutions"].set_index("method")
    objective, bounds = float(solutions["objective"][best]), solutions["lower_bound"].dropna()
    if bounds.empty:
        return None
    return Gap(objective - bounds.max(), gap(objective, bounds.max()))


def _quality(run: StoredRun, best: str) -> str:
    if (above := gap_of(run, best)) is None:
        return (
            "This is the paper's heuristic, which can ask for far too much. Try --method leveling."
        )
    solutions = {row["method"]: row for row in records(run["solutions"])}
    plan, heuristic = solutions[best], solutions.get("heuristic")
    said = f"The best plan ({best})"
    if heuristic and heuristic["status"] == "over_limit":
        said += " keeps the limits, which the paper's heuristic breaks, and"
    elif heuristic and heuristic["objective"] > plan["objective"]:
        saving = 1 - plan["objective"] / heuristic["objective"]
        verb = "costs" if plan["late_load_days"] else "needs"
        said += f" {verb} {saving:.1%} less than the paper's heuristic, and"
    if not above.fraction:
        return f"{said} is proven optimal."
    cut = " Its time ran out: raise --time-limit." if plan["status"] == "time_limit" else ""
    within = f"{figure(above.amount)} ({at_most(above.fraction)})"
    return f"{said} is proven within {within} of the optimum.{cut}"
