"""Whole files, as people save them."""

import io
from datetime import date

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import mncp
from schemas import limits
from tests.support import CLEAN, DATA, HEADER, errors, read, rows_of, said, sql, write_files
from tests.tasks.saving import zipped

INPUTS = DATA / "inputs"
ROW = ["A", "NA", "1E05", 10, 0, 9]
REFUSED = {
    "many-faults.csv": [
        ("duplicate_id", 2),
        ("not_a_number", 3),
        ("blank", 4),
        ("out_of_range", 5),
        ("not_whole", 6),
        ("start_not_before_end", 7),
        ("window_too_short", 8),
        ("unknown_node", 9),
        ("duplicate_id", 10),
        ("not_a_number", 11),
    ],
    "formulas.xlsx": [("unsaved_formula", 3), ("error_cell", 4)],
    "split-tons-error.xlsx": [("error_cell", 3)],
    "ambiguous-dates.csv": [("ambiguous_date", 2)] * 2,
    "measurement-tons.csv": [("missing_column", 1)],
}
WORDS = {
    "many-faults.csv": ["Did you mean KÖLN?", "rows 2 and 10", "rail from NA to 1E05 takes 3"],
    "ambiguous-dates.csv": ["date_order"],
    "measurement-tons.csv": ["a volume"],
}


def workbook(edit=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    if edit:
        edit(book.worksheets[0])
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("path", sorted((INPUTS / "same").iterdir()), ids=lambda path: path.name)
def test_the_same_result_as_from_the_clean_file(path):
    accepted = read(path.read_bytes(), c_day=date(2027, 1, 10))
    assert rows_of(accepted) == rows_of(read())
    assert accepted.tons["accepted"] == 4060.7
    assert accepted.rows["set_aside"] == (3 if path.name == "planning-headers.csv" else 0)
    assert mncp.solve(accepted.problem, "heuristic").objective == 158


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_every_fault_in_one_pass(name, cli):
    cli("run", CLEAN, "--direct", "--method=heuristic")
    ended = cli(
        "run",
        INPUTS / "refused" / name,
        "--distances",
        CLEAN / "distances.csv",
        "--direct",
        status=3,
    )
    assert (
        sql("SELECT code, row_number FROM findings WHERE severity = 'error' ORDER BY position")
        == REFUSED[name]
    )
    assert all(words in ended.out for words in [name, *WORDS.get(name, [])])
    assert sql("SELECT status FROM runs ORDER BY started_at") == [("succeeded",), ("rejected",)]
    assert sql("SELECT objective FROM solutions") == [(158,)]


def test_without_a_c_day_the_earliest_start_is_day_zero():
    accepted = read((INPUTS / "same/calendar-dates.xlsx").read_bytes())
    assert [row[4:] for row in rows_of(accepted)] == [
        [s + 2, e + 2] for *_, s, e in rows_of(read())
    ]
    assert accepted.c_day == date(2027, 1, 8)
    assert "2027-01-08" in said(accepted, "c_day_assumed")


def test_the_run_records_how_the_file_was_read(cli):
    cli(
        "run",
        INPUTS / "same/european.csv",
        "--distances",
        CLEAN / "distances.csv",
        "--direct",
        "--method=heuristic",
    )
    how = dict(sql("SELECT item, value FROM readings WHERE table_name = 'requirements'"))
    expected = {
        "encoding": "cp1252",
        "delimiter": "semicolon",
        "decimal mark": ",",
        "column short_tons": "Short Tons",
    }
    assert how.items() >= expected.items()


def test_a_workbook_holds_every_table_on_any_sheet():
    content = workbook(
        Cover=["A notional plan"],
        Moves=[["Title"], [], [None, *HEADER.split(",")], [None, "A", "P", "D", 100, 0, 9]],
        Legs=["From,To,Road (km),Rail (km)", ["P", "D", 1609.344, 100]],
        Sites=["Node,Trucks per day,Railcars per day", ["p", 3, 4], ["Total", 3, 4]],
    )
    accepted = read(content)
    assert accepted.problem.legs["transit_days"].tolist() == [2, 1]
    assert accepted.problem.capacities[["node", "mode", "capacity"]].to_numpy().tolist() == [
        ["P", "road", 3],
        ["P", "rail", 4],
    ]


def test_two_sheets_of_requirements_need_a_choice():
    content = workbook(Old=[HEADER, ROW], New=[HEADER, ["B", *ROW[1:]]])
    assert errors(read(content)) == [("ambiguous_table", None)]
    assert rows_of(read(content, sheet="new"))[0][0] == "B"
    assert '"Old", "New"' in said(read(content, sheet="Next"), "missing_table")


def test_a_merged_amount_is_never_counted_twice():
    content = workbook(lambda sheet: sheet.merge_cells("D2:D3"), S=[HEADER, ROW, ["B", *ROW[1:]]])
    assert errors(read(content)) == [("merged_amount", 3)]


def test_nor_is_a_merged_capacity():
    content = workbook(
        lambda sheet: sheet.merge_cells("B2:B3"), S=["node,road", ["NA", 4], ["ÅBO"]]
    )
    assert errors(read(capacities=content)) == [("merged_amount", 3)]


def test_cells_that_only_look_like_values():
    content = workbook(
        S=[
            HEADER,
            ["A", "NA", "1E05", True, 0, 9],
            [date(2027, 1, 2), *ROW[1:]],
            ["C", "NA", "1E05", 1, 0, 9],
        ]
    )
    assert errors(read(content)) == [("not_a_number", 2), ("not_text", 3)]


def test_a_bare_serial_is_ambiguous_where_dates_count_from_1904():
    rows = [HEADER, [*ROW[:4], date(2027, 1, 10), 46410]]
    content = workbook(lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904), S=rows)
    assert errors(read(content)) == [("ambiguous_date", 2)]
    assert rows_of(read(workbook(S=rows)))[0][4:] == [0, 13]


