"""A briefing's courses of action: which is recommended, and that every output keeps to it."""

import textwrap
from pathlib import Path

import pytest
from openpyxl import load_workbook

from flows.cli.display import show_summary
from tasks.report.summary.run import summarize
from tests.support import HEADER, THEATER, sql, write_files
from warehouse.connection import reading
from warehouse.runs import StoredRun

pytestmark = pytest.mark.usefixtures("no_workers")
TEAMS = "[teams.road]\nrate = 5\n"
BRIEFED = "SEMI JOIN (FROM runs WHERE kind = 'brief') USING (run_id)"
SHUT = "[scenarios.shut]\nclose = [{ node = 'P', from_day = 0, to_day = 3 }]\n"


def thirty_loads(settings, capacity=1):
    """They have three days in which to leave, through a port that handles next to none."""
    plan = write_files(
        "plan",
        requirements=f"{HEADER},road_transit_days,unit\nA,P,D,30,0,3,1,1st Bn",
        modes="mode,share,payload_tons,speed_mph\nroad,1,1,40",
        capacities=f"node,mode,capacity\nD,road,99\nP,road,{capacity}",
    )
    (plan / "mncp.toml").write_text(settings)
    return plan


def peaks_by_course():
    return dict(
        sql(f"""
            SELECT schedule || if(recommended, '!', ''), coalesce(max(loads), 0)
            FROM schedules {BRIEFED} LEFT JOIN schedule_additions USING (run_id, schedule)
            WHERE kind IN ('course', 'teams') GROUP BY 1
        """)
    )


@pytest.mark.parametrize(
    ("settings", "peaks", "said"),
    [
        (
            TEAMS,
            {"nothing": 0, "fixed": 9, "teams!": 10, "teams+margin": 15},
            "send 2 road teams.",
        ),
        pytest.param(
            "",
            {"nothing": 0, "fixed!": 9, "fixed+margin": 14},
            "add 9 truckloads a day, kept throughout.",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            "[solve]\nmargin_days = 2",
            {"nothing": 0, "fixed": 9, "fixed+margin!": 29},
            "add 29 truckloads a day, kept throughout, and plan with 2 days' margin.",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            f"{TEAMS}[solve]\nmargin_days = 1",
            {"nothing": 0, "fixed": 9, "teams": 10, "fixed+margin": 14, "teams+margin!": 15},
            "send 3 road teams, and plan with a day's margin.",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_one_course_is_recommended_by_the_rule(settings, peaks, said, cli):
    out = cli("brief", thirty_loads(settings), "--direct").out
    assert f"Recommended: {said} The unit then closes on time." in out
    assert peaks_by_course() == peaks
    played = sql("SELECT schedule, count(*) FROM play_outs GROUP BY 1")
    assert dict(played) == {name.rstrip("!"): 50 for name in peaks}
    draws = "SELECT DISTINCT sample, unavoidable_requirements FROM play_outs"
    assert len(sql(draws)) == 50
    cli("verify")


def test_every_output_tells_of_teams_that_are_too_few(cli):
    plan = thirty_loads(f"{TEAMS}count = 1", capacity=0)
    out = cli("brief", plan, "--direct", "--report=r.html", "--report=r.xlsx").out
    book, page = load_workbook("r.xlsx"), Path("r.html").read_text("utf-8")
    for text in (out, page, str(list(book["Summary"].values)), cli("show").out):
        assert "Even so, the unit closes late, by 3 days." in text
        assert "unit closes on time" not in text
    assert "1st Bn is 3 days late, and is held up at P. More teams would help." in out
    headings, *rows = book["Shipments"].values
    sent = [
        (row[headings.index("Depart (day)")], row[headings.index("Loads (assets)")]) for row in rows
    ]
    assert sent == [(day, 5) for day in range(6)]
    assert "The most away at once, out and back, are 10 trucks" in page
    assert [sheet.title for sheet in book if "$A$1" in sheet.print_area] == ["Summary"]


@pytest.mark.slow
def test_teams_that_cannot_bring_the_cargo_give_way_to_fixed_capacity(cli):
    out = cli("brief", thirty_loads(f"{TEAMS}count = 0", capacity=0), "--direct", status=4).out
    assert "Recommended: add 10 truckloads a day, kept throughout." in out
    assert "With the teams and vehicles that there are, some cargo never arrives." in out
    assert peaks_by_course()["fixed!"] == 10


@pytest.mark.slow
def test_a_scenario_keeps_the_recommended_orders(cli):
    out = cli("brief", thirty_loads(f"{TEAMS}count = 1\n{SHUT}"), "--direct").out
    # The port opens on day 4, and with its one team sends 6 a day.
    assert sql("SELECT kept_schedule, most_days_late FROM scenario_lateness") == [("teams", 6)]
    assert "if we keep our orders, 1 requirement closes late, by up to 6 days." in out
    assert "1 requirement is late whatever is added, by up to 2 days." in out
    cli("verify")


@pytest.mark.slow
def test_lateness_that_nothing_could_cure_is_not_offered_as_a_choice(cli):
    plan = thirty_loads(SHUT, capacity=30)
    for command in (["scenarios"], ["run", "--scenario=shut"]):
        out = cli(*command, plan, "--direct").out
        assert "1 requirement is late whatever is added, by up to 2 days." in out
        assert "buys less" not in out


@pytest.mark.slow
def test_the_terminal_has_page_one_in_forty_lines(briefed, capsys):
    with reading(briefed) as database:
        summary = summarize(StoredRun.load(database, "latest"))
    show_summary(summary, most=10)
    lines = capsys.readouterr().out.splitlines()
    assert "Recommended: send" in lines[2]
    assert sum(len(textwrap.wrap(line, 80)) or 1 for line in lines) <= 36


@pytest.mark.slow
def test_a_scenario_that_needs_more_is_never_later_than_our_orders(cli):
    out = cli("scenarios", THEATER, "--only=tacoma-shut", "--direct").out
    late = "SELECT late_requirements, most_days_late, late_load_days FROM schedules WHERE "
    [kept] = sql(f"{late} kind = 'scenario'")
    [own] = sql(f"{late} recommended AND run_id IN (SELECT scenario_run FROM scenario_totals)")
    assert (own[:2], kept[:2]) == ((16, 16), (17, 16))
    assert own[2] <= kept[2]
    assert "16 requirements are late whatever is added, by up to 16 days." in out
    assert "buys less" not in out
    cli("verify")
