import shutil
from pathlib import Path

import pytest

from flows.run import Job
from tests.support import CLEAN, HEADER, TINY, free_port, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")


@pytest.fixture
def limited():
    shutil.copytree(TINY, "plan")
    return write_files(
        "plan",
        capacities="node,mode,capacity,max_expansion\nHARBOR,road,3,0\nDEPOT,road,4,\nCAMP,road,1,",
    )


def test_no_plan_within_the_limits(limited, cli):
    out = cli("run", limited, "--direct", "--report=r.html", "--report=r.xlsx", status=4).out
    assert all(
        words in out for words in ("No plan exists", "2 asset-days in all", "HARBOR", "FUEL")
    )
    assert sql("SELECT status, best_method FROM runs") == [("infeasible", None)]
    assert sql("SELECT status FROM solutions ORDER BY method") == [("over_limit",), ("infeasible",)]
    assert "No plan exists" in Path("r.html").read_text("utf-8")
    cli("verify", "latest")
    sql("UPDATE prices SET limit_price = 0", write=True)
    assert "do not prove that no plan exists" in cli("verify", "latest", status=1).out


def test_no_advice_names_a_flag_or_a_method_that_is_in_use(limited, cli, monkeypatch):
    write_files("plan", capacities="node,mode,capacity,max_expansion\nHARBOR,road,1,0")
    out = cli("run", limited, "--direct", "--max-late-days=1", status=4).out
    assert "more than 1 day late" in out
    assert "--max-late-days" not in out
    monkeypatch.setattr("mncp.Solution.status", "no_plan")
    assert "--method mip" in cli("run", limited, "--direct", status=4).out
    assert "--method" not in cli("run", limited, "--direct", "--method=mip", status=4).out
    write_files("plan", requirements=f"{HEADER}\nA,HARBOR,CAMP,1,1,2\nB,HARBOR,DEPOT,1,1,2")
    assert "--on-invalid" not in cli("validate", limited, "--on-invalid=skip").out


def test_the_heuristic_alone_proves_nothing(limited, cli):
    assert (
        "No plan exists" not in cli("run", limited, "--direct", "--method=heuristic", status=4).out
    )


def test_lateness_rescues_it_and_a_cheaper_plan_over_the_limit_is_not_the_best(limited, cli):
    arguments = ["--max-late-days=2", "--late-cost=50.5", "--report=r.html", "--report=r.xlsx"]
    out = cli("run", limited, "--direct", *arguments).out
    assert "Closing late" in out
    assert "26 short tons are overdue" in out
    assert sql("SELECT method, objective FROM solutions ORDER BY 1") == [
        ("heuristic", 12),
        ("leveling", 151.5),
    ]
    assert sql("SELECT best_method FROM runs") == [("leveling",)]
    assert sql("SELECT sum(loads * days_late) FROM shipments") == [(3,)]
    [(proven, stored)] = sql("SELECT lower_bound, stored_bound FROM price_bounds")
    assert proven == pytest.approx(stored) == pytest.approx(151.5, rel=0.01)
    cli("verify", "latest")


def test_the_tradeoff(cli):
    cli("tradeoff", TINY, "--direct", status=2)
    cli(
        "tradeoff",
        TINY,
        "--max-late-days=2",
        "--late-cost=0.5",
        "--late-cost=9",
        "--direct",
        "--report=r.html",
    )
    assert sql("SELECT late_cost, total_expansion + peak_sum, late_load_days FROM tradeoffs") == [
        (0.5, 0, 3),
        (9, 3, 0),
    ]
    assert "Expansion against lateness" in Path("r.html").read_text("utf-8")


def test_ranges_of_no_width_give_the_base_result(cli):
    assert "100% (44-100)" in cli("risk", CLEAN, "--samples=3", "--seed=2", "--direct").out
    assert sql("SELECT DISTINCT objective, late_requirements FROM risk_samples") == [(76, 0)]
    stored = sql("SELECT node, mode, median, p80, p95, base_enough FROM risk_nodes ORDER BY ALL")
    assert stored == sql(
        "SELECT node, mode, peak_expansion, peak_expansion, peak_expansion, 1 FROM "
        "node_totals WHERE method = 'leveling' ORDER BY ALL"
    )


