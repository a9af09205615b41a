import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import highspy
import psutil
import pytest

import mncp
from mncp.generate import large_problem, problem_of, random_problem, with_capacity
from mncp.methods.mip import process
from mncp.schedule.audit import faults_of
from mncp.support import child
from tests.support import (
    CLEAN,
    MNCP,
    THEATER,
    eventually,
    frames,
    sql,
    still_running,
    trucks,
    write_files,
)


@pytest.fixture(scope="module")
def hard():
    return problem_of(large_problem(capacity=0.8, spare_days=20))


@pytest.mark.slow
def test_at_the_time_limit_it_returns_a_real_plan(hard):
    solution = mncp.solve(hard, "mip", warm_start=False, time_limit=2)
    assert solution.status == "time_limit"
    assert not faults_of(solution.schedule)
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


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@needs("glpsol")
def test_glpk_reaching_the_gap_is_not_a_time_limit():
    problem = problem_of(with_capacity(random_problem(30, 6, 20), 1))
    solution = mncp.solve(problem, "mip", solver="glpk", warm_start=False, gap=0.2)
    assert solution.status == "feasible"
    assert solution.gap <= 0.2
    assert solution.lower_bound <= mncp.solve(problem).objective


@needs("cbc")
@pytest.mark.parametrize("victim", ["the command", "the solver's process"])
@pytest.mark.slow
def test_cbc_counts_the_clock_and_leaves_nothing_after_a_kill(victim):
    def solvers():
        """Those at work, held still so that none can finish by itself."""
        with suppress(psutil.NoSuchProcess):
            found = [p for p in run.children(recursive=True) if "-solve" in p.cmdline()]
            if not all(cbc.cpu_times().user > 0.5 for cbc in found):
                return None
            for cbc in found:
                cbc.suspend()
            return all(cbc.status() == psutil.STATUS_STOPPED for cbc in found) and found

    Path("temporary").mkdir()
    line = [MNCP, "run", THEATER, "--method=mip", "--solver=cbc", "--direct", "--time-limit=900"]
    run = psutil.Popen(line, env=os.environ | {"TMPDIR": str(Path("temporary").resolve())})
    try:
        found = eventually(solvers)
        assert "-timeMode elapsed" in " ".join(found[0].cmdline())
        assert list(Path("temporary").rglob("*.lp"))
        (run if victim == "the command" else found[0].parent()).kill()
        run.wait(60)
    finally:
        if run.poll() is None:
            run.kill()
    assert still_running(found, 10) == []
    eventually(lambda: not list(Path("temporary").iterdir()), 10)


@pytest.mark.skipif(sys.platform == "win32", reason="needs groups of processes")
@pytest.mark.parametrize("noted", [True, False], ids=["in a group of its own", "never noted"])
def test_a_program_ends_though_the_solvers_process_died_first(noted, monkeypatch):
    start = f"subprocess.Popen(['sleep', '60'], stdout=2, start_new_session={noted})"
    monkeypatch.setattr(child, "BOOT", f"import subprocess; {start}; {child.BOOT}")
    solver = process.SolverProcess()
    assert solver.ready.wait(60)
    worker = psutil.Process(solver.process.pid)
    (program,) = worker.children()
    if noted:
        solver.note_programs()
    worker.kill()
    eventually(lambda: not worker.children())
    solver.end()
    assert still_running([program], 10) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "delay",
    [
        "time.sleep(2)",
        "sys.addaudithook(lambda e, a: e == 'import' and a[0] == 'pyomo' and time.sleep(2))",
    ],
    ids=["to start", "to import Pyomo"],
)
def test_starting_its_process_takes_none_of_a_small_parts_time(delay, monkeypatch):
    process._end_idle()
    monkeypatch.setattr(child, "BOOT", f"import sys, time; {delay}; {child.BOOT}")
    moves = [(f"R{n}{k}", f"P{n}", f"D{n}", 5, 0, 2 + k) for n in range(60) for k in range(2)]
    solution = mncp.solve(trucks(moves), "mip", warm_start=False, time_limit=40, threads=1)
    assert solution.status == "optimal"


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
@pytest.mark.slow
def test_ctrl_c_stops_the_solver_and_records_the_run():
    tables = large_problem("10x")
    write_files("hard", **{name: rows.to_csv(index=False) for name, rows in tables.items()})
    line = [MNCP, "run", "hard", "--method=mip", "--direct", "--time-limit=3000", "--gap=1e-9"]
    run = psutil.Popen(line, stderr=subprocess.PIPE, text=True)
    try:
        solvers = eventually(lambda: [c for c in run.children() if c.cpu_times().user > 1], 60)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    finally:
        if run.poll() is None:
            run.kill()
    assert run.returncode == 130
    assert not any(solver.is_running() for solver in solvers)
    assert sql("SELECT status, error FROM runs") == [("failed", "It was stopped with Ctrl-C.")]
