"""What the summary and the reports say of a schedule whose cargo lands late."""

import pandas as pd

from mncp.schedule.answers import TEAMS
from tasks.play_out import slip_in
from tasks.report.summary.parts import Grid, Section, counted, plural
from tasks.report.units import has_units, without_passengers
from warehouse.runs import StoredRun
from warehouse.settings import stored_settings

NAME = "play-out"
TITLE = "If cargo lands late"
FIGURES = {
    "late_requirements": "Requirements late",
    "unavoidable_requirements": "Of those, too late for any schedule",
    "stranded_requirements": "Of those, stranded",
    "late_units": "Units late",
    "most_days_late": "Days late, at worst",
}
NOTE = (
    "Each day knows only what has landed so far. A load that misses its day waits for room that "
    "is not booked. Vehicles are taken to be enough."
)


def play_out_section(run: StoredRun) -> Section | None:
    """How late the run's answer is when it is carried out, if it was."""
    samples = run["play_outs"]
    if samples.empty:
        return None
    usual = samples[list(FIGURES)].median().round()
    if samples["schedule"].iloc[0] == TEAMS:
        kept = "the teams keep their orders"
    else:
        kept = "each node adds only what the need has for each day"
    text = [f"Say that {_landings(run)}, and that {kept}.", _outcome(run, samples, usual)]
    if usual["late_requirements"] > usual["unavoidable_requirements"]:
        more = stored_settings(run).solve.margin_days + 1
        text.append(f"To see what it takes to do better, plan with --margin-days {more}.")
    return Section(NAME, TITLE, [" ".join(text)], grids=[_grid(run, samples, usual)], note=NOTE)


def _landings(run: StoredRun) -> str:
    least, most = slip_in(stored_settings(run))
    slipped = f"{least} to {counted(most, 'day')} after its start day"
    has_lad = run["requirements"]["latest_start_day"].notna()
    if not has_lad.any():
        return f"each row lands {slipped}"
    others = "" if has_lad.all() else f" (with no LAD, {slipped})"
    return f"each row lands on any day from its start day to its LAD{others}"


def _outcome(run: StoredRun, samples: pd.DataFrame, usual: "pd.Series[float]") -> str:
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


def _grid(run: StoredRun, samples: pd.DataFrame, usual: "pd.Series[float]") -> Grid:
    figures = samples[list(FIGURES)]
    rows = pd.DataFrame({"Least": figures.min(), "Median": usual, "Most": figures.max()}).astype(
        int
    )
    if not has_units(run):
        rows = rows.drop(index="late_units")
    if not figures["stranded_requirements"].any():
        rows = rows.drop(index="stranded_requirements")
    return Grid(NAME, "Over the draws", rows.rename(index=FIGURES).reset_index(names="Figure"))
