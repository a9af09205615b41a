import os
import shutil
import signal
import sys
import threading
from pathlib import Path

import pytest
from scipy.stats import spearmanr

import mncp
from benchmarks.shapes import shapes
from mncp.generate import large_problem, problem_of, with_capacity
from mncp.methods.leveling import preparation, stages
from mncp.questions.slack import one_more_day
from mncp.schedule.audit import faults_of
from mncp.schedule.proofs import prices_of, proven_bound
from mncp.support import compiled
from mncp.support.clock import Clock
from tests.support import ROOT, TINY, frames, python, trucks


@pytest.fixture(scope="module")
def paper_size():
    return problem_of(large_problem())


def test_a_seed_gives_one_plan_on_any_number_of_cores(paper_size):
    one, two, other = (
        mncp.solve(paper_size, seed=s, threads=t) for s, t in ((5, 1), (5, 2), (6, 2))
    )
    assert one.shipments.equals(two.shipments)
    assert one.prices.equals(two.prices)
    assert not one.shipments.equals(other.shipments)


def test_it_stops_on_the_gap(paper_size, monkeypatch):
    monkeypatch.setattr(stages, "fix_whole_peaks", lambda *_: pytest.fail("it went on diving"))
    assert 0 < mncp.solve(paper_size, gap=0.02).gap <= 0.02


@pytest.mark.parametrize("looks", [0, 3, 8, 20, 45])
def test_whenever_time_runs_out_it_has_a_plan_and_a_proof(paper_size, monkeypatch, looks):
    ticks = iter(range(looks))
    monkeypatch.setattr(
        Clock, "left", property(lambda _: 0.0 if next(ticks, None) is None else 60.0)
    )
    solution = mncp.solve(paper_size, threads=1)
    assert solution.status == "time_limit"
    assert not faults_of(solution.schedule)
    assert solution.lower_bound <= 21_415 <= solution.objective <= 42_795
    assert proven_bound(paper_size, prices_of(paper_size, solution.prices)) == solution.lower_bound


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_calls_off_every_part(paper_size, monkeypatch):
    called_off, first, real_dive = [], threading.Lock(), stages.fix_whole_peaks

    def dive(*arguments):
        if first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        called_off.append(arguments[3].called_off.wait(30))
        return real_dive(*arguments)

    mncp.solve(trucks([("A", "P", "D", 1, 1, 2)]))
    monkeypatch.setattr(stages, "fix_whole_peaks", dive)
    with pytest.raises(KeyboardInterrupt):
        mncp.solve(paper_size)
    assert called_off
    assert all(called_off)


@pytest.mark.parametrize("name", list(shapes(60)))
def test_awkward_shapes_end_within_one_asset_a_node_of_the_bound(name):
    problem = problem_of(shapes(60)[name])
    solution = mncp.solve(problem)
    assert not faults_of(solution.schedule)
    assert solution.objective <= mncp.solve(problem, "heuristic").objective
    assert 0 <= solution.objective - solution.lower_bound <= len(problem.nodes)


def test_unconnected_groups_each_round_their_own_bound_up():
    # Each relaxation is worth 2 + 2/3, and each optimum 4.
    solution = mncp.solve(trucks([("A", "P", "D", 1, 0, 3), ("B", "Q", "E", 1, 0, 3)]))
    assert (solution.objective, solution.lower_bound) == (8, 6)


def test_compiling_happens_once():
    preparation.compile_loops()
    ran = python("""
from numba.core import event
from mncp.methods.leveling.preparation import compile_loops
import mncp, mncp.generate as g
with event.install_recorder("numba:compile") as compiles:
    mncp.solve(g.problem_of(g.with_capacity(g.random_problem(50, 10, 30), 1)))
print(len(compiles.buffer))
""")
    assert ran.stdout.strip() == "0", ran.stderr


def test_loops_compile_where_no_cache_can_be_written():
    # Numba finds no place to cache a function that has no file, as for a read-only install.
    space = {}
    exec("def double(x): return 2 * x", space)
    assert compiled.compiled(space["double"])(4) == 8


def test_numbas_private_options_are_still_there_and_loops_compile_without_them(monkeypatch):
    def double(x):
        return 2 * x

    assert set(compiled.SPEED_OPTIONS) == {"_nrt", "no_cpython_wrapper"}, "numba has changed"
    with monkeypatch.context() as later:
        later.setattr("numba.core.cpu.CPUTargetOptions", object)
        assert compiled._speed_options() == {}
    monkeypatch.setattr(compiled, "SPEED_OPTIONS", {})
    assert compiled.inner(double)(4) == 8


@pytest.mark.slow
def test_an_upgrade_of_any_source_compiles_the_loops_afresh():
    shutil.copytree(ROOT / "mncp", "mncp", ignore=shutil.ignore_patterns("__pycache__"))
    header = "from mncp.support.compiled import compiled, inner\n"
    Path("mncp/methods/leveling/loop.py").write_text(
        header + "from mncp.methods.leveling.part import part\n@compiled\ndef loop(): return part()"
    )

    def result(value):
        Path("mncp/methods/leveling/part.py").write_text(
            header + f"@inner\ndef part(): return {value}"
        )
        ran = python(
            "from mncp.methods.leveling.loop import *; print(loop(), len(loop.stats.cache_hits))"
        )
        return ran.stdout.split() or ran.stderr

    assert [result(1), result(1), result(22)] == [["1", "0"], ["1", "1"], ["22", "0"]]


@pytest.mark.slow
def test_the_worth_of_one_more_day_agrees_with_solving_again():
    tables = large_problem(capacity=0)
    moves = tables["requirements"].query("start_day < 20")
    tables = with_capacity(tables | {"requirements": moves}, 1)
    base = mncp.solve(problem_of(tables))
    legs = one_more_day(base.schedule, base.prices)
    estimates = legs.groupby("requirement_id")["saving"].sum().sort_values(ascending=False)
    estimates = estimates.iloc[[*range(10), *range(10, 210, 20)]]

    def saving(name):
        longer = moves.assign(end_day=moves["end_day"] + (moves["requirement_id"] == name))
        return base.objective - mncp.solve(problem_of(tables | {"requirements": longer})).objective

    actual = estimates.index.to_series().map(saving)
    assert spearmanr(estimates, actual).statistic > 0.8
    assert 0.6 < estimates[:10].sum() / actual[:10].sum() < 1.6
    assert actual.idxmax() in estimates.index[:3]


def test_the_loops_run_as_plain_python_for_a_debugger():
    ran = python(
        f"""
import inspect, mncp, pandas as pd
from mncp.methods.leveling.pdhg import take_steps
names = ("requirements", "distances", "capacities", "modes")
tables = {{name: pd.read_csv(rf"{TINY}/{{name}}.csv") for name in names}}
print(inspect.isfunction(take_steps), mncp.solve(mncp.Problem.from_frames(**tables)).objective)
""",
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONWARNINGS": "error::RuntimeWarning"},
    )
    compiled_objective = mncp.solve(problem_of(frames(TINY))).objective
    assert ran.stdout.split() == ["True", str(compiled_objective)], ran.stderr
