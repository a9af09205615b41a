"""`mncp budget`: where the capacity that can be had should go, and how late the cargo then is."""

from collections.abc import Iterator
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from mncp import Solution
from mncp.guards import unknown
from mncp.options import Options
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions import Piece, Question
from tasks.report import budgets as report
from tasks.report.summary.parts import Section
from tasks.verify.differences import differences
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records

Amount = Annotated[int, Field(ge=0, le=10**9)]
KEY = ["mode", "budget"]
DETAILS = {
    "budget_nodes": [*KEY, "node"],
    "budget_shipments": [*KEY, "requirement_id", "asset", "depart_day"],
    "budget_prices": [*KEY, "node", "day"],
}


class Budget(Question):
    add: dict[str, list[Amount]] = Field(default={})  # by mode. With none, each is swept
    step: Annotated[Amount, Field(ge=1)] = 1

    name = "budget"
    title = "What a budget buys"
    piece_step = "spend budget"
    main_table = "budgets"
    needs_plan = False

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        assert accepted.problem is not None
        modes = set(accepted.problem.nodes["mode"])
        return [unknown("mode", mode, modes) for mode in self.add if mode not in modes]

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        from mncp.budgets.asking import asks_of  # numba is slow to import

        options = Options.checked(
            settings.solve.time_limit, settings.solve.gap, settings.solve.seed
        )
        asks = asks_of(base.problem, self.add, self.step, options)
        return [Piece(f"{ask.mode.name} {ask.budget}", ask.spend) for ask in asks]

    def tables(self, base: Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        from mncp.budgets.tables import tabulate

        return tabulate(base.problem, results).tables()

    @classmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        from mncp.budgets.audit import faults_of, spent_of
        from mncp.budgets.network import Mode
        from mncp.budgets.opening import opening_of
        from mncp.budgets.tables import tabulate

        problem, answers, faults = stored_problem(run), [], []
        for name, rows in run["budgets"].groupby("mode"):
            mode = Mode.of(problem, str(name))
            opening = opening_of(mode.network, int(rows["step"].iloc[0]))
            for row in records(rows.sort_values("budget")):
                own = (report.rows_of(run, table, row) for table in DETAILS)
                answers.append(spent := spent_of(mode, opening, row, *own))
                faults += [f"budget {name} {spent.budget}: {f}" for f in faults_of(mode, spent)]
        yield from faults
        if not faults:
            expected = tabulate(problem, answers).tables()
            for table, keys in (DETAILS | {"budgets": KEY, "budget_openings": []}).items():
                yield from differences(table, run[table], expected[table], keys)

    @classmethod
    def ending(cls, run: StoredRun) -> str:
        return "infeasible" if run["budgets"]["late_load_days"].isna().any() else "succeeded"

    @classmethod
    def section(cls, run: StoredRun) -> Section:
        return report.fill(Section(cls.name, cls.title), run, swept=not cls.asked_in(run).add)
