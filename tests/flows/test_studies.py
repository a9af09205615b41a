import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import mncp
from flows.runtime.engine import Engine
from flows.study import Study, run_study
from mncp.generate import problem_of
from tasks.store.studies import store_rows
from tasks.studies.problems import STUDIES, measure
from tasks.studies.published import REGRESSIONS, table_2
from tasks.studies.regression import regressions
from tests.support import TINY, die, frames, process, sql

SMALL = [4, 5, 6, 7, 8, 9]
FIGURES = (
    "SELECT problem, method, objective, mip_objective, theater_e, peak_e_road FROM "
    "study_results ORDER BY ALL"
)


def problems(numbers):
    return [f"--problem={number}" for number in numbers]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    db = tmp_path_factory.mktemp("local") / "mncp.duckdb"
    run_study(Study(name="random", problems=SMALL, db=db), Engine())
    return sql(FIGURES, db)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two worker processes, which do not share the tests' folders."""
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as running:
        yield running


def test_table_two_gives_the_papers_regressions_to_the_printed_digits():
    fits = regressions("random", [table_2().assign(method="copy")]).query("source == 'Table II'")
    fits = fits.set_index(["measure", "model"])
    for (study, *key), printed in REGRESSIONS.items():
        if study == "random":
            fit = fits.loc[tuple(key)]
            assert (round(fit["f"], 1), round(fit["adjusted_r2"], 2)) == printed
    plain = fits.xs("reqts + locs + days", level="model")
    assert set(plain.index[plain["p"] < 0.05]) == {"peak_e_road", "peak_e_rail", "time_delta"}
    assert plain.at["time_delta", "significant"] == "locs, days"


@pytest.mark.slow
def test_the_random_problems_give_the_papers_errors():
    rows = []
    for design in STUDIES["random"]:
        problem = problem_of(design.tables(seed=0))
        errors = mncp.compare(mncp.solve(problem, "heuristic"), mncp.solve(problem)).set_index(
            "mode"
        )
        rows.append([errors.at["road", "theater_e"], *errors.loc[["road", "rail"], "peak_e"]])
    ours = pd.DataFrame(rows, columns=["theater_e", "peak_e_road", "peak_e_rail"])
    assert 1.65 < ours["theater_e"].mean() < 1.9
    assert ours.corrwith(table_2()[["peak_e_road", "peak_e_rail"]]).min() >= 0.85


@pytest.mark.slow
def test_a_study_resumes_and_a_failed_problem_loses_no_other(local, cli, monkeypatch):
    def die_on_the_fifth(study, number, *arguments):
        return die() if number == 5 else measure(study, number, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr("flows.study.measure", die_on_the_fifth)
        assert (
            "problem 5 failed"
            in cli("study", "random", *problems(SMALL[:3]), "--direct", status=1).err
        )
    assert sql("SELECT DISTINCT problem FROM study_results ORDER BY 1") == [(4,), (6,)]
    ended = cli("study", "random", *problems(SMALL), "--direct")
    assert "2 problems were in the warehouse already" in ended.err
    assert ended.out.startswith("INCOMPLETE: 6 of 27")
    assert sql(FIGURES) == local
    assert set(table_2()) < {name for name, *_ in sql("DESCRIBE study_results")}
    assert "paper&#39;s peak e road" in Path("study-random-0.html").read_text("utf-8")


@pytest.mark.slow
def test_an_unproven_mip_is_pointed_out(cli):
    assert (
        "NOT proven optimal on problem 1"
        in cli("study", "large", "--time-limit=0.2", "--direct").out
    )


@pytest.mark.slow
def test_a_study_on_dask_through_prefect_gives_the_local_result(local, cluster):
    ran = process("study", "random", *problems(SMALL), "--dask", cluster.scheduler_address)
    assert ran.returncode == 0, ran.stderr
    assert sql(FIGURES) == local
    with Client(cluster) as client:
        assert all(client.run(lambda: "tasks.studies.problems" in sys.modules).values())


@pytest.mark.slow
def test_losing_a_worker_partway_changes_nothing(local, cluster, cli, monkeypatch):
    lost = []

    def lose_a_busy_worker(*arguments):
        if not lost:
            with Client(cluster, set_as_default=False) as client:
                busy = next(worker for worker, work in client.processing().items() if work)
                lost.append(client.run(os.getpid, workers=[busy])[busy])
            os.kill(lost[0], 9)
        return store_rows(*arguments)

    monkeypatch.setattr("flows.study.store_rows", lose_a_busy_worker)
    cli("study", "random", *problems(SMALL), "--direct", "--dask", cluster.scheduler_address)
    assert lost
    assert sql(FIGURES) == local


@pytest.mark.slow
def test_a_briefing_on_dask_is_the_local_one(cluster, cli, no_workers):
    Path("mncp.toml").write_text("[scenarios.surge]\ntons = 2")
    given = ["brief", TINY, "--config=mncp.toml", "--direct", "--json"]
    away, here = cli(*given, f"--dask={cluster.scheduler_address}").json, cli(*given).json
    assert away["answer"] == here["answer"]
    assert all(away[table] for table in ("budgets", "advice", "scenario_totals"))


@pytest.mark.slow
def test_an_inbox_on_dask(cluster, cli):
    cli("init", ".")
    shutil.copytree(TINY, "reference", dirs_exist_ok=True)
    shutil.copy(TINY / "requirements.csv", "inbox")
    cli("ingest", "--direct", "--dask", cluster.scheduler_address)
    assert sql("SELECT min(objective) FROM solutions") == [(3,)]


def test_generated_problems_are_ordinary_input(cli):
    cli("generate", "random", "--reqts=100", "--locs=30", "--days=50")
    [heuristic] = cli("run", "random", "--direct", "--method=heuristic", "--json").json["solutions"]
    assert (
        heuristic["objective"]
        == mncp.solve(problem_of(STUDIES["random"][3].tables(0)), "heuristic").objective
    )
    cli("generate", "large")
    assert mncp.solve(problem_of(frames(Path("large"))), "heuristic").objective == 42_795
    assert "already" in cli("generate", "large", status=2).err
