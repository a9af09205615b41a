"""The plan of record: adopting it, replanning from it, and whether its orders still work."""

import random
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from tests.support import HEADER, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
MODES = "mode,share,payload_tons,speed_mph\nroad,1,1,40"
ONE_TEAM = "[teams.road]\nrate = 5\ncount = 1\nmove_days = 4\n"
LATEST = "run_id = (SELECT arg_max(run_id, started_at) FROM runs WHERE scenario_of IS NULL)"
STAYS = f"SELECT team_name, node, from_day, to_day FROM team_stays WHERE {LATEST} ORDER BY ALL"


def plan_of(rows, settings=ONE_TEAM, capacities="D,road,99", **tables):
    lines = "\n".join(f"{row},1,U{row[0]}" for row in rows)
    plan = write_files(
        "plan",
        requirements=f"{HEADER},road_transit_days,unit\n{lines}",
        modes=MODES,
        capacities=f"node,mode,capacity\n{capacities}",
        **tables,
    )
    (plan / "mncp.toml").write_text(settings)
    return plan


def replan(cli, day, *flags, command="resources", **keys):
    return cli(command, "plan", f"--as-of={day}", "--direct", *flags, **keys).out


def test_the_past_is_what_the_teams_could_send(cli):
    cli("resources", plan_of(["A,P,D,30,0,3"]), "--direct")
    replan(cli, 2, "--baseline=latest")
    assert sql("SELECT sum(loads) FROM past_shipments") == [(10,)]
    assert sql(f"SELECT baseline_schedule FROM runs WHERE {LATEST}") == [("teams",)]
    cli("verify")


@pytest.mark.slow
def test_a_team_is_where_its_orders_put_it_unless_the_roster_says_otherwise(cli):
    cli("resources", plan_of(["A,P,D,30,0,6", "B,Q,D,10,10,12"]), "--direct")
    cli("adopt", "latest")
    later = ["A,P,D,30,0,6", "B,Q,D,10,6,8"]
    plan_of(later)
    replan(cli, 6)
    assert sql(STAYS) == [("Team 1", "Q", 10, 12)]
    plan_of(later, roster="team,mode,node,available_day\nTeam 1,road,Q,6")
    assert "Team 1 comes to Q 4 days sooner, on day 6." in replan(cli, 6)
    assert sql(STAYS) == [("Team 1", "Q", 6, 8)]
    cli("verify")


def test_a_late_ship_gives_the_verdict_and_the_orders_that_mend_it(cli):
    settings = ONE_TEAM.replace("4", "1")
    cli("resources", plan_of(["A,P,D,20,0,4", "B,Q,D,10,5,12"], settings), "--direct")
    first = cli("adopt", "latest").out
    assert "The plan of record of plan is now the schedule teams" in first
    [(_, _, _, leaves), (_, _, comes, _)] = sql(STAYS)
    assert "still work." in replan(cli, 1, command="run")

    ends = leaves + 2
    plan_of(["A,P,D,20,0,4", "B,Q,D,10,5,12", f"C,P,D,5,{ends},{ends + 1}"], settings, "D,road,99")
    out = replan(cli, 1, "--report=r.html", "--report=r.xlsx")
    assert "no longer work. With them, some cargo never arrives." in out
    assert f"Team 1 leaves P 2 days later, on day {ends + 1}." in out
    assert f"Team 1 comes to Q 2 days later, on day {comes + 2}." in out
    assert "no longer work" in Path("r.html").read_text("utf-8").partition("</header>")[0]
    runs = [
        run
        for (run,) in sql("SELECT run_id FROM runs WHERE kind = 'resources' ORDER BY started_at")
    ]
    assert "Team 1 leaves P 2 days later" in cli("diff", *runs).out
    cli("verify")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "verdict"),
    [
        (["--teams=road=2"], "still work."),
        (["--teams=road=1"], "With them, 1 requirement closes late, by up to 3 days."),
        (["--teams=road=1", "--as-of=1"], "1 requirement closes late, by up to 2 days."),
        (["--rate=road=3"], "With them, 1 requirement closes late, by up to 2 days."),
    ],
)
def test_orders_count_on_no_more_than_the_teams_that_there_are(flags, verdict, cli):
    cli("resources", plan_of(["A,P,D,30,0,3"], "[teams.road]\nrate = 5"), "--direct")
    cli("adopt", "latest")
    assert verdict in cli("resources", "plan", "--direct", *flags).out.splitlines()[1]
    cli("verify")


