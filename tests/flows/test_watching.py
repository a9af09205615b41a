"""Alerts that stay open, what a change is put down to, and a plan of record in a workspace."""

import shutil
from pathlib import Path

import pytest

from flows import extract
from tests.flows.inbox import BAD, QUICK, analyst, drop, names, weekly
from tests.support import HEADER, sql

pytestmark = [pytest.mark.usefixtures("workspace"), pytest.mark.slow]
LEVELING = QUICK.replace("heuristic", "leveling")
OPEN = "SELECT code FROM open_alerts ORDER BY code"
HOME = Path("reports/index.html")


def test_an_alert_is_open_until_its_cause_is_gone_or_a_run_is_adopted(ingest, cli):
    Path("mncp.toml").write_text(QUICK.replace("[]", "['html']"))
    both = [("rows_changed",), ("tons_changed",)]
    for week, (rows, alerts) in enumerate([(8, []), (4, both), (4, both), (8, []), (4, both)]):
        ingest(**{f"a week {week}": weekly(rows, 13)})
        assert sql(OPEN) == alerts
    assert sql("SELECT count(*) FROM alerts") == [(4,)]
    [(run,)] = sql("SELECT DISTINCT run_id FROM open_alerts")
    [report] = Path("reports").glob(f"*{run}.html")
    assert (
        "a week 4.csv has 4 rows, 50% fewer" in report.read_text("utf-8").partition("</header>")[0]
    )
    cli("adopt", run)
    assert sql(OPEN) == []


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE alerts SET message = 'All is well.'",
        "DELETE FROM alerts",
        "UPDATE arrivals SET received_at = received_at - INTERVAL 1 DAY",
        "DELETE FROM arrivals",
        "INSERT INTO alert_closings SELECT alert_id, run_id, raised_at FROM alerts",
    ],
)
def test_verify_notices_a_changed_alert_or_arrival(change, ingest, cli):
    ingest(**{"a v1": weekly(8, 13), "a v2": weekly(4, 13)})
    sql("UPDATE alerts SET logged = false, notice = 'sent'", write=True)
    cli("verify")
    sql(change, write=True)
    assert "its rows have changed" in cli("verify", status=1).out


def test_a_new_or_a_missing_column_raises_an_alert(ingest):
    for version, column in enumerate(["Remarks", "Notes"]):
        ingest(**{f"a v{version}": f"{HEADER},{column}\nA,HARBOR,DEPOT,13,1,9,none"})
    [(code, message)] = sql("SELECT code, message FROM open_alerts")
    assert code == "columns_changed"
    assert "(new: Notes; missing: Remarks)" in message


def test_a_pass_says_when_plans_are_merged_and_doubts_a_percentage(ingest, cli):
    ingest(**{"a Week 3": weekly(8, 13)})
    sql("UPDATE arrivals SET plan = input_name[:-5]", write=True)  # as the last release filed it
    Path("mncp.toml").write_text(f"{QUICK}[alerts]\nrows_change = 20")
    said = cli("ingest", "--direct").err
    for text in (said, HOME.read_text("utf-8")):
        assert "a Week 3.csv from a Week 3 to a." in text
        assert "alerts.rows_change = 20 means 2,000%. For 20%, write 0.2." in text


@pytest.mark.parametrize("is_removed", [False, True])
def test_only_a_run_whose_extract_has_arrived_counts(is_removed, ingest, monkeypatch):
    ingest(**{"a v1": weekly(8, 13)})
    solve = extract.solve_input

    def saved_meanwhile(*given):
        path = drop("a v2.csv", weekly(4, 13.5))
        if is_removed:
            path.unlink()
        return solve(*given)

    with monkeypatch.context() as patch:
        patch.setattr(extract, "solve_input", saved_meanwhile)
        assert ingest(**{"a v2": weekly(4, 13)}) == {"a v2.csv": "waiting"}
    assert sql("SELECT input_name FROM current_plans") == [("a v1.csv",)]
    ingest()
    assert len(sql(OPEN)) == (0 if is_removed else 2)


