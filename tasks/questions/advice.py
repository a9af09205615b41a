"""`mncp advise`: the few changes to the plan that save the most capacity."""

from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import Field

from mncp import Solution
from mncp.problem.legs import NODE_MODE
from mncp.problem.problem import Problem
from mncp.questions.advice.asking import MOST_CHANGES, MOST_SLIP_DAYS, rules_of, steps_of
from mncp.questions.advice.changes import AllowedChanges, is_fixed
from mncp.questions.advice.figures import figures, tabulate
from mncp.support.lookup import positions
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question, Solved
from tasks.solve import options_of
from tasks.step import tell_progress
from warehouse.runs import StoredRun


class Advise(Question):
    changes: int = Field(default=10, ge=1, le=MOST_CHANGES)
    max_slip_days: int = Field(default=3, ge=0, le=MOST_SLIP_DAYS)
    switch_modes: bool = False

    tables = ("advice", "advice_searches", "advice_nodes", "advice_shipments", "advice_capacities")
    reads = ("alternates",)
    stores_base = True

    def rules(self, accepted: Accepted) -> AllowedChanges:
        """What may be changed."""
        return rules_of(self.max_slip_days, accepted.tables.get("alternates"), self.switch_modes)

    def pieces(
        self, accepted: Accepted, base: Solution, settings: Settings
    ) -> list[Piece | Solved]:
        options = options_of(settings.solve)
        tables = accepted.editable(settings)
        rules = self.rules(accepted)
        steps = steps_of(base, tables, rules, self.changes, options, tell_progress.get())
        return [
            Solved((steps.chosen, steps.measured)),
            *(Piece("solve with changes", f"step {s.number}", s.measure) for s in steps.waiting),
        ]

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        (chosen, measured), *others = results
        found = tabulate(base, chosen, measured + others)
        search = {
            "ending": found.ending,
            "lawful": chosen.lawful,
            "trials": chosen.trials,
            "fixed": is_fixed(found.requirements).sum(),
            **figures(base),
        }
        searches = pd.DataFrame([search]).astype({"objective": float, "peak_sum": "Int64"})
        schedule = replace(found.solution.schedule, name=self.name)
        # With no change the plan is the base's, which is stored already.
        shipments = schedule.rows[:0] if found.advice.empty else schedule.rows
        tables = {
            "advice": found.advice,
            "advice_searches": searches,
            "advice_nodes": found.advice_nodes,
            "advice_shipments": shipments,
            "advice_capacities": new_capacities(base.problem, schedule.problem),
        }
        schedules = [schedule] if len(shipments) else []
        return Answer(tables, schedules, revised_input=chosen.tables_after(len(found.advice)))


def new_capacities(base: Problem, revised: Problem) -> pd.DataFrame:
    """Those of the nodes that only the advice uses, which the run's own tables leave out."""
    nodes = revised.nodes[NODE_MODE]
    return revised.capacities.merge(nodes[positions(base.nodes[NODE_MODE], nodes) < 0])


def figures_by_step(run: StoredRun) -> pd.DataFrame:
    """A stored run's figures after each step of its advice, from step 0."""
    rows = pd.concat([run["advice_searches"].assign(step=0), run["advice"]], ignore_index=True)
    rows = rows[["step", "objective", "peak_sum", "shortfall"]].astype(float)
    return rows.astype({"step": int}).sort_values("step")
