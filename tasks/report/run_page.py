"""The HTML report of a run: a first screen to brief from, then the detail, then an appendix."""

from collections.abc import Iterator
from pathlib import Path

from mncp.schedule.schedule import Schedule
from tasks.report import paper_charts, run_charts
from tasks.report.courses import recommendation
from tasks.report.facts import assumptions, provenance
from tasks.report.first_screen import columns
from tasks.report.page import Page, render
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, Section, Summary, figure
from tasks.report.summary.reading import first_warning
from tasks.report.summary.run import heading_of
from tasks.report.unit_lookup import unit_lookup
from tasks.report.why import explorer, savings, worth_a_day
from warehouse.run_row import SOLVED
from warehouse.runs import StoredRun, records
from warehouse.schedules import recommended

NEED_NOTE = (
    "This is the paper's question, in which a node's capacity can change freely from day to day. "
    "Its plan is not the recommended one."
)


def write_page(run: StoredRun, summary: Summary, path: Path, changes: Summary | None) -> None:
    """Write a run's page. `changes` are those from an earlier run, if it is to show them."""
    render(path, page_of(run, summary, changes))


def page_of(run: StoredRun, summary: Summary, changes: Summary | None = None) -> Page:
    """All that a run's page shows."""
    best, solved = run.row["best_method"], run.row["status"] in SOLVED
    page = Page(
        heading_of(run),
        str(run.setting("marking")),
        [_changes(changes)] if changes else [],
        left_out=(changes or summary).left_out,
        byline=f"{summary.byline} Run {run.row['run_id']}.".strip(),
        findings=summary.findings,
        assumptions=assumptions(run) if solved else [],
        day_0=Calendar.of(run).day_0,
    )
    need = Section("answer", "The need" if solved else "What happened", summary.answer)
    need.grids = _grids(summary, "needs", "shortfalls")
    if summary.recommendation:
        need.note = NEED_NOTE
    else:
        page.sections.append(need)
    relief = None
    if choice := recommended(run):
        legs = savings(run)
        # Advice is measured, so it takes the place of this estimate.
        if legs is not None and len(legs) and run["advice_searches"].empty:
            relief = worth_a_day(run, legs)
        page.explorer, page.units = explorer(run, choice, legs), _by_unit(unit_lookup(run))
        page.sections += _when_and_why(run, summary, choice, len(page.explorer), relief)
        page.recommendation = recommendation(run, choice)
    if best:
        page.appendix += _paper(run, best)
    for section in summary.sections:
        if section.in_appendix:
            page.appendix.append(section)
        else:
            page.sections.append(section)
    if summary.recommendation:
        page.sections.append(need)
    page.sections.append(Section("findings", "Left out and assumed" if solved else "Findings"))
    page.appendix.append(Section("provenance", "Where this came from", grids=[provenance(run)]))
    page.cautions = summary.alerts
    if solved:
        page.cautions = [*summary.other_alerts, *summary.cautions, *first_warning(summary.findings)]
        page.orders = summary.orders
        page.columns = columns(run, summary, changes, relief)
    return page


def _by_unit(lookup: Grid | None) -> dict[str, dict[str, list[str]]]:
    columns: dict[str, dict[str, list[str]]] = {}
    for row in records(lookup.rows) if lookup else []:
        own = columns.setdefault(row.pop("Unit"), {})
        for heading, cell in row.items():
            own.setdefault(heading, []).append(figure(cell))
    return columns


def _grids(summary: Summary, *names: str) -> list[Grid]:
    return [grid for grid in summary.grids if grid.name in names]


def _changes(changes: Summary) -> Section:
    text = [f"{changes.title}.", *changes.answer]
    return Section("changes", "What changed", text, grids=changes.grids)


def _when_and_why(
    run: StoredRun, summary: Summary, choice: Schedule, explored: int, relief: Grid | None
) -> Iterator[Section]:
    if late := _grids(summary, "late", "overdue", "priorities"):
        tons = choice.deliveries
        yield Section("late", "Lateness", charts=[run_charts.delivery(tons)], grids=late)
    if maps := list(run_charts.heat_maps(run, choice)):
        yield Section("when", "When it is needed", charts=maps)
    note = "Equally good plans can differ at any one node."
    if explored < (nodes := len(choice.problem.nodes)):
        note += f" The list has the {explored:,} neediest of {nodes:,} nodes."
    yield Section("why", "Why a node needs it", grids=[relief] if relief else [], note=note)


def _paper(run: StoredRun, best: str) -> Iterator[Section]:
    yield Section("cargo", "The cargo", charts=[paper_charts.cargo(run)])
    yield Section("cumulative", "Expansion over time", charts=list(paper_charts.cumulative(run)))
    each = list(paper_charts.cumulative_by_node(run, best))
    yield Section("nodes", "Expansion at each node", charts=each)
    if best != "heuristic" and (errors := list(paper_charts.errors(run, best))):
        note = (
            f"The paper's heuristic against the best plan ({best}), node by node. A node that "
            "needs nothing in the best plan has no relative error, and is left out."
        )
        yield Section("errors", "How far off the heuristic is", charts=errors, note=note)
