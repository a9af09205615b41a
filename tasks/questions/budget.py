"""`mncp budget`: where the capacity that can be had should go, and how late the cargo then is."""

from typing import Annotated, Any

from pydantic import Field

from mncp import Solution
from mncp.problem.guards import unknown
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question
from tasks.solve import options_of

Amount = Annotated[int, Field(ge=0, le=10**9)]


class Budget(Question):
    add: dict[str, list[Amount]] = Field(default={})  # by mode. With none, each is swept
    step: Annotated[Amount, Field(ge=1)] = 1

    tables = ("budgets", "budget_nodes", "budget_shipments", "budget_prices", "budget_openings")

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        assert accepted.problem is not None
        modes = set(accepted.problem.nodes["mode"])
        return [unknown("mode", mode, modes) for mode in self.add if mode not in modes]

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        from mncp.questions.budgets.asking import budget_problems  # numba is slow to import

        options = options_of(settings.solve)
        return [
            Piece("spend budget", f"{problem.mode} {problem.budget}", problem.solve)
            for problem in budget_problems(base.problem, self.add, self.step, options)
        ]

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        from mncp.questions.budgets.tables import tabulate  # numba is slow to import

        found = tabulate(base.problem, results)
        return Answer(found.tables(), found.schedules())
