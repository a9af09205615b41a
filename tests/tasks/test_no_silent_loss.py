"""The three rules: all is accounted for, a column has one notation, the whole is believable."""

from datetime import date

import pytest
from openpyxl import load_workbook

from tests.support import CLEAN, DATA, HEADER, TINY, errors, read, rows_of, said, write_files
from tests.tasks import damage_tables
from tests.tasks.damage import tally
from tests.tasks.saving import as_csv, as_xlsx

INPUTS = DATA / "inputs"
C_DAY = date(2027, 1, 10)
NAMES = HEADER.split(",")
A, B = "A,NA,1E05,10,0,9", "B,ÅBO,KÖLN,20,1,12"
# The code of each error, and words that its message must have.
DOUBTFUL = {
    "dates-half-swapped-by-excel.xlsx": ("half_converted_dates", "may have been 2027-02-03"),
    "dates-yy-mm-dd.csv": ("ambiguous_date", "date_order"),
    "day-month-time-no-year.csv": ("not_a_day", "year 1200"),
    "ditto-marks-and-a-trailing-comma.csv": ("open_quote", "row 3"),
    "footnote-superscript-on-tons.csv": ("not_a_number", "footnote"),
    "julian-yddd-across-new-year.csv": ("ambiguous_date", "julian_dates"),
    "last-row-appended-with-semicolons.csv": ("misplaced_row", "007;NA"),
    "last-row-wrapped-in-quotes.csv": ("misplaced_row", "007,NA"),
    "ssms-null-lane-with-tons.csv": ("blank", "blank"),
    "unquoted-thousands-before-blank-column.csv": ("extra_cells", "8 cells"),
}
CONTINUED = "plan-continued-on-sheet-without-header.xlsx"


def doubtful(name, **settings):
    return read((INPUTS / "doubtful" / name).read_bytes(), **settings)


def warnings(accepted):
    found = accepted.findings
    return [f.code for f in found if f.severity == "warning" and f.source != "capacities"]


def windows(*days, **settings):
    rows = [[f"R{number}", "NA", "1E05", 1, *pair] for number, pair in enumerate(days)]
    return read(as_csv([NAMES, *rows]), **settings)


@pytest.mark.parametrize("path", sorted((INPUTS / "doubtful").iterdir()), ids=lambda p: p.name)
def test_no_doubtful_file_passes_in_silence(path):
    accepted = doubtful(path.name)
    if path.name == CONTINUED:
        assert warnings(accepted) == ["sheet_not_read"]
    else:
        code, words = DOUBTFUL[path.name]
        assert ({found for found, _ in errors(accepted)}, accepted.problem) == ({code}, None)
        assert words in said(accepted, code)


@pytest.mark.slow
def test_damage_gives_the_clean_result_a_refusal_or_a_warning():
    once_unseen = [1763, 2143, 2953, 5142, 14055, 16795, 18509]
    counts, wrong = tally([*range(40), *once_unseen])
    assert wrong == []
    assert counts["clean", "clean"]
    assert all(counts["damaged", end] for end in ("clean", "refused", "warned"))


@pytest.mark.parametrize(
    "seeds",
    [
        [78, 86, 124, 137, 268, 275, 457, 583, 990, 1143, 1312, 1811, 2134],
        pytest.param(range(300), marks=pytest.mark.slow),
    ],
    ids=["once unseen", "many"],
)
def test_no_table_differs_in_silence_in_any_unit_layout_or_format(seeds):
    counts, wrong = damage_tables.tally(seeds)
    assert (counts.total(), wrong) == (len(seeds), [])


