import pytest

from tests.support import HEADER, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
TEAMS = "[teams.road]\nrate = 2\n"
LATE = (
    "SELECT min(late_requirements), max(late_requirements) FROM play_outs GROUP BY run_id ORDER BY "
    "2 DESC"
)


def two_days_of_work(settings=TEAMS, lad=""):
    """One team can send it in the two days that there are, unless it lands a day late."""
    plan = write_files(
        "plan",
        requirements=f"{HEADER},road_transit_days,unit,LAD\nA,P,D,4,0,2,1,1st Bn,{lad}",
        modes="mode,share,payload_tons,speed_mph\nroad,1,1,40",
        capacities="node,mode,capacity\nD,road,99",
    )
    (plan / "mncp.toml").write_text(settings)
    return plan


def test_a_margin_takes_more_teams_and_survives_a_late_ship(cli):
    out = cli("resources", two_days_of_work(), "--direct").out
    assert "each row lands 0 to 1 day after its start day, and that we keep our orders" in out
    assert "The worst case in 50 draws is 1 day late." in out
    out = cli("resources", "plan", "--margin-days=1", "--direct").out
    assert "with 2 teams" in out
    assert "Nothing is then late, in any of 50 draws." in out
    assert sql(LATE) == [(0, 1), (0, 0)]
    assert sql("SELECT DISTINCT schedule FROM play_outs") == sql(
        "SELECT DISTINCT schedule FROM schedules WHERE recommended"
    )
    assert "ok      The play-out can be repeated" in cli("verify").out
    sql("UPDATE play_outs SET late_units = 7 WHERE sample = 3", write=True)
    assert "late_units" in cli("verify", status=1).out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "lad", "said", "worst"),
    [
        (f"{TEAMS}[risk]\nstart_slip = [2, 3]", "", "2 to 3 days after its start day", 3),
        (f"{TEAMS}[risk]\nstart_slip = [2, 3]", "1", "from its start day to its LAD", 1),
    ],
)
def test_a_briefing_says_where_its_landings_come_from(settings, lad, said, worst, cli):
    assert said in cli("brief", two_days_of_work(settings, lad), "--direct", "--report=r.xlsx").out
    assert sql("SELECT max(most_days_late) FROM play_outs WHERE schedule = 'teams'") == [(worst,)]


@pytest.mark.slow
def test_risk_plays_out_the_need_and_its_samples_use_up_the_margin(cli):
    plan = two_days_of_work("[risk]\nstart_slip = [1, 1]")
    assert "would never find room" in cli("risk", plan, "--samples=2", "--direct").out
    cli("risk", plan, "--samples=2", "--margin-days=1", "--direct")
    assert sql(LATE) == [(1, 1), (0, 0)]
    assert sql("SELECT DISTINCT late_requirements, peak_sum FROM risk_samples") == [(0, 4)]
    cli("verify")


@pytest.mark.slow
@pytest.mark.parametrize("as_of", [[], ["--as-of=3", "--baseline=latest"]])
def test_every_question_keeps_a_margin_and_the_scenarios_that_move_rows(as_of, cli):
    moves = "A,P,D,6,0,6,U\nB,P,D,8,2,7,U\nC,P,D,8,4,9,V\nE,Q,D,5,5,7,V"
    plan = write_files(
        "plan",
        requirements=f"{HEADER},unit\n{moves}",
        modes="mode,share,payload_tons,speed_mph\nroad,1,1,40",
        nodes="node,latitude,longitude\nP,40,-100\nQ,41,-100\nR,42,-100\nD,40,-99",
        capacities="node,mode,capacity\nD,road,3\nP,road,1\nR,road,2",
        alternates="port,alternate_port,delay_days\nP,Q,0\nQ,P,0",
    )
    (plan / "mncp.toml").write_text(
        f"""{TEAMS}[solve]\nmargin_days = 2\n[scenarios.it]
        divert = [{{ port = "P", to = "R", from_day = 2, delay_days = 1 }}]
        due = [{{ days = -1, unit = "U" }}]
        capacity = [{{ factor = 0.5, from_day = 5, to_day = 6 }}]"""
    )
    cli("run", plan, "--direct")
    for scenario in ([], ["--scenario=it"]):
        if as_of:
            cli("run", plan, "--direct")
        cli("brief", plan, *as_of, *scenario, "--direct", "--report=r.html")
        cli("verify")
    run = "(SELECT run_id FROM runs WHERE kind = 'brief' AND scenario = 'it')"
    rows = sql(
        f"SELECT port, start_day, end_day FROM requirements WHERE run_id = {run} ORDER BY "
        "requirement_id"
    )
    landed_before = ("P", 2, 6) if as_of else ("R", 3, 6)
    assert rows == [("P", 0, 5), landed_before, ("R", 5, 9), ("Q", 5, 7)]
    first = """
        SELECT min(depart_day) FROM schedule_shipments
        WHERE requirement_id = '{}' AND schedule NOT IN ('fixed', 'teams')
    """
    assert [sql(first.format(name))[0][0] for name in "CE"] == [6, 6]
