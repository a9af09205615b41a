"""What the summary and the reports show of a run's scenarios."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mncp.problem.changes.scenario import BASE
from mncp.problem.legs import NODE_MODE
from mncp.schedule.holdups import with_holdups
from mncp.schedule.schedule import Schedule
from tasks.questions.scenarios import NODE_FIGURES
from tasks.report.figures import BLUE, GREY, by_mode, chart, label, listed
from tasks.report.priorities import is_weighted, priority_grids
from tasks.report.questions.scenario_panel import (
    KEPT,
    late_schedule,
    on_base,
    our_orders,
    panel,
    units_on_base,
)
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import why_late
from tasks.report.summary.parts import Figure, Grid, Section, asset_of, counted, joined, load_of
from tasks.report.units import chart_of, has_units, late_units, on_time
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_need, scenario_run
from warehouse.settings import stored_settings

NAME = "scenarios"
TITLE = "Scenarios"
ENDINGS = {"infeasible": "has no plan", "rejected": "cannot be applied", "failed": "failed"}
TOTAL_HEADINGS = {
    "scenario": "Scenario",
    "peak_sum": "Peak sum",
    "total_expansion": "Total added",
    "late_load_days": "Load-days late",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "scenario_run": "Run",
}
ON_BASE_HEADINGS = {
    "scenario": "Scenario",
    "mode": "Mode",
    "late_load_days": "Load-days late",
    "weighted_lateness": "Weighted",
    "lower_bound": "Bound",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closing day",
}
COVER_HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "base": "Base adds",
    "peak_expansion": "Add for all",
    "scenario": "Set by",
    "most_handled": "Most handled",
}
DIFFERENCE_HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "scenario": "Scenario",
    "base": "Base adds",
    "peak_expansion": "Scenario adds",
    "change": "Change",
}


def section(run: StoredRun) -> Section:
    """Each scenario beside the base, and the capacity that covers them all."""
    lost = run["scenario_totals"].query("status in ('rejected', 'failed')")
    faults = list(map(_no_plan, records(lost.drop_duplicates("scenario"))))
    return Section(
        NAME,
        TITLE,
        text=list(_sentences(run)),
        charts=list(_charts(run)),
        grids=list(_grids(run)),
        note=(
            "Each scenario is planned with hindsight, and equally good plans can make other cargo "
            f"late. {our_orders(run)}"
        ),
        faults=faults,
        panels=[panel(run, TITLE, faults)],
        ending=_ending(run),
    )


def _ending(run: StoredRun) -> str:
    """That a scenario has no plan is an answer. That it could not be solved is not."""
    statuses = set(run["scenario_totals"]["status"])
    for status in ("failed", "rejected", "succeeded"):
        if status in statuses:
            return status
    return "infeasible"


def _sentences(run: StoredRun) -> Iterator[str]:
    totals = run["scenario_totals"]
    base = totals[totals["scenario"] == BASE].dropna(subset="peak_sum").set_index("mode")
    for name in totals["scenario"].unique():
        rows = run.where("scenario_totals", scenario=name)
        first = records(rows)[0]
        if name == BASE and not first["scenario_run"]:  # it is this run's own need
            continue
        if first["reason"]:
            yield _no_plan(first)
            continue
        said = [_need(run, rows, base["peak_sum"])]
        if rows["late_load_days"].any() and (own := scenario_run(run, name)):
            given, cost = _late_cost(run, name), stored_settings(own).solve.late_cost
            said += why_late(run, of_need(own), cost)
            if cost != given:
                said.append(f"So that more is never later, it has a late_cost of {cost:g}.")
            if has_units(run):
                said.append(on_time(own, of_need(own)))
        if outcome := on_base(run, name):
            said += [f"{KEPT.capitalize()}, {outcome}.", *units_on_base(run, name)]
        yield " ".join(said)
    if len(cover := _cover(run)):
        sums = (counted(r["peak_expansion"].sum(), load_of(m)) for m, r in by_mode(run, cover))
        yield f"To cover each scenario that has a plan takes {joined(list(sums))} a day."


def _late_cost(run: StoredRun, scenario: str) -> float:
    settings = stored_settings(run)
    return (settings if scenario == BASE else settings.in_scenario(scenario)).solve.late_cost


def _need(run: StoredRun, rows: pd.DataFrame, base_peaks: "pd.Series[int]") -> str:
    """What one scenario's own plan needs, and how late it is."""
    name = rows["scenario"].iloc[0]
    needs = []
    for mode, own in by_mode(run, rows):
        peaks = own["peak_sum"].item()
        need = counted(peaks, load_of(mode))
        if name != BASE and len(base_peaks):
            need += f" ({peaks - base_peaks.get(mode, 0):+,.0f})"
        needs.append(need)
    late = "nothing late"
    if load_days := rows["late_load_days"].sum():
        most = counted(rows["most_days_late"].max(), "day")
        late = f"{counted(load_days, 'load-day')} late, by up to {most}"
    who = (
        "No plan is on time within the limits, so the base" if name == BASE else f"Scenario {name}"
    )
    return f"{who} needs {joined(needs)} a day, with {late}."


