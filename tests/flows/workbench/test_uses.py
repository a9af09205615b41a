"""The five things that the workbench is for, in a real browser."""

import csv
from pathlib import Path

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.flows.inbox import GOOD, analyst, drop, names, statuses, weekly
from tests.flows.workbench.driving import answered, bring_in, commands, field, is_fit, press, unfold
from tests.support import PACIFIC, TINY, sql

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_workers")]
FOREIGN = """Booking,Pickup site,Dropoff,Gross wt,Ready,Needed,Mode,State
B1,HARBOR,DEPOT,78000,1,4,LX,firm
B2,HARBOR,DEPOT,52000,2,5,LX,firm
B3,HARBOR,CAMP,13000,1,5,ZZ,firm
B4,HARBOR,CAMP,99000,1,5,LX,maybe
"""
KEPT = "SELECT requirement_id, mode, depart_day, loads FROM course_shipments WHERE run_id = '{}'"


def downloaded(page, name):
    control = page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name))
    with page.expect_download() as download:
        control.press("Enter")
    download.value.save_as(path := Path(download.value.suggested_filename))
    return path


def beside(page):
    rows = page.locator("[data-grid=beside] tr").all()
    return {name: rest for name, *rest in (row.locator("th, td").all_inner_texts() for row in rows)}


def test_a_weeks_work(log_in, cli):
    page = log_in()
    is_fit(page)
    bring_in(page, "plan.xlsx", (PACIFIC / "plan.xlsx").read_bytes())
    expect(page.get_by_text("It would be refused.")).to_be_visible()
    assert page.locator(".sample td.error").all_inner_texts() == ["TBD", "ASPP", "2027-03-22", ""]
    expect(page.locator("[data-row='52'] + tr")).to_contain_text("Did you mean ASP?")
    page.get_by_label("A row that has an error").select_option("skip")
    teams = unfold(page, "Teams")
    for mode, rate in (("road", "10"), ("rail", "25")):
        field(teams, f"{mode}: loads a day each").fill(rate)
        field(teams, f"{mode}: days to move").fill("3")
    field(page, "Plan").fill("Pacific")
    press(page, "Try them")
    expect(page.get_by_text("LEFT OUT: 4 of 161 rows")).to_be_visible()
    assert "\non_invalid" not in Path("mncp.toml").read_text()
    is_fit(page)
    press(page, "brief it")
    monday = answered(page)
    expect(page.locator("#recommendation")).to_contain_text("send 18 road teams and 5 rail teams")

    field(page, "Schedule to sign").select_option("teams+margin")
    press(page, "Adopt it")
    assert sql("SELECT plan, run_id, schedule FROM adoptions") == [
        ("Pacific", monday, "teams+margin")
    ]
    orders = load_workbook(downloaded(page, "signed orders"))
    assert "is the plan of record of Pacific" in str(list(orders["Summary"].values))
    signed = f"run_id = '{monday}' AND schedule = 'teams+margin'"
    [(stays,)] = sql(f"SELECT count(*) FROM course_stays WHERE {signed}")
    assert sum(row[0] in ("road", "rail") for row in orders["Teams"].values) == stays > 0
    loads = sum(row[10] for row in orders["Shipments"].values if row[-1] == "teams+margin")
    assert [(loads,)] == sql(f"SELECT sum(loads) FROM schedule_shipments WHERE {signed}")
    assert "Orders" in load_workbook(downloaded(page, "workbook")).sheetnames

    press(page, "Ask what if")
    is_fit(page)
    field(page, "Node").select_option(label="YOK (Yokohama)")
    field(page, "First day").select_option(label="2027-03-15 (day 14)")
    field(page, "Last day").select_option(label="2027-03-21 (day 20)")
    press(page, "Ask")
    what_if = answered(page)
    [(late,)] = sql(
        f"SELECT late_requirements FROM schedules WHERE run_id = '{what_if}' AND schedule = 'kept'"
    )
    assert beside(page)["Figure"] == ["Plan of record", "If we keep our orders"]
    assert beside(page)["Requirements late"] == ["0", str(late)] and late > 0
    assert beside(page)["What it takes"][0] == "31 road teams and 9 rail teams"
    field(page, "Name").fill("Yokohama shut")
    press(page, "Keep it")
    expect(page.locator("#kept-as")).to_have_text("It is kept as Yokohama shut.")

    bring_in(page, "corrected.xlsx", (PACIFIC / "corrected.xlsx").read_bytes())
    field(page, "Plan").fill("Pacific")
    field(page, "As of").fill("2027-03-08")
    press(page, "brief it")
    next_monday = answered(page)
    expect(page.locator("#our-orders")).to_contain_text(f"Our orders, from run {monday}")
    expect(page.locator("#scenarios")).to_contain_text("Yokohama shut")
    press(page, "Compare with the plan of record")
    expect(page.locator("#changes")).to_contain_text("Requirements: 4 added")
    for run_id in (monday, what_if, next_monday):
        cli("verify", run_id)


