"""`mncp what-if` and `mncp orders`, and scenarios that count teams and vehicles."""

import random
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import mncp
from mncp.questions.teams.method import ResourceSearch
from schemas.settings import Settings
from schemas.toml_text import toml_value
from tasks.questions.briefing import briefing
from tasks.report.orders import changed_stays
from tests.support import HEADER, TINY, frames, sql, write_files
from warehouse.runs import StoredRun

pytestmark = pytest.mark.usefixtures("no_workers")
MODES = "mode,share,payload_tons,speed_mph\nroad,1,1,40"
SETTINGS = """
[teams.road]
rate = 5
[scenarios]
one-team = { teams = { road = 1 } }
few-trucks = { fleet = { road = 10 } }
surge = { tons = 1.5 }
both = { include = ["surge", "one-team"] }
"""
LATE = """
    SELECT late_load_days FROM schedules
    WHERE schedule = '{}' AND run_id = (SELECT arg_max(run_id, started_at) FROM runs WHERE {})
"""


def plan_of(*rows):
    lines = "\n".join(f"{row},1" for row in rows)
    Path("mncp.toml").write_text(SETTINGS)
    return write_files(
        "plan",
        requirements=f"{HEADER},road_transit_days\n{lines}",
        modes=MODES,
        capacities="node,mode,capacity\nD,road,99",
    )


def late(schedule, among="rerun_of IS NOT NULL"):
    """None if some cargo never arrives."""
    return next((days for (days,) in sql(LATE.format(schedule, among))), None)


def test_a_what_if_needs_no_file_and_keeps_the_orders_that_stand(cli):
    briefed = cli("brief", plan_of("A,P,D,30,0,3"), "--direct", "--json").json["run_id"]
    Path("plan/requirements.csv").unlink()
    said = cli("what-if", "latest", "surge", "--direct")
    assert said.err.index("no longer work") < said.err.index("Solve by")
    assert late("kept") == 10 * 1 + 5 * 2  # 45 loads, at the 10 a day that were ordered
    cli("what-if", "latest", "one-team", "--direct")
    assert late("kept") == 5 * (1 + 2 + 3)
    cli("what-if", "latest", "few-trucks", "--direct")
    assert late("kept") == 10 * 2  # a truck is away for two days, so they leave on days 0, 2 and 4
    cli("rerun", "latest", "--direct")
    assert late("kept") == 20
    cli("verify")

    cli("adopt", briefed, "--schedule=teams+margin")
    cli("what-if", "latest", "surge", "--direct")
    assert late("kept") == 15  # those orders are for 15 a day, from day 1
    cli("what-if", "latest", "both", "--mend", "--direct")
    assert late("kept") >= late("teams") == 5 * sum(range(7))
    assert "note" not in cli("verify").out
    assert sql("SELECT run_id FROM current_plans") == [(briefed,)]
    assert "Did you mean surge?" in cli("what-if", "latest", "serge", "--direct", status=2).err


def test_counts_are_never_passed_over_in_silence(cli):
    out = cli("scenarios", plan_of("A,P,D,30,0,3"), "--direct").out
    assert "Scenario both counts teams or vehicles, so it is not set beside the base." in out
    assert sql("SELECT DISTINCT scenario FROM runs ORDER BY 1") == [("base",), ("surge",)]
    assert "counts teams" in cli("scenarios", "plan", "--only=both", "--direct", status=2).err
    assert "planned no teams" in cli("what-if", "latest", "one-team", "--direct", status=2).err
    cli("resources", "plan", "--scenario=one-team", "--direct")
    assert sql("SELECT teams_given FROM resource_totals") == [(1,)]
    Path("plan/roster.csv").write_text("team,mode,node\nRed,road,P\nBlue,road,P")
    cli("resources", "plan", "--direct")
    assert "roster lists 2" in cli("what-if", "latest", "one-team", "--direct", status=2).err
    fleet_alone = Settings(scenarios={"few": {"fleet": {"road": 10}}})
    assert "resources" in briefing(fleet_alone, "few") and "resources" not in briefing(fleet_alone)
    tables = frames(TINY)
    with pytest.raises(mncp.InputError, match="no need depends on teams"):
        mncp.scenarios(**tables, changes={"a": {"teams": {"road": 1}}})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_what_if_is_as_late_as_the_briefing_said_of_that_scenario(seed, cli):
    rng = random.Random(seed)
    starts = [rng.randint(0, 12) for _ in range(3 + 8 * seed)]
    rows = [
        f"R{row},{rng.choice('PQS')},D,{rng.randint(5, 40)},{start},{start + rng.randint(2, 5)}"
        for row, start in enumerate(starts)
    ]
    flags = ["--direct", "--time-limit=5"]
    briefed = cli("brief", plan_of(*rows), *flags, "--json").json["run_id"]
    cli("what-if", briefed, "surge", *flags)
    assert late("kept") == late("scenario surge", f"run_id = '{briefed}'")
    cli("what-if", briefed, "both", "--as-of=6", *flags)
    assert "note" not in cli("verify").out


