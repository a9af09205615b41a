"""`mncp resources`: how many teams and vehicles it takes, and where the teams go."""

from typing import Any

from mncp import InputError, Solution
from mncp.resourcing.means import Means
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question
from tasks.solve import options_of


class Resources(Question):
    """All that it is told is in the settings, under `[teams]` and `[fleet]`."""

    tables = ("resource_totals", "resource_fleets", "resource_shipments", "team_stays")

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        from mncp.resourcing.asking import hauls_of  # numba is slow to import

        assert accepted.problem is not None
        means, modes = means_of(settings), accepted.editable(settings).modes
        if faults := list(means.faults(modes)):
            return faults
        try:
            hauls_of(accepted.problem, means, modes)
        except InputError as error:
            return [str(error)]
        return []

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        from mncp.resourcing.asking import hauls_of, resource_problems  # numba is slow to import

        if faults := self.faults_in(accepted, settings):  # a briefing goes on without this question
            raise InputError(" ".join(faults))
        hauls = hauls_of(base.problem, means_of(settings), accepted.editable(settings).modes)
        return [
            Piece("plan teams and fleet", problem.named.mode.name, problem.solve)
            for problem in resource_problems(hauls, base, options_of(settings.solve))
        ]

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        from mncp.resourcing.tables import tabulate  # numba is slow to import

        return Answer(tabulate(results).tables())


def means_of(settings: Settings) -> Means:
    """The teams and the vehicles that the settings give."""
    teams = settings.teams.items()
    return Means(
        rate={mode: own.rate for mode, own in teams if own.rate is not None},
        move_days={mode: own.move_days for mode, own in teams},
        teams={mode: own.count for mode, own in teams if own.count is not None},
        fleet=settings.fleet,
    )