def _grids(run: StoredRun) -> Iterator[Grid]:
    totals = run["scenario_totals"]
    totals = totals.assign(
        scenario_run=totals["scenario_run"].astype(object).fillna(run.row["run_id"])
    )
    for mode, rows in by_mode(run, totals):
        note = f"In {load_of(mode)}s a day, and 'Total added' in {asset_of(mode)}-days."
        yield Grid.of(
            NAME, f"What each scenario would take instead, by {mode}", rows, TOTAL_HEADINGS, note
        )
    if len(run["scenario_lateness"]):
        note = "Only load-days late have a bound."
        title = f"How late each scenario is, {KEPT}"
        headings = dict(ON_BASE_HEADINGS)
        if not is_weighted(run):
            del headings["weighted_lateness"]
        yield Calendar.of(run).grid(NAME, title, run["scenario_lateness"], headings, note)
    for name, schedule in _late_plans_on_base(run):
        title = f"Lateness by priority in {name}, {KEPT}"
        yield from priority_grids(schedule, title)
    peaks = _peaks(run)
    if BASE in set(peaks["scenario"]):
        peaks = peaks.assign(change=peaks["peak_expansion"] - peaks["base"]).query("change != 0")
        peaks = peaks.sort_values("change", key=abs, ascending=False, kind="stable")
        note = "Loads a day, at peak. Equally good plans can differ at a node by a few."
        if len(peaks):
            yield Grid.of(NAME, "The nodes that differ most", peaks, DIFFERENCE_HEADINGS, note)
    if len(cover := _cover(run)):
        note = "Loads a day, at peak. 'Add for all' is the most that any one scenario adds."
        yield Grid.of(NAME, "The capacity that covers them all", cover, COVER_HEADINGS, note)


def _charts(run: StoredRun) -> Iterator[Figure]:
    for mode, rows in by_mode(run, run["scenario_totals"].dropna(subset="peak_sum")):
        units = {
            "peak_sum": ("Need", f"{load_of(mode).capitalize()}s a day, summing peaks"),
            "late_load_days": ("Lateness", "Load-days late"),
        }
        for column, (title, unit) in units.items():
            if rows[column].any():
                bars = {
                    "type": "bar",
                    "orientation": "h",
                    "x": listed(rows[column]),
                    "y": [label(name) for name in rows["scenario"]],
                    "marker": {"color": [GREY if s == BASE else BLUE for s in rows["scenario"]]},
                    "texttemplate": "%{x:,}",
                }
                names = {"type": "category", "autorange": "reversed"}
                height = 32 * len(rows) + 100
                yield chart(
                    f"{title} by {mode}, in each scenario's own plan",
                    [bars],
                    unit,
                    "",
                    yaxis=names,
                    height=height,
                )
    if has_units(run):
        for name, schedule in _late_plans_on_base(run):
            if len(late := late_units(with_holdups(schedule))):
                yield chart_of(late, f"The late units in {name}, {KEPT}")


def _late_plans_on_base(run: StoredRun) -> Iterator[tuple[str, Schedule]]:
    """Each scenario that is late with our orders kept, and its schedule."""
    for name in run["scenario_totals"]["scenario"].unique():
        if schedule := late_schedule(run, name):
            yield name, schedule


def _no_plan(row: dict[str, Any]) -> str:
    name, see = row["scenario"], f"See mncp show {row['scenario_run']}"
    reason = row["reason"].removeprefix(f"Scenario {name}: ")
    return f"Scenario {name} {ENDINGS[row['status']]}. {reason} {see}"


def _peaks(run: StoredRun) -> pd.DataFrame:
    """Every node in every scenario that has a plan, with the base's peak beside its own."""
    nodes = run["scenario_nodes"]
    if nodes.empty:
        nodes = pd.DataFrame(columns=["scenario", *NODE_FIGURES])
    every = nodes[["scenario"]].drop_duplicates().merge(nodes[NODE_MODE].drop_duplicates(), "cross")
    nodes = every.merge(nodes, "left").fillna(0)
    base = nodes[nodes["scenario"] == BASE].set_index(NODE_MODE)["peak_expansion"]
    return nodes.join(base.rename("base"), on=NODE_MODE)


def _cover(run: StoredRun) -> pd.DataFrame:
    peaks = _peaks(run)
    peaks["most_handled"] = peaks.groupby(NODE_MODE)["peak_throughput"].transform("max")
    peaks = peaks.sort_values("peak_expansion", ascending=False, kind="stable")
    return peaks.drop_duplicates(NODE_MODE).query("peak_expansion > 0")
