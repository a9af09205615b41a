"""The quicker ways of a large problem, on one that is small enough to solve the slow way too."""

import numpy as np
import pytest

import mncp
from mncp.generate import large_problem, problem_of
from mncp.problem.open_network import Mode, Plan
from mncp.questions.budgets.strays import without_strays
from mncp.schedule.audit import faults_of
from mncp.schedule.dispatch import dispatch
from tests.mncp.test_advice import by_hand
from tests.mncp.test_budgets import audited
from tests.support import PACIFIC, THEATER, frames, sql, trucks


def as_if_large(monkeypatch):
    monkeypatch.setattr("mncp.questions.budgets.params.PARAMS.many_legs", 1)
    monkeypatch.setattr("mncp.questions.advice.params.PARAMS.large_departures", 1)


def test_quick_budgets_are_valid_and_nearly_as_good(monkeypatch):
    problem, add = problem_of(frames(THEATER)), {"road": [0, 100], "rail": 200}
    thorough = mncp.budget(problem, add).budgets
    as_if_large(monkeypatch)
    quick = mncp.budget(problem, add)
    list(audited(problem, quick))
    assert (quick.budgets["late_load_days"] < 1.01 * thorough["late_load_days"]).all()
    assert (quick.budgets["lower_bound"] > 0.99 * thorough["lower_bound"]).all()
    assert (quick.budgets["most_days_late"] < 1.25 * thorough["most_days_late"]).all()


def test_a_stray_takes_the_place_of_a_load_that_is_due_later():
    moves = [(f"R{day}", "P", f"D{day}", 1, day, day + 1) for day in range(10)]
    moves.append(("stray", "P", "D0", 1, 0, 2))
    capacities = [("P", 1), *((f"D{day}", 5) for day in range(10))]
    network = Mode.of(trucks(moves, capacities), "road").network
    stray = int(np.flatnonzero(network.due > network.start)[0])
    days = np.where(np.arange(11) == stray, 10, network.start)
    plan, added = Plan(np.arange(11), days, network.loads), np.zeros(11, np.int64)
    assert network.days_late(plan).max() == network.lateness(plan) == 9

    mended = without_strays(network, added, plan, np.zeros((11, 1)))
    assert network.days_late(mended).max() <= 2
    assert network.lateness(mended) == 9
    assert not network.expansion(mended).any()
    assert mended.loads.sum() == 11


@pytest.mark.parametrize("seed", range(3))
def test_swaps_never_break_a_capacity_or_add_lateness(seed):
    tables = large_problem(seed=seed)
    weights = np.random.default_rng(seed).integers(1, 4, len(tables["requirements"]))
    tables["requirements"] = tables["requirements"].assign(priority=weights)
    problem = mncp.Problem.from_frames(**tables, priorities={n: n for n in (1, 2, 3)})
    network = Mode.of(problem, "road").network
    added, legs = np.ones(network.node_count, np.int64), np.arange(len(network.loads))
    turns = np.random.default_rng(seed).permutation(legs)
    plan, _ = dispatch(network, added, order=Plan(legs, turns, network.loads))
    mended = without_strays(network, added, plan, np.zeros((network.node_count, 1)))
    assert network.expansion(mended).max() <= 1
    assert list(np.bincount(mended.leg, mended.loads)) == list(network.loads)
    assert network.lateness(mended) <= network.lateness(plan)
    assert network.days_late(mended).max() < network.days_late(plan).max()


@pytest.mark.slow
def test_each_step_of_advice_is_near_to_a_cold_solve(monkeypatch):
    tables = large_problem()
    thorough = mncp.advise(**tables, changes=4).advice
    as_if_large(monkeypatch)
    found = mncp.advise(**tables, changes=4)
    assert len(found.advice) == 4
    assert found.advice["objective"].iloc[-1] < 1.005 * thorough["objective"].iloc[-1]
    for step, objective in enumerate(found.advice["objective"], 1):
        cold = mncp.solve(by_hand(tables, found.advice[:step]))
        assert cold.lower_bound <= objective <= cold.objective + 15
    assert faults_of(found.solution.schedule) == []
    assert mncp.advise(**tables, changes=4).advice.equals(found.advice)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--as-of=20"], ["--max-late-days=2"]])
def test_a_whole_briefing_verifies_and_repeats(flags, cli, monkeypatch, no_workers):
    as_if_large(monkeypatch)
    given = [PACIFIC / "corrected.xlsx", f"--config={PACIFIC}/mncp.toml", "--direct"]
    cli("brief", *given, *flags, "--changes=3", "--report=brief.xlsx")
    cli("rerun", "latest", "--direct")
    assert "is verified" in cli("verify").out
    for table in ("advice", "budget_nodes"):
        counts = sql(f"SELECT count(*) FROM {table} GROUP BY ALL")
        distinct = sql(f"SELECT count(*) FROM (SELECT DISTINCT * EXCLUDE run_id FROM {table})")
        assert counts[0][0] == 2 * distinct[0][0] > 0
