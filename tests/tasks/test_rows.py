"""What a row says of itself, and the account of the columns that are not read."""

import io
import random
import re
import tomllib
from datetime import date

import pandas as pd
import pytest
from openpyxl import Workbook

import mncp
from mncp.problem.weekdays import weekdays_in
from tests.support import CLEAN, doubts, errors, read, rows_of, said

ROWS = pd.read_csv(CLEAN / "requirements.csv", dtype=str, keep_default_na=False)
ROWS.columns = ["ULN", "POD", "DEST", "STONS", "EAD", "RDD"]
CLEAN_ROWS = rows_of(read())
CARRIES = """mode,asset,share,payload_tons,speed_mph,carries
road,truck,0.3,13,40,bulk
rail,railcar,0.7,33,22,"bulk, Break-bulk, fuel"
"""


def with_columns(columns, without=(), /, **settings):
    """The clean rows with more columns. Each is its five cells, parted by commas."""
    added = {name: cells.split(",") for name, cells in columns.items()}
    return read(ROWS.drop(columns=list(without)).assign(**added).to_csv(index=False), **settings)


def modes_of(accepted):
    return list(accepted.problem.legs.groupby("requirement_id", sort=False)["mode"].agg(" ".join))


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_row_goes_by_its_own_mode_and_one_by_air_is_set_aside():
    accepted = with_columns(
        {"Mode to DEST": "RAIL,lorry,,Air,any", "POE Mode": "Sea,Sea,Air,Rail,Air"}
    )
    assert modes_of(accepted) == ["rail", "road", "road rail", "road rail"]
    assert (accepted.tons["set_aside"], doubts(accepted)) == (2400, [])
    assert "2,400.0 short tons" in said(accepted, "rows_not_ours")


def test_no_code_is_guessed_at():
    accepted = with_columns({"mode": "R,T,R,A,Rail"})
    assert modes_of(accepted) == [*["road rail"] * 4, "rail"]
    assert 'fill in R = "", T = "", A = ""' in said(accepted, "mode_unclear")
    settled = with_columns(
        {"mode": "R,T,R,A,Rail"}, mode_codes={"r": "Train", "T": "any", "A": "none"}
    )
    assert (modes_of(settled), doubts(settled)) == (["rail", "road rail", "rail", "rail"], [])
    assert errors(with_columns({"mode": "R,T,R,A,"}, mode_codes={"R": "rial"})) == [
        ("unknown_mode", None)
    ]


@pytest.mark.parametrize(
    ("columns", "given"),
    [
        ({"Mode": "Air,Sea,Sea,Sea,Air"}, {}),
        ({"mode": "rail,,,,", "road_share": "0.3,,,,"}, {}),
        (
            {"mode": "barge,,,,"},
            {"modes": CARRIES + "barge,barge,0,900,5,"},
        ),
    ],
)
def test_a_mode_that_cannot_be_kept_is_a_doubt_and_the_file_still_runs(columns, given):
    accepted = with_columns(columns, **given)
    assert (modes_of(accepted), doubts(accepted)) == (["road rail"] * 5, ["mode_unclear"])


def test_an_id_whose_rows_differ_in_mode_is_a_requirement_for_each():
    accepted = with_columns(
        {"ULN": "A,A,B,C,D", "EAD": "0,0,3,5,13", "RDD": "9,9,12,14,25", "mode": "rail,road,,,"}
    )
    assert [row[0] for row in rows_of(accepted)][:2] == ["A (rail)", "A (road)"]


def test_classes_change_nothing_without_carries_but_outsize_gets_a_warning():
    accepted = with_columns({"Outsize STONS": "1000,,,,"})
    assert accepted.problem.legs["loads"].tolist() == read().problem.legs["loads"].tolist()
    assert "1,000.0 short tons are outsize" in said(accepted, "outsize_on_any_asset")


@pytest.mark.parametrize(
    ("columns", "without"),
    [
        ({"Fuel STONS": "1250.5,,,,", "Bulk STONS": ",310,88.2,2400,12"}, ["STONS"]),
        ({"Fuel (kg)": "1134434.5,,,,", "BULKSTONS": ",310,88.2,2400,12.2"}, []),
        ({"Cargo class": "Break bulk,BULK,bulk,bulk,bulk"}, []),
    ],
)
def test_a_class_goes_only_on_the_assets_that_carry_it(columns, without):
    accepted = with_columns(columns, without, modes=CARRIES)
    assert (rows_of(accepted), doubts(accepted)) == (CLEAN_ROWS, [])
    assert modes_of(accepted) == ["rail", *["road rail"] * 4]