@pytest.mark.slow
def test_risk_keeps_every_sample_and_repeats_with_its_seed(cli):
    Path("mncp.toml").write_text("[risk]\ntons = [1, 2]\n[risk.theater]\ntransit = [4, 4]")
    runs = [
        cli(
            "risk",
            TINY,
            "--config=mncp.toml",
            "--samples=12",
            "--direct",
            "--json",
            "--report=r.html",
        ).json
        for _ in range(2)
    ]
    assert runs[0]["risk_nodes"] == runs[1]["risk_nodes"]
    # 300 miles take 1.25 days and 1,000 take 4.2, so FUEL and TENTS must end later.
    assert sql(
        "SELECT count(*), min(late_requirements), max(late_requirements) FROM risk_samples"
    ) == [(24, 2, 2)]
    harbor = next(row for row in runs[0]["risk_nodes"] if row["node"] == "HARBOR")
    assert harbor["base_peak"] < harbor["median"] <= harbor["p80"] <= harbor["p95"]
    assert sql(
        "SELECT DISTINCT quantile_disc(peak_expansion, 0.8) FROM risk_peaks WHERE node = "
        "'HARBOR' GROUP BY run_id"
    ) == [(harbor["p80"],)]
    cli("verify", "latest")


@pytest.mark.parametrize(
    ("asked", "table", "change", "fault"),
    [
        (["risk", "--samples=5"], "risk_nodes", "p80 = p80 + 1", "node CAMP, mode road: p80 is"),
        (
            ["tradeoff", "--max-late-days=2", "--late-cost=0.5", "--late-cost=9"],
            "tradeoffs",
            "peak_sum = 7",
            "tradeoffs, late_cost 0.5: objective is 1.5, but should be 8.5",
        ),
    ],
)
@pytest.mark.slow
def test_rerun_repeats_a_question_whole_and_verify_checks_it(asked, table, change, fault, cli):
    Path("mncp.toml").write_text("[risk]\ntons = [1, 2]")
    first = cli(*asked, TINY, "--config=mncp.toml", "--direct", "--json").json
    again = cli("rerun", "latest", "--direct", "--json").json
    assert again[table] == first[table] != []
    sql(f"UPDATE {table} SET {change}", write=True)
    assert fault in cli("verify", "latest", status=1).out


def test_a_question_whose_cluster_is_away_is_a_failed_run_that_can_be_repeated(cli, monkeypatch):
    monkeypatch.setattr("flows.runtime.cluster.CONNECT_SECONDS", 0.2)
    away = f"--dask=tcp://127.0.0.1:{free_port()}"
    assert "No Dask scheduler" in cli("risk", TINY, "--samples=2", "--direct", away, status=1).out
    assert sql("SELECT status, question, parameters FROM runs JOIN questions USING (run_id)") == [
        ("failed", "risk", '{"samples":2}')
    ]
    cli("rerun", "latest", "--direct")
    assert sql("SELECT count(*) FROM risk_samples") == [(2,)]


def test_the_summarys_percentiles_are_those_of_the_tables(cli):
    Path("mncp.toml").write_text("[risk]\ntons = [1, 9]")
    out = cli("risk", TINY, "--config=mncp.toml", "--samples=4", "--direct").out
    sums = [peak_sum for (peak_sum,) in sql("SELECT peak_sum FROM risk_samples ORDER BY 1")]
    assert sums[1] < sums[2]
    assert f"a median of {sums[1]} truckloads" in out


def test_the_flows_parameter_still_takes_samples_and_late_costs():
    assert Job(samples=3).asked() == {"risk": {"samples": 3}}
    assert Job(late_costs=[2]).asked() == {"tradeoff": {"late_costs": [2]}}
