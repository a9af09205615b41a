"""What becomes of each row, and the warnings about rows that are accepted."""

import shutil

from openpyxl import load_workbook

from tests.support import CLEAN, HEADER, TINY, doubts, errors, read, rows_of, said, sql, write_files

MIXED = f"""{HEADER},PAX,Cargo
GOOD,NA,1E05,10,0,9,,
DETAIL,NA,1E05,0.1,0,9,,tents
DETAIL,NA,1E05,0.2,0,9,,food
COPY,NA,1E05,20,0,9,,x
COPY,NA,1E05,20,0,9,,x
PARENT,,,100,,,,
HOME,NA,na,200,,9999,,
PEOPLE,NA,1E05,,0,9,40,
NONE,NA,1E05,,0,9,0,
LOST,NA,,400,0,9,,
"""
ROAD_ONLY = "port,destination,mode,miles\nP,D,road,100"
PLACES = "node,latitude,longitude\nP,0,0\nD,0,10\nE,10,0"


def test_every_row_and_ton_is_accounted_for():
    accepted = read(MIXED, on_invalid="skip")
    assert accepted.rows == {"read": 10, "accepted": 3, "set_aside": 3, "rejected": 4}
    assert accepted.tons == {"read": 750.3, "accepted": 10.3, "set_aside": 300, "rejected": 440}
    assert [row[:4:3] for row in rows_of(accepted)] == [["GOOD", 10], ["DETAIL", 0.3]]
    assert errors(accepted) == [
        ("duplicate_id", 5),
        ("duplicate_id", 6),
        ("blank", 10),
        ("blank", 11),
    ]
    assert "100.0 short tons" in said(accepted, "no_route_or_days")
    assert read(MIXED).problem is None


def test_when_rows_are_skipped_every_output_leads_with_them(cli):
    arguments = [
        write_files("in", requirements=MIXED),
        "--distances",
        CLEAN / "distances.csv",
        "--on-invalid=skip",
    ]
    lead = "LEFT OUT: 4 of 10 rows had errors, with at least 440.0 short tons."
    assert cli("validate", *arguments).out.startswith(lead)
    assert cli("run", *arguments, "--direct", "--report=r.xlsx").out.startswith(lead)
    for command in (["show"], ["export"], ["rerun", "--direct"]):
        assert cli(*command, "latest").out.startswith(lead)
    assert next(iter(cli("show", "latest", "--json").json.values())).startswith(lead)
    assert lead in cli("diff", "latest", "latest").out.splitlines()[0]
    assert all(sheet["A1"].value.startswith(lead) for sheet in load_workbook("r.xlsx"))


def test_skipping_every_row_is_a_refusal():
    assert read(f"{HEADER}\nA,NA,1E05,x,0,9", on_invalid="skip").problem is None


def test_thousands_of_like_findings_are_a_short_list_and_a_full_workbook(cli, tmp_path):
    rows = "\n".join(f"R{number},NA,1E05,=x{number},0,9" for number in range(3000))
    folder = write_files("in", requirements=f"{HEADER}\n{rows}")
    ended = cli(
        "validate", folder, "--distances", CLEAN / "distances.csv", "--out=all.xlsx", status=3
    )
    assert len(ended.out.splitlines()) < 10
    assert "2,997 more like it" in ended.out
    sheet = load_workbook("all.xlsx")["Findings"]
    assert (sheet.max_row, sheet["F3001"].value, sheet["F3001"].data_type) == (3001, "=x2999", "s")
    assert not list(tmp_path.glob("*.duckdb"))


def test_warnings_about_capacities():
    accepted = read(capacities="node,mode,capacity\nKOLN,road,5\nNA,raod,5\nNA,Railcars,5")
    assert "Did you mean KÖLN?" in said(accepted, "unused_node")
    assert "Did you mean road?" in said(accepted, "unused_mode")
    assert "NA handles 40 road loads" in said(accepted, "no_capacity_row")
    assert "NA handles 36 rail" not in said(accepted, "no_capacity_row")
    assert doubts(accepted) == []
    elsewhere = read(capacities="node,mode,capacity\nTAC,road,5")
    assert doubts(elsewhere) == ["capacities_of_other_nodes"]
    assert "taken as zero" in said(read(capacities=None), "no_capacities")