def test_a_class_that_no_asset_of_the_rows_modes_carries_is_an_error():
    accepted = with_columns(
        {"Fuel STONS": "5,5,,,", "Outsize STONS": ",,,,1", "mode": "road,,,,"}, modes=CARRIES
    )
    assert errors(accepted) == [("no_carrier", 2), ("no_carrier", 6)]
    assert "007 has fuel cargo, and no asset of its modes may carry that" in said(
        accepted, "no_carrier"
    )


def test_a_weight_of_no_known_class_is_summed_with_a_doubt_unless_it_is_the_sum():
    parts = {"Bulk STONS": "1250,310,88,2400,10", "Reefer STONS": "0.5,,0.2,,2"}
    accepted = with_columns(parts, ["STONS"])
    assert (rows_of(accepted), doubts(accepted)) == (CLEAN_ROWS, ["class_assumed"])
    listed = with_columns(parts, ["STONS"], columns={"short_tons": list(parts)})
    assert (rows_of(listed), doubts(listed)) == (CLEAN_ROWS, [])
    total = with_columns({"Bulk STONS": "1,2,3,4,5", "Movement STONS": "1,2,3,4,5"}, ["STONS"])
    assert errors(total) == [("ambiguous_column", None)]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", "Open,Open,Open,Open,ZZ"),
        ("Remarks", ",see annex,CANCELLED,,"),
        ("LOEKZ", ",,,X,"),
        ("Active", "Y,Y,N,Y,Y"),
        ("Include?", "x,x,,x,x"),
        ("Exclude", "FALSE,FALSE,TRUE,TRUE,FALSE"),
        ("New EAD", ",1,,,"),
        ("ETA", "-1,0,3,6,13"),
        ("RDD 2", ",,,13,"),
        ("Pieces", "5,2,1,12,3"),
        ("Via", ",,RAILHEAD 4,,"),
        ("Stop 1", "KÖLN,,,NA,"),
        ("Received tons", "100,,,,"),
        ("Remaining STONS", "0,310,88.2,2400,12"),
        ("Conveyance", "Truck,Rail,Rail,Rail,Air"),
        ("Size", "Bulk,Bulk,Outsize,Bulk,Bulk"),
    ],
)
def test_a_column_that_could_change_the_answer_is_one_doubt_that_its_setting_settles(
    heading, cells
):
    accepted = with_columns({heading: cells})
    assert (rows_of(accepted), doubts(accepted)) == (CLEAN_ROWS, ["columns_may_matter"])
    [finding] = [found for found in accepted.findings if heading in str(found)]
    offered = re.findall(r"set (\S.*?) under \[([\w.]+)\]", finding.message)
    assert offered
    for line, table in offered:
        settings = tomllib.loads(f"[{table}]\n{line}")["input"]
        settled = with_columns({heading: cells}, **settings)
        assert settled.problem
        assert "columns_may_matter" not in doubts(settled)


def test_a_real_extracts_other_columns_are_listed_once_and_get_no_doubt():
    harmless = {
        "Status": "Validated,Sourced,Validated,Validated,Validated",
        "Dest State": "TX,TX,TX,GA,TX",
        "Hazmat": ",,Y,,",
        "PIC": ",X,,,",
        "FIC": "0,0,1,0,0",
        "CRD": "7,9,14,14,30",
        "Original RDD": "5,9,12,14,25",
        "RDD date": "2027-01-17,2027-01-20,2027-01-23,2027-01-25,2027-02-05",
        "ALD": "-20,-20,-9,-4,0",
        "POD Mode": "S,S,A,S,A",
        "Mode to POE": "Rail,Truck,Rail,Rail,Truck",
        "POD Source": "E,E,K,E,K",
        "ILOC": ",,LAJES,,",
        "ORIGIN": "KÖLN,KÖLN,ÅBO,NA,NA",
        "DEST name": "Depot,Depot,Cologne,Cologne,Depot",
        "Bulk MTONS": "900,200,50,1800,9",
        "Outsize SqFt": "0,0,0,400,0",
        "Auth personnel": "400,90,12,310,4",
        "Qty": "1,1,1,1,1",
        "Date received": "2026-01-02,2026-01-02,2026-01-03,2026-01-05,2026-01-05",
        "Unit": "pallet,Boxes,pallet,EA,pallet",
    }
    accepted = with_columns(harmless)
    assert (rows_of(accepted), doubts(accepted)) == (CLEAN_ROWS, [])
    assert re.findall('"(.*?)"', said(accepted, "columns_not_read")) == list(harmless)
    assert "unit" not in accepted.tables["requirements"]


