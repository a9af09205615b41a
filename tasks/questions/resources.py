"""`mncp resources`: how many teams and vehicles it takes, and where the teams go."""

from typing import Any

from mncp import InputError, Solution
from mncp.problem.resources import Resources
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question, Solved
from tasks.solve import options_of


class TeamsAndFleet(Question):
    """All that it is told is in the settings, under `[teams]` and `[fleet]`."""

    tables = ("resource_totals", "resource_fleets", "resource_shipments", "team_stays")

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        from mncp.questions.teams.asking import named_problems  # numba is slow to import

        assert accepted.problem is not None
        given, modes = resources_in(settings), accepted.editable(settings).modes
        if faults := list(given.faults(modes)):
            return faults
        try:
            named_problems(accepted.problem, given, modes)
        except InputError as error:
            return [str(error)]
        return []

    def pieces(
        self, accepted: Accepted, base: Solution, settings: Settings
    ) -> list[Piece | Solved]:
        from mncp.questions.teams import asking  # numba is slow to import

        if faults := self.faults_in(accepted, settings):  # a briefing goes on without this question
            raise InputError(" ".join(faults))
        modes = accepted.editable(settings).modes
        by_mode = asking.named_problems(base.problem, resources_in(settings), modes)
        pieces = [
            Piece("plan teams and fleet", problem.named.mode.name, problem.solve)
            for problem in asking.resource_problems(by_mode, base, options_of(settings.solve))
        ]
        return [Solved(modes), *pieces] if pieces else []

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        from mncp.questions.teams.tables import tabulate  # numba is slow to import

        modes, *plans = results
        found = tabulate(base.problem, plans, modes)
        return Answer(found.tables(), [found.schedule])


def resources_in(settings: Settings) -> Resources:
    """The teams and the vehicles that the settings give."""
    teams = settings.teams.items()
    return Resources(
        rate={mode: own.rate for mode, own in teams if own.rate is not None},
        move_days={mode: own.move_days for mode, own in teams},
        teams={mode: own.count for mode, own in teams if own.count is not None},
        fleet=settings.fleet,
    )