def test_files_from_the_archive_keep_their_plan_and_a_long_name_is_filed(ingest):
    for rows in (8, 9):
        ingest(ALPHA=weekly(rows, 13))
    shutil.copytree("archive", "inbox", dirs_exist_ok=True)
    assert len(ingest()) == 2
    assert sql("SELECT DISTINCT plan FROM arrivals") == [("ALPHA",)]
    Path("mncp.toml").write_text(QUICK.replace("[]", "['html']"))
    for _ in range(2):
        assert list(ingest(**{"€" * 82: BAD}).values()) == ["rejected"]
    assert (names("inbox"), len(names("rejected"))) == ([], 4)


def test_a_refresh_keeps_the_as_of_day(ingest, cli):
    ingest(0, "--as-of=3", a=weekly(8, 13))
    assert "Stale" not in cli("ingest", "--direct").err
    Path("reference/capacities.csv").write_text("node,mode,capacity\nHARBOR,road,1")
    assert ingest(0, "--refresh") == {"a.csv": "refreshed"}
    assert sql("SELECT as_of FROM runs") == [(3,), (3,)]


def test_the_home_page_says_how_much_of_a_change_each_cause_gives(ingest, open_page):
    def extract_of(**tons):
        rows = (f"{name},HARBOR,DEPOT,{13 * loads},1,2,1" for name, loads in tons.items())
        return "\n".join([f"{HEADER},road_transit_days", *rows])

    Path("mncp.toml").write_text(LEVELING)
    Path("reference/modes.csv").write_text("mode,share,payload_tons,speed_mph\nroad,1,13,40")
    capacities = "node,mode,capacity\nDEPOT,road,999\nHARBOR,road,{}"
    Path("reference/capacities.csv").write_text(capacities.format(10))
    ingest(**{"a v1": extract_of(A=20, B=3)})
    Path("reference/capacities.csv").write_text(capacities.format(5))
    ingest(**{"a v2": extract_of(A=22, C=7)})
    causes = open_page(HOME, drawn=False).locator("[data-grid=causes] td").all_text_contents()
    assert dict(zip(causes[::2], causes[1::2], strict=True)) == {
        "New rows": "+7",
        "Dropped rows": "-3",
        "Changed rows": "+2",
        "Reference tables": "+5",
    }


def test_each_extract_is_checked_against_the_plan_of_record(ingest, cli):
    Path("mncp.toml").write_text(f"{LEVELING}brief = true\n[teams.road]\nrate = 2")
    ingest(**{"a v1": weekly(8, 130)})
    cli("adopt", "latest")
    with_page = LEVELING.replace("reports = []", "reports = ['html']")
    Path("mncp.toml").write_text(f"{with_page}[teams.road]\nrate = 2")
    ingest(**{"a v2": weekly(8, 129)})
    assert sql(OPEN) == []

    drop("a v3.csv", weekly(9, 130))
    with analyst(read_only=False):  # with no sight of the plan of record, it must wait
        assert ingest() == {"a v3.csv": "waiting"}
    ingest()
    [(message,)] = sql("SELECT message FROM open_alerts WHERE code = 'orders_fail'")
    assert "no longer work" in message
    [page] = Path("reports").glob("a v3-*.html")
    assert page.read_text("utf-8").count("no longer work") == 1
    baselines = "SELECT DISTINCT baseline FROM runs WHERE baseline IS NOT NULL"
    assert sql(baselines) == sql("SELECT run_id FROM plans_of_record")
    home = HOME.read_text("utf-8")
    assert "The plan of record is the schedule teams" in home
    assert " goes to " in home.partition('data-grid="orders"')[2]


def test_a_comparison_numbers_days_as_the_later_run_and_names_units_that_have_gone(cli):
    def run(*rows):
        Path("a.csv").write_text("\n".join([f"{HEADER},road_transit_days,unit", *rows]))
        return cli("run", "a.csv", "--modes=reference/modes.csv", "--direct", "--json").json[
            "run_id"
        ]

    first = run("A,P,D,13,2027-01-01,2027-01-02,1,Gone", "B,P,D,13,2027-01-05,2027-01-06,1,Kept")
    second = run("B,P,D,13,2027-01-07,2027-01-08,1,Kept")
    lines = [" ".join(line.split()) for line in cli("diff", first, second).out.splitlines()]
    assert "Kept -1 1 0 0" in lines
    assert "Gone -5 no longer in the plan 0" in lines