def test_dropped_rows_are_set_aside_with_their_tons_whatever_their_faults():
    columns = {"Status": "open,CANCELLED,On hold,open,open", "RDD": "6,TBD,12,14,25"}
    accepted = with_columns(columns, drop={"status": "Cancelled", "POD": ["åbo"]})
    assert (accepted.rows["set_aside"], accepted.tons["set_aside"]) == (3, 310 + 2412)
    assert 'Status = ["Cancelled", "On hold"]' in said(accepted, "columns_may_matter")
    assert doubts(read(drop={"State": ["x"]})) == ["nothing_dropped"]


def test_an_ignored_column_is_never_read():
    accepted = with_columns(
        {"Mode": "rail,rail,,,", "Weight (kg)": "1,1,1,1,1"}, ignore=["mode", "weight kg"]
    )
    assert (rows_of(accepted), modes_of(accepted)) == (CLEAN_ROWS, ["road rail"] * 5)


def test_a_list_joins_names_sums_weights_and_takes_the_first_day_given():
    columns = {"Line": "1,2,1,1,2", "Extra STONS": "0.1,,,,", "New RDD": ",11,,,"}
    lists = {
        "requirement_id": ["Line", "ULN"],
        "short_tons": ["STONS", "Extra STONS"],
        "end_day": ["New RDD", "RDD"],
    }
    assert rows_of(with_columns(columns, columns=lists))[:2] == [
        ["1-007", "NA", "1E05", 1250.6, -2, 6],
        ["2-7", "NA", "1E05", 310, 0, 11],
    ]
    assert 'calls it "Line"' in said(
        with_columns({}, columns={"requirement_id": ["ULN", "Line"]}), "missing_column"
    )


def test_a_weight_is_multiplied_by_its_count_exactly():
    accepted = with_columns(
        {"STONS": "0.1,1,1,1,1", "Qty": "3,,2,2,2"}, columns={"weight_multiplier": "Qty"}
    )
    assert [row[3] for row in rows_of(accepted)] == [0.3, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("cells", "is_tons"),
    [("1,1,0,0,0", False), ("100,50,0,0,0", False), ("1,0.25,,,", False), ("100,310,0,,", True)],
)
def test_shipped_flags_and_percentages_are_not_tons(cli, cells, is_tons):
    ROWS.assign(Shipped=cells.split(",")).to_csv("plan.csv", index=False)
    found = cli(
        "run", "plan.csv", f"--distances={CLEAN}/distances.csv", "--as-of=2", "--direct", "--json"
    ).json
    assert ("not tons" in (found["left_out"] or "")) != is_tons


@pytest.mark.parametrize(
    ("time", "zone", "day", "is_doubted"),
    [
        ("T23:00:00Z", None, 8, True),
        ("T23:00:00Z", "Europe/Berlin", 9, False),
        (" 18:30:00+00", "+05:30", 9, False),
        (" 11:00 pm UTC", "UTC", 8, False),
        ("T02:00:00Z", "America/Chicago", 7, False),
        (" 20:00 CET", "Asia/Tokyo", 9, False),
        (" 23:00", "Asia/Tokyo", 8, False),
        ("T23:59:59Z", None, 8, False),
        ("T12:00:00Z", None, 8, False),
        ("T00:00:00+01:00[Europe/Berlin]", None, 8, False),
    ],
)
def test_a_time_gives_its_date_in_the_zone_that_is_set(time, zone, day, is_doubted):
    text = f"ULN,POD,DEST,STONS,EAD,RDD\nA,NA,1E05,9,2027-01-08{time},2027-01-18{time}"
    accepted = read(text, time_zone=zone)
    assert accepted.c_day == date(2027, 1, day)
    assert doubts(accepted) == ["midnight_in_utc"] * is_doubted


def test_days_under_a_header_that_says_weeks_are_doubted():
    accepted = with_columns({"Due wk": "7,8,9,10,25"}, ["RDD"], columns={"end_day": "Due wk"})
    assert doubts(accepted) == ["days_in_weeks"]


def test_a_lad_that_cannot_be_used_never_refuses_the_file():
    accepted = with_columns({"LAD": "C003,soon,1,2027-01-05,13"})
    assert accepted.tables["requirements"]["latest_start_day"].fillna(-1).tolist() == [
        3,
        -1,
        -1,
        -1,
        13,
    ]
    assert doubts(with_columns({"LAD": "-1,1,4,6,14"}, start_from="lad")) == []


