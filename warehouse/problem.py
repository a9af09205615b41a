"""A stored run's problem, made from its tables and not from its input."""

import pandas as pd

from mncp import Problem
from mncp.problem.changes.past import AMOUNTS, GONE_COLUMNS, Past, legs_sent
from mncp.problem.legs import LEG, margins
from warehouse.runs import StoredRun


def stored_problem(run: StoredRun, days_later: int = 0) -> Problem:
    """The problem, with `days_later` added to the number of every day."""
    requirements = run["requirements"].copy()
    moves = requirements[["requirement_id", "port", "destination", "start_day", "end_day"]]
    legs = run["legs"].merge(moves, on="requirement_id")
    legs["start_day"] += margins(legs)
    as_of = None
    if past := stored_past(run):
        legs = _apart_from_the_past(run, legs, past)
        as_of = past.day + days_later
    capacities = run["capacities"].copy()
    for table in (requirements, legs):
        table[["start_day", "end_day"]] += days_later
    capacities[["from_day", "to_day"]] += days_later
    lateness = run.setting("solve.max_late_days"), run.setting("solve.late_cost")
    return Problem.from_legs(legs, capacities, *lateness, as_of)._of_rows(requirements)


def stored_past(run: StoredRun) -> Past | None:
    """What a run took to have gone before its as-of day, if it has one."""
    if (day := run.row.get("as_of")) is None:
        return None
    shipped = run["requirements"].set_index("requirement_id")["shipped_tons"].dropna()
    gone = run["past_shipments"].reindex(columns=GONE_COLUMNS)
    return Past(int(day), gone, dict(zip(shipped.index, shipped, strict=True)))


def _apart_from_the_past(run: StoredRun, legs: pd.DataFrame, past: Past) -> pd.DataFrame:
    """A stored leg is whole. In a problem, each day's loads that have gone are a leg apart."""
    legs = legs.assign(start_day=legs["start_day"].clip(lower=past.day), sent=False)
    if past.gone.empty:
        return legs
    amounts = ["loads", *AMOUNTS]
    legs[amounts] = legs.reindex(columns=amounts).astype(float)
    gone = legs[LEG].merge(past.gone.groupby(LEG, as_index=False)[amounts].sum(), "left", LEG)
    legs[amounts] -= gone[amounts].fillna(0)
    weights = run["legs"].reindex(columns=[*LEG, "late_weight"])
    sent = legs_sent(run["requirements"][["requirement_id", "end_day"]], past)
    return pd.concat([legs[legs["loads"] > 0], sent.merge(weights, on=LEG)], ignore_index=True)