# Everything is accounted for.


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEADER}\n{A}\n{B.replace(',', ' ')}\nC,ÅBO,KÖLN,1,0,9", "misplaced_row"),
        (f"{HEADER}\n{A}\n# {B.replace(',', '|')}", "misplaced_row"),
        (f"{HEADER}\n{A}\n{B},x", "extra_cells"),
        (f"{HEADER},Remarks\n{A},\n{B},500,", "extra_cells"),
        (f"Seq,{HEADER}\n1,{A}\n2;B;NA;1E05;1250,5;0;9", "misplaced_row"),
        (f"{B}\n{HEADER}\n{A}", "row_above_header"),
        (f'Unit,{HEADER}\n",{A}\n",{B}', "open_quote"),
    ],
)
def test_a_fault_in_the_tables_shape_cannot_be_skipped(text, code):
    accepted = read(text, on_invalid="skip")
    assert ([found for found, _ in errors(accepted)], accepted.problem) == ([code], None)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEADER},Remarks\n{A},500\n{B},", "split_value"),
        (f"{HEADER},Cube,Remarks\n{A},5,\n{B},", "missing_cells"),
        (f"{HEADER},Unit,Cube\n{A},HQ,5\nC{A},HQ,5\n{B},6,", "missing_cells"),
        (f"{HEADER}\n{A}\nB,NA,1E05,0,9,", "no_cargo"),
        (f"{HEADER}\n{A}\nB,NA,1E05,0,9,2939", "no_cargo"),
        (f",,,,,,{HEADER}\n{B},{A}", "cell_not_read"),
        (f"{HEADER},\n{A},\n{B},500", "cell_not_read"),
        (f"{HEADER}\n{A}\nB,same,same,5,0,9", "stays_at_port"),
        (f"{HEADER}\n{A}\nB ÅBO KÖLN 20 1 12 see annex", "not_data"),
        (f"{HEADER}\n{A}\n(2 rows affected)", "row_count_differs"),
    ],
)
def test_what_may_be_a_lost_or_shifted_value_gets_a_warning(text, code):
    assert warnings(read(text)) == [code]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{A},\n{B},",
        f"Report,TPFDD,Plan,5027,Date,2027-01-10\n{HEADER}\n{A}\n{B}",
        f"{HEADER}\n,,,-,-,-\n{A}\n{B}",
        f"Plan 5, as of 10 Jan 2027 12:00\n{HEADER}\n{A}\n{B}\nPrinted 10 Jan 2027 at 12:00",
        f'{HEADER},Remarks\n{A},"pallets: 10, 20,\n30 in all"\n{B},',
        f"{HEADER}\n{A}\n{B}\n¹ Estimate\n2 rows selected.",
        f"{HEADER}\n-----+--+--\n{A}\n{B}\n(2 rows)".replace(",", " | "),
        f"+--+--+\n,{HEADER},\n+--+--+\n,{A},\n,{B},\n+--+--+\n2 rows in set".replace(",", " | "),
    ],
)
def test_ordinary_trimmings_are_left_out_with_a_reason_and_no_warning(text):
    accepted = read(text)
    assert ([row[0] for row in rows_of(accepted)], warnings(accepted)) == (["A", "B"], [])
    lines = text.replace("20,\n", "").count("\n") + 1
    assert sum(finding.code == "not_data" for finding in accepted.findings) == lines - 3


def test_a_title_or_a_note_with_a_figure_is_no_row_of_a_small_table():
    lines = ["Version,3", '"Capacities, notional, 2027"', "node,road", "NA,4", '"From: a, b, 2026"']
    assert read(capacities="\n".join(lines)).problem.capacities["capacity"].tolist() == [4]
    assert errors(read(capacities="node,mode,capacity\nNA,road,4\nNA;rail;4")) == [
        ("misplaced_row", 3)
    ]


@pytest.mark.parametrize("word", ["NULL", "tbd", "N/A", "\\N", "None", "-", '""""'])
def test_a_placeholder_is_a_blank(word):
    accepted = read(f"{HEADER}\n{A}\nB,{word},{word},5,0,9\nC,{word},{word},0,{word},{word}")
    assert (errors(accepted), accepted.rows["set_aside"]) == ([("blank", 3)] * 2, 1)


def test_a_weight_that_is_not_known_is_not_zero():
    start = "ULN,POD,DEST,EAD,RDD,Bulk STONS,Outsize STONS\nA,NA,1E05,0,9,5,"
    assert rows_of(read(start + "NULL"))[0][3] == 5
    assert errors(read(start + "TBD")) == [("not_a_number", 2)]


