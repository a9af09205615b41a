"""`mncp advise`: the few changes to the plan that save the most capacity."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from pydantic import Field

from mncp import Solution
from mncp.advice.asking import MOST_CHANGES, MOST_SLIP_DAYS, rules_of, steps_of
from mncp.advice.changes import Rules, is_fixed, lawful_changes, revised
from mncp.advice.figures import NODE_FIGURES, changes_in, described, figures, tabulate
from mncp.audit import plan_faults, plan_of
from mncp.options import Options
from mncp.outcome import Outcome
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions import Piece, Question
from tasks.report import advice as report
from tasks.report.summary.parts import Section
from tasks.step import tell_progress
from tasks.store.settings import stored_settings
from tasks.verify.differences import MOST_FAULTS, differences
from warehouse.runs import StoredRun


class Advise(Question):
    changes: int = Field(default=10, ge=1, le=MOST_CHANGES)
    max_slip_days: int = Field(default=3, ge=0, le=MOST_SLIP_DAYS)
    switch_modes: bool = False

    name = "advice"
    title = "The changes that save most"
    piece_step = "solve with changes"
    main_table = "advice"
    needs_plan = False
    keeps_base = True
    reads = ("alternates",)

    def rules(self, accepted: Accepted) -> Rules:
        return rules_of(self.max_slip_days, accepted.tables.get("alternates"), self.switch_modes)

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        solve, tables = settings.solve, accepted.editable(settings)
        options = Options.checked(solve.time_limit, solve.gap, solve.seed)
        steps = steps_of(
            base, tables, self.rules(accepted), self.changes, options, tell_progress.get()
        )
        return [Piece(f"step {step.number}", step.measure) for step in steps]

    def tables(self, base: Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        found, chosen = tabulate(base, results), results[0].chosen
        search: dict[str, Any] = {
            "ending": found.ending,
            "lawful": chosen.lawful,
            "trials": chosen.trials,
        }
        search["fixed"] = is_fixed(found.requirements).sum()
        return {
            "advice": found.advice,
            "advice_searches": pd.DataFrame([search | figures(base)]).astype(
                {"objective": float, "peak_sum": "Int64"}
            ),
            "advice_nodes": found.advice_nodes,
            "advice_shipments": found.solution.shipments[: None if len(found.advice) else 0],
        }

    @classmethod
    def answered_in(cls, run: StoredRun) -> bool:
        return len(run["advice_searches"]) > 0

    @classmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        steps = report.steps(run)
        expected = steps[["step"]].assign(saving=-steps["objective"].diff())[1:]
        yield from differences("advice", run["advice"], expected, ["step"])
        sums = (
            run["advice_nodes"]
            .groupby("step", as_index=False)
            .agg(peak_sum=("peak_expansion", "sum"))
        )
        yield from differences("advice", steps.dropna(subset="objective"), sums, ["step"])

    @classmethod
    def faults_against(cls, run: StoredRun, accepted: Accepted) -> Iterator[str]:
        asked = cls.asked_in(run)
        tables, rules = accepted.editable(stored_settings(run)), asked.rules(accepted)
        changes = changes_in(run["advice"])
        names = [change.requirement_id for change in changes]
        if len(set(names)) < len(names) or len(names) > asked.changes:
            yield "advice: it changes a requirement twice, or more than were asked for"
            return
        lawful = set(lawful_changes(tables, rules, names))
        lawful |= {c._replace(days=d) for c in lawful if c.kind == "slip" for d in range(1, c.days)}
        for step, change in enumerate(changes, 1):
            if change not in lawful:
                yield f"advice, step {step}: that change to {change.requirement_id} is not lawful"
                return
        if not changes or accepted.problem is None:
            return
        rows = pd.DataFrame([described(tables, change) for change in changes])
        yield from differences("advice", run["advice"], rows, ["requirement_id"])
        last = run["advice"].nlargest(1, "step")
        if last["objective"].notna().item():
            problem, shipments = (
                revised(tables, changes).problem_like(accepted.problem),
                run["advice_shipments"],
            )
            if faults := plan_faults(problem, shipments):
                yield from (f"advice_shipments: {fault}" for fault in faults[:MOST_FAULTS])
                return
            final = Solution(problem, cls.needs, 0, Outcome(plan_of(problem, shipments)))
            expected = pd.DataFrame([figures(final)]).astype(float).assign(step=len(changes))
            yield from differences("advice", last, expected, ["step"])
            nodes = run["advice_nodes"][run["advice_nodes"]["step"] == len(changes)]
            yield from differences("advice_nodes", nodes, final.node_totals[NODE_FIGURES])

    @classmethod
    def ending(cls, run: StoredRun) -> str:
        return "infeasible" if report.steps(run)["shortfall"].iloc[-1] else "succeeded"

    @classmethod
    def section(cls, run: StoredRun) -> Section:
        return report.fill(Section(cls.name, cls.title), run)
