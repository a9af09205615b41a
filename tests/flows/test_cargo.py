"""Modes, classes and passengers, under every question."""

import random
from collections import Counter
from itertools import combinations
from math import ceil
from pathlib import Path

import pandas as pd
import pytest

import mncp
from tests.flows.test_mixed import PLAN_OR_NONE
from tests.support import DATA, HEADER, frames, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")

CLASSES = ("bulk", "oversize", "outsize")
# By asset: its mode, share, payload, classes and seats.
ASSETS = {
    "truck": ("road", 0.3, 10, "bulk oversize", None),
    "transporter": ("road", 0.1, 35, "outsize", None),
    "bus": ("road", None, None, None, 40),
    "boxcar": ("rail", 0.4, 30, "bulk", None),
    "flatcar": ("rail", 0.2, 45, "oversize", None),
    "coach": ("rail", None, None, None, 70),
}
MODES = pd.DataFrame(
    [(asset, *facts, 40) for asset, facts in ASSETS.items()],
    columns=["asset", "mode", "share", "payload_tons", "carries", "seats", "speed_mph"],
)
LOADS = (
    "SELECT requirement_id, asset, sum(loads) FROM shipments WHERE method = 'leveling' GROUP BY "
    "ALL ORDER BY ALL"
)


def drawn_rows(rng):
    rows = []
    for number in range(rng.choice([4, 9, 30])):
        start, mode = rng.randint(0, 3), rng.choice([None, None, "road", "rail"])
        tons = {name: rng.choice([0, 0, 35, round(rng.uniform(1, 150), 1)]) for name in CLASSES}
        if mode == "rail":
            tons["outsize"] = 0
        row = {"requirement_id": f"R{number}", "port": rng.choice("PQ"), "destination": "D"}
        row |= {"start_day": start, "end_day": start + rng.choice([2, 4]), "mode": mode}
        people = rng.choice([0, 0, 95]) if any(tons.values()) else 130
        row |= {"unit": rng.choice("AB"), "passengers": people}
        rows.append(row | {f"{name}_short_tons": own for name, own in tons.items()})
    return rows


def may_carry(asset, cargo_class):
    return cargo_class in (ASSETS[asset][3] or "").split()


def check_loads(row, loads, factor):
    """By Hall's theorem, all the cargo fits if every set of classes fits on its assets."""
    tons = {name: factor * row[f"{name}_short_tons"] for name in CLASSES}
    for asset in loads:
        mode, _, _, _, seats = ASSETS[asset]
        assert row["mode"] in (None, mode)
        assert any(tons[name] and may_carry(asset, name) for name in CLASSES) or (
            seats and row["passengers"]
        )
    for count in (1, 2, 3):
        for some in combinations(CLASSES, count):
            able = [asset for asset in loads if any(may_carry(asset, name) for name in some)]
            room = sum(loads[asset] * ASSETS[asset][2] for asset in able)
            assert room >= sum(tons[name] for name in some) - 1e-6
    assert sum(loads[asset] * (ASSETS[asset][4] or 0) for asset in loads) >= row["passengers"]


