"""Headers, numbers, days and names."""

from datetime import date

import pytest

from tests.support import HEADER, errors, read, rows_of, said

C_DAY = date(2027, 1, 10)


def tons(*cells, header="STONS", delimiter=";", **settings):
    rows = [["ULN", "POD", "DEST", header, "EAD", "RDD"]]
    rows += [[f"R{number}", "NA", "1E05", cell, "0", "9"] for number, cell in enumerate(cells)]
    return read("\n".join(map(delimiter.join, rows)), **settings)


def days(*windows, **settings):
    rows = [f"R{number};NA;1E05;1;{start};{end}" for number, (start, end) in enumerate(windows)]
    return read("\n".join([HEADER.replace(",", ";"), *rows]), **settings)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,250", "2.5"], [1250, 2.5]),
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1.250", "1.000.000"], [1250, 1e6]),
        (["1.250", "0.125"], [1.25, 0.125]),
        (["1 250,5", "1\u202f250", "1'250"], [1250.5, 1250, 1250]),
        (["1.5E+03", "+7", "\uff11\uff12"], [1500, 7, 12]),
    ],
)
def test_the_table_settles_its_decimal_mark(cells, expected):
    assert [row[3] for row in rows_of(tons(*cells))] == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,250", "7"], [("ambiguous_number", 2)]),
        (["1.250"], [("ambiguous_number", 2)]),
        (["1.5", "2.5", "3,5", "1,250"], [("mixed_decimal_marks", 4), ("ambiguous_number", 5)]),
        (
            ["12 t", "1_000", "nan", "1,2,3", "#N/A"],
            [*(("not_a_number", n) for n in range(2, 6)), ("error_cell", 6)],
        ),
        (["1e999"], [("out_of_range", 2)]),
    ],
)
def test_numbers_are_never_guessed(cells, expected):
    assert errors(tons(*cells)) == expected


def test_a_setting_or_a_comma_delimiter_settles_it_too():
    assert rows_of(tons("1,250", decimal_mark="."))[0][3] == 1250
    accepted = tons("1.250", delimiter=",")
    assert rows_of(accepted)[0][3] == 1.25
    assert "1.250" in said(accepted, "decimal_mark_assumed")


def test_an_unquoted_thousands_comma_cannot_shift_a_row():
    assert ("extra_cells", 2) in errors(tons("1,250", delimiter=","))


@pytest.mark.parametrize(
    ("header", "cell", "settings"),
    [
        ("Weight (kg)", "117934.0162", {}),
        ("WEIGHT_LBS", "260000", {}),
        ("Metric Tons", "117.9340162", {}),
        ("Weight", "260000", {"weight_unit": "lb"}),
        ("Load in kg", "117934.0162", {"columns": {"short_tons": "load in KG"}}),
    ],
)
def test_weights_convert_exactly(header, cell, settings):
    accepted = tons(cell, header=header, **settings)
    assert rows_of(accepted)[0][3] == 130
    assert accepted.problem.legs["loads"][0] == 3


@pytest.mark.parametrize(
    ("header", "settings", "code"),
    [
        ("Weight", {}, "unit_unknown"),
        ("STONS", {"weight_unit": "kg"}, "unit_conflict"),
        ("Tons", {"weight_unit": "kg"}, "unit_conflict"),
        ("STONS (000s)", {"columns": {"short_tons": "STONS (000s)"}}, "unit_conflict"),
        ("MT", {}, "missing_column"),
        ("MTONS", {"columns": {"short_tons": "MTONS"}}, "volume_not_weight"),
        ("STONS", {"columns": {"short_tons": "Net"}}, "unused_mapping"),
    ],
)
def test_units_are_never_guessed(header, settings, code):
    assert [found for found, _ in errors(tons("5", header=header, **settings))] == [code]


def test_two_columns_for_one_field_need_a_choice():
    text = "ULN,POD,Port,DEST,STONS,EAD,RDD\nA,NA,ÅBO,1E05,5,0,9"
    assert '"POD" and "Port"' in said(read(text), "ambiguous_column")
    assert rows_of(read(text, columns={"port": "Port"}))[0][1] == "ÅBO"


def test_a_total_beats_its_parts_and_a_negative_part_cannot_hide():
    start = "ULN,POD,DEST,EAD,RDD,Bulk STONS,Outsize STONS"
    assert rows_of(read(f"{start},Total STONS\nA,NA,1E05,0,9,1,2,3"))[0][3] == 3
    assert errors(read(f"{start}\nA,NA,1E05,0,9,5,-5")) == [("out_of_range", 2)]


def test_a_part_that_is_not_known_is_not_left_out_of_the_sum():
    text = "ULN,POD,DEST,EAD,RDD,Bulk STONS,Net STONS\nA,NA,1E05,0,9,1,2"
    assert errors(read(text)) == [("ambiguous_column", 1)]


def test_payloads_and_speeds_take_their_units_from_the_header():
    accepted = read(modes="Mode,Share,Payload (lbs),Speed (km/h)\nroad,100%,26000,64.37376")
    assert accepted.tables["modes"][["payload_tons", "speed_mph"]].to_numpy().tolist() == [[13, 40]]
    assert "read as mph" in said(
        read(modes="mode,share,payload,speed\nroad,1,13,40"), "unit_assumed"
    )


def test_a_column_that_might_matter_is_not_ignored_silently():
    accepted = read(
        capacities="node,mode,capacity,max expantion,road_max_expansion,Notes\nNA,road,1,2,3,x"
    )
    warned = [
        f.column_name
        for f in accepted.findings
        if (f.code, f.severity) == ("column_not_read", "warning")
    ]
    assert warned == ["max expantion", "road_max_expansion"]


