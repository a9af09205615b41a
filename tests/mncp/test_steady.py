"""The same plan from the same requirements, and a near one from nearly the same."""

from math import inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mncp
from benchmarks.warm import CHANGES, changed, loads_moved
from mncp.generate import large_problem, problem_of
from mncp.methods.leveling import pdhg, relaxation
from mncp.questions.risk import Spans, Uncertain, solve_sample
from mncp.schedule.audit import faults_of
from mncp.schedule.proofs import prices_of, proven_bound
from tests.mncp.oracles import Small
from tests.support import THEATER, frames, trucks


@pytest.fixture(scope="module")
def theater():
    tables = frames(THEATER)
    return tables, mncp.solve(problem_of(tables))


def plan(solution):
    return sorted(solution.shipments.itertuples(index=False, name=None))


def with_change(tables, position, change):
    return problem_of(tables | {"requirements": changed(tables["requirements"], position, change)})


@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1))
@pytest.mark.slow
def test_the_order_of_the_rows_of_any_table_changes_nothing(theater, seed):
    tables, base = theater
    shuffled = {name: rows.sample(frac=1, random_state=seed) for name, rows in tables.items()}
    assert plan(mncp.solve(problem_of(shuffled))) == plan(base)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.slow
def test_after_one_row_changes_a_baseline_moves_few_loads_and_costs_little(theater, change):
    tables, base = theater
    problem = with_change(tables, 300 * CHANGES.index(change) + 7, change)
    fresh, kept = mncp.solve(problem), mncp.solve(problem, baseline=base)
    assert not faults_of(kept.schedule)
    assert loads_moved(base, kept) <= 0.01 * problem.legs["loads"].sum() < loads_moved(base, fresh)
    assert kept.objective <= fresh.objective + 8


def test_a_baseline_of_the_same_problem_is_kept_whole(theater):
    tables, base = theater
    assert plan(mncp.solve(problem_of(tables), seed=5, baseline=base)) == plan(base)


@pytest.mark.parametrize("change", CHANGES)
def test_a_warm_start_proves_its_bound_and_is_nearly_as_good_as_a_cold_one(theater, change):
    tables, base = theater
    heaviest = tables["requirements"]["short_tons"].nlargest(5).index[CHANGES.index(change)]
    problem = with_change(tables, heaviest, change)
    cold, warm = mncp.solve(problem), mncp.solve(problem, warm_start=base)
    assert not faults_of(warm.schedule)
    assert proven_bound(problem, prices_of(problem, warm.prices)) == warm.lower_bound
    assert warm.lower_bound <= cold.objective
    assert warm.objective <= cold.objective + 8


@pytest.mark.parametrize("how", ["warm_start", "baseline"])
@pytest.mark.slow
def test_a_start_from_any_other_problem_still_brackets_the_optimum(how):
    planned = 0
    for seed in range(40):
        small, other = Small(seed, extended=seed % 2), mncp.solve(Small(seed + 100).problem())
        problem, optimum = small.problem(), small.brute_force()
        solution = mncp.solve(problem, **{how: other})
        assert solution.has_plan == (optimum < inf)
        if solution.has_plan:
            assert solution.lower_bound <= optimum <= solution.objective
            assert solution.objective == small.objective_of(solution)
            planned += 1
    assert planned > 20


@pytest.mark.slow
def test_one_part_uses_every_core_and_gives_the_same_plan_on_any_number(monkeypatch):
    monkeypatch.setattr(relaxation, "THREAD_DEPARTURES", 500)
    monkeypatch.setattr("mncp.methods.leveling.params.PARAMS.steps", 100)
    shared, step = [], pdhg.primal_step
    monkeypatch.setattr(pdhg, "primal_step", lambda *a: (shared.append(a[4]), step(*a)))
    problem = problem_of(large_problem())
    road = problem.with_legs(problem.legs.query("mode == 'road'"))
    assert plan(mncp.solve(road, threads=1)) == plan(mncp.solve(road, threads=3))
    assert len(set(shared)) == 3


def test_thousands_of_tiny_parts_do_not_run_out_of_time():
    moves = [(f"R{n}", f"P{n}", f"D{n}", 7, 0, 3) for n in range(2000)]
    solution = mncp.solve(trucks(moves))
    assert (solution.status, solution.objective) == ("feasible", 2000 * 20)


def test_compare_matches_nodes_by_name():
    ours = mncp.solve(trucks([("A", "P", "Q", 6, 0, 1)]))
    # A and B come first in its tables, and need 1 each: errors of 50, 50, -100 and -100%.
    theirs = mncp.solve(trucks([("A", "P", "Q", 4, 0, 1), ("B", "A", "B", 1, 0, 1)]))
    assert mncp.compare(ours, theirs).loc[0, ["node_e", "peak_e"]].tolist() == [-25, 75]


def test_a_sample_in_which_some_cargo_never_arrives_still_levels_the_other_nodes(theater):
    tables, _ = theater
    stuck = trucks([("A", "X", "Y", 3, 0, 1)]).legs
    sums = []
    for limit in (0, np.nan):
        shut = pd.DataFrame([{"node": "Y", "mode": "road", "capacity": 0, "max_expansion": limit}])
        problem = problem_of(tables)
        legs = pd.concat([problem.legs.query("mode == 'road'")[:150], stuck])
        problem = mncp.Problem.from_legs(legs, pd.concat([problem.capacities, shut]), 0, 9)
        sample = solve_sample(uncertain(problem, Spans(tons=(1.05, 1.05))), 0, 1, 60, None)
        assert (sample.figures["status"] == "infeasible") == (limit == 0)
        sums.append(sample.peaks[~problem.nodes["node"].isin(["X", "Y"])].sum())
    assert sums[0] == pytest.approx(sums[1], rel=0.02)


def test_a_sample_with_no_plan_on_time_lets_any_cargo_be_late():
    problem = trucks([("A", "P", "D", 4, 0, 2)], [("P", 2, 0), ("D", 9)])
    sample = solve_sample(uncertain(problem, Spans(tons=(2, 2))), 0, 1, 60, None).figures
    assert (sample["late_load_days"], sample["most_days_late"]) == (2 * 1 + 2 * 2, 2)


def test_lateness_in_a_sample_counts_from_the_true_end_day():
    problem = trucks([("A", "P", "D", 2, 0, 1)], [("P", 9), ("D", 9)], max_late_days=1)
    sample = solve_sample(uncertain(problem, Spans(start_slip=(3, 3))), 0, 1, 60, None)
    assert (sample.figures["objective"], sample.figures["late_requirements"]) == (2 * 3, 1)


def uncertain(problem, spans):
    exact = (problem.legs[name].to_numpy(float) for name in ("loads", "transit_days"))
    return Uncertain(problem, *exact, Spans(), spans)