def test_choices_are_kept_so_that_the_next_file_goes_through_the_inbox(log_in, cli):
    template, page = Path("mncp.toml").read_text(), log_in()
    bring_in(page, "wrong.csv", (TINY / "capacities.csv").read_bytes(), "distances")
    press(page, "use it as the distances")
    assert Path("mncp.toml").read_text() == template and names("reference") == []
    bring_in(page, "lanes.csv", "From site,To site,Length (km)\nHARBOR,DEPOT,80\n", "distances")
    press(page, "use it as the distances")
    lanes = "From site,To site,mode,Length (km)\nHARBOR,DEPOT,road,80\nHARBOR,CAMP,road,90\n"
    bring_in(page, "lanes.txt", lanes, "distances")
    press(page, "use it as the distances")
    expect(page.get_by_text("These are now the distances")).to_be_visible()
    bring_in(page, "modes.csv", (TINY / "modes.csv").read_bytes(), "modes")
    press(page, "use it as the modes")
    assert names("reference") == ["distances.txt", "modes.csv"]

    bring_in(page, "ALPHA v1.csv", FOREIGN)
    columns = unfold(page, "Columns of the requirements")
    expect(field(columns, "Port")).to_have_value("Pickup site")
    expect(columns).to_contain_text('Our guess is "Pickup site"')
    expect(field(page, "Unit of weight")).to_have_value("kg")
    field(page, "Unit of weight").select_option(label="pounds")
    field(unfold(page, "Mode codes"), "LX").select_option("road")
    field(page, "ZZ").select_option(label="not ours to move")
    unfold(page, "Rows to drop").get_by_label("maybe").check()
    press(page, "Keep them")
    expect(page.get_by_text("2 accepted (65.00 short tons), 2 set aside")).to_be_visible()
    is_fit(page)
    cli(*commands(page)[0])
    bring_in(page, "matrix.csv", "port,mode,DEPOT,CAMP\nHARBOR,road,80,90\n", "distances")
    expect(page.get_by_text("It was read with the nodes of ALPHA v1.csv.")).to_be_visible()

    lines = iter(Path("mncp.toml").read_text().splitlines())
    assert all(line in lines for line in template.splitlines())  # each, and in its order
    drop("ALPHA v2.csv", FOREIGN.replace("52000", "54000"))
    cli("ingest", "--direct")
    assert sql("SELECT status, tons_accepted FROM runs") == [("succeeded", 66)]


def test_a_briefing_shows_the_need_at_once_and_can_be_stopped(tiny, hold, log_in, cli):
    page = log_in()
    bring_in(page, "ALPHA.csv", GOOD)
    press(page, "brief it")
    expect(page.locator(".early")).to_contain_text("The need is 1 truckload a day more")
    expect(page.locator("#progress")).to_contain_text("Budget: planning")
    is_fit(page)
    [same] = commands(page)
    press(page, "Stop")
    stopped = answered(page)
    expect(page.locator("#answer")).to_contain_text("It was stopped in the workbench.")

    hold.unlink()
    press(page, "start it again")
    press(page, "brief it")
    assert answered(page) != stopped
    cli(*same)
    assert statuses() == ["failed", "succeeded", "succeeded"]
    assert len(sql("SELECT DISTINCT fingerprint, input_name, plan FROM runs")) == 1
    for command in commands(page):
        cli(*command)


def test_a_what_if_can_make_every_change_and_is_the_commands_own_run(tiny, log_in, cli):
    lanes = Path("reference/distances.csv")
    lanes.write_text(lanes.read_text() + "QUAY,DEPOT,road,100\nQUAY,CAMP,road,100\n")
    Path("reference/capacities.csv").write_text(
        "node,road_capacity\nHARBOR,3\nQUAY,2\nDEPOT,4\nCAMP,1"
    )
    Path("ALPHA.csv").write_text(GOOD.replace("\n", ",U1\n").replace("U1", "unit", 1))
    cli("brief", "ALPHA.csv", "--direct")
    page = log_in()
    press(page, "what if")
    changes = {
        "A node shuts": {"Node": "CAMP", "First day": "3", "Last day": "3"},
        "Cargo lands late": {"Days": "1", "Unit": "U1"},
        "lands at another port": {"Port": "HARBOR", "To port": "QUAY", "First day": "2"},
        "more or less cargo": {"Factor": "1.5", "Destination": "DEPOT"},
        "slower or faster": {"Factor": "1.1", "Mode": "road"},
        "handles more or less": {"Factor": "0.5", "Node": "DEPOT"},
        "due later or sooner": {"Days": "2"},
        "only so many": {"road teams": "3", "road vehicles": "9"},
        "share the cargo": {"road share": "1"},
        "rules change": {"Cost of a day late": "2"},
    }
    for title, values in changes.items():
        for label, value in values.items():
            own = field(unfold(page, title), label)
            is_list = own.evaluate("field => field.tagName") == "SELECT"
            own.select_option(value) if is_list else own.fill(value)
    press(page, "Add another")
    page.get_by_label("Node", exact=True).nth(1).select_option("DEPOT")
    page.get_by_label("Last day", exact=True).nth(1).select_option("2")
    press(page, "Ask")
    asked = answered(page)
    assert beside(page)["Figure"] == [
        "As recommended",
        "If we keep our orders",
        "If we change them",
    ]
    assert page.inner_text("#our-orders").count(": ") == 1 + 12

    Path("what-if.toml").write_text(page.inner_text(".commands pre").partition("# what-if.toml")[2])
    same = cli(*commands(page)[0], "--json").json["run_id"]
    again = cli("rerun", asked, "--direct", "--json").json["run_id"]
    assert sql(KEPT.format(asked)) == sql(KEPT.format(same)) == sql(KEPT.format(again)) != []
    assert len(sql("SELECT DISTINCT fingerprint FROM runs WHERE scenario = 'what-if'")) == 1

    assert sql(
        f"SELECT teams_given, fleet_given FROM resource_totals WHERE run_id = '{asked}'"
    ) == [(3, 9)]
    field(page, "Name").fill("all of it")
    press(page, "Keep it")
    cli(*commands(page)[0])
    assert "note" not in cli("verify", asked).out
    press(page, "Change it")
    expect(field(page, "road vehicles")).to_have_value("9")
    press(page, "all of it")
    press(page, "Ask")
    assert answered(page) == asked


