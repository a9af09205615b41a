import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import mncp
from mncp.generate import large_problem, problem_of
from mncp.questions.budgets.bound import proven_bound
from mncp.questions.budgets.crew_bound import crew_bound
from mncp.questions.budgets.transportation import day_prices
from tests.mncp.oracles import least_lateness
from tests.mncp.test_budgets import answer_of
from tests.support import trucks


def stored(problem, found, **changed):
    """The only budget's mode, and its answer as `verify` reads it from the tables."""
    return answer_of(problem, found, found.budgets.iloc[0].to_dict() | changed)


def test_the_days_prices_prove_the_least_cost():
    rng = np.random.default_rng(0)
    for _ in range(200):
        loads, room = rng.integers(1, 5, 6), np.append(rng.integers(0, 4, 9), 24)
        cost = rng.integers(0, 12, (6, 10)) / 4
        cost[:, :-1][rng.random((6, 9)) < 0.3] = np.inf
        price = day_prices(cost, loads, room)
        by_load = cost.repeat(loads, axis=0).repeat(room, axis=1)
        assert price.min() >= 0
        least = by_load[linear_sum_assignment(by_load)].sum()
        assert loads @ (cost + price).min(axis=1) - price @ room == least


def test_loads_that_find_no_room_leave_finite_prices():
    cost = np.array([[0.0, 1.0], [np.inf, np.inf]])
    assert day_prices(cost, np.array([5, 1]), np.array([1, 1])).tolist() == [1, 0]


@pytest.mark.slow
def test_it_is_never_above_the_optimum_and_often_above_the_plain_bound():
    gains = []
    for seed in range(30):
        rng = random.Random(seed)
        moves, step = [], rng.choice([1, 1, 2])
        for number in range(6):
            start = rng.randint(0, 3)
            lane = rng.choice("AB"), rng.choice("CDE") if number else "F"
            moves.append((f"R{number}", *lane, rng.randint(3, 9), start, start + rng.randint(1, 3)))
        moves.append(("R6", "F", "C", 2, 1, 3))  # so F is a port too
        capacities = [(node, rng.choice([2, 5]), None) for node in "ABF"]
        capacities += [(node, 1, rng.choice([None, None, 1])) for node in "CDE"]
        capacities.append(("C", 0, rng.choice([None, 0]), 2, 4))
        problem, budget = trucks(moves, capacities), rng.randint(1, 5)
        mode, answer = stored(problem, mncp.budget(problem, {"road": budget}, step=step))
        least, optimum = answer.opening.least, least_lateness(moves, capacities, budget, step)
        plain = proven_bound(mode.network, answer.price, least, budget, step)
        own = crew_bound(mode.network, answer.price, least, answer.added, budget, step)
        assert plain <= own <= optimum
        gains.append(own > plain)
        # It is sound with any prices and additions, as an altered warehouse might have them.
        noise = np.random.default_rng(seed).uniform(0.7, 1.3, answer.price.shape)
        other = answer.price * noise, least, answer.added[::-1] - 1
        assert crew_bound(mode.network, *other, budget, step) <= optimum
    assert sum(gains) >= 5


@pytest.mark.slow
def test_with_no_capacity_it_is_stored_and_worked_out_again():
    problem = problem_of(large_problem(capacity=0))
    problem = problem.with_legs(problem.legs.query("mode == 'road'"))
    found = mncp.budget(problem, {"road": 532})
    [(late, bound)] = found.budgets[["late_load_days", "lower_bound"]].to_numpy()
    assert 92_800 < bound < late < 1.02 * bound  # HiGHS's linear relaxation is below 92,800
    assert stored(problem, found)[1].bound == bound
    assert stored(problem, found, lower_bound=late)[1].bound == bound
    # As an earlier release stored it.
    plain = stored(problem, found, lower_bound=0)[1].bound
    assert stored(problem, found, lower_bound=plain)[1].bound == plain < 92_800