def some_changes(rng):
    span = dict(zip(("from_day", "to_day"), sorted(rng.sample(range(12), 2)), strict=True))
    changes = {
        "close": {"node": "P"} | span,
        "delay": rng.randint(1, 3),
        "tons": rng.choice([0.5, 1.5]),
        "transit": 2,
        "capacity": [{"node": "D", "factor": 0.1} | span],
        "fleet": {"road": rng.randint(20, 60)},
        "solve": {"margin_days": 1},
    }
    return dict(rng.sample(sorted(changes.items()), 2))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_signed_what_if_still_works_when_it_is_asked_again(seed, cli):
    rng, flags = random.Random(seed), ["--direct", "--time-limit=3"]
    starts = [rng.randint(0, 8) for _ in range(3 + 5 * seed)]
    plan = plan_of(*(f"R{n},{'PQ'[n % 2]},D,20,{day},{day + 4}" for n, day in enumerate(starts)))
    roster = [f"T{number},road,{rng.choice('PQ')}" for number in range(6)]
    Path("plan/roster.csv").write_text("\n".join(["team,mode,node", *roster]))
    briefed = cli("resources", plan, *flags, "--json").json["run_id"]
    for as_of in (2, 5):
        Path("mncp.toml").write_text(f"scenarios.next = {toml_value(some_changes(rng))}")
        question = ["what-if", briefed, "next", f"--as-of={as_of}", *flags]
        cli(*question, "--mend")
        as_signed = late("teams")
        cli("adopt", "latest")
        assert "still work" in cli(*question).err
        assert late("kept") <= as_signed
    assert "note" not in cli("verify").out


def test_a_scenario_with_an_empty_name_is_applied(cli):
    plan = plan_of("A,P,D,30,0,3")
    Path("mncp.toml").write_text('scenarios."".tons = 2')
    cli("scenarios", plan, "--direct")
    assert sql("SELECT scenario, peak_sum FROM scenario_totals ORDER BY 1") == [
        ("", 20),
        ("base", 10),
    ]


def test_a_signed_scenario_that_is_edited_is_planned_again(cli):
    briefed = cli("resources", plan_of("A,P,D,30,0,3"), "--direct", "--json").json["run_id"]
    for last_day, load_days in ((5, 10 * (4 + 5 + 6)), (0, 10)):
        changes = {"close": {"node": "P", "to_day": last_day}, "teams": {"road": 2}}
        Path("mncp.toml").write_text(f"scenarios.shut = {toml_value(changes)}")
        cli("what-if", briefed, "shut", "--mend", "--direct")
        assert late("teams") == load_days
        cli("adopt", "latest")


def test_changing_the_orders_is_never_later_than_keeping_them(cli, monkeypatch):
    rng = random.Random(0)
    rows = [
        f"R{row},{rng.choice('PQS')},D,{rng.randint(5, 40)},{start},{start + rng.randint(2, 5)}"
        for row, start in enumerate(rng.choices(range(12), k=12))
    ]
    plan = plan_of(*rows)
    capacities = ["node,mode,capacity", "D,road,99", *(f"{port},road,2" for port in "PQS")]
    Path("plan/capacities.csv").write_text("\n".join(capacities))
    Path("mncp.toml").write_text(SETTINGS.replace("rate = 5", "rate = 5\nmove_days = 2\ncount = 3"))
    cli("resources", plan, "--direct", "--time-limit=3")
    # As when the time runs out, the search gets no further than its first plan.
    for stage in ("_prove", "_least_lateness"):
        monkeypatch.setattr(ResourceSearch, stage, lambda search, goal: None)
    cli("what-if", "latest", "surge", "--mend", "--direct", "--time-limit=3")
    assert 0 < late("teams") <= late("kept")
    cli("verify")


@pytest.mark.parametrize("min_stay", [1, 3])
def test_a_delay_of_the_first_cargo_changes_no_order_that_still_works(min_stay, cli):
    plan = plan_of("A,P,D,18,0,3", "B,Q,D,15,3,6")
    Path("plan/capacities.csv").write_text("node,mode,capacity\nD,road,99\nP,road,1")
    Path("mncp.toml").write_text(f"""
        teams.road = {{ rate = 5, min_stay = {min_stay} }}
        scenarios.later.delay = {{ port = "P", days = 4 }}
        scenarios.later.due = {{ port = "P", days = 20 }}
    """)
    cli("resources", plan, "--direct")
    assert "still work" in cli("what-if", "latest", "later", "--mend", "--direct").err
    stays = "SELECT node, from_day, count(*) FROM team_stays GROUP BY ALL ORDER BY from_day"
    assert sql(stays) == [("P", 0, 2), ("Q", 3, 2)]
    cli("verify")