@pytest.mark.parametrize(
    ("upper", "lower", "cells", "tons"),
    [
        ("Weight,", "kg,", "907.18474,", 1),
        ("Bulk,Outsize", "STONS,STONS", "1,2", 3),
        ("Weight (lb),,", "Bulk,Outsize,Total", "1,2,2000", 1),
    ],
)
def test_a_header_of_two_rows(upper, lower, cells, tons):
    header = f"ULN,POD,,DEST,EAD,RDD,{upper}\n,Code,Name,,,,{lower}"
    text = f"{header}\nA,NA,Harbor,1E05,0,9,{cells}\n{header}"
    assert rows_of(read(text)) == [["A", "NA", "1E05", tons, 0, 9]]


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        ("STONS,", "kg,"),
        ("STONS,", "MT,"),
        ("STONS,", "BLK,OUT"),
        ("STONS,", "Bulk,Net"),
        (",STONS", "Bulk,Outsize"),
    ],
)
def test_two_rows_that_leave_the_weight_in_doubt_are_refused(upper, lower):
    text = f"ULN,POD,DEST,EAD,RDD,{upper}\n,,,,,{lower}\nA,NA,1E05,0,9,1,"
    assert [row for _, row in errors(read(text, on_invalid="skip"))] == [2]


def test_a_wide_table_under_two_rows():
    lanes = "From,To,Road,,Rail\n,,km,Days,Miles\nNA,1E05,1609.344,,5"
    assert read(f"{HEADER}\n{A}", distances=lanes).tables["distances"]["miles"].tolist() == [
        1000,
        5,
    ]


def test_every_filled_sheet_is_read_or_named():
    sheets = {
        "Moves": [NAMES, A.split(",")],
        "Notes": [["Version", 3], ["Printed", C_DAY]],
        "Empty": [],
        "More": [["Continued"], [None, None, *B.split(",")]],
    }
    found = [f for f in read(as_xlsx(sheets)).findings if f.code == "sheet_not_read"]
    assert [(f.severity, f.source.split()[-1]) for f in found] == [
        ("warning", "More"),
        ("info", "Notes"),
    ]


# A column has one notation.


@pytest.mark.parametrize(
    ("start", "end", "settings"),
    [
        ("131200ZJAN27", "011200Z FEB 2027", {}),
        ("13-JAN-27 12.00.00.000000 AM", "01-FEB-27 01.30.00.000000000 PM", {}),
        ("2027-01-13 00:00:00.0000000 +00:00", "2027-02-01-08.00.00.000000", {}),
        ("Jan 13 2027 12:00AM", "Feb  1 2027 12:00:00:000AM", {}),
        ("13JAN2027:00:00:00", "20270201120000", {}),
        ("13/01/27", "01/02/27", {}),
        ("27-01-13", "27-02-01", {"date_order": "ymd"}),
        ("27-JAN-13", "27-FEB-01", {"date_order": "ymd"}),
        ("13JAN27", "01FEB27", {"date_order": "ymd"}),
        ("270113", "270201", {"date_order": "ymd"}),
        ("130127", "10227", {"date_order": "dmy"}),
        ("7013", "7032", {"julian_dates": True}),
        ("27013", "2027032", {"julian_dates": True}),
        ("'3", "21.999999999999996", {}),
    ],
)
def test_notations_of_day_3_to_day_22(start, end, settings):
    accepted = windows((start, end), c_day=C_DAY, **settings)
    assert (rows_of(accepted)[0][4:], warnings(accepted)) == ([3, 22], [])


@pytest.mark.parametrize(
    ("start", "end", "setting"),
    [
        ("27-01-13", "27-02-01", "date_order"),
        ("27-JAN-13", "27-FEB-01", "date_order"),
        ("270113", "270201", "date_order"),
        ("130127", "50227", "date_order"),
        ("7013", "7032", "julian_dates"),
        ("27013", "27032", "julian_dates"),
    ],
)
def test_where_two_readings_fit_the_refusal_names_the_setting(start, end, setting):
    found = [f.message for f in windows((start, end)).findings if f.severity == "error"]
    assert [setting in message for message in found] == [True, True]


