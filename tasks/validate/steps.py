"""When each capacity holds: from its day until the next one does, and on which weekdays."""

from datetime import date

import numpy as np

from mncp.problem.weekdays import ALL_WEEK, weekdays_in
from tasks.read.headers.checks import listed
from tasks.read.tables.parsed import ParsedTable


def check_weekdays(parsed: ParsedTable, c_day: date | None) -> None:
    """Weekdays that cannot be used are a doubt, and their rows then hold all week."""
    frame, heading = parsed.frame, parsed.heading("weekdays")
    for row, column in list(parsed.errors):
        if column == "weekdays":  # as where a spreadsheet has made a date of 1-5
            del parsed.errors[row, column]
            frame.loc[frame["row"] == row, column] = parsed.text(row, column)
    days = {text: weekdays_in(text) for text in frame["weekdays"].dropna().unique()}
    if unclear := [text for text in days if days[text] is None]:
        message = (
            f"Rows that say {listed(list(unclear))} were taken to hold all week. Write the days as "
            "Mon-Fri, or as a list."
        )
        parsed.doubt(heading, "weekdays_not_used", message)
    used = [text for text in days if days[text] not in (None, ALL_WEEK)]
    if used and c_day is None:
        message = (
            "The plan has no date for day 0, so each row was taken to hold all week. Set c_day "
            "under [input]."
        )
        parsed.doubt(heading, "weekdays_not_used", message)
        used = []
    frame["weekdays"] = frame["weekdays"].where(frame["weekdays"].isin(used))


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
    next_day = steps.groupby(["node", "mode", "weekdays"], dropna=False)[given].shift(-1)
    # Two that start on one day are left to overlap, which is an error.
    next_day = next_day.mask(next_day == steps[given], np.nan).dropna()
    frame.loc[next_day.index, blank] = next_day - direction
    return len(next_day) > 0