def test_the_orders_are_those_of_the_adopted_schedule(cli):
    cli("brief", plan_of("A,P,D,30,0,3"), "--name=ALPHA v2.csv", "--direct")
    assert sql("SELECT DISTINCT input_name, plan FROM runs") == [("ALPHA v2.csv", "ALPHA")]
    cli("orders", "latest", "--out=a.xlsx")
    book = load_workbook("a.xlsx")
    assert "is not the plan of record" in str(list(book["Summary"].values))
    assert [row[:5] for row in book["Teams"].values][1:] == [("road", n, "P", 0, 3) for n in (1, 2)]
    cli("adopt", "latest", "--schedule=fixed")
    cli("orders", "latest", "--out=a.xlsx")
    book = load_workbook("a.xlsx")
    assert book.sheetnames == ["Summary", "Capacity to add", "Shipments"]
    [(node, mode, first, _, loads)] = list(book["Capacity to add"].values)[1:]
    assert (node, mode, first, loads) == ("P", "road", 0, 10)
    assert "Choose from" in cli("orders", "latest", "--out=a.xlsx", "--schedule=x", status=1).err


def test_no_order_calls_off_a_stay_that_another_order_covers():
    run = StoredRun.of(
        {
            "runs": pd.DataFrame([{"run_id": "a"}]),
            "resource_totals": pd.DataFrame([{"mode": "road", "fleet": 1}]),
        }
    )

    def stays(*rows):
        return pd.DataFrame(rows, columns=["node", "from_day", "to_day"]).assign(
            mode="road", team_name="Red"
        )

    old = stays(("P", 3, 3), ("Q", 4, 4), ("P", 5, 6), ("S", 8, None))
    assert [order for _, order in changed_stays(run, old, stays(("P", 3, 6), ("S", 8, None)))] == [
        "Red comes to P 2 days sooner, on day 3.",
        "Red is no longer wanted at Q from day 4.",
    ]


@pytest.mark.slow
def test_a_row_of_passengers_alone_is_not_altered_by_being_run_again(cli, briefed):
    [(run_id,)] = sql("SELECT run_id FROM current_plans", briefed)
    assert sql(
        "SELECT 1 FROM legs GROUP BY run_id, requirement_id HAVING sum(short_tons) = 0", briefed
    )
    assert "0 added, 0 dropped, 0 altered" in cli("diff", run_id, run_id, "--db", briefed).out


def test_the_orders_are_checked_with_the_roster_though_no_teams_are_planned(cli):
    plan = plan_of("A,P,D,30,0,3")
    Path("mncp.toml").write_text(
        "teams.road = { rate = 5, count = 1 }\nscenarios.less = { tons = 0.9 }"
    )
    Path("plan/roster.csv").write_text("team,mode,node\nRed,road,P\nBlue,road,P")
    cli("resources", plan, "--direct")
    cli("adopt", "latest")
    assert "still work" in cli("what-if", "latest", "less", "--direct").err
    assert "note" not in cli("verify").out  # though two teams share a node
    assert "still work" in cli("run", plan, "--direct").err

    Path("plan/roster.csv").write_text("team,mode,node\nBlue,road,P")
    cli("resources", plan, "--direct")
    cli("what-if", "latest", "less", "--direct")
    assert late("kept") == 5 * 1 + 5 * 2 + 2 * 3  # 27 loads, at 5 a day
    cli("rerun", "latest", "--direct")
    assert late("kept") == 21
    assert "note" not in cli("verify").out


def test_a_what_if_says_so_if_its_days_can_change_nothing(cli):
    plan = plan_of("A,P,D,30,0,3", "B,P,D,30,8,11")
    Path("mncp.toml").write_text(
        "[scenarios]\n"
        "over = { close = { node = 'P', from_day = 0, to_day = 2 } }\n"
        "idle = { close = { node = 'P', from_day = 4, to_day = 6 } }\n"
        "real = { close = { node = 'P', from_day = 0, to_day = 8 } }\n"
    )
    cli("brief", plan, "--direct")

    def said(*question):
        return " ".join(cli("what-if", "latest", *question, "--direct").out.split())

    assert "CHECK THE INPUT: Scenario idle: there is no cargo at P" in said("idle")
    assert "no cargo at P while it is closed, from day 5 on" in said("over", "--as-of=5")
    assert "CHECK" not in said("over") + said("real", "--as-of=5")
    assert "The plan ends" not in said("real", "--as-of=11")
    assert "The plan ends on day 11" in said("real", "--as-of=12")
    assert "note" not in cli("verify").out


def test_a_comparison_names_the_what_if_and_only_the_keys_that_differ(cli):
    briefed = cli("brief", plan_of("A,P,D,30,0,3"), "--direct", "--json").json["run_id"]
    Path("mncp.toml").write_text("scenarios.shut.close = { node = 'P', to_day = 1 }")
    cli("what-if", briefed, "shut", "--as-of=1", "--direct")
    said = " ".join(cli("diff", briefed, "latest").out.split())
    assert "The second run changes its file. A node shuts: P, to day 1." in said
    assert 'scenarios.shut.close [{ node = "P", to_day = 1 }]' in said
    assert "The second run's need is from day 1 on." in said
    assert "surge" not in said