def test_doubtful_dates_read_as_the_clean_days_with_their_setting():
    name, expected = "julian-yddd-across-new-year.csv", rows_of(read())
    assert rows_of(doubtful(name, julian_dates=True, c_day=date(2026, 12, 25))) == expected
    assert "c_day" in said(doubtful(name, julian_dates=True), "ambiguous_date")
    assert "starts on day 6,357" in said(doubtful(name, julian_dates=False), "implausible_horizon")
    accepted = doubtful("dates-yy-mm-dd.csv", date_order="ymd", c_day=date(2027, 1, 4))
    assert rows_of(accepted) == expected
    assert accepted.how["requirements"]["notation of end_day"] == "dates with the year first"


def test_text_is_rounded_as_a_workbooks_numbers_are():
    accepted = read(capacities=(INPUTS / "capacities-with-noise.csv").read_bytes())
    assert accepted.problem.network.capacity.tolist() == read().problem.network.capacity.tolist()


def test_a_mark_on_a_node_does_not_make_it_another_node():
    lanes = "port,destination,road,rail\nP1,D,1,1\nP11,D,1,1"
    assert errors(read(f"{HEADER}\nA,P1¹,D,1,0,9", distances=lanes)) == [("unknown_node", 2)]


# The whole must be believable.


@pytest.mark.parametrize(
    ("days", "code"),
    [
        ([("1972-01-10", "1972-01-20")], "implausible_years"),
        ([(n, n + 150) for n in range(0, 1200, 100)], "implausible_horizon"),
        ([("2027-01-10", "2027-01-20"), ("2028-01-10", "2028-01-20")], "implausible_horizon"),
        ([(10827, 10927)], "implausible_horizon"),
        ([(0, 300)], "implausible_windows"),
        ([("2027-01-03", "2027-06-03"), ("2027-04-03", "2027-09-03")], "implausible_dates"),
    ],
)
def test_a_plan_that_is_not_believable_gets_a_warning(days, code):
    assert warnings(windows(*days)) == [code]


def test_a_doubt_leads_every_output_and_good_news_does_not(cli):
    ample = "node,road,rail\nNA,9,9\n1E05,9,9"
    folder = write_files("in", requirements=f"{HEADER}\nA,NA,1E05,1,0,400", capacities=ample)
    arguments = [folder, "--distances", CLEAN / "distances.csv"]
    lead = "CHECK THE INPUT: requirements.csv: The median window is 400 days."
    two_lines = (
        "1 row read: 1 accepted (1.00 short tons).\n"
        "Days 0 to 400, with a median window of 400 days. "
        "Read as day numbers; weights in short tons.\n"
    )
    for out in (
        cli("validate", *arguments, "--out=v.xlsx").out,
        cli("run", *arguments, "--direct", "--report=r.xlsx").out,
        cli("show", "latest").out,
    ):
        assert out.startswith(lead)
        assert two_lines in out
        assert "No node needs more" not in out
    assert cli("export", "latest").out.startswith(lead)
    assert lead in cli("diff", "latest", "latest").out.splitlines()[0]
    for document in (cli("show", "latest", "--json"), cli("validate", *arguments, "--json")):
        assert next(iter(document.json.values())).startswith(lead)
    sheets = [*load_workbook("r.xlsx"), *load_workbook("v.xlsx")]
    assert all(sheet["A1"].value.startswith(lead) for sheet in sheets)


def test_late_cargo_comes_before_good_news(cli):
    tables = {path.stem: path.read_text("utf-8") for path in TINY.glob("*.csv")}
    tables["capacities"] = "node,mode,capacity\nHARBOR,road,2\nDEPOT,road,2\nCAMP,road,2"
    options = ["--max-late-days=30", "--late-cost=0.001", "--direct", "--json"]
    answer = cli("run", write_files("in", **tables), *options).json["answer"]
    assert answer[0].startswith("Closing late")
    assert "With that cargo late, today's capacity is enough." in answer[1:]


def test_a_row_of_placeholders_above_the_header_is_no_mere_title():
    accepted = read(f"Z9,UNK,UNK,500,UNK,UNK\n{HEADER}\nA,NA,1E05,1,0,9")
    assert ("warning", "not_data", 1) in [
        (f.severity, f.code, f.row_number) for f in accepted.findings
    ]