def test_a_mapping_cannot_change_a_columns_unit():
    in_tons = read(
        capacities="node,mode,Lift (STONS)\nNA,road,39", columns={"capacity": "Lift (STONS)"}
    )
    assert in_tons.problem.capacities["capacity"].tolist() == [3]
    weekly = read(capacities="node,mode,Per week\nNA,road,39", columns={"capacity": "Per week"})
    assert errors(weekly) == [("unit_conflict", 1)]


def test_a_column_of_units_must_agree_and_one_of_military_units_is_ignored():
    start = f"{HEADER},Unit\nA,NA,1E05,130,0,9,ST\nB,NA,1E05,26000,0,9,"
    assert errors(read(start + "LB")) == [("unit_conflict", 3)]
    assert errors(read(start + "LB\nC,NA,1E05,1,0,9,2 BDE")) == []


@pytest.mark.parametrize(
    ("cell", "rail_tons", "warned"), [("70", 70, False), ("70%", 70, False), ("1", 100, True)]
)
def test_shares_under_a_header_in_per_cent(cell, rail_tons, warned):
    accepted = read(f"{HEADER},Rail share (%)\nA,NA,1E05,100,0,9,{cell}")
    assert accepted.problem.legs["short_tons"].iloc[-1] == rail_tons
    assert bool(said(accepted, "unit_assumed")) == warned
    assert said(read(f"{HEADER},Rail %\nA,NA,1E05,100,0,9,{cell}"), "columns_may_matter")


def test_the_start_is_the_ead_or_the_lad():
    text = "ULN,POD,DEST,STONS,EAD,LAD,RDD\nA,NA,1E05,5,1,4,9"
    assert [rows_of(read(text, start_from=start))[0][4] for start in ("ead", "lad")] == [1, 4]
    assert "LAD" in said(read(text, start_from="lad"), "start_day")
    assert "start_from" in said(read(text.replace("EAD", "ALD")), "missing_column")


@pytest.mark.parametrize(
    "start",
    [
        "3",
        "3.0",
        "C003",
        "c+3",
        "C 3",
        "2027-01-13",
        "2027/1/13",
        "20270113",
        "46400",
        "13JAN27",
        "13-Jan-2027",
        "13 January 2027",
        "Jan 13, 2027",
        "Wednesday, January 13, 2027",
        "13/01/2027",
        "1/13/27",
        "13.01.2027",
        "2027-01-13T08:00:00Z",
        "1/13/2027 12:00:00 AM",
    ],
)
def test_ways_to_write_day_three(start):
    assert rows_of(days((start, 20), c_day=C_DAY))[0][4] == 3


def test_the_order_of_day_and_month_is_decided_for_a_whole_column():
    windows = [("03/04/2027", "2027-06-01"), ("13/01/2027", "2027-06-01")]
    assert rows_of(days(*windows, c_day=C_DAY))[0][4] == 83
    assert rows_of(days(windows[0], c_day=C_DAY, date_order="mdy"))[0][4] == 53
    assert errors(days(*windows, ("01/13/2027", "2027-06-01"))) == [
        ("mixed_date_order", n) for n in (2, 3, 4)
    ]
    assert errors(days(*windows, date_order="mdy")) == [("not_a_day", 3)]


@pytest.mark.parametrize(
    ("end", "code"),
    [
        ("9999", "day_not_set"),
        ("C9999", "day_not_set"),
        ("9999-12-31", "day_not_set"),
        ("2027-02-30", "not_a_day"),
        ("D+5", "not_a_day"),
        ("270128", "not_a_day"),
        ("27005", "not_a_day"),
        ("2027-02-03", "mixed_days"),
        ("15000", "horizon_too_long"),
    ],
)
def test_days_that_are_refused(end, code):
    assert errors(days((0, 9), (0, end))) == [(code, 3)]


def test_dated_capacities_share_the_requirements_calendar():
    dated = "node,mode,capacity,from,to\nNA,road,1,2027-01-12,2027-01-14"
    windows = [("2027-01-01", "2027-01-01"), ("2027-01-10", "2027-01-20")]
    accepted = days(*windows, capacities=dated, on_invalid="skip")
    assert accepted.problem.capacities[["from_day", "to_day"]].to_numpy().tolist() == [[2, 4]]
    assert errors(days((0, 9), capacities=dated)) == [("mixed_days", 2)] * 2


def test_a_message_speaks_in_the_files_own_terms():
    assert "Move the RDD to C003 or later" in said(
        read("ULN,POD,DEST,STONS,EAD,RDD\nB6,NA,1E05,1,C000,C002"), "window_too_short"
    )
    assert "to 2027-01-13 or later" in said(days(("2027-01-10", "2027-01-11")), "window_too_short")


def test_nodes_match_whatever_their_case_padding_or_unicode_form():
    assert rows_of(read(f'{HEADER}\n="007",\u00a0a\u030abo ,ko\u0308ln\u200b,1,0,9'))[0][:3] == [
        "007",
        "ÅBO",
        "KÖLN",
    ]


def test_nodes_may_be_named_like_headers():
    lanes = "port,destination,mode,miles\nPORT,DEST,road,1\nPORT,DEST,rail,1"
    assert rows_of(read(f"{HEADER}\nTOTAL,PORT,DEST,1,0,9", distances=lanes)) == [
        ["TOTAL", "PORT", "DEST", 1, 0, 9]
    ]


def test_an_encoding_can_be_named():
    lanes = "port,destination,road,rail\nŁÓDŹ,D,1,1"
    content = f"{HEADER}\nA,ŁÓDŹ,D,1,0,9".encode("cp1250")
    assert rows_of(read(content, distances=lanes, encoding="cp1250"))[0][1] == "ŁÓDŹ"
