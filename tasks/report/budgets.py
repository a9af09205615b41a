"""What the summary and the reports show of a run's budgets."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

import pandas as pd

from tasks.report.figures import BLUE, GREY, PALETTE, by_mode, chart, label, trace
from tasks.report.run_charts import delivery
from tasks.report.summary import lateness
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, Tile, counted, joined, load_of, plural
from warehouse.runs import StoredRun, records

HEADINGS = {
    "budget": "Budget",
    "added": "Used",
    "late_load_days": "Load-days late",
    "lower_bound": "Bound",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closing day",
}
MOST_NAMES = 12  # of nodes, in a sentence
NOTE = (
    "What a node gets, it keeps for the whole plan, and cargo waits at its port for room. The need "
    "above also keeps the days of expansion few, so it can be a little more than the last budget."
)
OUT_OF_TIME = "The time ran out for some budgets, so they may do better than is shown."
Row = dict[str, Any]


def fill(section: Section, run: StoredRun, swept: bool) -> Section:
    """The section with all that it shows. Budgets are `swept` unless the analyst named them."""
    text = list(_sentences(run, swept))
    panels, tiles = [replace(section, text=text)], []
    if swept:
        closure, tile = _nothing_added(run)
        panels, tiles = [closure, *_first_capacity(run)], [tile]
    return replace(
        section,
        text=text,
        charts=list(_charts(run, swept)),
        grids=list(_grids(run, section.name, swept)),
        note=NOTE,
        tiles=tiles,
        panels=panels,
    )


def rows_of(run: StoredRun, table: str, budget: Row) -> pd.DataFrame:
    """A table's rows for one row of `budgets`."""
    rows = run[table]
    return rows[rows["mode"].eq(budget["mode"]) & rows["budget"].eq(budget["budget"])]


def _sentences(run: StoredRun, swept: bool) -> Iterator[str]:
    for mode, budgets in by_mode(run, run["budgets"]):
        planned = records(budgets.dropna(subset="late_load_days"))
        if len(planned) < len(budgets) or (swept and planned[0]["budget"]):
            yield _closed(run, mode, budgets)
        if not swept:
            yield from (_outcome(run, budget) for budget in planned)
        elif planned:
            yield " ".join(_sweep(run, planned))
    if (run["budgets"]["status"] == "time_limit").any():
        yield OUT_OF_TIME


def _grids(run: StoredRun, name: str, swept: bool) -> Iterator[Grid]:
    calendar = Calendar.of(run)
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        assets = f"{load_of(mode)}s a day"
        note = f"Budgets are in {assets}. No way of spending one does better than its bound."
        yield calendar.grid(name, f"What each {mode} budget buys", budgets, HEADINGS, note)
        nodes = run["budget_nodes"].query("mode == @mode and added > 0")
        if len(nodes):
            table = nodes.pivot_table("added", "node", "budget", fill_value=0).astype(int)
            table = table.sort_values(list(table.columns), ascending=False, kind="stable")
            table = table.rename(columns=lambda budget: f"Of {budget:,}").reset_index(names="Node")
            yield Grid(name, f"What each node gets, by {mode}", table, f"In {assets}.")
    for budget in _in_detail(run, swept):
        shipments = rows_of(run, "budget_shipments", budget)
        late, overdue = lateness.closing_late(run, shipments), lateness.overdue_days(run, shipments)
        title = f"The latest requirements {_with(budget)}"
        yield calendar.grid(name, title, late, lateness.LATE_HEADINGS)
        title = f"Days with cargo overdue {_with(budget)}, the worst first"
        yield calendar.grid(
            name, title, overdue.round(), lateness.OVERDUE_HEADINGS, lateness.OVERDUE_NOTE
        )


def _charts(run: StoredRun, swept: bool) -> Iterator[Figure]:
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
            unit = f"{load_of(mode).capitalize()}s a day added, over all nodes"
            yield chart(f"Lateness by {mode}, against the budget", lines, unit, "Load-days late")
    for budget in _in_detail(run, swept):
        tons = lateness.deliveries(run, rows_of(run, "budget_shipments", budget))
        yield delivery(tons, f"Tons delivered against tons required {_with(budget)}")