def check_run(run_id, rows, factors):
    """Returns the kinds of schedule that it has checked."""
    own = f"WHERE run_id = '{run_id}'"
    pools = dict(sql(f"SELECT member_id, requirement_id FROM pool_members {own}"))
    pooled = {}
    for row in rows:
        name = pools.get(row["requirement_id"], row["requirement_id"])
        amounts = ["passengers", *(f"{name}_short_tons" for name in CLASSES)]
        before = pooled.get(name, dict.fromkeys(amounts, 0) | {"mode": row["mode"]})
        assert before["mode"] == row["mode"]
        pooled[name] = row | {key: before[key] + row[key] for key in amounts}
    query = f"SELECT requirement_id, cargo_class, short_tons FROM requirement_classes {own}"
    assert {(name, kind): tons for name, kind, tons in sql(query)} == pytest.approx(
        {
            (name, kind): row[f"{kind}_short_tons"]
            for name, row in pooled.items()
            for kind in CLASSES
            if row[f"{kind}_short_tons"]
        }
    )
    query = f"SELECT schedule, kind FROM schedules {own} AND every_mode"
    schedules = dict(sql(query))
    for schedule in schedules:
        query = f"""
            SELECT requirement_id, asset, sum(loads) FROM schedule_shipments
            {own} AND schedule = '{schedule}' GROUP BY ALL
        """
        found = sql(query)
        for name, row in pooled.items():
            loads = {asset: count for other, asset, count in found if other == name}
            check_loads(row, loads, factors.get(schedule, 1))
    # A budget is for one mode, and has that mode's part of the need's loads.
    by_leg = "requirement_id, asset, sum(loads) FROM schedule_shipments"
    for schedule, mode in sql(
        f"SELECT 'budget ' || mode || '=' || budget, mode FROM budgets {own}"
    ):
        ours, needs = (
            sql(f"SELECT {by_leg} {own} AND schedule = '{name}' AND mode = '{mode}' GROUP BY ALL")
            for name in (schedule, "leveling")
        )
        assert sorted(ours) == sorted(needs)
    return set(schedules.values())


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]
)
def test_tons_are_conserved_by_class_and_go_only_as_they_may(seed, cli):
    rng = random.Random(seed)
    rows = drawn_rows(rng)
    plan = write_files(
        "plan",
        requirements=pd.DataFrame(rows).to_csv(index=False),
        modes=MODES.to_csv(index=False),
        distances="port,destination,miles\nP,D,100\nQ,D,150\n",
        capacities="node,road,rail\nP,2,2\nQ,3,1\nD,4,3\n",
        alternates="port,alternate_port\nP,Q\nQ,P\n",
    )
    settings = f"""
        input.pool = {str(seed % 3 == 1).lower()}
        teams = {{ road.rate = 5, rail.rate = 5 }}
        scenarios = {{ surge.tons = 1.5, by-rail.shares.rail = 1 }}
    """
    (plan / "mncp.toml").write_text(settings)
    flags = ["--direct", "--json", "--time-limit=5"]
    if seed % 2:
        cli("run", plan, "--direct")
        flags += ["--as-of=2", "--baseline=latest"]
    # What has gone does not grow.
    factors = {} if seed % 2 else {"scenario surge": 1.5}
    briefed = cli("brief", plan, *flags, "--report=r.html", status=PLAN_OR_NONE).json["run_id"]
    assert sql("FROM questions WHERE error IS NOT NULL") == []
    assert {"method", "teams", "advice", "scenario"} <= check_run(briefed, rows, factors)
    cli("verify", briefed)

    advised = cli("advise", plan, *flags, "--switch-modes", "--out=revised").json["run_id"]
    assert "advice" in check_run(advised, rows, {})
    cli("verify", advised)
    if not seed % 2:
        cli("run", "revised", "--direct", "--db=revised.duckdb")
        query = f"""
            SELECT requirement_id, asset, sum(loads) FROM advice_shipments
            WHERE run_id = '{advised}' GROUP BY ALL ORDER BY ALL
        """
        assert sql(LOADS, "revised.duckdb") == sql(query)
    cli("risk", plan, "--samples=2", "--direct")


@pytest.mark.parametrize("seed", range(20))
def test_each_leg_has_its_share_of_each_class(seed):
    rows = drawn_rows(random.Random(seed))
    requirements = pd.DataFrame(rows).assign(road_transit_days=1, rail_transit_days=1)
    legs = mncp.Problem.from_frames(requirements, modes=MODES).legs
    for row in rows:
        assets = [asset for asset in ASSETS if row["mode"] in (None, ASSETS[asset][0])]
        full = Counter()
        own = legs[legs["requirement_id"] == row["requirement_id"]].set_index("asset")
        for name in CLASSES:
            shares = {asset: ASSETS[asset][1] for asset in assets if may_carry(asset, name)}
            for asset, share in shares.items():
                tons = row[f"{name}_short_tons"] * share / sum(shares.values())
                assert own[f"{name}_short_tons"].get(asset, 0) == pytest.approx(tons)
                full[asset] += tons / ASSETS[asset][2]
            assert own[f"{name}_short_tons"].sum() == pytest.approx(row[f"{name}_short_tons"])
        seated = [asset for asset in assets if ASSETS[asset][4]]
        for asset in seated:
            full[asset] += row["passengers"] / len(seated) / ASSETS[asset][4]
        assert own["loads"].to_dict() == {a: ceil(n - 1e-9) for a, n in full.items() if n}


def test_tanks_go_on_transporters_and_tents_on_trucks(cli):
    cli("run", DATA / "cases" / "outsize", "--direct")
    assert sql(LOADS) == [("TANKS", "transporter", 10), ("TENTS", "truck", 10)]


