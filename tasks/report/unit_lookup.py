"""When each unit closes under each course, budget and scenario."""

from collections.abc import Iterator

import pandas as pd

from mncp.problem.changes.scenario import BASE
from mncp.schedule.holdups import with_holdups
from mncp.schedule.schedule import Schedule
from tasks.report.courses import label_of
from tasks.report.questions.scenario_panel import KEPT
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, counted, load_of
from tasks.report.units import HEADINGS, has_units, named_units
from warehouse.runs import StoredRun, records
from warehouse.schedules import courses, of_budget, of_need, of_scenario, of_teams, scenario_run

COLUMNS = ["due_day", "closing_day", "days_late", "held_up_at"]


def unit_lookup(run: StoredRun) -> Grid | None:
    """A row for each unit and schedule, if there are units and more than one schedule."""
    each = dict(_schedules(run)) if has_units(run) else {}
    if len(each) < 2:
        return None
    rows = pd.concat(
        named_units(with_holdups(own)).assign(under=name) for name, own in each.items()
    )
    rows = rows.dropna(subset="closing_day").sort_values("unit", kind="stable")
    headings = {"unit": "Unit", "under": "Under"} | {name: HEADINGS[name] for name in COLUMNS}
    return Calendar.of(run).grid("lookup", "Unit closures", rows.reset_index(drop=True), headings)


def _schedules(run: StoredRun) -> Iterator[tuple[str, Schedule]]:
    whole = [*courses(run).values()]
    whole += [of_teams(run)] if len(run["resource_totals"]) and of_teams(run) not in whole else []
    whole += [of_need(run)] if run.row["best_method"] else []
    for schedule in whole:
        if schedule.has_every_mode:
            yield label_of(run, schedule.name), schedule
    for name in run["scenario_totals"]["scenario"].unique():
        if (kept := of_scenario(run, name)) and kept.has_every_mode:
            yield f"Scenario {name}, {KEPT}", kept
        if name != BASE and (own := scenario_run(run, name)) and own.row["best_method"]:
            yield f"Scenario {name}, with what it would take instead", of_need(own)
    for row in records(run["budgets"].dropna(subset="late_load_days")):
        amount = counted(row["budget"], load_of(row["mode"]))
        yield f"Its {row['mode']} cargo, with a budget of {amount} a day", of_budget(run, row)
