"""What a briefing's page one says beside its recommendation, in whichever output."""

from collections.abc import Iterator
from itertools import islice

from mncp.schedule.answers import MARGIN, NOTHING, TEAMS
from mncp.schedule.holdups import with_holdups
from mncp.schedule.schedule import Schedule
from tasks.report.courses import margin_of, side_by_side, usual_draws, what_it_takes
from tasks.report.figures import place_of
from tasks.report.fleet import fleet_of
from tasks.report.play_out import landings
from tasks.report.questions.advice import first_change
from tasks.report.questions.scenario_panel import verdict
from tasks.report.summary.lateness import how_late, incurable
from tasks.report.summary.parts import Section, counted, joined
from tasks.report.units import has_units, late_units
from warehouse.runs import StoredRun, records
from warehouse.schedules import courses, of_teams, recommended

MOST_POINTS = 3
# Each search, with the table and the column that say how it ended.
SEARCHES = {
    "the need": ("solutions", "status"),
    "budgets": ("budgets", "status"),
    "teams and fleet": ("resource_totals", "status"),
    "advice": ("advice_searches", "ending"),
    "scenarios": ("scenario_lateness", "status"),
}


def out_of_time(run: StoredRun) -> list[str]:
    """A sentence, if any of a run's searches was cut short."""
    cut = [
        name for name, (table, end) in SEARCHES.items() if (run[table][end] == "time_limit").any()
    ]
    if run["course_modes"]["cut_short"].any():
        cut.append("courses of action")
    said = f"Time ran out in the search for {joined(cut)}. Raise --time-limit to try for better."
    return [said] if cut else []


def briefing_of(run: StoredRun) -> list[Section]:
    """The courses side by side, and the things that are most worth knowing."""
    parts = [side_by_side(run, landings(run))] if courses(run) else []
    if points := list(islice(_points(run), MOST_POINTS)):
        parts.append(Section("worth-knowing", "Worth knowing", points))
    return parts


def _points(run: StoredRun) -> Iterator[str]:
    """First what is wrong with the plan, then what could go wrong, then what would ease it."""
    choice = recommended(run)
    if choice:
        yield from _why_late(run, choice)
    yield from _teams_passed_over(run, choice)
    if choice:
        yield from _slip(run, choice)
    yield from verdict(run)
    yield from first_change(run)
    nothing = courses(run).get(NOTHING)
    if nothing and nothing.has_every_mode and len(late := nothing.late_requirements):
        yield f"If nothing is added, {how_late(late)}."
    if choice:
        yield f"It takes {fleet_of(run, choice)} to carry the cargo."


def _why_late(run: StoredRun, choice: Schedule) -> Iterator[str]:
    if choice.late_requirements.empty:
        return
    said = ["No plan is on time within the limits."] if run.row["status"] == "infeasible" else []
    for unit in records(late_units(with_holdups(choice))[:1]) if has_units(run) else []:
        where = (
            f", and is held up at {place_of(run, unit['held_up_at'])}" if unit["held_up_at"] else ""
        )
        said.append(f"{unit['unit']} is {counted(unit['days_late'], 'day')} late{where}.")
    said += incurable(choice.problem)
    if choice.name.startswith(TEAMS):
        binds = set(run["resource_totals"]["binds"].dropna())
        more = [
            name
            for name, own in (("teams", "teams"), ("vehicles", "fleet"))
            if binds & {own, "both"}
        ]
        said += [f"More {joined(more)} would help."] if more else []
    if said:
        yield " ".join(said)


def _teams_passed_over(run: StoredRun, choice: Schedule | None) -> Iterator[str]:
    """Teams that cannot do it, or a fleet that is given without any, are in no recommendation."""
    if run["resource_totals"].empty or (teams := of_teams(run)) is choice:
        return
    if not teams.has_every_mode:
        yield "With the teams and vehicles that there are, some cargo never arrives."
    elif len(late := teams.late_requirements):
        yield (
            "This takes the vehicles to be enough. Those that there are leave "
            f"{counted(len(late), 'requirement')} late, by up to "
            f"{counted(late['days_late'].max(), 'day')}."
        )


def _slip(run: StoredRun, choice: Schedule) -> Iterator[str]:
    usual = usual_draws(run)
    if choice.name not in usual.index:
        return
    late, lost = usual.T[choice.name][["late_requirements", "unavoidable_requirements"]]
    if late <= len(choice.late_requirements):
        return
    said = f"If cargo slips, {counted(late, 'requirement')} {'is' if late == 1 else 'are'} late."
    if lost == late:
        said += f" No plan could save {'it' if late == 1 else 'them'}."
    elif lost:
        said += f" Of those, {lost:,} would be late under any plan."
    safer = choice.name + MARGIN
    if safer in usual.index and (left := usual["late_requirements"][safer]) < late:
        takes = what_it_takes(run, courses(run)[safer])
        still = f"only {left:,}" if left else "none"
        said += f" With {margin_of(run)}, which takes {takes}, {still} would be late."
    yield said