def test_an_empty_table_is_pointed_out():
    assert said(read(capacities="node,mode,capacity"), "empty_table")


def test_hidden_rows_are_read_with_a_warning():
    content = workbook(
        lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), S=[HEADER, ROW]
    )
    assert rows_of(read(content)) == [ROW]
    assert said(read(content), "hidden_rows")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (b"\xef\xbb\xbf\r\n", "empty_file"),
        (bytes(range(256)) * 4, "binary_file"),
        (b"%PDF-1.7", "unknown_format"),
        (b"<html><table>", "unknown_format"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "unknown_format"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password_protected"),
        (zipped({"mimetype": "drawing"}), "unknown_format"),
        (workbook(S=[HEADER, ROW])[:900], "damaged_file"),
        (b"PAR1 and no more", "damaged_file"),
        (f"{HEADER}\nA,NA".encode("utf-16")[:-1], "unknown_encoding"),
        (workbook(lambda sheet: sheet.cell(1_000_000, 16_000, "x"), S=[HEADER, ROW]), "too_large"),
        (f"{HEADER}\nA,ÅBO,KÖLN,1,0,9".encode() + b"\xe9", "unknown_encoding"),
        (f"{HEADER}\nA,Рига,Псков,1,0,9".encode("cp1251"), "unknown_encoding"),
        (b"just,some\nwords,here", "no_header"),
        (HEADER.encode(), "nothing_to_move"),
        (f'{HEADER},note\nA,NA,1E05,1,0,9,"6 inch\nB,NA,1E05,1,0,9,x'.encode(), "open_quote"),
        (f'{HEADER},note\nA,NA,1E05,1,0,9,"\nB,NA,1E05,1,0,9,"\n'.encode(), "open_quote"),
        (
            f"{HEADER}\nA,NA,1E05,1,0,9\nULN,DEST,POD,STONS,EAD,RDD\nB,1E05,NA,1,0,9".encode(),
            "second_header",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_gets_one_plain_finding(content, code):
    accepted = read(content, on_invalid="skip")
    assert (errors(accepted), accepted.problem) == ([(code, None)], None)


@pytest.mark.parametrize("limit", ["ROWS", "CELLS", "UNPACKED_BYTES", "DEPARTURE_DAYS", "LOADS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    accepted = read(workbook(S=[HEADER, ROW]) if limit == "UNPACKED_BYTES" else None)
    assert {code for code, _ in errors(accepted)} == {"too_large"}
    assert accepted.problem is None


def test_a_huge_file_is_refused_unread(cli):
    with open("huge.csv", "wb") as file:  # noqa: PTH123
        file.truncate(limits.FILE_BYTES + 1)
    assert "the limit is 250 MB" in cli("validate", "huge.csv", status=3).out


def test_a_folder_with_two_files_for_one_table_is_refused(cli):
    folder = write_files("in", requirements=f"{HEADER}\nA,P,D,1,0,9", capacity="x", Capacities="x")
    assert "could each be the capacities" in cli("validate", folder, status=3).out
