"""What the summary and the reports say of a schedule whose cargo lands late."""

import pandas as pd

from tasks.play_out import slip_in
from tasks.report.courses import label_of, usual_draws
from tasks.report.summary.parts import Grid, Section, counted, plural
from tasks.report.units import has_units, without_passengers
from warehouse.runs import StoredRun
from warehouse.schedules import courses, recommended
from warehouse.settings import stored_settings

NAME = "play-out"
TITLE = "If cargo lands late"
FIGURES = {
    "late_requirements": "Requirements late",
    "unavoidable_requirements": "Of those, too late for any schedule",
    "stranded_requirements": "Of those, stranded",
    "late_units": "Units late",
    "most_days_late": "Most days late",
}
NOTE = (
    "Each day knows only what has landed so far. A load that misses its day waits for room that "
    "is not booked. Vehicles are taken to be enough. Every course has the same draws."
)


def play_out_section(run: StoredRun) -> Section | None:
    """How late the run's answer is when it is carried out, if it was."""
    choice = recommended(run)
    if choice is None or run["play_outs"].empty:
        return None
    samples, usual = run.where("play_outs", schedule=choice.name), usual_draws(run).T[choice.name]
    kept = "we keep our orders"
    if not choice.rules.may_wait:
        kept = "each node adds only what the need has for each day"
    text = [f"Say that {landings(run)}, and that {kept}.", _outcome(run, samples, usual)]
    if usual["late_requirements"] > usual["unavoidable_requirements"]:
        more = stored_settings(run).solve.margin_days + 1
        text.append(f"For orders that leave more room, plan with --margin-days {more}.")
    return Section(NAME, TITLE, [" ".join(text)], grids=[_grid(run)], note=NOTE)


def landings(run: StoredRun) -> str:
    """How the days on which cargo lands are drawn."""
    least, most = slip_in(stored_settings(run))
    slipped = f"{least} to {counted(most, 'day')} after its start day"
    has_lad = run["requirements"]["latest_start_day"].notna()
    if not has_lad.any():
        return f"each row lands {slipped}"
    others = "" if has_lad.all() else f" (with no LAD, {slipped})"
    return f"each row lands on any day from its start day to its LAD{others}"


def _outcome(run: StoredRun, samples: pd.DataFrame, usual: "pd.Series[int]") -> str:
    if not samples["late_requirements"].any():
        return f"Nothing is then late, in any of {len(samples):,} draws.{without_passengers(run)}"
    late = counted(usual["late_requirements"], "requirement")
    if has_units(run):
        late += f" and {counted(usual['late_units'], 'unit')}"
    lost = int(usual["unavoidable_requirements"])
    too_late = f"{lost:,} {'lands' if lost == 1 else 'land'}" if lost else "none lands"
    said = (
        f"In a usual draw, that makes {late} late. Of the requirements, {too_late} too late "
        f"to be saved. The worst case in {len(samples):,} draws is "
        f"{counted(samples['most_days_late'].max(), 'day')} late."
    )
    if stranded := samples["stranded_requirements"].max():
        said += f" Up to {stranded:,} {plural(stranded, 'requirement')} would never find room."
    return said + (without_passengers(run) if has_units(run) else "")


def _grid(run: StoredRun) -> Grid:
    draws = run["play_outs"]
    shown = [name for name in FIGURES if name != "late_units" or has_units(run)]
    if not draws["stranded_requirements"].any():
        shown.remove("stranded_requirements")
    usual, worst = usual_draws(run), draws.groupby("schedule").max()
    names = [name for name in courses(run) if name in usual.index] or list(usual.index)
    rows = [
        {"Course": label_of(run, name), "Draw": draw, **figures.loc[name, shown].rename(FIGURES)}
        for name in names
        for draw, figures in (("usual", usual), ("worst", worst))
    ]
    note = "Each figure is by itself: its median over the draws, and its most."
    return Grid(NAME, "Over the draws", pd.DataFrame(rows), note)
