import random

import pytest

import mncp
from mncp.generate import large_problem, problem_of
from mncp.problem.open_network import Mode
from mncp.questions.budgets import method
from mncp.questions.budgets.opening import opening_of
from mncp.questions.budgets.stored import plan_from_tables
from mncp.schedule.audit import faults_of
from tests.mncp.oracles import least_lateness
from tests.support import THEATER, frames, trucks

BY_HAND = [("A", "P", "D", 10, 1, 3)], [("P", 2), ("D", 99)]


def drawn(seed):
    rng, moves, capacities = random.Random(seed), [], []
    for number in range(5):
        start = rng.randint(-2, 4)
        lane = rng.sample("ABCD", 2)
        moves.append((f"R{number}", *lane, rng.randint(1, 9), start, start + rng.randint(1, 3)))
    for node in "ABCD":
        capacities.append((node, rng.choice([0, 1, 1, 2, 3]), rng.choice([None, None, 0, 1, 3])))
        if rng.random() < 0.5:
            first = rng.randint(-2, 4)
            dated = rng.choice([0, 4]), rng.choice([None, 0]), first, first + rng.randint(0, 5)
            capacities.append((node, *dated))
    return moves, capacities, rng.choice([1, 1, 2, 3])


def answer_of(problem, found, row):
    mode, name = Mode.of(problem, row["mode"]), f"budget {row['mode']}={row['budget']}"
    schedule = next((own for own in found.schedules() if own.name == name), None)
    opening, prices = opening_of(mode.network, row["step"]), found.budget_prices
    assert faults_of(schedule) == [] if schedule else not opening.is_met_by(row["budget"])
    prices = prices[(prices["mode"] == row["mode"]) & (prices["budget"] == row["budget"])]
    return mode, plan_from_tables(mode, opening, row, schedule, prices)


def audited(problem, found):
    """Each budget's row, once its schedule and its bound have been checked from the tables."""
    for row in found.budgets.astype(object).where(found.budgets.notna(), None).to_dict("records"):
        _, answer = answer_of(problem, found, row)
        assert answer.bound == (row["lower_bound"] or 0)
        yield row


def test_the_case_worked_by_hand():
    swept = mncp.budget(trucks(*BY_HAND))
    assert swept.budgets[
        ["budget", "late_load_days", "lower_bound", "last_day"]
    ].to_numpy().tolist() == [
        [0, 12, 12, 6],
        [1, 5, 5, 5],
        [2, 2, 2, 4],
        [3, 0, 0, 3],
    ]
    assert swept.budget_nodes.query("added > 0")["node"].tolist() == ["P"] * 3


def test_a_budget_that_is_more_than_enough_is_not_all_spent():
    found = mncp.budget(trucks(*BY_HAND), {"road": 50}, step=2).budgets
    assert found[["added", "late_load_days"]].to_numpy().tolist() == [[4, 0]]


@pytest.mark.slow
def test_the_bound_and_the_plan_lie_either_side_of_the_optimum_and_lateness_never_rises():
    seen, exact = set(), []
    for seed in range(24):
        moves, capacities, step = drawn(seed)
        problem, before = trucks(moves, capacities), float("inf")
        for budget in (0, 2, 3, 7):
            [row] = audited(problem, mncp.budget(problem, {"road": budget}, step=step))
            optimum = least_lateness(moves, capacities, budget, step)
            seen.add(row["status"])
            if row["late_load_days"] is None:
                assert optimum is None or row["status"] == "no_plan"
                assert before == float("inf")
            else:
                assert row["lower_bound"] <= optimum <= row["late_load_days"] <= before
                before = row["late_load_days"]
                exact.append(before == optimum)
    assert seen >= {"optimal", "feasible", "infeasible"}
    assert sum(exact) >= 0.95 * len(exact)


def test_a_sweep_ends_where_no_more_can_be_gained():
    for seed in range(40, 52):
        moves, capacities, step = drawn(seed)
        problem = trucks(moves, capacities)
        *_, last = audited(problem, mncp.budget(problem, step=step))
        assert last["late_load_days"] == least_lateness(moves, capacities, 999, step)


def test_nodes_with_no_capacity_are_named_and_a_sweep_starts_by_opening_them():
    problem = trucks([("A", "P", "D", 6, 0, 2), ("B", "P", "E", 6, 0, 2)], [("E", 9)])
    found = mncp.budget(problem, {"road": [3, 4]}, step=2)
    assert found.budgets["status"][0] == "infeasible" != found.budgets["status"][1]
    assert found.budgets["least_budget"].tolist() == [4, 4]
    assert found.budget_openings[["node", "added"]].to_numpy().tolist() == [["D", 2], ["P", 2]]
    assert mncp.budget(problem).budgets["budget"].agg(["min", "max"]).tolist() == [2, 9]


def test_the_example_is_within_two_per_cent_or_thirty_of_its_bounds():
    problem = problem_of(frames(THEATER))
    found = mncp.budget(problem, {"road": [0, 100, 400], "rail": 200})
    # Each linear relaxation's optimum, from HiGHS.
    for row, relaxed in zip(audited(problem, found), [51_440, 11_256, 949, 9_463], strict=True):
        _, of_prices_alone = answer_of(problem, found, row | {"lower_bound": 0})
        assert 0.998 * relaxed - 1 <= of_prices_alone.bound <= relaxed + 1
        assert of_prices_alone.bound <= row["lower_bound"] <= row["late_load_days"]
        assert row["late_load_days"] - row["lower_bound"] <= max(0.02 * row["lower_bound"], 30)


@pytest.mark.slow
def test_queues_of_months_are_solved_in_periods(monkeypatch):
    periods, real = [], method.in_periods
    monkeypatch.setattr(method, "in_periods", lambda *a: periods.append(a[1]) or real(*a))
    problem = problem_of(large_problem(capacity=0))
    problem = problem.with_legs(problem.legs.query("mode == 'road'")[:200])
    [row] = audited(problem, mncp.budget(problem, {"road": 40}))
    assert periods
    assert row["most_days_late"] > 200
    assert row["late_load_days"] < 1.05 * row["lower_bound"]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"add": {"raod": 1}}, "Did you mean road"),
        ({"add": {"road": -1}}, "whole number"),
        ({"add": {"road": "2"}}, "whole number"),
        ({"step": 0}, "step must be"),
    ],
)
def test_what_cannot_be_asked(asked, words):
    with pytest.raises(mncp.InputError, match=words):
        mncp.budget(trucks(*BY_HAND), **asked)
