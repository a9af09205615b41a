"""Advice as tables. Every figure is that of a whole solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from mncp.methods.solution import Solution
from mncp.problem.changes.tables import Tables
from mncp.problem.legs import NODE_MODE, build_legs
from mncp.questions.advice.changes import Change, revised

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

    tables: Tables  # before any change
    changes: list[Change]  # in order
    asked: int
    lawful: int  # changes that there were to choose from
    trials: int = 0
    cut_short: bool = False

    def tables_after(self, count: int) -> Tables:
        """The input with this many of the changes made."""
        return revised(self.tables, self.changes[:count])


class Measured(NamedTuple):
    """What is kept of the solution after some of the changes."""

    figures: dict[str, Any]
    nodes: pd.DataFrame  # with `NODE_FIGURES`
    cut_short: bool
    solution: Solution | None  # which only the best step need have

    @classmethod
    def of(cls, solution: Solution) -> "Measured":
        nodes = solution.node_totals[NODE_FIGURES]
        return cls(figures(solution), nodes, solution._outcome.cut_short, solution)

    @property
    def rank(self) -> tuple[int, float]:
        return self.figures["shortfall"], self.figures["objective"] or 0


@dataclass(frozen=True, eq=False)
class Advice:
    """`advice` and `advice_nodes` are the warehouse's tables, and `ending` its column."""

    advice: pd.DataFrame
    advice_nodes: pd.DataFrame
    ending: str
    requirements: pd.DataFrame  # after every change
    solution: Solution  # of those


def tabulate(base: Solution, chosen: Chosen, after: Sequence[Measured]) -> Advice:
    """The list ends where the plan is best, since its last changes may prove to save nothing."""
    measured = [Measured.of(base), *after]
    ranks = [step.rank for step in measured]
    last = ranks.index(min(ranks))
    rows = []
    for step, change in enumerate(chosen.changes[:last], 1):
        old, new = (own.figures["objective"] for own in measured[step - 1 : step + 1])
        saving = None if old is None or new is None else old - new
        what = described(chosen.tables, change)
        rows.append({"step": step, **what, "saving": saving, **measured[step].figures})
    nodes = [measured[step].nodes.assign(step=step) for step in range(last + 1)]
    solution = measured[last].solution
    assert solution is not None
    return Advice(
        advice=pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS),
        advice_nodes=pd.concat(nodes, ignore_index=True)[["step", *NODE_FIGURES]],
        ending=_ending(chosen, measured, last),
        requirements=chosen.tables_after(last).requirements,
        solution=solution,
    )


def _ending(chosen: Chosen, measured: Sequence[Measured], last: int) -> str:
    """Why the list ends at the step `last`."""
    if measured[last].figures["objective"] == 0:
        return "nothing_needed"
    if not chosen.lawful:
        return "no_lawful_change"
    if chosen.cut_short or any(step.cut_short for step in measured[1:]):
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
