"""What the summary and the reports show of a run's budgets."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.report.figures import BLUE, GREY, Figure, chart, trace
from tasks.report.run_charts import by_mode, delivery
from tasks.report.summary import lateness
from tasks.report.summary.parts import Grid, asset_of, counted
from warehouse.runs import StoredRun, records

HEADINGS = {
    "budget": "Budget",
    "added": "Used",
    "late_load_days": "Load-days late",
    "lower_bound": "Bound",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closes day",
}
MOST_NAMES = 12  # of nodes, in a sentence
Row = dict[str, Any]


def rows_of(run: StoredRun, table: str, budget: Row) -> pd.DataFrame:
    """A table's rows for one row of `budgets`."""
    rows = run[table]
    return rows[rows["mode"].eq(budget["mode"]) & rows["budget"].eq(budget["budget"])]


def sentences(run: StoredRun) -> Iterator[str]:
    for mode, budgets in by_mode(run, run["budgets"]):
        planned = records(budgets.dropna(subset="late_load_days"))
        if len(planned) < len(budgets) or (_swept(run) and planned[0]["budget"]):
            yield _closed(run, mode, budgets)
        if not _swept(run):
            yield from map(_outcome, planned)
        elif planned:
            yield " ".join(_sweep(planned))
    if (run["budgets"]["status"] == "time_limit").any():
        yield "The time ran out for some budgets, so they may do better than is shown."


def grids(run: StoredRun, name: str) -> Iterator[Grid]:
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        assets = f"{asset_of(mode)}s a day"
        note = f"Budgets are in {assets}. No way of spending one does better than its bound."
        yield Grid.of(name, f"What each {mode} budget buys", budgets, HEADINGS, note)
        nodes = run["budget_nodes"].query("mode == @mode and added > 0")
        if len(nodes):
            table = nodes.pivot_table("added", "node", "budget", fill_value=0).astype(int)
            table = table.sort_values(list(table.columns), ascending=False, kind="stable")
            table = table.rename(columns=lambda budget: f"Of {budget:,}").reset_index(names="Node")
            yield Grid(name, f"What each node gets, by {mode}", table, f"In {assets}.")
    for budget in _in_detail(run):
        shipments = rows_of(run, "budget_shipments", budget)
        late, overdue = lateness.closing_late(run, shipments), lateness.overdue_days(run, shipments)
        title = f"The latest requirements {_with(budget)}"
        yield Grid.of(name, title, late, lateness.LATE_HEADINGS)
        title = f"Days with cargo overdue {_with(budget)}, the worst first"
        yield Grid.of(
            name, title, overdue.round(), lateness.OVERDUE_HEADINGS, lateness.OVERDUE_NOTE
        )


def charts(run: StoredRun) -> Iterator[Figure]:
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        if len(budgets) > 1:
            styles: dict[str, dict[str, Any]] = {
                "late_load_days": {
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
            unit = f"{asset_of(mode).capitalize()}s a day added, over all nodes"
            yield chart(f"Lateness by {mode}, against the budget", lines, unit, "Load-days late")
    for budget in _in_detail(run):
        tons = lateness.deliveries(run, rows_of(run, "budget_shipments", budget))
        yield delivery(tons, f"Tons delivered against tons required {_with(budget)}")


def _swept(run: StoredRun) -> bool:
    return not json.loads(run["questions"]["parameters"].iloc[0])["add"]


def _in_detail(run: StoredRun) -> Iterator[Row]:
    """For each mode: a sweep's first budget, or else the largest that leaves anything late."""
    for _, late in by_mode(run, run["budgets"][run["budgets"]["late_load_days"].fillna(0) > 0]):
        yield records(late)[0 if _swept(run) else -1]


def _with(budget: Row) -> str:
    more = (
        f"{counted(budget['budget'], asset_of(budget['mode']))} a day" if budget["budget"] else ""
    )
    return f"by {budget['mode']} with {more or 'nothing'} added"


def _outcome(budget: Row) -> str:
    start = f"B{_with(budget)[1:]},"
    closes = f"The last cargo closes on day {budget['last_day']:.0f}."
    if odd := budget["budget"] % budget["step"]:
        closes += f" In crews of {budget['step']:,}, {odd:,} of the budget cannot be used."
    if not budget["late_load_days"]:
        spare = f" It takes only {budget['added']:,.0f}." * (budget["added"] < budget["budget"])
        return f"{start} everything is on time.{spare} {closes}"
    proof = (
        "which is proven the least"
        if budget["status"] == "optimal"
        else f"and no plan has fewer than {budget['lower_bound']:,.0f}"
    )
    count = budget["late_requirements"]
    return (
        f"{start} {counted(count, 'requirement')} close{'s' * (count == 1)} late, by up to "
        f"{counted(budget['most_days_late'], 'day')}. That is "
        f"{counted(budget['late_load_days'], 'load-day')}, {proof}. {closes}"
    )


def _sweep(budgets: list[Row]) -> Iterator[str]:
    first, last = budgets[0], budgets[-1]
    assets, worst = asset_of(first["mode"]), first["late_load_days"]
    yield _outcome(first)
    for budget in [b for b in budgets[1:-1] if b["late_load_days"] <= worst / 4][:1]:
        saved = int(100 * (1 - budget["late_load_days"] / worst))
        yield f"{counted(budget['budget'], assets)} a day would remove {saved}% of the lateness."
    if last is not first or worst:
        if left := last["late_load_days"]:
            yield (
                f"With {last['budget']:,}, {counted(left, 'load-day')} remain, "
                "and within the limits on expansion more was not found to help."
            )
        else:
            yield f"With {last['budget']:,}, everything is on time."


def _closed(run: StoredRun, mode: str, budgets: pd.DataFrame) -> str:
    nodes = run["budget_openings"].query("mode == @mode")
    least = records(budgets)[0]["least_budget"]
    names = list(nodes["node"] if least else nodes.loc[nodes["added"].isna(), "node"])
    more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    unproven = (budgets["status"] == "no_plan").any()
    fate = "no way was found for all cargo to arrive" if unproven else "some cargo can never arrive"
    said = f"By {mode}, {fate}, for want of capacity at {', '.join(names[:MOST_NAMES])}{more}"
    if least is None:
        return f"{said}. No budget was found to help: check max_expansion there."
    return f"{said}, with any budget below {counted(least, asset_of(mode))} a day."