@pytest.mark.slow
def test_orders_without_teams_are_mended_with_the_least_more_capacity(cli):
    cli("brief", plan_of(["A,P,D,30,0,3"], ""), "--direct")
    cli("adopt", "latest")
    plan_of(["A,P,D,36,0,3"], "")
    out = replan(cli, 1, command="brief")
    assert "With them, 1 requirement closes late, by up to 1 day. Units late: UA (1 day)." in out
    assert "Give P 3 more truckloads a day." in out
    cli("verify")
    cli("adopt", "latest", "--schedule=mended")
    assert "still work." in replan(cli, 2, command="run")


@pytest.mark.slow
def test_an_adoption_is_kept_sealed_and_backed_up(cli):
    cli("brief", plan_of(["A,P,D,30,0,6"], "[teams.road]\nrate = 5"), "--direct")
    assert "Choose from fixed, teams" in cli("adopt", "latest", "--schedule=advice", status=1).err
    cli("adopt", "latest")
    cli("adopt", "latest", "--schedule=teams+margin")
    assert sql("SELECT count(*) FROM adoptions WHERE adopted_by IS NOT NULL") == [(2,)]
    [(run,)] = sql("SELECT run_id FROM plans_of_record WHERE schedule = 'teams+margin'")
    for _ in range(2):
        replan(cli, 2)
        assert sql(f"SELECT baseline, baseline_schedule FROM runs WHERE {LATEST}") == [
            (run, "teams+margin")
        ]
    cli("adopt", run, "--schedule=fixed")
    cli("rerun", "latest", "--direct")
    assert sql(f"SELECT baseline_schedule FROM runs WHERE {LATEST}") == [("teams+margin",)]

    cli("backup", "copy.duckdb")
    cli("verify", run, "--db=copy.duckdb")
    assert sql("FROM adoptions ORDER BY ALL", "copy.duckdb") == sql("FROM adoptions ORDER BY ALL")
    sql("DELETE FROM adoptions WHERE schedule = 'teams'", write=True)
    assert "adoptions: its rows have changed" in cli("verify", run, status=1).out


@pytest.mark.slow
def test_cargo_that_has_landed_is_at_its_port(cli):
    late_ships = "[scenarios.late]\ndelay = [{ port = 'P', days = 7 }]\n[risk]\nstart_slip = [9, 9]"
    plan = write_files(
        "plan",
        requirements=f"{HEADER}\nA,P,D,100,0,10",
        modes=MODES,
        distances="port,destination,mode,miles\nP,D,road,100\nQ,D,road,100",
        capacities="node,mode,capacity\nQ,road,50\nD,road,50",
        alternates="port,alternate_port\nP,Q",
    )
    (plan / "mncp.toml").write_text(late_ships)
    assert "through Q" in cli("advise", plan, "--direct").out
    assert "through Q" not in replan(cli, 4, "--baseline=latest", command="advise")
    replan(cli, 4, "--baseline=latest", command="scenarios")
    assert sql("SELECT DISTINCT peak_sum, late_load_days FROM scenario_totals") == [(10, 0)]
    replan(cli, 4, "--baseline=latest", "--samples=2", command="risk")
    assert sql("SELECT DISTINCT late_requirements FROM risk_samples") == [(0,)]


def test_a_renumbered_row_is_not_planned_twice(cli):
    cli("run", plan_of(["A,P,D,30,0,6"], ""), "--direct")
    plan_of(["A-2,P,D,30,0,6"], "")
    assert "A-2 is taken to be the baseline's A" in replan(
        cli, 2, "--baseline=latest", command="run"
    )
    sent = (
        f"SELECT requirement_id, sum(loads) FROM shipments WHERE {LATEST} AND method = 'leveling'"
    )
    assert sql(f"{sent} GROUP BY 1") == [("A-2", 30)]
    cli("verify")


