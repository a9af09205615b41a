"""The step `play out`: what becomes of a run's answer and its other courses if cargo lands late."""

import pandas as pd

from schemas.settings import Settings
from tasks.step import step
from tasks.store import Run
from tasks.store.rows import as_stored
from warehouse.run_row import BRIEF
from warehouse.runs import StoredRun
from warehouse.schedules import courses, recommended
from warehouse.settings import stored_settings

PLAYED_OUT = (BRIEF, "risk", "resources")  # kinds of run
USUAL_SLIP = (0, 1)  # days


@step("play out", place="this process")
def play_out(run: Run) -> pd.DataFrame | None:
    """From the rows that are about to be stored, just as `verify` will."""
    return play_outs_of(as_stored(run))


def play_outs_of(run: StoredRun) -> pd.DataFrame | None:
    """The rows of `play_outs`. None if the run has no schedule to carry out."""
    from mncp.questions.play_out import play_out  # numba is slow to import

    each = [*courses(run).values(), recommended(run)]
    whole = {own.name: own for own in each if own and own.has_every_mode}
    settings = stored_settings(run)
    figures = [
        play_out(schedule, slip=slip_in(settings), seed=settings.solve.seed).assign(schedule=name)
        for name, schedule in whole.items()
    ]
    return pd.concat(figures, ignore_index=True) if figures else None


def slip_in(settings: Settings) -> tuple[int, int]:
    """The days late that a row with no LAD may land."""
    return settings.risk.start_slip if any(settings.risk.start_slip) else USUAL_SLIP
