from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from flows.runtime.workers import Workers
from schemas.settings import Settings
from tests.support import DATA, HEADER, HOSTILE, sql, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
CASES = DATA / "cases"
TEAMS = "[teams.road]\nrate = 2\nmove_days = 2\n"
FIGURES = "SELECT late_load_days, teams, fleet, moves FROM resource_totals"
CHANGES = {
    "UPDATE team_stays SET to_day = 1 WHERE node = 'P'": "team 1 has no time for a move",
    "DELETE FROM team_stays WHERE team = 2 AND node = 'P'": "P handles more than it can on day 0",
    "UPDATE resource_fleets SET vehicles = 3": "more of road are away on day 0 than its fleet has",
    "UPDATE resource_shipments SET loads = 3": "A by road leaves cargo behind",
    "UPDATE resource_shipments SET depart_day = 0": "B by road leaves before its start day",
    "UPDATE resource_totals SET teams = 1": "teams is 1, but should be 2",
    "UPDATE resource_totals SET fleet_bound = 5": "fleet_bound is above",
    "UPDATE resource_totals SET move_days = 0": "move_days is 0, but the settings have 2",
}


def two_surges(folder="plan", second_port="Q", settings=""):
    """Each port has 4 loads for one day, 3 days apart."""
    moves = f"A,P,D,4,0,1,1,1st Bn\nB,{second_port},D,4,3,4,1,2nd Bn"
    plan = write_files(
        folder,
        requirements=f"{HEADER},road_transit_days,unit\n{moves}",
        modes="mode,share,payload_tons,speed_mph\nroad,1,1,40",
        capacities="node,mode,capacity\nD,road,99",
    )
    (plan / "mncp.toml").write_text(f"{settings}\n[input]\nc_day = 2027-03-01")
    return plan


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    plan = two_surges(folder / "plan", settings=TEAMS)
    settings = Settings.load(plan / "mncp.toml")
    job = Job(input=plan, settings=settings, questions={"resources": {}}, db=folder / "mncp.duckdb")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Workers, "_in_worker", lambda _, work: work())
        return run_job(job, Engine()).saved.path.read_bytes()


def test_orders_are_stored_shown_verified_and_repeated(planned, cli):
    Path("mncp.duckdb").write_bytes(planned)
    assert sql(FIGURES) == [(0, 2, 4, 2)]
    assert "with 2 teams and 4 trucks, everything is on time" in cli("show").out
    assert "ok      The resources figures agree" in cli("verify").out
    cli("rerun", "latest", "--direct", "--report=r.xlsx")
    assert sql(FIGURES) == 2 * [(0, 2, 4, 2)]
    heading, *orders = load_workbook("r.xlsx")["Orders"].values
    assert heading[:6] == ("Mode", "Team", "Node", "From day", "To day", "From date")
    assert [(*row[1:3], row[5].day) for row in orders] == [
        (1, "P", 1),
        (1, "Q", 4),
        (2, "P", 1),
        (2, "Q", 4),
    ]
    assert [row[-3:] for row in orders[:2]] == [(0, 2, "moves"), (2, 2, "stays")]
    shipments = list(load_workbook("r.xlsx")["Shipments with teams"].values)
    assert [row[:4] for row in shipments[1:]] == [
        ("A", "1st Bn", "P", "D"),
        ("B", "2nd Bn", "Q", "D"),
    ]


@pytest.mark.parametrize("change", CHANGES)
def test_verify_checks_that_the_schedule_can_be_carried_out(change, planned, cli):
    Path("mncp.duckdb").write_bytes(planned)
    sql(change, write=True)
    assert CHANGES[change] in cli("verify", status=1).out


def test_flags_override_the_settings_and_too_few_teams_make_units_late(cli):
    out = cli("resources", two_surges(settings=TEAMS), "--teams=road=1", "--direct").out
    assert sql(FIGURES) == [(2 + 2 + 4, 1, 4, 1)]
    assert "The teams are what binds." in out
    assert "The latest are 2nd Bn (2 days at Q) and 1st Bn (1 day at P)." in out


@pytest.mark.slow
def test_a_cap_that_cannot_be_kept_is_said_with_the_plan_that_comes_nearest(cli):
    asked = ["--teams=road=1", "--max-late-days=1", "--direct", "--report=r.html"]
    out = cli("resources", two_surges(settings=TEAMS), *asked, status=4).out
    assert "No plan was found that keeps within 1 day: this one has 2 loads later" in out
    cli("verify")
    stuck = cli("resources", "plan", "--teams=road=0", *asked[2:], "--report=r.xlsx", status=4)
    assert "some cargo can never pass P" in stuck.out
    cli("verify")


