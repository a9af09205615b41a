"""The shape of steps, methods and questions."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from tasks.questions import all_questions
from tests.support import CLEAN, DATA, PACIFIC, ROOT, TINY, python, sql
from warehouse.migrate import run_tables

TABLES = {name: CLEAN / f"{name}.csv" for name in ("distances", "capacities")}


def state(value):
    """All that a value holds, without what it works out and keeps when first asked."""
    if hasattr(value, "to_csv"):
        return value.to_csv()
    if hasattr(value, "__dataclass_fields__"):
        return [state(getattr(value, name)) for name in value.__dataclass_fields__]
    if isinstance(value, dict):
        return {key: state(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [state(item) for item in value]
    return pickle.dumps(value) if hasattr(value, "dtype") else repr(value)


@pytest.mark.parametrize(
    "path",
    ["same/planning-headers.csv", "same/calendar-dates.xlsx", "refused/many-faults.csv"],
)
def test_no_step_changes_what_it_was_given(path):
    seen = []

    class Watching(Engine):
        def _run(self, call, work, branch):
            before, result = state(call.arguments), work()
            seen.append((call.name, state(call.arguments) == before))
            return result

    run_job(Job(input=DATA / "inputs" / path, tables=TABLES, reports=["r.html"]), Watching())
    assert {"read", "validate", "transit times", "accept", "store", "report"} <= dict(seen).keys()
    assert [name for name, unchanged in seen if not unchanged] == []


@pytest.mark.slow
def test_a_direct_run_imports_no_prefect():
    ran = python(f"""
import atexit, sys
from flows.cli import main
atexit.register(lambda: print([name for name in sys.modules if name.startswith("prefect")]))
sys.argv = ["mncp", "run", {str(TINY)!r}, "--direct", "--report=r.html"]
main()
""")
    assert (ran.returncode, ran.stdout.splitlines()[-1]) == (0, "[]"), ran.stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (
            ["run", DATA / "inputs/same/calendar-dates.xlsx", f"--distances={CLEAN}/distances.csv"],
            0,
        ),
        (["run", DATA / "inputs/refused/many-faults.csv"], 3),
        (["run", TINY, "--method=mip", "--solver=missing"], 1),
        (["tradeoff", TINY, "--max-late-days=2", "--late-cost=0.5"], 0),
        (["risk", TINY, "--samples=3"], 0),
        (["brief", PACIFIC / "corrected.xlsx", f"--config={PACIFIC}/mncp.toml", "--changes=2"], 0),
    ],
)
@pytest.mark.slow
def test_a_runs_own_page_is_the_one_that_the_warehouse_gives(arguments, status, cli, no_workers):
    cli(*arguments, "--direct", "--report=own.html", status=status)
    cli("report", "latest", "--out=later.html")
    own, later = (Path(name).read_text("utf-8").splitlines() for name in ("own.html", "later.html"))
    assert [pair for pair in zip(own, later, strict=True) if pair[0] != pair[1]] == []


@pytest.mark.parametrize("name", all_questions())
def test_a_question_has_its_work_its_check_and_its_words(name):
    assert set(all_questions()[name].tables) <= set(run_tables())
    assert callable(import_module(f"tasks.verify.questions.{name}").faults)
    assert callable(import_module(f"tasks.report.questions.{name}").section)


METHOD = """
from mncp.methods.heuristic import trimmed_spread
from mncp.methods.outcome import Outcome

def find_plan(network, options):
    return Outcome(trimmed_spread(network))
"""
WORK = """
import functools, operator, pandas
from tasks.questions import Answer, Piece, Question

class Multiples(Question):
    most: int
    tables = ("multiples",)

    def pieces(self, accepted, base, settings):
        times = functools.partial(operator.mul, base.objective)
        return [Piece("multiply", f"by {n}", functools.partial(times, n)) for n in range(self.most)]

    def answer(self, base, results):
        return Answer({"multiples": pandas.DataFrame({"product": results})})
"""
CHECK = """
def faults(run, accepted):
    if run["multiples"]["product"].min() < 0:
        yield "multiples: one is negative"
"""
WORDS = """
from tasks.report.summary.parts import Grid, Section

TITLE = "All about multiples"

def section(run):
    grid = Grid("multiples", "The multiples", run["multiples"])
    return Section("multiples", TITLE, [f"There are {len(grid.rows)}."], grids=[grid])
"""
COMMAND = """
@app.command()
@with_groups
def multiples(source: InputOptions, output: OutputOptions, most: int = 2) -> None:
    from flows.cli.launch import launcher_for, run_and_tell

    with launcher_for(output) as launcher:
        job = source.job()
        job.questions = {"multiples": {"most": most}}
        run_and_tell(launcher, job, output)
"""
MIGRATION = """CREATE TABLE multiples ( --: Multiples of the objective
    run_id VARCHAR NOT NULL, --: The run
    product DOUBLE NOT NULL --: One multiple
);
"""


@pytest.mark.slow
def test_a_new_method_and_a_new_question_take_only_what_the_manual_says(tmp_path):
    for package in ("flows", "tasks", "warehouse", "schemas", "mncp"):
        shutil.copytree(ROOT / package, Path("copy", package))
    Path("copy/mncp/trimmed.py").write_text(METHOD)
    listed = Path("copy/mncp/methods/method_list.py")
    line = '    "trimmed": Method("mncp.trimmed"),\n'
    listed.write_text(listed.read_text().replace('    "mip":', line + '    "mip":'))
    Path("copy/tasks/questions/multiples.py").write_text(WORK)
    Path("copy/tasks/verify/questions/multiples.py").write_text(CHECK)
    Path("copy/tasks/report/questions/multiples.py").write_text(WORDS)
    Path("copy/warehouse/migrations/9999_multiples.sql").write_text(MIGRATION)
    with Path("copy/flows/cli/questions.py").open("a") as commands:
        commands.write(COMMAND)

    def mncp(*arguments):
        line = [sys.executable, "-c", "from flows.cli import main; main()", *map(str, arguments)]
        env = os.environ | {"PYTHONPATH": str(tmp_path / "copy")}
        ran = subprocess.run(line, env=env, capture_output=True, text=True, timeout=400)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    assert "The multiples" in mncp("multiples", TINY, "--most=3", "--direct")
    reports = ["--report=r.html", "--report=r.xlsx"]
    again = json.loads(mncp("rerun", "latest", "--method=trimmed", "--direct", "--json", *reports))
    assert again["best_method"] == "trimmed"
    assert again["multiples"] == [{"product": 0}, {"product": 3}, {"product": 6}]
    assert "All about multiples" in Path("r.html").read_text("utf-8")
    assert "The multiples figures agree" in mncp("verify", "latest")
    assert sql("SELECT count(*) FROM seals WHERE table_name = 'multiples'") == [(2,)]
    assert sql("SELECT DISTINCT kind FROM runs") == [("multiples",)]