def test_warnings_about_outliers_and_totals():
    rows = [f"R{number},NA,1E05,{10 + number},0,9" for number in range(20)]
    accepted = read(
        "\n".join([HEADER, *rows, "KG,NA,1E05,18000,0,9", "YEAR,NA,1E05,9,0,374", "Total,,,5,,"])
    )
    warnings = [
        (f.code, f.row_number) for f in accepted.findings if f.code.startswith(("unusual", "total"))
    ]
    assert warnings == [("total_differs", None), ("unusual_weight", 22), ("unusual_window", 23)]
    assert not [finding for finding in read().findings if finding.severity != "info"]


def test_a_total_or_a_parent_with_a_lane_does_not_pass_for_cargo():
    start = f"{HEADER}\nA101,NA,1E05,130,0,9\nA102,NA,1E05,260,0,9\n"
    assert errors(read(start + "NA Total,NA,1E05,390,0,9")) == [("total_as_cargo", 4)]
    assert "the 2 ids" in said(read(start + "A1,NA,1E05,390,0,9"), "parent_as_cargo")
    assert not said(read(start + "A1,NA,1E05,391,0,9"), "parent_as_cargo")
    assert read(start + "Note: estimates, subject to change").rows["read"] == 2


def test_a_dash_is_no_weight_and_a_capacity_outside_the_plan_is_pointed_out():
    moves = f"{HEADER},PAX\nA,NA,1E05,1,0,9,\nB,NA,1E05,-,0,9,40"
    accepted = read(moves, capacities="node,mode,capacity,from_day,to_day\nNA,road,0,365,367")
    assert accepted.rows["set_aside"] == 1
    assert said(accepted, "outside_the_plan")


def test_files_that_are_passed_over_are_named(cli):
    shutil.copytree(TINY, "in")
    write_files("in", **{"modes (1)": "x"})
    assert "modes (1).csv" in cli("validate", "in").err
    assert "mncp.toml is not used" in cli("validate", "in/requirements.csv", status=3).err


def test_a_mode_with_no_route_is_an_error_or_gives_up_its_share():
    move = f"{HEADER}\nA,P,D,130,0,9"
    assert "no rail route from P to D" in said(
        read(move, distances=ROAD_ONLY, nodes=PLACES), "no_route"
    )
    accepted = read(move, distances=ROAD_ONLY, routes={"no_route": "other_modes"})
    assert accepted.problem.legs[["mode", "loads"]].to_numpy().tolist() == [["road", 10]]
    assert "No rail route runs from P to D" in said(accepted, "share_moved")
    own = f"{HEADER},road_share\nA,P,D,130,0,9,100%"
    assert read(own, distances=ROAD_ONLY).problem.legs["loads"].tolist() == [10]


def test_a_missing_lane_is_estimated_and_marked(cli):
    lanes = ROAD_ONLY + "\nP,D,rail,100"
    moves = f"{HEADER}\nA,P,D,1,0,9\nB,P,E,1,0,9"
    ended = cli(
        "run", write_files("in", requirements=moves, distances=lanes, nodes=PLACES), "--direct"
    )
    assert "2 of 4 routes are estimates" in ended.out
    assert sql("SELECT mode, miles FROM distances WHERE estimated") == [
        ("road", 829.1),
        ("rail", 898.2),
    ]
    assert errors(read(moves, distances=None, nodes=PLACES)) == []
    assert errors(
        read(moves, distances=lanes, nodes=PLACES, routes={"estimate_distances": False})
    ) == [("no_route", 3)]
    assert errors(read(moves, distances=None)) == [("missing_table", None)]
