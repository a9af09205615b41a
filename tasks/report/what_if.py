"""The page of a what-if: its answer, beside the orders that it was asked of."""

import pandas as pd

from mncp.schedule.answers import KEPT, MENDED
from mncp.schedule.schedule import Schedule
from tasks.report.briefing import out_of_time
from tasks.report.courses import NEVER_ARRIVES, what_it_takes
from tasks.report.orders import changed_orders, if_kept, orders_section
from tasks.report.page import Page
from tasks.report.run_charts import delivery
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import incurable, late_grids
from tasks.report.summary.parts import Grid, Section, figure
from tasks.report.summary.reading import lead
from tasks.report.units import has_units, late_units, units_section
from warehouse.runs import StoredRun
from warehouse.schedules import courses, of_teams, recommended, to_adopt


def page_of(run: StoredRun, base: StoredRun, baseline: StoredRun, is_adopted: bool) -> Page:
    """Of a what-if that was asked of the run `base`, with the orders of `baseline`."""
    kept, findings = courses(run)[KEPT], run.findings()
    works = bool(run["order_checks"]["orders_work"].all())
    page = Page(f"A what-if of {run.row['input_name']}", str(run.setting("marking")), [])
    page.left_out, page.cautions = lead(run.row, findings), out_of_time(run)
    page.byline, page.day_0 = f"Run {run.row['run_id']}.", Calendar.of(run).day_0
    if (as_of := run.row["as_of"]) is not None:
        page.byline += f" It is planned from {Calendar.of(run).day(as_of)} on."
    page.recommendation = if_kept(baseline.row["run_id"], kept, works)

    ordered = to_adopt(baseline, run.row["baseline_schedule"]) or recommended(baseline)
    assert ordered is not None
    columns = {"Plan of record" if is_adopted else "As recommended": _figures(baseline, ordered)}
    # A later extract may break the orders by itself, and the what-if must not be blamed for that.
    orders_of = [(own.row["baseline"], own.row["baseline_schedule"]) for own in (run, base)]
    if len(base["order_checks"]) and orders_of[0] == orders_of[1]:
        columns["This file, with no change"] = _figures(base, courses(base)[KEPT])
        if not base["order_checks"]["orders_work"].all():
            page.cautions = [
                *page.cautions,
                "Our orders do not work for this file even with no change.",
            ]
    elif base.row["run_id"] not in (baseline.row["run_id"], baseline.row["rerun_of"]):
        said = "Our orders were made for another run, so some of this may not come of the change."
        page.cautions = [*page.cautions, said]
    columns["If we keep our orders"] = _figures(run, kept)
    changed = of_teams(run) if len(run["resource_totals"]) else courses(run).get(MENDED)
    if changed:
        orders = {"Orders that change": figure(len(changed_orders(run)))}
        columns["If we change them"] = _figures(run, changed) | orders
    labels = list(dict.fromkeys(label for column in columns.values() for label in column))
    rows = pd.DataFrame(columns, labels).fillna("").rename_axis("Figure").reset_index()
    note = " ".join(incurable(kept.problem))
    page.columns = [[Section("beside", "Side by side", grids=[Grid("beside", "", rows, note)])]]

    page.sections += filter(None, [orders_section(run)])
    if kept.has_every_mode and len(kept.late_requirements):
        chart, grids = delivery(kept.deliveries), late_grids(run, kept)[:1]
        if has_units(run):
            units = units_section(run, kept)
            page.sections.append(Section("kept-units", "Units, if we keep our orders"))
            page.sections[-1].charts, page.sections[-1].grids = units.charts, units.grids
        page.sections.append(Section("late", "Late, if we keep our orders", [], [chart], grids))
    return page


def _figures(run: StoredRun, schedule: Schedule) -> dict[str, str]:
    if not schedule.has_every_mode:
        return {"What it takes": what_it_takes(run, schedule), "Requirements late": NEVER_ARRIVES}
    late = schedule.late_requirements
    figures = {"What it takes": what_it_takes(run, schedule)}
    if has_units(run):
        figures["Units late"] = figure(len(late_units(schedule)))
    return figures | {
        "Requirements late": figure(len(late)),
        "Most days late": figure(int(max(late["days_late"], default=0))),
    }
