import shutil
import signal
import subprocess
import sys

import highspy
import psutil
import pytest

import mncp
from mncp.audit import plan_faults
from mncp.generate import large_problem, problem_of
from tests.support import CLEAN, MNCP, THEATER, eventually, frames, sql


@pytest.fixture(scope="module")
def hard():
    return problem_of(large_problem(capacity=0.8, spare_days=20))


def test_at_the_time_limit_it_returns_a_real_plan(hard):
    solution = mncp.solve(hard, "mip", warm_start=False, time_limit=2)
    assert solution.status == "time_limit"
    assert not plan_faults(hard, solution.shipments)
    assert solution.lower_bound <= 16_514 <= solution.objective <= 59_865


def test_it_is_never_worse_than_its_start_and_counts_its_time(hard):
    leveling = mncp.solve(hard, gap=0.01)
    mip = mncp.solve(hard, "mip", warm_start=leveling, time_limit=leveling.seconds + 0.5)
    assert leveling.lower_bound <= mip.lower_bound <= mip.objective <= leveling.objective
    assert mip.seconds > leveling.seconds


def test_reaching_a_gap_is_not_called_optimal():
    solution = mncp.solve(problem_of(frames(CLEAN)), "mip", gap=0.3, warm_start=False)
    assert solution.status == "feasible"
    assert 0 < solution.gap <= 0.3


@pytest.mark.parametrize(
    ("solver", "program"), [("appsi_highs", None), ("cbc", "cbc"), ("glpk", "glpsol")]
)
@pytest.mark.parametrize("warm_start", [False, True])
def test_another_solver_by_name(solver, program, warm_start):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    solution = mncp.solve(
        problem_of(frames(CLEAN)), "mip", solver=solver, warm_start=warm_start, time_limit=30
    )
    assert solution.objective == 76
    assert 72 <= solution.lower_bound <= 76


def test_a_missing_solver_fails_the_run_with_its_name(cli):
    ended = cli("run", CLEAN, "--method=mip", "--solver=nonesuch", "--direct", status=1)
    assert "no installed solver named 'nonesuch'" in ended.out
    assert sql("SELECT status, solver_version FROM runs") == [
        ("failed", "nonesuch (not installed)")
    ]


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_written_model_has_the_same_optimum(cli, name):
    cli("run", CLEAN, "--method=heuristic", "--write-model", name, "--direct")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(76)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_solver_and_records_the_run():
    line = [MNCP, "run", THEATER, "--method=mip", "--direct", "--time-limit=3000"]
    run = psutil.Popen(line, stderr=subprocess.PIPE, text=True)
    try:
        solvers = eventually(lambda: [c for c in run.children() if c.cpu_times().user > 2])
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    finally:
        if run.poll() is None:
            run.kill()
    assert run.returncode == 130
    assert not any(solver.is_running() for solver in solvers)
    assert sql("SELECT status, error FROM runs") == [("failed", "It was stopped with Ctrl-C.")]