@pytest.mark.slow
def test_it_is_asked_of_a_scenario_as_of_a_day(cli):
    plan = two_surges(settings=f"{TEAMS}[scenarios.surge]\ntons = 1.5")
    cli("run", plan, "--direct")
    flags = ["--scenario=surge", "--as-of=1", "--baseline=latest", "--fleet=road=3"]
    cli("resources", plan, *flags, "--direct", "--report=r.html", "--report=r.xlsx")
    # A has gone. B has 6 loads for 3 trucks, of which the second 3 leave 2 days late.
    assert sql(FIGURES) == [(3 * 2, 2, 3, 0)]
    cli("verify")


@pytest.mark.slow
def test_a_briefing_has_it_only_where_the_settings_ask_and_they_change_no_plain_run(cli):
    for settings in ("", TEAMS, "[fleet]\nroad = 4"):
        for command in ("run", "brief"):
            cli(command, two_surges(settings=settings), "--direct")
    assert sql(FIGURES) == [(0, 2, 4, 2), (0, None, 4, None)]
    prints = "SELECT kind, count(DISTINCT fingerprint) FROM runs GROUP BY kind ORDER BY kind"
    assert sql(prints) == [("brief", 3), ("run", 1)]


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--rate=10", "such as road=200"),
        ("--rate=road=0", "teams.road.rate cannot be 0"),
        ("--rate=raod=2", "Did you mean road?"),
        ("--teams=road=2", "need a rate"),
        ("--move-days=2", "Give their --rate too"),
        ("--min-stay=2", "--min-stay is for teams"),
        ("--fleet=barge=2", "no mode or asset"),
    ],
)
def test_bad_means_are_refused_before_anything_is_solved(flag, message, cli):
    ended = cli("resources", two_surges(), flag, "--direct", status=2)
    assert message in ended.err
    assert "Solve" not in ended.err


@pytest.mark.slow
def test_the_chart_has_each_stay_and_users_text_stays_text(cli, open_page):
    plan = two_surges(second_port=HOSTILE[1], settings=TEAMS)
    cli("resources", plan, "--direct", "--report=r.html")
    page = open_page("r.html")
    gantt, away = page.locator("#resources .chart"), page.locator("#fleet .chart")
    from_the_top = sorted(gantt.locator(".ytick").all(), key=lambda tick: tick.bounding_box()["y"])
    assert [tick.text_content() for tick in from_the_top] == ["Team 1", "Team 2"]
    assert gantt.locator(".bartext").all_text_contents() == 2 * ["P", HOSTILE[1]]
    first, second, below, _ = (bar.bounding_box() for bar in gantt.locator(".point path").all())
    assert second["x"] - first["x"] == pytest.approx(3 * first["width"], abs=2)
    assert "2027-03-04" in " ".join(gantt.locator(".xtick").all_text_contents())
    assert (below["x"], below["y"] > first["y"]) == (first["x"], True)
    lines = away.evaluate("chart => chart.data.map(line => line.y)")
    assert lines == [[4, 4, 0, 4, 4]]
    assert "send 2 road teams" in page.inner_text("#recommendation")


def test_a_far_move_takes_longer(cli):
    cli("resources", CASES / "team-travel", "--direct")
    assert sql(FIGURES) == [(0, 2, 10, 0)]
    cli("resources", CASES / "team-travel", "--miles-per-day=899", "--direct")
    assert sql(FIGURES)[1] == (0, 1, 10, 1)


def test_travel_by_distance_needs_coordinates(cli):
    ended = cli(
        "resources", two_surges(settings=f"{TEAMS}miles_per_day = 400"), "--direct", status=2
    )
    assert "D has no coordinates, nor have 2 more" in ended.err


