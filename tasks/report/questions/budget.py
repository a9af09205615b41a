"""What the summary and the reports show of a run's budgets."""

from collections.abc import Iterator
from typing import Any

from mncp.schedule.schedule import Schedule
from tasks.report.figures import BLUE, GREY, by_mode, chart, trace
from tasks.report.priorities import is_weighted, priority_grids
from tasks.report.questions import budget_sentences as words
from tasks.report.questions.budget_panels import next_step, nothing_added
from tasks.report.questions.budget_sentences import Row
from tasks.report.run_charts import delivery
from tasks.report.summary import lateness
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, counted, joined, load_of
from tasks.report.units import (
    chart_of,
    grid_of,
    has_units,
    named_units,
    on_time,
    without_passengers,
)
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_budgets

NAME = "budget"
TITLE = "What a budget buys"
HEADINGS = {
    "budget": "Budget",
    "added": "Used",
    "late_load_days": "Load-days late",
    "weighted_lateness": "Weighted",
    "lower_bound": "Bound",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closing day",
}
NOTE = (
    "What a node gets, it keeps for the whole plan, and cargo waits at its port for room. Of the "
    "plans found that are as little late, each has the smallest worst case, and then the fewest "
    "late requirements. Only load-days late have a bound: the other figures are the best found."
)


Whole = tuple[Schedule, str] | None  # of all modes, with its budgets in words


def section(run: StoredRun) -> Section:
    """What each budget buys, and where it goes."""
    swept = not run.questions()[NAME]["add"]  # else the analyst has named the budgets
    text = list(words.sentences(run, swept))
    whole = _whole_plan(run, swept)
    if has_units(run) and whole:
        schedule, added = whole
        text.append(f"{added[0].upper()}{added[1:]}: {on_time(run, schedule)}")
    panels = [nothing_added(run), *next_step(run)] if swept else [Section(NAME, TITLE, text)]
    some_never_arrives = run["budgets"]["late_load_days"].isna().any()
    return Section(
        NAME,
        TITLE,
        text=text,
        charts=list(_charts(run, swept, whole)),
        grids=list(_grids(run, swept, whole)),
        note=NOTE,
        panels=panels,
        ending="infeasible" if some_never_arrives else "succeeded",
    )


def _grids(run: StoredRun, swept: bool, whole: Whole) -> Iterator[Grid]:
    calendar = Calendar.of(run)
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        assets = f"{load_of(mode)}s a day"
        note = f"Budgets are in {assets}. No way of spending one does better than its bound."
        headings = dict(HEADINGS)
        if not is_weighted(run):
            del headings["weighted_lateness"]
        if has_units(run):
            units = [named_units(of_budgets(run, [row])) for row in records(budgets)]
            late = [own.loc[own["days_late"] > 0, "unit"] for own in units]
            budgets = budgets.assign(
                units_on_time=[len(units[0]) - len(own) for own in late],
                latest_unit=[next(iter(own), "") for own in late],
            )
            headings |= {"units_on_time": "Units on time", "latest_unit": "Latest unit"}
            note += without_passengers(run)
        yield calendar.grid(NAME, f"What each {mode} budget buys", budgets, headings, note)
        nodes = run["budget_nodes"].query("mode == @mode and added > 0")
        if len(nodes):
            table = nodes.pivot_table("added", "node", "budget", fill_value=0).astype(int)
            table = table.sort_values(list(table.columns), ascending=False, kind="stable")
            table = table.rename(columns=lambda budget: f"Of {budget:,}").reset_index(names="Node")
            yield Grid(NAME, f"What each node gets, by {mode}", table, f"In {assets}.")
    if whole:
        schedule, added = whole
        if has_units(run):
            yield grid_of(run, schedule, f"When each unit closes {added}")
        yield from priority_grids(schedule, f"Lateness by priority {added}")
    for budget in _in_detail(run, swept):
        schedule = of_budgets(run, [budget])
        overdue = lateness.overdue_days(schedule)
        title = f"The latest requirements {words.with_budget(budget)}"
        yield calendar.grid("late", title, schedule.late_requirements, lateness.LATE_HEADINGS)
        title = f"Days with cargo overdue {words.with_budget(budget)}, the worst first"
        yield calendar.grid(
            "overdue", title, overdue.round(), lateness.OVERDUE_HEADINGS, lateness.OVERDUE_NOTE
        )


def _charts(run: StoredRun, swept: bool, whole: Whole) -> Iterator[Figure]:
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        if len(budgets) > 1:
            measure = "weighted_lateness" if is_weighted(run) else "late_load_days"
            styles: dict[str, dict[str, Any]] = {
                measure: {
                    "name": "plan",
                    "mode": "lines+markers",
                    "line": {"color": BLUE},
                },
                "lower_bound": {
                    "name": "bound",
                    "mode": "lines",
                    "line": {"color": GREY, "dash": "dot"},
                },
            }
            lines = [trace("scatter", budgets["budget"], budgets[y], **styles[y]) for y in styles]
            unit = f"{load_of(mode).capitalize()}s a day added, over all nodes"
            yield chart(f"Lateness by {mode}, against the budget", lines, unit, _measure(run))
    if has_units(run) and whole:
        schedule, added = whole
        yield chart_of(named_units(schedule), f"When each unit is due, and closes {added}")
    for budget in _in_detail(run, swept):
        tons = of_budgets(run, [budget]).deliveries
        yield delivery(tons, f"Tons delivered against tons required {words.with_budget(budget)}")


def _measure(run: StoredRun) -> str:
    return "Load-days late, weighted" if is_weighted(run) else "Load-days late"


def _whole_plan(run: StoredRun, swept: bool) -> Whole:
    """All modes together, each with a sweep's first budget or the largest named, and in words."""
    budgets = [records(rows)[0 if swept else -1] for _, rows in by_mode(run, run["budgets"])]
    if any(budget["late_load_days"] is None for budget in budgets):
        return None
    amounts = [counted(b["budget"], load_of(b["mode"])) for b in budgets if b["budget"]]
    added = f"with {joined(amounts)} a day added" if amounts else "with nothing added"
    return of_budgets(run, budgets), added


def _in_detail(run: StoredRun, swept: bool) -> Iterator[Row]:
    """For each mode: a sweep's first budget, or else the largest that leaves anything late."""
    leaves_some_late = run["budgets"]["late_load_days"].fillna(0) > 0
    for _, late in by_mode(run, run["budgets"][leaves_some_late]):
        yield records(late)[0 if swept else -1]