def test_passengers_are_counted_however_they_are_written():
    accepted = with_columns({"PAX": "12 pax,1.200,,none,about 40"})
    assert accepted.tables["unplanned_passengers"]["passengers"].tolist() == [12, 1200, 40]
    assert said(accepted, "count_assumed") == '"about 40" was read as 40. Type a whole number.'


def test_a_missing_route_is_reported_once_for_its_lane():
    distances = (CLEAN / "distances.csv").read_text("utf-8").replace("NA,1E05,rail,1220\n", "")
    accepted = read(distances=distances, on_invalid="skip")
    assert (errors(accepted), accepted.rows["rejected"]) == ([("no_route", 2)], 2)
    assert "That is so for 2 rows: 2 and 3." in said(accepted, "no_route")


def test_a_table_may_have_a_sheet_for_each_mode():
    matrices = workbook(
        Truck="From,1E05,KÖLN\nNA,1100,400\nÅBO,2000,950",
        Rail="To,NA,ÅBO\n1E05,1220,2120\nKÖLN,520,1070",
    )
    sheets = {"Road": "Node,Capacity\nNA,4\nKÖLN,6\nÅBO,5\n1E05,3"}
    sheets["Rail"] = "Capacity (STONS/day),Node\n132,NA\n198,KÖLN\n165,ÅBO\n99,1E05"
    accepted = read(distances=matrices, capacities=workbook(**sheets))
    assert mncp.solve(accepted.problem, "heuristic").objective == 158
    faulty = read(capacities=workbook(**sheets | {"Rail": sheets["Rail"].replace("198", "-1")}))
    [error] = [found for found in faulty.findings if found.severity == "error"]
    assert (error.place, error.value) == (
        "capacities, sheet Rail, row 3, Capacity (STONS/day)",
        "-1",
    )


def test_subtotals_above_their_rows_are_known_only_if_they_all_add_up():
    lines = ROWS.to_csv(index=False).splitlines()
    for total, found in (("2412", []), ("2500", ["tons_left_out"])):
        text = [
            lines[0],
            "All,,,4060.7,,",
            "NA,,,1648.7,,",
            *lines[1:4],
            f"ÅBO,,,{total},,",
            *lines[4:],
        ]
        assert doubts(read("\n".join(text))) == found


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", "01234"),
        ("sun to thu", "01236"),
        ("Mo, We & Sat.", "025"),
        ("Daily", "0123456"),
        ("M-F", "01234"),
        ("5", None),
        ("Mon-Fri am", None),
    ],
)
def test_weekdays_are_read_as_people_write_them(text, days):
    assert weekdays_in(text) == (days and set(map(int, days)))


def test_weekdays_need_day_0_and_are_a_doubt_without_it():
    capacities = "node,mode,capacity,weekdays\nNA,road,4,Mon-Fri\n"
    assert doubts(read(capacities=capacities)) == ["weekdays_not_used"]
    twice = read(capacities=capacities + "NA,road,2,Fri-Sat", c_day=date(2027, 1, 11))
    assert errors(twice) == [("capacity_overlap", 3)]


@pytest.mark.parametrize("seed", range(10))
def test_each_day_has_the_capacity_of_the_row_that_holds_on_it(seed):
    rng, c_day = random.Random(seed), date(2027, 1, 1 + seed)
    first = rng.randint(0, 20)
    last = rng.choice([first + 9, None])
    rows = [(9, "Mon-Thu", None, None), (4, "Sat", None, None), (7, "Fri-Mon", first, last)]
    rows = [row for row in rows if rng.random() < 0.8] or rows
    given = pd.DataFrame(rows, columns=["capacity", "weekdays", "from_day", "to_day"])
    capacities = mncp.working_days(given.assign(node="P", mode="road"), c_day, 0, 40)
    move = {"requirement_id": ["A"], "port": "P", "destination": "D", "short_tons": 9000}
    move |= {"start_day": 0, "end_day": 300, "mode": "road", "road_transit_days": 1}
    problem = mncp.Problem.from_frames(pd.DataFrame(move), capacities=capacities)
    days = mncp.solve(problem, "heuristic").node_days.query("node == 'P'")
    assert len(days) == 300
    for day, capacity in zip(days["day"], days["capacity"], strict=True):
        dated = [row for row in rows if row[2] is not None and first <= day <= (last or 999)]
        holding = dated or [row for row in rows if row[2] is None]
        weekday = (c_day.weekday() + day) % 7
        assert capacity == sum(row[0] for row in holding if weekday in weekdays_in(row[1]))
