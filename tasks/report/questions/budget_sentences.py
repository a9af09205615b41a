"""A run's budgets in sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.report.figures import by_mode
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import counted, load_of
from warehouse.runs import StoredRun, records

OUT_OF_TIME = "The time ran out for some budgets, so they may do better than is shown."
Row = dict[str, Any]  # of the table `budgets`


def sentences(run: StoredRun, swept: bool) -> Iterator[str]:
    for mode, budgets in by_mode(run, run["budgets"]):
        planned = records(budgets.dropna(subset="late_load_days"))
        if len(planned) < len(budgets) or (swept and planned[0]["budget"]):
            yield closed(run, mode, budgets)
        if not swept:
            yield from (_outcome(run, budget) for budget in planned)
        elif planned:
            yield " ".join(_sweep(run, planned))
    if (run["budgets"]["status"] == "time_limit").any():
        yield OUT_OF_TIME


def knee_of(budgets: list[Row]) -> Row | None:
    """A sweep's first budget, short of its last, to remove three quarters of the lateness."""
    worst = budgets[0]["late_load_days"]
    return next((b for b in budgets[1:-1] if b["late_load_days"] <= worst / 4), None)


def removes(budget: Row, first: Row) -> str:
    saved = 100 * (first["late_load_days"] - budget["late_load_days"])
    saved //= max(first["late_load_days"], 1)
    return f"{counted(budget['budget'], load_of(budget['mode']))} a day would remove {saved:.0f}%"


def with_budget(budget: Row) -> str:
    more = f"{counted(budget['budget'], load_of(budget['mode']))} a day" if budget["budget"] else ""
    return f"by {budget['mode']} with {more or 'nothing'} added"


def _outcome(run: StoredRun, budget: Row) -> str:
    start = f"B{with_budget(budget)[1:]},"
    closes = f"The last cargo closes on {Calendar.of(run).day(budget['last_day'])}."
    if odd := budget["budget"] % budget["step"]:
        closes += f" In crews of {budget['step']:,}, {odd:,} of the budget cannot be used."
    if not budget["late_load_days"]:
        spare = f" It takes only {budget['added']:,.0f}." * (budget["added"] < budget["budget"])
        return f"{start} everything is on time.{spare} {closes}"
    proof = (
        "which is proven the least"
        if budget["status"] == "optimal"
        else f"and no plan has fewer than {budget['lower_bound']:,.0f}"
    )
    count = budget["late_requirements"]
    return (
        f"{start} {counted(count, 'requirement')} close{'s' * (count == 1)} late, by up to "
        f"{counted(budget['most_days_late'], 'day')}. That is "
        f"{counted(budget['late_load_days'], 'load-day')}, {proof}. {closes}"
    )


def _sweep(run: StoredRun, budgets: list[Row]) -> Iterator[str]:
    first, last = budgets[0], budgets[-1]
    worst = first["late_load_days"]
    yield _outcome(run, first)
    if knee := knee_of(budgets):
        yield f"{removes(knee, first)} of the lateness."
    if last is not first or worst:
        if left := last["late_load_days"]:
            yield (
                f"With {last['budget']:,}, {counted(left, 'load-day')} remain, "
                "and within the limits on expansion more was not found to help."
            )
        else:
            yield f"With {last['budget']:,}, everything is on time."


def closed(run: StoredRun, mode: str, budgets: pd.DataFrame, most: int = 12) -> str:
    """Which nodes keep cargo from ever arriving, with at most this many named."""
    nodes = run["budget_openings"].query("mode == @mode")
    least = records(budgets)[0]["least_budget"]
    names = list(nodes["node"] if least else nodes.loc[nodes["added"].isna(), "node"])
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    unproven = (budgets["status"] == "no_plan").any()
    fate = "no way was found for all cargo to arrive" if unproven else "some cargo can never arrive"
    said = f"By {mode}, {fate}, for want of capacity at {', '.join(names[:most])}{more}"
    if least is None:
        return f"{said}. No budget was found to help: check max_expansion there."
    return f"{said}, with any budget below {counted(least, load_of(mode))} a day."
