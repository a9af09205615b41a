from pathlib import Path

import pytest

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from tests.support import HEADER, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
CHANGES = {
    "UPDATE budgets SET late_load_days = 4 WHERE budget = 1": "is 4, but should be 5",
    "UPDATE budget_prices SET price = price / 2": "lower_bound is 12",
    "UPDATE budget_nodes SET added = 0": "P handles more than it can on day 1",
    "UPDATE budget_nodes SET added = added + 1": "sum to at most the budget",
    "DELETE FROM budget_shipments WHERE depart_day = 2": "A by road leaves cargo behind",
    "UPDATE budget_shipments SET depart_day = depart_day - 1": "leaves before its start day",
}


def by_hand(folder="plan", capacities="P,road,2,\nD,road,99,"):
    return write_files(
        folder,
        requirements=f"{HEADER},road_transit_days\nA,P,D,10,1,3,1",
        modes="mode,share,payload_tons,speed_mph\nroad,1,1,40",
        capacities=f"node,mode,capacity,max_expansion\n{capacities}",
    )


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    job = Job(input=by_hand(folder / "plan"), questions={"budget": {}}, db=folder / "mncp.duckdb")
    return run_job(job, Engine()).saved.path.read_bytes()


def test_a_sweep_is_stored_shown_verified_and_repeated(swept, cli):
    Path("mncp.duckdb").write_bytes(swept)
    figures = "SELECT budget, late_load_days, lower_bound, most_days_late FROM budgets"
    curve = [(0, 12, 12, 3), (1, 5, 5, 2), (2, 2, 2, 1), (3, 0, 0, 0)]
    assert sql(figures) == curve
    out = cli("show").out
    assert "With 3, everything is on time." in out
    assert "The last cargo closes on day 6." in out
    assert "ok      The budget figures agree" in cli("verify").out
    cli("rerun", "latest", "--direct", "--report=r.html", "--report=r.xlsx")
    assert sql(figures) == 2 * curve
    assert "Lateness by road, against the budget" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("change", CHANGES)
def test_verify_checks_each_plan_and_its_bound(change, swept, cli):
    Path("mncp.duckdb").write_bytes(swept)
    sql(change, write=True)
    assert CHANGES[change] in cli("verify", status=1).out


def test_a_budget_is_answered_where_no_plan_is_on_time_within_the_limits(cli):
    plan = by_hand(capacities="P,road,2,1\nD,road,99,")
    found = cli("budget", plan, "--add", "road=9", "--direct", "--json", "--report=r.html").json
    assert found["status"] == "infeasible"
    assert [(row["added"], row["late_load_days"]) for row in found["budgets"]] == [(1, 5)]
    cli("verify")


def test_cargo_that_can_never_arrive(cli):
    plan = by_hand(capacities="P,road,0,")
    out = cli(
        "budget", plan, "--add=road=5", "--step=3", "--direct", "--report=r.xlsx", status=4
    ).out
    assert (
        "can never arrive, for want of capacity at D and P, with any budget below 6 truckloads"
        in out
    )
    cli("verify")


def test_a_budget_of_less_than_a_crew_says_so(cli):
    out = cli("budget", by_hand(), "--add=road=3", "--step=5", "--direct").out
    assert "In crews of 5, 3 of the budget cannot be used." in out


def test_a_budget_that_cannot_be_meant(cli):
    assert "such as road=200" in cli("budget", by_hand(), "--add=200", status=2).err
    assert "Did you mean road?" in cli("budget", "plan", "--add=raod=2", "--direct", status=2).err
    assert sql("FROM runs") == []
