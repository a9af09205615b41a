"""Capacities that are given as steps: each holds from its day until the next one does."""

import numpy as np

from tasks.read.tables.parsed import ParsedTable


def close_steps(parsed: ParsedTable) -> None:
    """End each row that has only a first day where the next such row starts, and the reverse."""
    ended = _close(parsed, given="from_day", blank="to_day", direction=1)
    started = _close(parsed, given="to_day", blank="from_day", direction=-1)
    if ended or started:
        message = "A capacity with only one of its two days holds until the next such one does."
        parsed.note("info", "capacity_steps", message)


def _close(parsed: ParsedTable, given: str, blank: str, direction: int) -> bool:
    frame = parsed.frame
    if frame[given].count() < 2:
        return False
    is_step = frame[given].notna() & frame[blank].isna() & ~parsed.faulty(given, blank)
    steps = frame[is_step].sort_values(given, ascending=direction > 0, kind="stable")
    next_day = steps.groupby(["node", "mode"])[given].shift(-1)
    # Two that start on one day are left to overlap, which is an error.
    next_day = next_day.mask(next_day == steps[given], np.nan).dropna()
    frame.loc[next_day.index, blank] = next_day - direction
    return len(next_day) > 0
