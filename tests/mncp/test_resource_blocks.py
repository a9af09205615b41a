"""The blocks of teams and fleets, each on the core, against an answer worked by hand."""

import numpy as np
import pytest

from mncp.methods.mip.blocks import add_lateness
from mncp.methods.mip.loads import Core
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Mode
from mncp.problem.resources import Teams, Vehicles
from mncp.questions.teams import blocks
from mncp.questions.teams.covers import covers_of
from tests.mncp.test_blocks import SEVEN_LOADS, least
from tests.support import trucks

DAYS = 9


def core_of(moves, capacities=(), days_late=0):
    open_network = Mode.of(trucks(moves, capacities), "road").network
    network = open_network.until(open_network.due + days_late, 1.0, least_days=DAYS)
    return Core(network, np.tile(np.arange(DAYS), network.node_count))


def vehicles(trip_days, still_away=0, most=NO_LIMIT):
    one = np.ones(1, np.int64)
    return Vehicles(0 * one, trip_days * one, np.array([[still_away]]), one, most * one, NO_LIMIT)


def test_ceilings_cap_each_days_throughput():
    core = core_of(SEVEN_LOADS, [("P", 2, 1)])
    blocks.add_ceilings(core)
    assert least(core, core.model.loads[0, 0]) == 7 - 2 * 3


@pytest.mark.parametrize(("move_days", "count"), [(2, 2), (3, 4)])
def test_a_team_that_moves_is_lost_for_its_move_days(move_days, count):
    core = core_of([("A", "P", "D", 4, 0, 1), ("B", "Q", "D", 4, 3, 4)], [("D", 9)])
    blocks.add_teams(core, Teams(2, move_days))
    assert least(core, core.model.team_count) == count
    assert least(core, core.model.stays) == 4


def test_covers_tell_the_relaxation_that_teams_are_whole():
    def relaxed(with_covers):
        core = core_of(SEVEN_LOADS, [("D", 9)])
        blocks.add_teams(core, Teams(10))
        if with_covers:
            blocks.add_covers(core, 10, covers_of(core.network))
        for variable in (
            *core.model.teams.values(),
            core.model.team_count,
            *core.model.loads.values(),
        ):
            variable.domain = core.model.leaving[0, 0].domain
        return least(core, core.model.team_count)

    assert relaxed(with_covers=False) == pytest.approx(0.7 / 3, abs=1e-5)
    assert relaxed(with_covers=True) > 0.33


@pytest.mark.parametrize(("trip_days", "still_away", "fleet"), [(2, 0, 4), (3, 0, 7), (2, 6, 7)])
def test_the_fleet_covers_all_that_are_away(trip_days, still_away, fleet):
    core = core_of(SEVEN_LOADS)
    blocks.add_fleet(core, vehicles(trip_days, still_away))
    assert least(core, core.model.fleet_size) == fleet


def test_the_cap_counts_the_days_beyond_it():
    core = core_of(SEVEN_LOADS, days_late=4)
    blocks.add_fleet(core, vehicles(1, most=1))
    add_lateness(core)
    blocks.add_cap(core, np.array([4]))
    assert least(core, core.model.lateness_cost) == 1 + 2 + 3 + 4
    assert least(core, core.model.beyond_cap) == 1 + 2
