"""Every answer is a schedule: in the views, in the audit and in `verify`."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from flows.verify import verify_run
from mncp.problem.open_network import Plan
from tasks import check
from tests.flows.test_mixed import PLAN_OR_NONE, drawn_plan
from tests.releases.record import UNITS
from tests.releases.test_promises import RELEASES, restore
from tests.support import THEATER, TINY, sql
from warehouse.connection import writing
from warehouse.runs import StoredRun, records
from warehouse.schedules import courses, every_schedule, recommended

pytestmark = pytest.mark.usefixtures("no_workers")

DB = Path("mncp.duckdb")
SWEEP_ENDS = {"nothing", "fixed"}
SEALS = "No row has changed since it was stored"
# By kind of schedule: the tables of its loads and of its additions, their rows, and one less added.
STORED = {
    "method": ("shipments", "node_days", "method = $name", "expansion"),
    "budget": ("budget_shipments", "budget_nodes", "mode = $name AND budget = $budget", "added"),
    "teams": ("resource_shipments", "team_stays", "true", "to_day"),
    "scenario": ("scenario_shipments", "scenario_nodes", "scenario = $name", "peak_expansion"),
    "course": ("course_shipments", "course_additions", "schedule = $name", "loads"),
    "advice": ("advice_shipments", "advice_nodes", "true", "peak_expansion"),
}


def rows_of(database, view, schedule):
    query = f"FROM {view} WHERE run_id = ? AND schedule = ?"
    return records(database.execute(query, [schedule["run_id"], schedule["schedule"]]).df())


def by_day(additions):
    added = Counter()
    for row in additions:
        for day in range(row["from_day"], row["to_day"] + 1):
            added[row["node"], row["mode"], day] += row["loads"]
    return added


def check_loads(case, scenario, schedule, shipments):
    """Returns the loads that each node-day handles, and those of them that were on the road."""
    modes = {row["mode"] for row in shipments}
    legs = [leg for leg in case.legs(scenario) if schedule["every_mode"] or leg.mode in modes]
    unsent, handled, on_the_road = {leg: leg.loads for leg in legs}, Counter(), Counter()
    for row in shipments:
        day, has_gone = row["depart_day"], row["depart_day"] < (case.as_of or -99)
        [leg] = [
            leg
            for leg in legs
            if (leg.name, leg.asset, leg.sent) == (row["requirement_id"], row["asset"], has_gone)
            and (leg.start == day or not has_gone)
        ]
        assert leg.start <= day == row["arrive_day"] - leg.transit
        assert row["days_late"] == max(row["arrive_day"] - leg.end, 0)
        unsent[leg] -= row["loads"]
        for key in ((leg.port, leg.mode, day), (leg.destination, leg.mode, row["arrive_day"])):
            handled[key] += row["loads"]
            on_the_road[key] += row["loads"] * has_gone
    assert max(unsent.values()) <= 0
    assert min(unsent.values()) == 0 or schedule["schedule"] == "heuristic"
    return handled, on_the_road


def check_from_the_input(database, case, scenario, schedule):
    shipments = rows_of(database, "schedule_shipments", schedule)
    additions = rows_of(database, "schedule_additions", schedule)
    handled, on_the_road = check_loads(case, scenario, schedule, shipments)
    added, needed = by_day(additions), Counter()
    assert len(added) == sum(row["to_day"] - row["from_day"] + 1 for row in additions)
    for key, loads in handled.items():
        if key[2] >= (case.as_of or -99):
            capacity, limit = case.room(scenario, *key)
            usable = added[key] if schedule["schedule"] == "heuristic" else min(added[key], limit)
            assert loads <= max(capacity + usable, on_the_road[key])
            needed[key] = loads - capacity
    if schedule["kind"] in ("method", "advice"):
        assert added == +needed

    closings, due = defaultdict(list), {}
    units = {row["requirement_id"]: row["unit"] for row in case.rows}
    for row in case.rows:
        due[row["unit"]] = max(due.get(row["unit"], -99), row["end_day"])
    for row in shipments:
        closings[units[row["requirement_id"]]].append(row["arrive_day"])
    closures = rows_of(database, "schedule_unit_closures", schedule)
    assert {row["unit"]: (row["due_day"], row["closing_day"]) for row in closures} == {
        unit: (day, max(closings[unit], default=None)) for unit, day in due.items()
    }
    figures = {
        "late_requirements": len({row["requirement_id"] for row in shipments if row["days_late"]}),
        "late_units": sum(max(closings[unit], default=-99) > day for unit, day in due.items()),
        "most_days_late": max(row["days_late"] for row in shipments),
        "late_load_days": sum(row["loads"] * row["days_late"] for row in shipments),
    }
    assert figures.items() <= schedule.items()


def check_against_the_views(database, run):
    """The figures in Python are those in SQL."""
    each = [*every_schedule(run), *courses(run).values()]
    found = {schedule.name: schedule for schedule in each if len(schedule.rows)}
    query = "FROM schedules WHERE run_id = ? AND kind <> 'advice'"
    listed = records(database.execute(query, [run.row["run_id"]]).df())
    assert {row["schedule"] for row in listed} == set(found)
    choice = recommended(run)
    marked = [row["schedule"] for row in listed if row["recommended"]]
    assert marked == ([choice.name] if choice else [])
    for row in listed:
        schedule = found[row["schedule"]]
        assert schedule.has_every_mode == row["every_mode"]
        assert schedule.lateness.late_load_days == row["late_load_days"]
        additions = rows_of(database, "schedule_additions", row)
        assert by_day(records(schedule.additions)) == by_day(additions)
        own = {unit["unit"]: unit for unit in records(schedule.unit_closures)}
        for unit in rows_of(database, "schedule_unit_closures", row):
            ours = own.pop(unit["unit"])
            assert (ours["short_tons"] or 0) == pytest.approx(unit["short_tons"])
            assert all(ours[name] == unit[name] for name in ("closing_day", "day_95", "days_late"))
        assert not own


def check_that_changes_are_found(database, schedule, rng):
    """By the audit or by the figures, and not only by the seals."""
    loads, additions, where, added = STORED[schedule["kind"]]
    [(name, budget)] = database.execute(
        "SELECT name, budget FROM schedule_list() WHERE run_id = ? AND schedule = ?",
        [schedule["run_id"], schedule["schedule"]],
    ).fetchall()
    own = where.replace("$name", f"'{name}'").replace("$budget", str(budget))
    of_additions = {
        "scenario": "scenario = 'base'",
        "advice": "step = (SELECT max(step) FROM advice)",
    }.get(schedule["kind"], own)
    changes = [
        (loads, own, rng.choice(["loads = loads + 1", "depart_day = depart_day + 1"])),
        (additions, f"{of_additions} AND {added} > 0", f"{added} = {added} - 1"),
    ]
    for table, rows, change in changes:
        query = f"SELECT rowid FROM {table} WHERE run_id = '{schedule['run_id']}' AND {rows}"
        if ids := database.sql(query).fetchall():
            database.begin()
            database.execute(f"UPDATE {table} SET {change} WHERE rowid = ?", rng.choice(ids))
            checks = verify_run(database, StoredRun.load(database, schedule["run_id"])).checks
            database.rollback()
            assert checks.pop(SEALS)
            assert any(checks.values()), (schedule["schedule"], change)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]
)
def test_every_question_gives_schedules_that_hold_from_the_input_alone(seed, cli, monkeypatch):
    rng = random.Random(seed)
    plan, case, settings = drawn_plan(rng, methods=["heuristic", "leveling", "mip"])
    flags, scenario = ["--direct"], {}
    if seed % 2 and cli("run", plan, "--direct", status=PLAN_OR_NONE).status == 0:
        day = rng.randint(1, 4)
        with writing(DB) as database:
            query = f"FROM dated_shipments WHERE depart_day < {day}"
            case = replace(case, as_of=day, gone=records(database.sql(query).df()))
        flags += [f"--as-of={day}", "--baseline=latest"]
    if seed % 3 == 2:
        scenario = settings["scenarios"]["harder"]
        flags.append("--scenario=harder")
    audited, audit = set(), check.faults_of
    monkeypatch.setattr(check, "faults_of", lambda own: audited.add(own.name) or audit(own))
    run_id = cli("brief", plan, *flags, "--json", status=PLAN_OR_NONE).json["run_id"]
    assert sql("FROM questions WHERE error IS NOT NULL") == []

    with writing(DB) as database:
        run = StoredRun.load(database, run_id)
        schedules = records(database.sql(f"FROM schedules WHERE run_id = '{run_id}'").df())
        # The ends of the sweep are audited as budgets, mode by mode.
        assert {"heuristic"} <= {row["schedule"] for row in schedules} <= audited | SWEEP_ENDS
        assert sum(row["recommended"] for row in schedules) >= bool(run.row["best_method"])
        assert sum(row["recommended"] for row in schedules) <= 1
        slips = {row["requirement_id"]: row["days"] for row in records(run["advice"])}
        advised = [
            row | {"end_day": row["end_day"] + slips.get(row["requirement_id"], 0)}
            for row in case.rows
        ]
        for row in schedules:
            own = replace(case, rows=advised) if row["kind"] == "advice" else case
            harder = settings["scenarios"]["harder"] if row["kind"] == "scenario" else scenario
            check_from_the_input(database, own, harder, row)
        check_against_the_views(database, run)
        assert not any(verify_run(database, run).checks.values())
        rng.shuffle(schedules)
        with_rows = [row for row in schedules if row["schedule"] not in SWEEP_ENDS]
        for row in {row["kind"]: row for row in with_rows}.values():
            check_that_changes_are_found(database, row, rng)


@pytest.mark.slow
def test_the_runs_of_the_last_release_have_their_schedules(cli):
    restore(RELEASES[2])
    with writing(DB) as database:
        kinds = database.sql("SELECT DISTINCT kind FROM schedules").fetchall()
        assert {kind for (kind,) in kinds} == set(STORED)
        for (run_id,) in database.sql(
            "SELECT run_id FROM runs WHERE input_name = 'units'"
        ).fetchall():
            check_against_the_views(database, StoredRun.load(database, run_id))


def test_every_table_of_loads_is_in_the_view(briefed):
    """A new one that is left out of `schedule_shipments` fails here."""
    query = """
        SELECT table_name FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_name)
        WHERE column_name = 'depart_day'
    """
    [(view,)] = sql(
        "SELECT sql FROM duckdb_views() WHERE view_name = 'schedule_shipments'", briefed
    )
    tables = [name for (name,) in sql(query, briefed)]
    assert len(tables) >= 6
    assert [name for name in tables if f"FROM {name}" not in view] == []
    tables.append("budget_shipments SEMI JOIN course_budgets() USING (run_id, mode, budget)")
    stored = sum(sql(f"SELECT count(*) FROM {name}", briefed)[0][0] for name in tables)
    assert sql("SELECT count(*) FROM schedule_shipments", briefed) == [(stored,)]
    assert sql("SELECT count(*) FROM planned_tons()", briefed) == [(stored,)]


def test_advice_through_a_new_port_adds_only_what_that_port_lacks(cli):
    for name, text in UNITS.items():
        Path(name).write_text(text)
    Path("capacities.csv").write_text(UNITS["capacities.csv"] + "PIER,rail,0,,1,1\n")
    cli("advise", ".", "--changes=3", "--switch-modes", "--direct")
    assert ("port",) in sql("SELECT kind FROM advice")
    added = """
        SELECT node, mode, sum(loads * (to_day - from_day + 1)), max(loads) FROM schedule_additions
        WHERE schedule = 'advice' GROUP BY ALL ORDER BY ALL
    """
    needed = """
        SELECT node, mode, total_expansion, peak_expansion FROM advice_nodes
        WHERE step = (SELECT max(step) FROM advice) AND peak_expansion > 0 ORDER BY ALL
    """
    assert sql(added) == sql(needed)
    assert sql("SELECT DISTINCT node FROM advice_capacities") == [("PIER",)]
    tons = "SELECT DISTINCT unit, short_tons FROM schedule_unit_closures ORDER BY 1"
    assert sql(tons) == [("1st Bn", 731), ("2nd Bn", 761), ("3rd Bn", 95.5)]
    cli("verify")


@pytest.mark.slow
def test_a_query_of_tons_gives_the_same_rows_on_any_number_of_threads(cli):
    cli("run", THEATER, "--direct")
    given = dict(sql("SELECT unit, round(sum(short_tons), 1) FROM requirements GROUP BY unit"))
    for threads in (1, 2, 7):
        query = f"SET threads = {threads}; SELECT DISTINCT unit, short_tons FROM unit_closures"
        assert sorted(sql(query)) == sorted(given.items())


def test_a_schedule_that_fails_its_audit_is_not_stored_and_loses_no_other(cli, monkeypatch):
    def add_a_load(plan):
        return plan._replace(loads=plan.loads + (plan.leg == 0))

    monkeypatch.setattr(Plan, "compact", add_a_load)
    cli("brief", TINY, "--direct", status=1)
    errors = dict(sql("SELECT question, error FROM questions WHERE error IS NOT NULL"))
    assert errors.keys() == {"budget", "courses"}
    assert "The schedule budget road=0 failed its audit" in errors["budget"]
    assert "The schedule fixed+margin failed its audit" in errors["courses"]
    assert sql("SELECT DISTINCT kind FROM schedules ORDER BY 1") == [("advice",), ("method",)]