def test_a_team_of_the_roster_first_travels_from_where_it_is(cli):
    out = cli("resources", CASES / "team-roster", "--direct").out
    assert sql("SELECT team_name, node, from_day, travel_days, loads FROM team_stays") == [
        ("1st Transfer Co", "P", 3, 3, 10)
    ]
    assert sql("SELECT depart_day, days_late FROM resource_shipments") == [(3, 2), (4, 3)]
    assert sql("SELECT teams_given, moves, status FROM resource_totals") == [(1, 1, "optimal")]
    assert "1st Transfer Co" in out
    cli("verify")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "flags", "change", "fault"),
    [
        ("team-travel", [], "team = 1, to_day = from_day + 1", "has no time for a move"),
        ("team-travel", ["--min-stay=5"], "to_day = from_day + 3", "has a stay that is too short"),
        ("team-roster", [], "from_day = 2", "starts sooner than the roster allows"),
        ("team-roster", [], "team_name = 'Another'", "more road teams than there are"),
    ],
)
def test_verify_holds_teams_to_their_travel_stays_and_roster(case, flags, change, fault, cli):
    cli("resources", CASES / case, *flags, "--direct")
    cli("verify")
    sql(f"UPDATE team_stays SET {change}", write=True)
    assert fault in cli("verify", status=1).out


@pytest.mark.slow
def test_a_roster_is_read_like_any_table_and_a_higher_count_adds_to_it(cli):
    plan = two_surges(settings=TEAMS)
    rows = (
        "Team name;Mode;Location;Available from\nAlpha;truck;q;2027-03-04\nBravo;road;Q;2027-03-04"
    )
    Path("teams.csv").write_text(rows)
    cli("resources", plan, "--roster=teams.csv", "--teams=road=4", "--direct")
    assert sql("SELECT DISTINCT team, team_name FROM team_stays ORDER BY team") == [
        (3, "Team 3"),
        (4, "Team 4"),
    ]
    assert "Alpha and Bravo have no orders" in cli("show").out
    assert sql("SELECT DISTINCT mode, node, available_day FROM roster") == [("road", "Q", 3)]
    cli("verify")
    cli("rerun", "latest", "--direct")
    assert sql("SELECT count(*) FROM roster") == [(4,)]

    Path("teams.csv").write_text(rows.replace("Bravo", "Alpha"))
    ended = cli("resources", plan, "--roster=teams.csv", "--direct", status=3)
    assert "Alpha is on rows 2 and 3" in ended.out + ended.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--rate=road=3", "--move-days=60"],
        ["--fleet=road=10000000"],
        ["--rate=road=1", "--teams=road=1", "--config=wide.toml"],
    ],
)
def test_too_few_teams_still_have_a_schedule(flags, cli):
    Path("wide.toml").write_text("[priorities]\n1 = 10000\n2 = 0.01")
    cli("resources", CASES / "few-teams", *flags, "--time-limit=2", "--direct")
    assert sql(
        "SELECT late_load_days > 0, sum(loads) FROM resource_totals, resource_shipments GROUP BY "
        "ALL"
    ) == sql("SELECT true, sum(loads) FROM legs")
    cli("verify")


@pytest.mark.slow
def test_as_few_loads_on_the_road_as_can_be_go_unhandled(cli):
    cli("run", CASES / "on-the-road", "--direct")
    flags = ["--as-of=1", "--baseline=latest", "--direct"]
    assert "2 loads will be over capacity" in cli("resources", CASES / "on-the-road", *flags).out
    late = "SELECT loads_unhandled, late_requirements, most_days_late FROM resource_totals"
    assert sql(late) == [(2, 1, 1)]
    cli("verify")


@pytest.mark.slow
def test_a_team_is_found_by_name_or_number_and_all_orders_print(cli, open_page):
    plan = two_surges(settings=TEAMS.replace("2\nmove", "1\nmove"))
    (plan / "requirements.csv").write_text(
        (plan / "requirements.csv").read_text().replace(",4,", ",8,", 2)
    )
    names = [HOSTILE[1], *(f"Company {letter}" for letter in "BCDEFGH")]
    pd.DataFrame({"team": names, "mode": "road", "node": "P"}).to_csv(
        plan / "roster.csv", index=False
    )
    cli("resources", plan, "--direct", "--report=r.html")
    page = open_page("r.html")
    orders = page.locator("[data-grid=orders]")
    for asked, name in (("2", "Company B"), ("team 1", HOSTILE[1]), ("company h", "Company H")):
        orders.locator("input").fill(asked)
        assert orders.locator("tbody tr:visible td:nth-child(2)").all_text_contents() == 2 * [name]
    page.emulate_media(media="print")
    blocks = orders.locator("table:visible").all()
    assert [own.locator("td:nth-child(2)").all_text_contents() for own in blocks] == [
        2 * [name] for name in names
    ]
