"""Each block of the Pyomo model, alone on the core, against an answer worked by hand."""

import numpy as np
import pyomo.environ as pyo
import pytest

import mncp
from mncp.methods.mip import blocks
from mncp.methods.mip.loads import Core
from mncp.methods.mip.matrices import loaded
from mncp.methods.mip.program import matrices_of
from tests.support import trucks

SEVEN_LOADS = [("A", "P", "D", 7, 0, 3)]  # which may leave on days 0, 1 and 2


def core_of(problem, *added):
    core = Core(problem.network, problem._days)
    for block in added:
        block(core)
    return core


def least(core, goal):
    """The least that the goal can be, or None if the model has no solution."""
    core.model.del_component("goal")
    core.model.goal = pyo.Objective(expr=goal)
    solver = loaded(matrices_of(core.model)[0])
    solver.run()
    return round(solver.getObjectiveValue(), 6) if solver.getSolution().value_valid else None


def test_the_core_sends_every_load_within_its_window():
    core = core_of(trucks(SEVEN_LOADS))
    loads = core.model.loads
    assert list(loads) == [(0, 0), (0, 1), (0, 2)]
    assert least(core, pyo.quicksum(loads.values())) == 7
    assert least(core, -pyo.quicksum(loads.values())) == -7
    # Node 0 is the destination, which a load reaches a day after it leaves.
    assert least(core, loads[0, 0] - core.throughput(0, 1) + loads[0, 1]) == 0


def test_expansion_covers_what_is_above_capacity():
    core = core_of(trucks(SEVEN_LOADS, [("P", 2), ("D", 1)]), blocks.add_expansion)
    assert least(core, core.model.total_expansion) == (7 - 3 * 2) + (7 - 3 * 1)


@pytest.mark.parametrize(("limit", "fewest_on_day_0"), [(1, 1), (2, 0), (0, None)])
def test_limits_cap_each_days_expansion(limit, fewest_on_day_0):
    core = core_of(trucks(SEVEN_LOADS, [("P", 2, limit)]), blocks.add_expansion, blocks.add_limits)
    assert least(core, core.model.loads[0, 0]) == fewest_on_day_0


def test_a_peak_is_its_nodes_highest_expansion():
    core = core_of(trucks(SEVEN_LOADS, [("P", 2)]), blocks.add_expansion, blocks.add_peaks)
    assert least(core, core.model.peak_sum) == (3 - 2) + 3


def test_least_peaks_raise_the_peaks():
    core = core_of(trucks(SEVEN_LOADS), blocks.add_expansion, blocks.add_peaks)
    blocks.add_least_peaks(core, np.array([5, 0]))
    assert least(core, core.model.peak_sum) == 5 + 3


def test_lateness_costs_each_load_its_days_late():
    problem = trucks(SEVEN_LOADS, [("P", 1, 0)], max_late_days=4, late_cost=0.5)
    core = core_of(problem, blocks.add_expansion, blocks.add_limits, blocks.add_lateness)
    assert least(core, core.model.lateness_cost) == 0.5 * (1 + 2 + 3 + 4)


@pytest.mark.parametrize("method", ["leveling", "mip"])
@pytest.mark.parametrize(("weights", "late"), [([9, 1], "B"), ([1, 9], "A")])
def test_the_leg_whose_day_costs_less_is_the_one_that_waits(method, weights, late):
    moves = [("A", "P", "D", 1, 0, 1), ("B", "P", "D", 1, 0, 1)]
    problem = trucks(moves, [("P", 1, 0), ("D", 9)], max_late_days=1, late_cost=2)
    weighted = problem.with_legs(problem.legs.assign(late_weight=weights))
    solution = mncp.solve(weighted, method, warm_start=False)
    assert list(solution.shipments.query("days_late > 0")["requirement_id"]) == [late]
    assert (solution.objective, solution.lower_bound) == (2, 2)
