"""Units, priorities and ports, against a plain recount from the shipments."""

import re
import shutil
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from tests.flows.inbox import QUICK
from tests.support import HEADER, THEATER, TINY, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
LOADS = """
    SELECT r.unit, r.port, r.start_day, r.end_day, s.depart_day, s.arrive_day,
        s.loads * l.short_tons / l.loads
    FROM {} s
    JOIN legs l ON l.run_id = {} AND l.requirement_id = s.requirement_id AND l.asset = s.asset
    JOIN requirements r ON r.run_id = l.run_id AND r.requirement_id = s.requirement_id
    WHERE {}
"""
# HARBOR sends one truck a day, and each row has two.
RIVALS = f"""{HEADER},unit,priority
BEANS,HARBOR,DEPOT,26,0,2,Cooks,3
AMMO,HARBOR,DEPOT,26,0,2,Gunners,1
"""


def closures(loads):
    """Each unit's due day, closing day, and the day by which 95% of its tons are there."""
    arrivals, due = defaultdict(list), {}
    for unit, _, _, end_day, _, arrive_day, tons in loads:
        arrivals[unit].append((arrive_day, tons))
        due[unit] = max(due.get(unit, end_day), end_day)
    found = []
    for unit, own in sorted(arrivals.items()):
        days, whole = sorted({day for day, _ in own}), sum(tons for _, tons in own)
        mostly = [d for d in days if sum(t for day, t in own if day <= d) >= 0.95 * whole - 1e-6]
        found.append((unit, due[unit], days[-1], mostly[0]))
    return found


def stored_closures(view, where):
    return sql(f"SELECT unit, due_day, closing_day, day_95 FROM {view} WHERE {where} ORDER BY unit")


@pytest.fixture
def rivals():
    shutil.copytree(TINY, "plan")
    capacities = "node,mode,capacity\nHARBOR,road,1\nDEPOT,road,9"
    return write_files("plan", requirements=RIVALS, capacities=capacities)


def test_closures_and_backlogs_equal_a_recount(cli):
    out = cli("run", THEATER, "--method=leveling", "--direct").out
    loads = sql(LOADS.format("shipments", "s.run_id", "true"))
    assert stored_closures("unit_closures", "true") == closures(loads)
    assert f"All {len(closures(loads))} units close on time" in out

    waiting = Counter()
    for _, port, start_day, _, depart_day, _, tons in loads:
        waiting.update(dict.fromkeys(((port, day) for day in range(start_day, depart_day)), tons))
    stored = sql("SELECT port, day, short_tons FROM port_backlog WHERE short_tons > 0")
    assert {(port, day): tons for port, day, tons in stored} == pytest.approx(waiting, abs=1e-3)
    [((port, day), most)] = waiting.most_common(1)
    assert f"{most:,.0f} at {port} on day {day}" in out


@pytest.mark.slow
def test_a_briefings_closures_equal_a_recount(briefed):
    shutil.copy(briefed, "mncp.duckdb")
    # A unit's last row may go wholly by another mode than the budget's.
    due = dict(
        sql(
            "SELECT unit, max(end_day) FROM requirements SEMI JOIN budgets USING (run_id) GROUP BY "
            "unit"
        )
    )
    for mode, budget in sql("SELECT mode, budget FROM budgets")[::5]:
        where = f"s.mode = '{mode}' AND s.budget = {budget}"
        recounted = closures(sql(LOADS.format("budget_shipments", "s.run_id", where)))
        recounted = [(unit, due[unit], *days) for unit, _, *days in recounted]
        assert stored_closures("budget_unit_closures s", where) == recounted
    for name, run_id in sql(
        "SELECT scenario, scenario_run FROM scenario_totals WHERE scenario <> 'base'"
    ):
        where = f"s.scenario = '{name}'"
        recounted = closures(sql(LOADS.format("scenario_shipments", f"'{run_id}'", where)))
        assert stored_closures("scenario_unit_closures s", where) == recounted


@pytest.mark.parametrize(
    ("weights", "late"), [("1 = 20\n3 = 1", "Cooks"), ("1 = 1\n3 = 20", "Gunners")]
)
def test_the_heavier_priority_goes_first_and_the_other_is_seen_to_pay(weights, late, rivals, cli):
    Path("plan/mncp.toml").write_text(f"[priorities]\n{weights}")
    out = cli("budget", rivals, "--add=road=0", "--direct", "--report=r.html").out
    assert f"1 of 2 units closes on time. The latest is {late} (2 days at HARBOR)" in out
    assert sql("SELECT late_load_days, weighted_lateness, lower_bound FROM budgets") == [(3, 3, 3)]
    paid = "SELECT priority FROM priority_lateness WHERE kind = 'budget' AND late_load_days > 0"
    assert sql(paid) == [("3" if late == "Cooks" else "1",)]
    cli("verify")


@pytest.mark.parametrize("method", ["leveling", pytest.param("mip", marks=pytest.mark.slow)])
def test_a_method_buys_only_the_lateness_that_is_cheap(method, rivals, cli):
    Path("plan/mncp.toml").write_text("[priorities]\n1 = 20\n3 = 0.5")
    cli("run", rivals, f"--method={method}", "--max-late-days=3", "--direct")
    assert sql("SELECT objective, late_load_days, weighted_lateness FROM solutions") == [
        (1.5, 3, 1.5)
    ]
    assert sql("SELECT unit, days_late FROM unit_closures ORDER BY 1") == [
        ("Cooks", 2),
        ("Gunners", 0),
    ]
    assert not sql("FROM price_bounds WHERE abs(lower_bound - stored_bound) > 1e-6")
    cli("verify")


def test_a_scenario_picks_rows_by_unit_or_priority(rivals, cli):
    Path("plan/mncp.toml").write_text(
        "[scenarios.cooks]\ntons = [{ unit = 'Cooks', factor = 2 }]\n"
        "[scenarios.first]\ntons = [{ priority = 1, factor = 3 }]"
    )
    cli("scenarios", rivals, "--direct")
    grown = "SELECT scenario, requirement_id FROM runs JOIN requirements USING (run_id)"
    grown += " WHERE short_tons > 26"
    assert sorted(sql(grown)) == [("cooks", "BEANS"), ("first", "AMMO")]


def test_diff_sees_a_new_unit_and_a_later_closure(rivals, cli):
    first = cli("run", rivals, "--direct", "--json").json["run_id"]
    write_files(rivals, requirements=RIVALS.replace("0,2,Cooks,3", "5,7,Cooks,2"))
    cli("run", rivals, "--direct")
    out = cli("diff", first, "latest").out
    assert re.search(r"BEANS +priority +3 +2", out)
    assert re.search(r"Cooks +2 +7 +0 +0", out)


@pytest.mark.slow
def test_a_unit_that_is_newly_late_is_an_alert_once(ingest):
    Path("mncp.toml").write_text(QUICK.replace("['heuristic']", "['leveling']\nmax_late_days = 5"))
    Path("reference/capacities.csv").write_text("node,mode,capacity,max_expansion\nHARBOR,road,1,0")
    ingest(a_v1=RIVALS.replace("0,2,Cooks", "0,4,Cooks"))
    late = RIVALS.replace("0,2,Cooks", "2,3,Cooks")
    ingest(a_v2=late)
    ingest(a_v3=late + "\n")
    assert sql("SELECT code, message FROM alerts") == [
        ("unit_late", "a_v2.csv makes 1 unit newly late since a_v1.csv: Cooks (1 day).")
    ]
