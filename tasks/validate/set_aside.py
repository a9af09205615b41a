"""Rows that are legal in an extract, and have no cargo to move through the theater."""

import pandas as pd

from tasks.read.parsed import WHOLE_ROW, Parsed

LONGEST_WINDOW = 365  # days, of a row that is set aside without a warning
REASONS = {
    "no_route_or_days": "It has no port and no days, like a parent row or a unit in place",
    "stays_at_port": "Its destination is its port",
    "no_cargo": "It has no cargo",
}


def set_aside(parsed: Parsed, nodes: set[str]) -> "pd.Series[bool]":
    """Say why each such row is set aside, drop its errors, and return which rows they are."""
    frame = parsed.frame

    def blank(column: str) -> "pd.Series[bool]":
        return frame[column].isna() & ~parsed.faulty(column)

    no_days = blank("start_day") & blank("end_day")
    window = frame["end_day"] - frame["start_day"]
    odd_window = (window % 1 > 0) | (window.abs() > LONGEST_WINDOW)
    odd_days = odd_window | (blank("start_day") != blank("end_day"))
    passengers_only = blank("short_tons") & (frame["passengers"] > 0)
    found = {
        "no_route_or_days": blank("port") & no_days & ~parsed.faulty("short_tons"),
        "stays_at_port": frame["port"] == frame["destination"],
        "no_cargo": (frame["short_tons"] == 0) | passengers_only,
    }
    # Cells that slipped into the wrong columns could pass for any of these.
    aside, sound = pd.Series(False, frame.index), ~parsed.faulty(WHOLE_ROW)
    unreadable = {row: e for (row, _), e in parsed.errors.items() if e.code != "day_not_set"}
    for code, rows in found.items():
        chosen = frame.loc[rows & sound & ~aside, ["row", "requirement_id", "port", "short_tons"]]
        for row, name, port, tons in chosen.itertuples(index=False, name=None):
            doubt = ""
            if code == "no_route_or_days" and tons > 0:
                doubt = f" Its {tons:,.1f} short tons do not move unless other rows carry them."
            elif code == "stays_at_port" and tons != 0 and port not in nodes:
                doubt = f" No table has a node {port}, so check that it is one."
            elif row in unreadable:
                doubt = f" Its {unreadable[row].column_name} cannot be read, so check its cells."
            elif code == "no_cargo" and odd_days[row]:
                doubt = " Its days make no window, so check that no cell is missing."
            elif pd.isna(name):
                doubt = " It has no id either, so check that it is not a part of another row."
            message = f"{REASONS[code]}, so it is set aside.{doubt}"
            parsed.report(row, "requirement_id", code, message, "warning" if doubt else "info")
        aside |= rows & sound
    parsed.errors = {key: error for key, error in parsed.errors.items() if not aside[key[0]]}
    return aside
