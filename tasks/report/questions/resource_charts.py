"""The charts of a run's teams and fleet."""

from itertools import cycle
from typing import Any

import pandas as pd

from tasks.report.figures import DAY, chart, label, listed
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure
from warehouse.runs import StoredRun, records

MOST_DRAWN = 80  # teams
LETTERS_ACROSS = 150  # the chart
# Pale, so that a node's name can be read on each. The names tell nodes apart, and not the colours.
BAR_COLOURS = [
    "#a6cee3",
    "#fdbf6f",
    "#b2df8a",
    "#cab2d6",
    "#fb9a99",
    "#f2e394",
    "#8dd3c7",
    "#d9d9d9",
]


def gantt(run: StoredRun, mode: str, stays: pd.DataFrame) -> Figure:
    """A row for each team, with a bar for each stay."""
    title, count = f"Where each {mode} team is", stays["team"].nunique()
    if count > MOST_DRAWN:
        title += f", for the first {MOST_DRAWN} of {count:,}"
    stays = stays[stays["team"].rank(method="dense") <= MOST_DRAWN]
    colours = dict(zip(stays["node"].value_counts().index, cycle(BAR_COLOURS)))
    calendar, days = Calendar.of(run), stays["to_day"].max() - stays["from_day"].min() + 1
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [label(name) for name in stays["team_name"]],
        "base": listed(stays["from_day"] - 0.5),
        "x": listed(stays["to_day"] - stays["from_day"] + 1),
        "text": [label(_bar_name(stay, days)) for stay in records(stays)],
        "constraintext": "none",
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 11, "color": "#111827"},
        "hoverinfo": "text",
        "hovertext": [
            label(f"{stay['place']}: {calendar.span(stay['from_day'], stay['to_day'])}")
            for stay in records(stays)
        ],
        "marker": {"color": [colours[node] for node in stays["node"]], "line": {"width": 0}},
    }
    axis = {"type": "category", "autorange": "reversed", "dtick": 1}
    height = 19 * min(count, MOST_DRAWN) + 120
    return chart(title, [bars], DAY, "", wide=True, yaxis=axis, height=height, barmode="overlay")


def _bar_name(stay: dict[str, Any], days_across: int) -> str:
    """The place's name if there is room, or else its code, or else nothing."""
    room = LETTERS_ACROSS * stay["days"] / days_across
    return next((str(stay[name]) for name in ("place", "node") if len(stay[name]) <= room), "")
