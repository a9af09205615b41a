"""What the summary and the reports show of a run's budgets."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

from tasks.questions.budget import rows_of
from tasks.report.figures import BLUE, GREY, PALETTE, by_mode, chart, label, trace
from tasks.report.questions import budget_sentences as words
from tasks.report.questions.budget_sentences import Row
from tasks.report.run_charts import delivery
from tasks.report.summary import lateness
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, Tile, counted, joined, load_of, plural
from warehouse.runs import StoredRun, records

NAME = "budget"
TITLE = "What a budget buys"
HEADINGS = {
    "budget": "Budget",
    "added": "Used",
    "late_load_days": "Load-days late",
    "lower_bound": "Bound",
    "late_requirements": "Requirements late",
    "most_days_late": "Most days late",
    "last_day": "Last closing day",
}
MOST_NAMED = 3  # nodes, in a sentence of the first screen
NOTE = (
    "What a node gets, it keeps for the whole plan, and cargo waits at its port for room. The need "
    "also keeps the days of expansion few, so its peaks can be a little above the last budget."
)


def section(run: StoredRun) -> Section:
    """What each budget buys, and where it goes."""
    swept = not run.questions()[NAME]["add"]  # else the analyst has named the budgets
    text = list(words.sentences(run, swept))
    if swept:
        closure, tile = _nothing_added(run)
        panels = [closure, *_first_capacity(run)]
        tiles = [tile]
    else:
        panels = [Section(NAME, TITLE, text)]
        tiles = []
    some_never_arrives = run["budgets"]["late_load_days"].isna().any()
    return Section(
        NAME,
        TITLE,
        text=text,
        charts=list(_charts(run, swept)),
        grids=list(_grids(run, swept)),
        note=NOTE,
        tiles=tiles,
        panels=panels,
        ending="infeasible" if some_never_arrives else "succeeded",
    )


def _grids(run: StoredRun, swept: bool) -> Iterator[Grid]:
    calendar = Calendar.of(run)
    for mode, budgets in by_mode(run, run["budgets"].dropna(subset="late_load_days")):
        assets = f"{load_of(mode)}s a day"
        note = f"Budgets are in {assets}. No way of spending one does better than its bound."
        yield calendar.grid(NAME, f"What each {mode} budget buys", budgets, HEADINGS, note)
        nodes = run["budget_nodes"].query("mode == @mode and added > 0")
        if len(nodes):
            table = nodes.pivot_table("added", "node", "budget", fill_value=0).astype(int)
            table = table.sort_values(list(table.columns), ascending=False, kind="stable")
            table = table.rename(columns=lambda budget: f"Of {budget:,}").reset_index(names="Node")
            yield Grid(NAME, f"What each node gets, by {mode}", table, f"In {assets}.")
    for budget in _in_detail(run, swept):
        shipments = rows_of(run, "budget_shipments", budget)
        late, overdue = lateness.closing_late(run, shipments), lateness.overdue_days(run, shipments)
        title = f"The latest requirements {words.with_budget(budget)}"
        yield calendar.grid("late", title, late, lateness.LATE_HEADINGS)
        title = f"Days with cargo overdue {words.with_budget(budget)}, the worst first"
        yield calendar.grid(
            "overdue", title, overdue.round(), lateness.OVERDUE_HEADINGS, lateness.OVERDUE_NOTE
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
        yield delivery(tons, f"Tons delivered against tons required {words.with_budget(budget)}")


def _nothing_added(run: StoredRun) -> tuple[Section, Tile]:
    """How the plan closes with today's capacity, over all modes."""
    panel, budgets = Section("nothing-added", "If nothing is added"), run["budgets"]
    for mode, rows in by_mode(run, budgets):
        if rows["late_load_days"].isna().any() or rows["budget"].min():
            panel.text.append(words.closed(run, mode, rows, MOST_NAMED))
    if panel.text:
        stuck = {"cargo never arrives": "Some"} if len(run["capacities"]) else {"cargo moves": "No"}
        return panel, Tile(stuck, "if nothing is added")
    shipments = run["budget_shipments"][run["budget_shipments"]["budget"] == 0]
    late, calendar = lateness.closing_late(run, shipments), Calendar.of(run)
    every = counted(len(run["requirements"]), "requirement")
    if late.empty:
        panel.text.append("Everything is on time with today's capacity.")
        return panel, Tile({"requirements late": "0"}, "if nothing is added")
    worst = records(lateness.overdue_days(run, shipments)[:1])[0]
    most = counted(late["days_late"].max(), "day")
    close = "closes" if len(late) == 1 else "close"
    panel.text.append(
        f"{len(late):,} of {every} {close} late, by up to {most}. "
        f"At worst {worst['overdue']:,.0f} short tons are overdue, on "
        f"{calendar.day(worst['day'])}. "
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
        knee = words.knee_of(budgets) or budgets[-1]
        nodes = rows_of(run, "budget_nodes", knee).query("added > 0")
        most = nodes.nlargest(MOST_NAMED, "added")
        where = joined([f"{row['node']} ({row['added']:,})" for row in records(most)])
        where = f"{'led by' if len(nodes) > len(most) else 'at'} {where}"
        least = budgets[0]["budget"]
        first = f" that {least:,} would leave" if least else ""
        text.append(f"{words.removes(knee, budgets[0])} of the lateness by {mode}{first}, {where}.")
        shown = {"name": label(mode), "mode": "lines+markers", "line": style}
        lines.append(trace("scatter", rows["budget"], rows["late_load_days"], **shown))
    if (planned["status"] == "time_limit").any():
        text.append(words.OUT_OF_TIME)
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


def _in_detail(run: StoredRun, swept: bool) -> Iterator[Row]:
    """For each mode: a sweep's first budget, or else the largest that leaves anything late."""
    leaves_some_late = run["budgets"]["late_load_days"].fillna(0) > 0
    for _, late in by_mode(run, run["budgets"][leaves_some_late]):
        yield records(late)[0 if swept else -1]
