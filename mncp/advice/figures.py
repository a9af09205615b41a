"""Advice as tables. Every figure is that of a whole solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from mncp.advice.changes import Change
from mncp.layout import NODE_MODE
from mncp.legs import build_legs
from mncp.solution import Solution
from mncp.tables import Tables

Tell = Callable[[str], None]  # says what a long search is doing
NODE_FIGURES = [*NODE_MODE, "peak_expansion", "total_expansion"]
COLUMNS = {
    "step": "int64",
    "requirement_id": "str",
    "kind": "str",
    "was": "str",
    "becomes": "str",
    "days": "int64",
    "saving": "float64",
    "objective": "float64",
    "peak_sum": "Int64",
    "shortfall": "int64",
    "start_day": "int64",
}


class Chosen(NamedTuple):
    """What the search has found."""

    changes: list[Change]  # in order
    asked: int
    lawful: int  # changes that there were to choose from
    trials: int = 0
    cut_short: bool = False


class Measured(NamedTuple):
    """The input after some of the changes, and its solution. With none, that is the base's."""

    chosen: Chosen
    tables: Tables
    solution: Solution | None = None


@dataclass(frozen=True, eq=False)
class Advice:
    """`advice` and `advice_nodes` are the warehouse's tables, and `ending` its column."""

    advice: pd.DataFrame
    advice_nodes: pd.DataFrame
    ending: str
    requirements: pd.DataFrame  # after every change
    solution: Solution  # of those


def tabulate(base: Solution, measured: Sequence[Measured]) -> Advice:
    """The list ends where the plan is best, since its last changes may prove to save nothing."""
    solutions = [step.solution or base for step in measured]
    ranks = [(shortfall(solution), solution.objective or 0) for solution in solutions]
    last = ranks.index(min(ranks))
    chosen = measured[0].chosen
    rows = []
    for step, change in enumerate(chosen.changes[:last], 1):
        old, new = solutions[step - 1].objective, solutions[step].objective
        saving = None if old is None or new is None else old - new
        what = described(measured[0].tables, change)
        rows.append({"step": step, **what, "saving": saving, **figures(solutions[step])})
    nodes = [solutions[step].node_totals.assign(step=step) for step in range(last + 1)]
    return Advice(
        advice=pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS),
        advice_nodes=pd.concat(nodes, ignore_index=True)[["step", *NODE_FIGURES]],
        ending=_ending(chosen, solutions, last),
        requirements=measured[last].tables.requirements,
        solution=solutions[last],
    )


def _ending(chosen: Chosen, solutions: Sequence[Solution], last: int) -> str:
    """Why the list ends at the step `last`."""
    if solutions[last].objective == 0:
        return "nothing_needed"
    if not chosen.lawful:
        return "no_lawful_change"
    if chosen.cut_short or any(solution._outcome.cut_short for solution in solutions[1:]):
        return "time_limit"
    return "nothing_more_helps" if last < chosen.asked else "as_many_as_asked"


def shortfall(solution: Solution) -> int:
    """The asset-days beyond the limits, which is 0 if there is a plan."""
    return solution._score.over_limit


def figures(solution: Solution) -> dict[str, Any]:
    """What the advice stores of the plan after a step."""
    return {
        "objective": solution.objective,
        "peak_sum": solution.peak_sum,
        "shortfall": shortfall(solution),
    }


def described(tables: Tables, change: Change) -> dict[str, Any]:
    """A change as the table `advice` has it, for the tables before it."""
    row = tables.requirements[tables.requirements["requirement_id"] == change.requirement_id]
    if change.kind == "slip":
        end = int(row["end_day"].item())
        was, becomes = str(end), str(end + change.days)
    elif change.kind == "port":
        was, becomes = row["port"].item(), change.name
    else:
        legs = build_legs(row, tables.distances, tables.modes, reroute=tables.reroute)
        was, becomes = " and ".join(dict.fromkeys(legs["mode"])), change.name
    named = {"requirement_id": change.requirement_id, "kind": change.kind}
    start_day = int(row["start_day"].item())
    return named | {"was": was, "becomes": becomes, "days": change.days, "start_day": start_day}


def changes_in(advice: pd.DataFrame) -> list[Change]:
    """The reverse of `described`, for a whole table."""
    rows = advice.sort_values("step")[["requirement_id", "kind", "becomes", "days"]]
    return [
        Change(name, kind, "" if kind == "slip" else becomes, int(days))
        for name, kind, becomes, days in rows.itertuples(index=False, name=None)
    ]