def drawn_row(rng, name, today):
    start = today + rng.randint(0, 16)
    return [
        name,
        rng.choice("PQR"),
        rng.choice("DE"),
        rng.randint(3, 30),
        start,
        start + rng.randint(2, 7),
    ]


def drawn_plan(rng):
    rules = {
        "rate": rng.randint(3, 6),
        "move_days": rng.randint(0, 3),
        "min_stay": rng.randint(1, 5),
    }
    rules |= rng.choice([{}, {}, {"count": 4}])
    rows = {f"R{n}": drawn_row(rng, f"R{n}", 0) for n in range(rng.choice([6, 14, 30]))}
    tables = {}
    if rng.random() < 0.3:
        tables["roster"] = "team,mode,node\nAlpha,road,P\nBravo,road,D\nTeam 1,road,Q"
        rules["count"] = 9

    def write():
        settings = "".join(f"{key} = {value}\n" for key, value in rules.items())
        lines = [",".join(map(str, row)) for row in rows.values()]
        capacities = "\n".join(f"{node},road,1" for node in "PQRDE")
        return plan_of(
            lines, f"[solve]\ntime_limit = 4\n[teams.road]\n{settings}", capacities, **tables
        )

    return rules, rows, write


def team_days(first, end):
    """Where the latest run has each team on each of these days. The last stay goes on."""
    stays, where = sql(STAYS.replace("ALL", "team_name, from_day")), {}
    for (team, node, start, last), after in zip(stays, [*stays[1:], [None]], strict=False):
        last = last if after[0] == team else end
        where |= {(team, day): node for day in range(max(start, first), min(last + 1, end))}
    return where


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_same_file_gives_the_same_orders_as_of_any_day(seed, cli):
    rng = random.Random(seed)
    cli("resources", drawn_plan(rng)[2](), "--direct")
    ordered = team_days(0, 99)
    for day in sorted(rng.sample(range(1, 12), 3)):
        cli("adopt", "latest")
        out = replan(cli, day)
        assert "still work." in out
        assert "Changes to the orders" not in out
        assert team_days(day, 99) == {key: node for key, node in ordered.items() if key[1] >= day}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_what_is_carried_out_week_by_week_is_one_valid_schedule(seed, cli):
    rng = random.Random(seed)
    rules, rows, write = drawn_plan(rng)
    cli("resources", write(), "--direct")
    sent, where, today = [], {}, -9
    loads = f"SELECT requirement_id, depart_day, loads FROM resource_shipments WHERE {LATEST}"
    for week, next_day in enumerate(
        [rng.randint(2, 6), rng.randint(7, 10), rng.randint(11, 15), 400]
    ):
        cli("verify")
        cli("adopt", "latest")
        sent += [row for row in sql(loads) if row[1] < next_day]
        where |= team_days(today, next_day)
        if (today := next_day) == 400:
            break
        for name in rng.sample(sorted(rows), 3):
            if rows[name][4] < today:
                rows[name][3] += rng.randint(0, 5)
            elif rng.random() < 0.3:
                del rows[name]
            else:
                rows[name] = drawn_row(rng, name, today)
        rows[f"N{week}"] = drawn_row(rng, f"N{week}", today)
        write()
        replan(cli, today)

    moved, handled = Counter(), Counter()
    for name, day, count in sent:
        _, port, destination, _, start, _ = rows[name]
        assert day >= start
        moved[name] += count
        handled.update({(port, day): count, (destination, day + 1): count})
    assert moved == {name: row[3] for name, row in rows.items()}
    present = Counter((node, day) for (_, day), node in where.items())
    assert all(count <= 1 + rules["rate"] * present[key] for key, count in handled.items())
    for team in {team for team, _ in where}:
        days = sorted((day, node) for (own, day), node in where.items() if own == team)
        arrived = None
        for (day, node), (later, next_node) in pairwise(days):
            if node != next_node:
                assert later - day > rules["move_days"]
                assert arrived is None or later - rules["move_days"] - arrived >= rules["min_stay"]
                arrived = later
