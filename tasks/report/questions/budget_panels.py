"""What a sweep of budgets puts on the first screen."""

from collections.abc import Iterator

from mncp.schedule.schedule import Schedule
from tasks.report.figures import by_mode
from tasks.report.questions import budget_sentences as words
from tasks.report.questions.budget_sentences import Row
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import how_late, overdue_days
from tasks.report.summary.parts import Section, counted, joined, load_of
from tasks.report.units import has_units, on_time
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_budgets

MOST_NAMED = 3  # nodes, in a sentence
BEST_FOUND = "This is the best plan found. Others that are as good make other cargo late."


def _with_units(run: StoredRun, schedule: Schedule) -> list[str]:
    return [on_time(run, schedule)] if has_units(run) else []


def nothing_added(run: StoredRun) -> Section:
    """How the plan closes with today's capacity, over all modes."""
    panel = Section("nothing-added", "If nothing is added")
    for mode, rows in by_mode(run, run["budgets"]):
        if rows["late_load_days"].isna().any() or rows["budget"].min():
            panel.text.append(words.closed(run, mode, rows, MOST_NAMED))
    if panel.text:
        return panel

    schedule = of_budgets(run, records(run["budgets"].query("budget == 0")))
    late = schedule.late_requirements
    if late.empty:
        panel.text.append("Everything is on time with today's capacity.")
        return panel
    calendar = Calendar.of(run)
    worst = records(overdue_days(schedule)[:1])[0]
    panel.text.append(f"{how_late(late, among=len(run['requirements']))}.")
    panel.text.append(
        f"At worst {worst['overdue']:,.0f} short tons are overdue, on "
        f"{calendar.day(worst['day'])}. "
        f"The last cargo closes on {calendar.day(schedule.lateness.last_day)}."
    )
    panel.text += _with_units(run, schedule)
    panel.note = BEST_FOUND
    return panel


def next_step(run: StoredRun) -> Iterator[Section]:
    """What the first useful budget of each mode buys."""
    if run["budgets"]["late_load_days"].isna().any():
        return
    sweeps = {mode: records(rows) for mode, rows in by_mode(run, run["budgets"])}
    if all(len(budgets) == 1 for budgets in sweeps.values()):
        return
    steps = [words.knee_of(budgets) or budgets[-1] for budgets in sweeps.values()]
    bought = [step for step in steps if step["budget"]]
    amounts = joined([counted(step["budget"], f"more {load_of(step['mode'])}") for step in bought])
    schedule = of_budgets(run, steps)
    late = schedule.late_requirements
    outcome = how_late(late) if len(late) else "everything is on time"
    where = " ".join(_where(run, step) for step in bought)
    said = [
        f"With {amounts} a day, kept throughout, {outcome}.",
        *_with_units(run, schedule),
        where,
    ]
    text = [" ".join(said)]
    if len(late) and (kept := words.kept_throughout(run)).keys() == sweeps.keys():
        enough = joined([counted(amount, load_of(mode)) for mode, amount in kept.items() if amount])
        text.append(f"Kept throughout, {enough} a day are enough for all to be on time.")
    if (run["budgets"]["status"] == "time_limit").any():
        text.append(words.OUT_OF_TIME)
    yield Section("first-capacity", "What the next step buys", text)


def _where(run: StoredRun, budget: Row) -> str:
    nodes = run.where("budget_nodes", mode=budget["mode"], budget=budget["budget"])
    nodes = nodes.query("added > 0")
    most = nodes.nlargest(MOST_NAMED, "added")
    named = joined([f"{row['node']} ({row['added']:,})" for row in records(most)])
    return f"By {budget['mode']}, {'most' if len(nodes) > len(most) else 'it'} goes to {named}."