def test_a_what_if_is_not_blamed_for_what_came_before_it(tiny, log_in, cli):
    Path("ALPHA v1.csv").write_text(weekly(4, 26, days=2))
    cli("brief", "ALPHA v1.csv", "--direct")
    page = log_in()
    press(page, "what if")
    field(unfold(page, "more or less cargo"), "Factor").fill("1.5")
    press(page, "Ask")
    answered(page)
    press(page, "Its whole report")
    expect(page.get_by_text("has no new orders to sign")).to_be_visible()
    press(page, "Beside the plan of record")
    press(page, "Plan the teams again")
    answered(page)
    assert beside(page)["Requirements late"][-1] == "0" != beside(page)["Requirements late"][1]
    press(page, "Its whole report")
    press(page, "Adopt it")
    orders = load_workbook(downloaded(page, "See its orders"))
    assert "more or less cargo: times 1.5." in str(list(orders["Summary"].values))
    page.goto("/")
    press(page, "what if")
    expect(field(page, "Factor")).to_have_value("1.5")

    Path("ALPHA v2.csv").write_text(weekly(12, 26, days=2))
    cli("brief", "ALPHA v2.csv", "--direct")
    page.goto("/runs/latest/what-if")
    expect(page.get_by_text("Our orders assume a change that is not in the file.")).to_be_visible()
    field(unfold(page, "more or less cargo"), "Factor").fill("1")
    press(page, "Ask")
    answered(page)
    expect(page.get_by_text("do not work for this file even with no change")).to_be_visible()
    assert beside(page)["Figure"][1] == "This file, with no change"
    _, unchanged, kept = beside(page)["Most days late"]
    assert unchanged == kept != "0"


def test_looking_back_beside_the_inbox_and_an_analyst(tiny, log_in, cli):
    page = log_in()
    for name, rows in (("ALPHA v1.csv", 4), ("ALPHA v2.csv", 9)):
        drop(name, weekly(rows, 13))
        cli("ingest", "--direct")
    page.reload()
    expect(page.locator("#open-alerts")).to_contain_text("ALPHA")
    is_fit(page)
    press(page, "Runs")
    is_fit(page)
    page.get_by_role("button", name="Compare from").last.press("Enter")
    page.get_by_role("button", name="Compare to").first.press("Enter")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    answered(page)
    expect(page.locator("#changes")).to_contain_text("Requirements: 5 added")
    assert "5 added" in cli(*commands(page)[0]).out

    cli("adopt", "latest")
    press(page, "SQL")
    for title in page.locator("p.links a").all_inner_texts():
        press(page, title)
        expect(page.locator("#count")).to_contain_text("Rows: ")
        is_fit(page)
    page.get_by_label("One statement").fill("SELECT input_name, '=1+1', -2 FROM runs ORDER BY 1")
    with downloaded(page, "CSV").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [[f"ALPHA v{n}.csv", "'=1+1", "-2"] for n in (1, 2)]

    with analyst(read_only=True):
        bring_in(page, "BRAVO.csv", GOOD)
        press(page, "brief it")
        answered(page)
        expect(page.get_by_text("Another program has the warehouse open.")).to_be_visible()
    page.reload()
    expect(page.get_by_role("button", name="Adopt it")).to_be_visible()
    with analyst(read_only=False):
        page.goto("/runs")
        expect(page.get_by_role("heading", name="Waiting for the warehouse")).to_be_visible()
    expect(page.get_by_role("cell", name="BRAVO.csv")).to_be_visible()