def _nothing_added(run: StoredRun) -> tuple[Section, Tile]:
    """How the plan closes with today's capacity, over all modes."""
    panel, budgets = Section("nothing-added", "If nothing is added"), run["budgets"]
    for mode, rows in by_mode(run, budgets):
        if rows["late_load_days"].isna().any() or rows["budget"].min():
            panel.text.append(_closed(run, mode, rows))
    if panel.text:
        return panel, Tile({"cargo never arrives": "Some"}, "if nothing is added")
    shipments = run["budget_shipments"][run["budget_shipments"]["budget"] == 0]
    late, calendar = lateness.closing_late(run, shipments), Calendar.of(run)
    every = counted(len(run["requirements"]), "requirement")
    if late.empty:
        panel.text.append("Everything is on time with today's capacity.")
        return panel, Tile({"requirements late": "0"}, "if nothing is added")
    worst = records(lateness.overdue_days(run, shipments)[:1])[0]
    most = counted(late["days_late"].max(), "day")
    panel.text.append(
        f"{len(late):,} of {every} close{'s' * (len(late) == 1)} late, by up to {most}. "
        f"On {calendar.day(worst['day'])}, {worst['overdue']:,.0f} short tons are overdue. "
        f"The last cargo closes on {calendar.day(shipments['arrive_day'].max())}."
    )
    unit = f"{plural(len(late), 'requirement')} late"
    return panel, Tile({unit: f"{len(late):,}"}, f"by up to {most}, if nothing is added")


def _first_capacity(run: StoredRun) -> Iterator[Section]:
    planned = run["budgets"].dropna(subset="late_load_days")
    curves = [(mode, rows) for mode, rows in by_mode(run, planned) if len(rows) > 1]
    text, lines = [], []
    for (mode, rows), style in zip(curves, cycle(PALETTE)):
        budgets = records(rows)
        knee = _knee(budgets) or budgets[-1]
        nodes = rows_of(run, "budget_nodes", knee).query("added > 0")
        most = nodes.nlargest(3, "added")
        where = joined([f"{row['node']} ({row['added']:,})" for row in records(most)])
        where = f"{'led by' if len(nodes) > len(most) else 'at'} {where}"
        first = f", against {budgets[0]['budget']:,}" * bool(budgets[0]["budget"])
        text.append(f"{_removes(knee, budgets[0])} of the lateness by {mode}{first}, {where}.")
        shown = {"name": label(mode), "mode": "lines+markers", "line": style}
        lines.append(trace("scatter", rows["budget"], rows["late_load_days"], **shown))
    text += [OUT_OF_TIME] * bool((planned["status"] == "time_limit").any())
    if lines:
        unit, legend = "Loads a day added, over all nodes", {"x": 1, "xanchor": "right", "y": 0.7}
        margin = {"l": 56, "r": 10, "t": 4, "b": 40}
        curve = chart(
            "",
            lines,
            unit,
            "Load-days late",
            height=165,
            showlegend=True,
            margin=margin,
            legend=legend,
        )
        yield Section("first-capacity", "What the first capacity buys", text, [curve])


def _knee(budgets: list[Row]) -> Row | None:
    """A sweep's first budget, short of its last, to remove three quarters of the lateness."""
    worst = budgets[0]["late_load_days"]
    return next((b for b in budgets[1:-1] if b["late_load_days"] <= worst / 4), None)


def _removes(budget: Row, first: Row) -> str:
    saved = 100 * (first["late_load_days"] - budget["late_load_days"])
    saved //= max(first["late_load_days"], 1)
    return f"{counted(budget['budget'], load_of(budget['mode']))} a day would remove {saved:.0f}%"


def _in_detail(run: StoredRun, swept: bool) -> Iterator[Row]:
    """For each mode: a sweep's first budget, or else the largest that leaves anything late."""
    for _, late in by_mode(run, run["budgets"][run["budgets"]["late_load_days"].fillna(0) > 0]):
        yield records(late)[0 if swept else -1]


def _with(budget: Row) -> str:
    more = f"{counted(budget['budget'], load_of(budget['mode']))} a day" if budget["budget"] else ""
    return f"by {budget['mode']} with {more or 'nothing'} added"


def _outcome(run: StoredRun, budget: Row) -> str:
    start = f"B{_with(budget)[1:]},"
    closes = f"The last cargo closes on {Calendar.of(run).day(budget['last_day'])}."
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


def _sweep(run: StoredRun, budgets: list[Row]) -> Iterator[str]:
    first, last = budgets[0], budgets[-1]
    worst = first["late_load_days"]
    yield _outcome(run, first)
    if knee := _knee(budgets):
        yield f"{_removes(knee, first)} of the lateness."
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
    return f"{said}, with any budget below {counted(least, load_of(mode))} a day."