def test_a_unit_closes_only_when_its_people_are_there(cli):
    case = DATA / "cases" / "passengers"
    assert "not planned" not in cli("run", case, "--direct").out
    assert sql(LOADS) == [("CARGO", "truck", 10), ("TROOPS", "bus", 20)]
    assert sql("SELECT closing_day FROM unit_closures WHERE method = 'leveling'") in (
        [(9,)],
        [(10,)],
    )
    assert sql("SELECT sum(throughput) FROM node_days WHERE method = 'leveling'") == [(60,)]
    cli("verify")
    problem = mncp.Problem.from_frames(**frames(case))
    assert mncp.solve(problem).schedule.unit_closures["closing_day"].item() in (9, 10)


def test_with_no_seats_every_output_of_closures_says_who_is_not_planned(cli):
    tables = {path.stem: path.read_text() for path in (DATA / "cases" / "passengers").iterdir()}
    plan = write_files(
        "plan", **tables | {"modes": "mode,share,payload_tons,speed_mph\nroad,1,10,40"}
    )
    (plan / "mncp.toml").write_text("teams.road.rate = 5\nscenarios.surge.tons = 2")
    out = cli("brief", plan, "--direct", "--report=r.html").out + cli("show", "latest").out
    for text in (" ".join(out.split()), Path("r.html").read_text("utf-8")):
        closures = text.count("unit closes on time.")
        assert closures
        assert text.count("unit closes on time. That is without 900 passengers") == closures
    assert sql("SELECT DISTINCT passengers_not_planned FROM schedule_unit_closures") == [(900,)]


def test_tents_that_have_gone_never_count_for_tanks(cli):
    tables = {path.stem: path.read_text() for path in (DATA / "cases" / "outsize").iterdir()}
    header = "requirement_id,port,destination,Bulk STONS,Outsize STONS,start_day,end_day\n"
    cli(
        "run", write_files("a", **tables | {"requirements": header + "A,P,D,200,0,0,1"}), "--direct"
    )
    later = write_files("b", **tables | {"requirements": header + "A,P,D,60,140,0,6"})
    cli("run", later, "--direct", "--as-of=2", "--baseline=latest", "--db=mncp.duckdb")
    assert sql(
        "SELECT asset, sum(loads) FROM shipments WHERE depart_day >= 2 AND method = 'leveling' "
        "GROUP BY ALL"
    ) == [("transporter", 2)]
    cli("verify")


def test_a_unit_is_shown_by_its_name_and_picked_by_either(cli):
    rows = "A,P,D,13,0,1,1,1,WAAAA0,1 BDE\nB,P,D,13,0,1,1,1,WBBBB0,HQ\nC,P,D,13,0,1,1,1,WCCCC0,HQ\n"
    header = f"{HEADER},road_transit_days,rail_transit_days,UIC,Unit name\n"
    plan = write_files("plan", requirements=header + rows)
    for unit, shown in (("1 BDE", "1 BDE (2 days"), ("WBBBB0", "HQ (WBBBB0) (2 days")):
        (plan / "mncp.toml").write_text(f'scenarios.late.delay = {{ days = 2, unit = "{unit}" }}')
        assert shown in " ".join(cli("run", plan, "--scenario=late", "--direct").out.split())
    assert sql("SELECT min(unit) FROM unit_closures") == [("WAAAA0",)]


def test_the_first_screen_says_which_day_it_assumes(cli):
    header = "ULN,POD,DEST,STONS,EAD,LAD,RDD,road_transit_days,rail_transit_days\n"
    plan = write_files("plan", requirements=header + "A,P,D,13,0,7,9,1,1\nB,P,D,13,2,,9,1,1\n")
    cli("run", plan, "--direct", "--report=r.html")
    assert sql("SELECT latest_start_day FROM requirements") == [(7,), (None,)]
    first_screen = Path("r.html").read_text("utf-8").split("What to add, and where")[0]
    assert "from the EAD. That is the hopeful end: the LAD is up to 7 days later" in first_screen


def test_the_library_says_what_it_cannot_use():
    rows = pd.DataFrame([("A", "P", "D", 100, 0, 3)], columns=HEADER.split(","))
    rows = rows.assign(road_transit_days=1, rail_transit_days=1)
    assert set(mncp.Problem.from_frames(rows.assign(mode="rail")).legs["mode"]) == {"rail"}
    with pytest.warns(UserWarning, match="no mode 'LR'"):
        assert len(mncp.Problem.from_frames(rows.assign(mode="LR")).legs) == 2
    with pytest.warns(UserWarning, match="40 passengers are not planned"):
        mncp.Problem.from_frames(rows.assign(passengers=40))
    with pytest.raises(mncp.InputError, match="A has outsize cargo, and no asset"):
        mncp.Problem.from_frames(rows.assign(mode="rail", outsize_short_tons=5), modes=MODES)
