"""A run's budgets in sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.report.figures import by_mode
from tasks.report.priorities import is_weighted
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import counted, figure, load_of, some_of
from warehouse.runs import StoredRun, records

OUT_OF_TIME = "The time ran out for some budgets, so they may do better than is shown."
Row = dict[str, Any]  # of the table `budgets`


def sentences(run: StoredRun, swept: bool) -> Iterator[str]:
    """For each mode: what each named budget buys, or the story of its sweep."""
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
    worst = _lateness(budgets[0])
    return next((budget for budget in budgets[1:-1] if _lateness(budget) <= worst / 4), None)


def _lateness(budget: Row) -> float:
    """What was made least. An earlier release had no weights."""
    return float(budget.get("weighted_lateness") or budget["late_load_days"])


def kept_throughout(run: StoredRun) -> dict[str, int]:
    """By mode, the least that a sweep found to be enough, if each node keeps its share."""
    if run["budgets"].empty or run.questions()["budget"]["add"]:
        return {}
    on_time = run["budgets"][run["budgets"]["late_load_days"].fillna(1) == 0]
    least = {mode: int(rows["added"].min()) for mode, rows in by_mode(run, on_time)}
    # The peaks of a plan that is on time are enough too, and on rare occasions they are less.
    best = run.row["best_method"]
    if best and not run.of_method("solutions", best)["late_load_days"].any():
        peaks = run.of_method("mode_totals", best).set_index("mode")["peak_sum"]
        least = {mode: min(amount, int(peaks[mode])) for mode, amount in least.items()}
    return least


def with_budget(budget: Row) -> str:
    """Such as `by road with nothing added`."""
    return f"by {budget['mode']} with {_addition(budget)} added"


def _addition(budget: Row) -> str:
    amount = budget["budget"]
    return f"{counted(amount, load_of(budget['mode']))} a day" if amount else "nothing"


def _removes(budget: Row, first: Row) -> str:
    per_cent = 100 * (_lateness(first) - _lateness(budget)) // (_lateness(first) or 1)
    amount = counted(budget["budget"], load_of(budget["mode"]))
    return f"{amount} a day would remove {per_cent:.0f}%"


def _outcome(run: StoredRun, budget: Row) -> str:
    start = f"By {budget['mode']} with {_addition(budget)} added,"
    closes = f"The last cargo closes on {Calendar.of(run).day(budget['last_day'])}."
    if odd := budget["budget"] % budget["step"]:
        closes += f" In crews of {budget['step']:,}, {odd:,} of the budget cannot be used."
    if not budget["late_load_days"]:
        if budget["added"] < budget["budget"]:
            closes = f"It takes only {budget['added']:,.0f}. {closes}"
        return f"{start} everything is on time. {closes}"
    proof = (
        "which is proven the least"
        if budget["status"] == "optimal"
        else f"and no plan has fewer than {budget['lower_bound']:,.0f}"
    )
    if is_weighted(run):
        proof = f"or {figure(budget['weighted_lateness'])} with the priorities' weights, {proof}"
    count = budget["late_requirements"]
    verb = "closes" if count == 1 else "close"
    return (
        f"{start} {counted(count, 'requirement')} {verb} late, by up to "
        f"{counted(budget['most_days_late'], 'day')}. That is "
        f"{counted(budget['late_load_days'], 'load-day')}, {proof}. {closes}"
    )


def _sweep(run: StoredRun, budgets: list[Row]) -> Iterator[str]:
    first, last = budgets[0], budgets[-1]
    worst = first["late_load_days"]
    yield _outcome(run, first)
    if knee := knee_of(budgets):
        yield f"{_removes(knee, first)} of the lateness."
    if last is not first or worst:
        if left := last["late_load_days"]:
            yield (
                f"With {last['budget']:,}, {counted(left, 'load-day')} remain, "
                "and within the limits on expansion more was not found to help."
            )
        else:
            yield f"With {last['budget']:,}, everything is on time."
            yield from _beside_the_peaks(run, last["mode"])


def _beside_the_peaks(run: StoredRun, mode: str) -> Iterator[str]:
    totals = run.of_method("mode_totals", run.row["best_method"]).set_index("mode")
    if mode in totals.index:
        yield (
            f"That is the least found, kept throughout. The need above has peaks of "
            f"{totals['peak_sum'][mode]:,}, because it also keeps the days of expansion few."
        )


def closed(run: StoredRun, mode: str, budgets: pd.DataFrame, most: int = 12) -> str:
    """Which nodes keep cargo from ever arriving, with at most this many named."""
    nodes = run["budget_openings"].query("mode == @mode")
    least = records(budgets)[0]["least_budget"]
    names = list(nodes["node"] if least else nodes.loc[nodes["added"].isna(), "node"])
    unproven = (budgets["status"] == "no_plan").any()
    fate = "no way was found for all cargo to arrive" if unproven else "some cargo can never arrive"
    said = f"By {mode}, {fate}, for want of capacity at {some_of(names, most)}"
    if least is None:
        return f"{said}. No budget was found to help: check max_expansion there."
    return f"{said}, with any budget below {counted(least, load_of(mode))} a day."
