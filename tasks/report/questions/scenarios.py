"""What the summary and the reports show of a run's scenarios."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mncp.layout import NODE_MODE
from mncp.scenario.changes import BASE
from tasks.report.figures import BLUE, GREY, by_mode, chart, label, listed
from tasks.report.summary.parts import Figure, Grid, Section, asset_of, counted, joined, load_of
from warehouse.runs import StoredRun, records

NAME = "scenarios"
TITLE = "Scenarios"
ENDINGS = {"infeasible": "has no plan", "rejected": "cannot be applied", "failed": "failed"}
FIRST_SCENARIOS = 4  # on the first screen
TOTAL_HEADINGS = {
    "scenario": "Scenario",
    "peak_sum": "Peak sum",
    "total_expansion": "Total added",
    "late_load_days": "Load-days late",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "scenario_run": "Run",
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
        note="Each scenario is planned with hindsight. The rest of the report is about the base.",
        faults=faults,
        panels=[_panel(run, faults)],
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
    for name, rows in totals[totals["scenario"] != BASE].groupby("scenario", sort=False):
        if (first := records(rows)[0])["reason"]:
            yield _no_plan(first)
            continue
        needs = []
        for mode, own in by_mode(run, rows):
            peaks = own["peak_sum"].item()
            change = f" ({peaks - base['peak_sum'].get(mode, 0):+,.0f})" * (len(base) > 0)
            needs.append(f"{counted(peaks, load_of(mode))}{change}")
        late = f"{counted(rows['late_load_days'].sum(), 'load-day')} late"
        late = f"{late}, by up to {counted(rows['most_days_late'].max(), 'day')}"
        late = late if rows["late_load_days"].sum() else "nothing late"
        yield f"Scenario {name} needs {joined(needs)} a day, with {late}."
    if len(cover := _cover(run)):
        sums = (counted(r["peak_expansion"].sum(), load_of(m)) for m, r in by_mode(run, cover))
        yield f"To cover each scenario that has a plan takes {joined(list(sums))} a day."


def _grids(run: StoredRun) -> Iterator[Grid]:
    totals = run["scenario_totals"]
    totals = totals.assign(
        scenario_run=totals["scenario_run"].astype(object).fillna(run.row["run_id"])
    )
    for mode, rows in by_mode(run, totals):
        note = f"In {load_of(mode)}s a day, and 'Total added' in {asset_of(mode)}-days."
        yield Grid.of(NAME, f"Each scenario, by {mode}", rows, TOTAL_HEADINGS, note)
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
                yield chart(f"{title} by {mode}", [bars], unit, "", yaxis=names, height=height)


def _panel(run: StoredRun, faults: list[str]) -> Section:
    """The base, and then the worst: those with no plan, and those with the highest peaks."""
    totals = run["scenario_totals"]
    each = totals.groupby("scenario", sort=False)
    rows = pd.DataFrame(index=each.size().index.rename("Scenario"))
    for mode, own in by_mode(run, totals):
        rows[f"Add {load_of(mode)}s a day"] = own.set_index("scenario")["peak_sum"]
    rows["Cargo"] = [
        ENDINGS.get(status, "").removeprefix("has ")
        or (f"up to {counted(days, 'day')} late" if days else "on time")
        for status, days in zip(each["status"].first(), each["most_days_late"].max(), strict=True)
    ]
    peaks = each["peak_sum"].sum(min_count=1).drop(BASE)
    worst = peaks.sort_values(ascending=False, na_position="first", kind="stable").index
    shown = rows.loc[[BASE, *worst[:FIRST_SCENARIOS]]].reset_index()
    more = f"The worst {FIRST_SCENARIOS} of {len(worst):,}." * (len(worst) > FIRST_SCENARIOS)
    return Section(NAME, TITLE, text=faults[:1], grids=[Grid("first-scenarios", "", shown, more)])


def _no_plan(row: dict[str, Any]) -> str:
    name, see = row["scenario"], f"See mncp show {row['scenario_run']}"
    reason = row["reason"].removeprefix(f"Scenario {name}: ")
    return f"Scenario {name} {ENDINGS[row['status']]}. {reason} {see}"


def _peaks(run: StoredRun) -> pd.DataFrame:
    """Every node in every scenario that has a plan, with the base's peak beside its own."""
    nodes = run["scenario_nodes"]
    every = nodes[["scenario"]].drop_duplicates().merge(nodes[NODE_MODE].drop_duplicates(), "cross")
    nodes = every.merge(nodes, "left").fillna(0)
    base = nodes[nodes["scenario"] == BASE].set_index(NODE_MODE)["peak_expansion"]
    return nodes.join(base.rename("base"), on=NODE_MODE)


def _cover(run: StoredRun) -> pd.DataFrame:
    peaks = _peaks(run)
    peaks["most_handled"] = peaks.groupby(NODE_MODE)["peak_throughput"].transform("max")
    peaks = peaks.sort_values("peak_expansion", ascending=False, kind="stable")
    return peaks.drop_duplicates(NODE_MODE).query("peak_expansion > 0")
