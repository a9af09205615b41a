import re
import shutil
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tasks.report.summary.calendar import Calendar
from tests.support import HEADER, TINY, sql, write_files

DAY_0 = date(2027, 3, 1)


def test_days_in_words():
    assert Calendar(None).days([9, 3, 4, 5]) == "days 3 to 5, 9"
    assert Calendar(DAY_0).day(-1) == "2027-02-28 (day -1)"
    assert Calendar(DAY_0).span(0, 31) == "2027-03-01 to 2027-04-01 (days 0 to 31)"
    assert Calendar(date(9999, 12, 30)).span(1, 2) == "days 1 to 2"


@pytest.mark.slow
def test_every_day_in_the_terminal_has_its_date(briefed, cli):
    out = cli("show", "--db", briefed).out
    named = re.findall(r"(\S+) \(?day (\d+)", out.replace("Day 0 is", ""))
    assert len(named) > 10
    assert all(when == str(DAY_0 + timedelta(int(day))) for when, day in named)
    headers = [line for line in out.splitlines() if re.search(r"^Day |(To|Due|closing) day", line)]
    assert len(headers) == 14
    assert all("ate" in re.findall(r"[dD](ate)\b", line) for line in headers)
    first = cli("show", "--json", "--db", briefed).json["budgets"][0]
    assert first["last_date"] == str(DAY_0 + timedelta(first["last_day"]))


@pytest.mark.slow
def test_the_workbook_has_date_cells_that_are_the_views(briefed, cli):
    cli("report", "latest", "--out=r.xlsx", "--db", briefed)
    rows = {sheet.title: list(sheet.values)[1:-2] for sheet in load_workbook("r.xlsx")}
    latest = "SEMI JOIN latest_runs USING (run_id)"
    calendar = dict(sql(f"SELECT day, date::TIMESTAMP FROM calendar {latest}", briefed))
    shipments = sql(
        f"""
        SELECT requirement_id, asset, depart_day, arrive_day, loads FROM schedule_shipments
        SEMI JOIN (FROM schedules WHERE recommended) USING (run_id, schedule) {latest}
        """,
        briefed,
    )
    assert rows["Shipments"][0][8:10] == ("Depart (date)", "Arrive (date)")
    assert sorted((row[3], *row[8:11]) for row in rows["Shipments"][1:]) == sorted(
        (name, calendar[depart], calendar[arrive], loads)
        for name, _, depart, arrive, loads in shipments
    )
    away = Counter()
    for _, asset, depart, arrive, loads in shipments:
        away.update({(day, asset): loads for day in range(depart, 2 * arrive - depart)})
    kinds = sql(f"SELECT DISTINCT mode, asset FROM fleet_days {latest} ORDER BY 1 DESC, 2", briefed)
    assert rows["Fleet"][1:] == [
        (day, calendar[day], *(away[day, asset] for _, asset in kinds))
        for day in range(min(away)[0], max(away)[0] + 1)
    ]
    dates, days = (row[2:] for row in rows["Expansion by day"][:2])
    assert list(dates) == [calendar[int(day.split()[1])] for day in days]
    assert calendar[0] == datetime(2027, 3, 1)
    for table, day in (("fleet_days", "day"), ("budget_shipments", "arrive_day")):
        undated = f"FROM {table} t ANTI JOIN calendar c ON c.run_id = t.run_id AND c.day = t.{day}"
        assert sql(undated, briefed) == []


@pytest.mark.parametrize("c_day", ["", "1899-12-29", "9999-12-29"])
def test_with_no_day_0_or_an_odd_one_no_date_is_wrong(c_day, cli):
    Path("mncp.toml").write_text(f"[input]\nc_day = {c_day}" * bool(c_day))
    cli("run", TINY, "--config=mncp.toml", "--direct", "--report=r.xlsx", "--report=r.html")
    second = {"": 4, "1899-12-29": "1899-12-30", "9999-12-29": datetime(9999, 12, 30)}[c_day]
    assert list(load_workbook("r.xlsx")["Fleet"].values)[1][:2] == (1, second)
    assert bool(sql("FROM calendar")) == bool(c_day)


def test_handling_days_change_the_fleet_and_not_the_plan(cli):
    shutil.copytree(TINY, "plan")
    modes = (
        "mode,asset,share,payload_tons,speed_mph,Handling days\nroad,van,.5,1,40,{}\nroad,,.5,1,40,"
    )
    write_files("plan", requirements=f"{HEADER}\nA,HARBOR,DEPOT,10,0,1\nB,HARBOR,DEPOT,6,2,3")
    plain, slow = (
        cli("run", write_files("plan", modes=modes.format(days)), "--direct", "--json").json
        for days in ("", 0.25)
    )
    assert plain["node_totals"] == slow["node_totals"]
    assert "are 5 trucks on day 0 and 5 vans on day 0. That is with no" in plain["answer"][-1]
    assert "are 5 trucks on day 0 and 8 vans on day 2. That is with their" in slow["answer"][-1]
    peaks = "SELECT asset, max(away) FROM fleet_days JOIN latest_runs USING (run_id) GROUP BY ALL"
    assert dict(sql(peaks)) == {"road": 5, "van": 8}
    [change] = cli("diff", plain["run_id"], slow["run_id"], "--json").json["network_changes"]
    assert (change["name"], change["value_a"], change["value_b"]) == ("handling_days", None, 0.25)
    cli("verify")
    refused = cli("validate", write_files("plan", modes=modes.format(-1)), status=3).out
    assert "row 2, Handling days" in refused


def test_separate_networks_each_take_a_fleet(cli):
    moves = "A,P,D,10,0,1,1\nB,Q,D,4,2,3,1\nC,X,Y,6,4,5,1"
    modes = "mode,share,payload_tons,speed_mph\nroad,1,1,40"
    plan = write_files("plan", requirements=f"{HEADER},road_transit_days\n{moves}", modes=modes)
    out = cli("run", plan, "--direct").out
    assert "are 10 trucks on day 0." in out
    assert "2 separate networks. If those cannot share their assets, they take 16 trucks." in out
