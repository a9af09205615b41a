"""`mncp resources`: how many teams and vehicles it takes, and where the teams go."""

from typing import Any

import pandas as pd

from mncp import InputError, Solution
from mncp.problem.resources import Resources, checked_roster, placed_roster
from schemas.settings import Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question, Solved
from tasks.solve import options_of


class TeamsAndFleet(Question):
    """It is told only the roster, and the settings under `[teams]` and `[fleet]`."""

    tables = ("resource_totals", "resource_fleets", "resource_shipments", "team_stays")
    reads = ("roster",)

    def faults_in(self, accepted: Accepted, settings: Settings) -> list[str]:
        from mncp.questions.teams.asking import named_problems  # numba is slow to import

        assert accepted.problem is not None
        given, modes = given_resources(accepted, settings), accepted.editable(settings).modes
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
        by_mode = asking.named_problems(base.problem, given_resources(accepted, settings), modes)
        pieces = [
            Piece("plan teams and fleet", problem.named.mode.name, problem.solve)
            for problem in asking.resource_problems(by_mode, base, options_of(settings.solve))
        ]
        return [Solved(modes), *pieces] if pieces else []

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        from mncp.questions.teams.tables import tabulate  # numba is slow to import

        modes, *plans = results
        found = tabulate(base.problem, plans, modes)
        tables, given = found.tables(), plans[0].named.resources
        if given.earlier:
            tables["earlier_stays"] = given.earlier.stays.drop(columns=["team", "travel_days"])
            tables["team_postings"] = placed_roster(given.postings, given.places)
        return Answer(tables, [found.schedule])


def given_resources(accepted: Accepted, settings: Settings) -> Resources:
    """Those of an input, with any teams where its baseline has put them."""
    assert accepted.problem is not None
    given = resources_in(settings, accepted.tables.get("roster"), accepted.places)
    has_teams = accepted.earlier is not None and len(accepted.earlier.stays)
    return given.following(accepted.earlier, accepted.problem.as_of) if has_teams else given


def resources_in(
    settings: Settings, roster: pd.DataFrame | None, places: pd.DataFrame
) -> Resources:
    """The teams and the vehicles that the settings and the roster give."""

    def by_mode(key: str) -> dict[str, Any]:
        values = {mode: getattr(own, key) for mode, own in settings.teams.items()}
        return {mode: value for mode, value in values.items() if value is not None}

    return Resources(
        rate=by_mode("rate"),
        move_days=by_mode("move_days"),
        teams=by_mode("count"),
        fleet=settings.fleet,
        miles_per_day=by_mode("miles_per_day"),
        min_stay=by_mode("min_stay"),
        places=places,
        roster=checked_roster(roster),
    )
