"""Baselines, and what `mncp diff` says of two runs."""

import shutil
from pathlib import Path

import pytest

from tests.flows.inbox import GOOD
from tests.support import HEADER, THEATER, TINY, sql, write_files

DATED = f"""{HEADER}
FOOD,HARBOR,DEPOT,91,2027-01-0{{}},2027-01-09
FUEL,HARBOR,DEPOT,52,2027-01-04,2027-01-09"""


@pytest.fixture
def run(cli):
    """Solve the tiny example with any tables replaced, and give the run's id."""
    shutil.copytree(TINY, "plan")

    def solve(*flags, **tables):
        return cli("run", write_files("plan", **tables), "--direct", "--json", *flags).json[
            "run_id"
        ]

    return solve


@pytest.mark.slow
def test_diff(cli):
    shutil.copytree(TINY, "plan")
    before = cli("run", "plan", "--direct", "--json").json["run_id"]
    write_files(
        "plan",
        requirements=f"{HEADER}\nFOOD,HARBOR,DEPOT,78,1,4\nFUEL,HARBOR,DEPOT,65,2,3\nMAIL,HARBOR,CAMP,1,7,9",
    )
    cli("run", "plan", "--direct", "--seed=1")
    changes = cli("diff", before, "latest", "--json").json
    assert [(row["requirement_id"], row["change"]) for row in changes["requirement_changes"]] == [
        ("MAIL", "added"),
        ("FUEL", "altered"),
        ("TENTS", "dropped"),
    ]
    assert [row["name"] for row in changes["setting_changes"]] == [
        "requirements file",
        "solve.seed",
    ]
    assert [list(row.values()) for row in changes["node_changes"]] == [
        ["DEPOT", "road", 0, 1, 0, 1],
        ["HARBOR", "road", 1, 2, 2, 2],
    ]
    assert "short_tons from 52 to 65" in cli("diff", before, "latest").out
    cli("report", before, "latest", "--out=changes.html")
    assert "short_tons from 52 to 65" in Path("changes.html").read_text("utf-8")


@pytest.mark.slow
def test_a_baseline_is_stored_kept_to_and_repeated_by_rerun(cli):
    shutil.copytree(THEATER, "plan")
    solve = ("--direct", "--json", "--method=leveling")
    first = cli("run", "plan", *solve).json["run_id"]
    with Path("plan/requirements.csv").open("r+") as file:
        header, row, *others = file.read().splitlines()
        cells = dict(zip(header.split(","), row.split(","), strict=True))
        cells["short_tons"] = str(float(cells["short_tons"]) + 40)
        file.seek(0)
        file.write("\n".join([header, *others[::-1], ",".join(cells.values())]) + "\n")
    fresh = cli("run", "plan", *solve).json["run_id"]
    kept = cli("run", "plan", *solve, "--baseline", first[:8]).json["run_id"]
    again = cli("rerun", kept, "--direct", "--json").json["run_id"]
    assert dict(sql("SELECT run_id, baseline FROM runs")) == {
        first: None,
        fresh: None,
        kept: first,
        again: first,
    }

    def moved(a, b):
        return sql(f"SELECT coalesce(sum(moved), 0) FROM plan_changes('{a}', '{b}')")[0][0]

    assert moved(kept, again) == 0
    assert moved(first, kept) < 50 < 1000 < moved(first, fresh)
    assert "mean nothing" in " ".join(cli("diff", first, fresh).out.split()[:40])
    assert "mean nothing" not in " ".join(cli("diff", first, again).out.split())
    cli("verify", kept)


def test_a_run_with_no_plan_is_no_baseline(run, cli):
    cli("run", write_files("bad", requirements="nonsense"), "--direct", status=3)
    assert (
        "no plan to be a baseline"
        in cli("run", "plan", "--direct", "--baseline=latest", status=1).err
    )


@pytest.mark.slow
def test_ingestion_takes_an_inputs_previous_run_as_its_baseline(ingest):
    Path("mncp.toml").write_text("[ingest]\nsettle_seconds = 0\nreports = []")
    ingest(plan=GOOD)
    ingest(other=GOOD.replace("78", "77"))
    ingest(plan=GOOD.replace("78", "91"))
    (first, *rest) = sql("SELECT run_id, baseline FROM runs ORDER BY started_at")
    assert [baseline for _, baseline in (first, *rest)] == [None, None, first[0]]


@pytest.mark.slow
def test_dates_are_compared_as_dates_and_a_baseline_follows_them(run, cli):
    before = run(requirements=DATED.format(3))
    after = run("--baseline", before, "--seed=9", requirements=DATED.format(1))
    changes = cli("diff", before, after, "--json").json
    assert [row["requirement_id"] for row in changes["requirement_changes"]] == ["FOOD"]
    assert changes["plan_changes"] == []
    assert "start_date from 2027-01-03 to 2027-01-01" in cli("diff", before, after).out


def test_diff_sees_a_requirements_own_terms_and_the_network(run, cli):
    header, food, fuel, tents = GOOD.split()
    header += ",road_share,rail_share,road_transit_days"
    before = run(
        requirements=f"{header}\n{food},,,\n{fuel},,,\n{tents},1,0,",
        modes="mode,share,payload_tons,speed_mph\nroad,1,13,40\nrail,0,33,22",
        distances=(TINY / "distances.csv").read_text() + "HARBOR,DEPOT,rail,300",
    )
    after = run(
        requirements=f"{header}\n{food},,,2\n{fuel},0.5,0.5,\n{tents},1,0,",
        modes="mode,share,payload_tons,speed_mph\nroad,1,14,40\nrail,0,33,22",
        distances=Path("plan/distances.csv").read_text().replace("1000", "900"),
        capacities=(TINY / "capacities.csv").read_text().replace("CAMP,road,1", "CAMP,road,2"),
    )
    changes = cli("diff", before, after, "--json").json
    own = [
        (r["requirement_id"], r["shares_b"], r["transit_days_b"])
        for r in changes["requirement_changes"]
    ]
    assert own == [("FOOD", None, "road 2"), ("FUEL", "rail 0.5, road 0.5", None)]
    assert [tuple(row.values()) for row in changes["network_changes"]] == [
        ("capacities", "CAMP by road", "capacity", 1, 2),
        ("distances", "HARBOR to CAMP by road", "miles", 1000, 900),
        ("modes", "road", "payload_tons", 13, 14),
    ]
