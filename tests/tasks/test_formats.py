"""Each format gives what the clean files give, and hides no fault."""

import csv
import gzip
import io
import zipfile
from datetime import date, timedelta

import pytest
from pandas.testing import assert_frame_equal

from schemas import limits
from tests.support import CLEAN, DATA, HEADER, errors, read, rows_of, said
from tests.tasks.saving import (
    DIV_0,
    ONE_TABLE,
    WITH_SHEETS,
    WORKBOOKS,
    Marked,
    as_csv,
    as_xls,
    as_xlsb,
    as_xlsx,
    saved_as,
    zipped,
)

SAVED = DATA / "inputs" / "formats"
C_DAY = date(2027, 1, 10)
NAMES = HEADER.split(",")
ROW = ["A", "NA", "1E05", 10, 0, 9]
PARTS = ["ULN", "POD", "DEST", "Bulk STONS", "Outsize STONS", "EAD", "RDD", "PAX"]


def clean(name, texts):
    header, *rows = csv.reader((CLEAN / f"{name}.csv").read_text("utf-8").splitlines())
    return [header, *([*row[:texts], *map(float, row[texts:])] for row in rows)]


TABLES = {
    "requirements": clean("requirements", 3),
    "distances": clean("distances", 3),
    "capacities": clean("capacities", 2),
    "modes": [
        ["mode", "share", "payload_tons", "speed_mph"],
        ["road", 0.3, 13, 40],
        ["rail", 0.7, 33, 22],
    ],
    "nodes": [["node", "name", "latitude", "longitude"], ["NA", "Notional harbor", 1.5, -2]],
}
for move in TABLES["requirements"][1:]:
    move[4:] = [C_DAY + timedelta(day) for day in move[4:]]


@pytest.fixture(scope="module")
def expected():
    return read(modes=as_csv(TABLES["modes"]), nodes=as_csv(TABLES["nodes"]))


def assert_same(accepted, expected):
    assert [finding for finding in accepted.findings if finding.severity != "info"] == []
    assert accepted.tables.keys() == expected.tables.keys()
    for name, table in accepted.tables.items():
        same = [column for column in table if column != "row_number"]
        assert_frame_equal(table[same], expected.tables[name][same])
    assert_frame_equal(accepted.problem.capacities, expected.problem.capacities)


@pytest.mark.parametrize("form", [*WITH_SHEETS, *ONE_TABLE])
def test_all_five_tables_each_in_a_file_with_banners_and_a_blank_margin(form, expected):
    def dressed(rows):
        return [["UNCLASSIFIED"], [], *([None, *row] for row in rows), [], ["UNCLASSIFIED"]]

    files = {name: saved_as(form, dressed(rows)) for name, rows in TABLES.items()}
    assert_same(read(**files, c_day=C_DAY), expected)


@pytest.mark.parametrize(("form", "titled"), [*((f, True) for f in WITH_SHEETS), ("zip", False)])
def test_all_five_tables_in_one_file(form, titled, expected):
    sheets = {name if titled else f"S{n}": rows for n, (name, rows) in enumerate(TABLES.items())}
    content = WITH_SHEETS[form]({"Cover": [["A notional plan"]], **sheets})
    accepted = read(content, distances=None, capacities=None, c_day=C_DAY)
    assert_same(accepted, expected)
    assert ["Cover" in f.source for f in accepted.findings if f.code == "sheet_not_read"] == [True]


@pytest.mark.parametrize("path", sorted(SAVED.glob("five-tables.*")), ids=lambda path: path.name)
def test_all_five_tables_as_other_programs_save_them(path, expected):
    assert_same(read(path.read_bytes(), distances=None, capacities=None, c_day=C_DAY), expected)


@pytest.mark.parametrize("path", sorted(SAVED.glob("faults.*")), ids=lambda path: path.name)
def test_errors_marks_merges_and_hidden_rows_as_libreoffice_saves_them(path):
    accepted = read(path.read_bytes(), on_invalid="skip")
    assert errors(accepted) == [("error_cell", 2), ("error_cell", 3), ("not_a_number", 4)]
    assert rows_of(accepted)[-1] == ["E", "NA", "1E05", 7, 0, 9]
    assert said(accepted, "hidden_rows")


@pytest.mark.parametrize("form", [*WORKBOOKS, "web page"])
def test_no_error_counts_as_zero_and_no_raised_mark_as_a_digit(form):
    rows = [
        PARTS,
        ["A", "NA", "1E05", 5, DIV_0, 0, 9],
        ["B", "NA", "1E05", DIV_0, None, 0, 9, 40],
        ["C", "NA", "1E05", Marked("310", "1"), None, 0, 9],
        ["D", "NA", "1E05", 5, None, 0, 9],
    ]
    accepted = read(saved_as(form, rows))
    assert errors(accepted) == [("error_cell", 2), ("error_cell", 3), ("not_a_number", 4)]
    assert "310¹" in said(accepted, "not_a_number")


def test_in_xls_a_weight_that_may_be_an_unsaved_formula_is_not_zero():
    content = as_xls({"S": [PARTS, ["A", "NA", "1E05", 5, "", 0, 9, ""]]})
    assert errors(read(content)) == [("unsaved_formula", 2)]


def test_cells_merged_downwards_in_xlsb():
    rows = [NAMES, ROW, ["B", None, *ROW[2:]]]
    assert rows_of(read(as_xlsb({"S": rows}, merged=[(1, 2, 1, 1)])))[1][1] == "NA"


@pytest.mark.parametrize("book", ["xl/workbook.xml", "workbook.xml", "Data/Book1.xml"])
def test_a_workbook_with_the_fewest_parts_under_any_names(book):
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def link(kind, target):
        return (
            '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
            f'<Relationship Id="a" Type="{kinds}/{kind}" Target="{target}"/></Relationships>'
        )

    cells = (
        "".join(f'<c t="inlineStr"><is><t>{cell}</t></is></c>' for cell in row)
        for row in (NAMES, ROW)
    )
    folder, slash, name = book.rpartition("/")
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link("officeDocument", f"/{book}"),
        book: f"""<workbook xmlns="{main}" xmlns:r="{kinds}">
            <sheets><sheet name="S" sheetId="1" r:id="a"/></sheets></workbook>""",
        f"{folder}{slash}_rels/{name}.rels": link("worksheet", "one.xml"),
        f"{folder}{slash}one.xml": f"""<worksheet xmlns="{main}">
            <sheetData><row>{"</row><row>".join(cells)}</row></sheetData></worksheet>""",
    }
    assert rows_of(read(zipped(parts))) == [ROW]


def test_a_web_page_as_reporting_systems_write_it():
    page = """<!DOCTYPE html><meta charset=windows-1250><style>td { color: red }</style>
        <h1>Notional plan</h1>
        <TABLE><tr><th rowspan=2>ULN<th rowspan=2>POD<th rowspan=2>DEST<th colspan=2>STONS
        <th rowspan=2>EAD<th rowspan=2>RDD <tr><th>Bulk<th>Outsize
        <tr><td>A&amp;B<td rowspan=2>ŁÓDŹ<td><b>D</b><td x:num="1.25">1<td>&nbsp;<td>0<td>9
        <tr><td>C<td>D<td>2<td>3<td>0<td>9</TABLE><p>Page 1 of 1"""
    lanes = "port,destination,road,rail\nŁÓDŹ,D,1,1"
    assert rows_of(read(page.encode("cp1250"), distances=lanes)) == [
        ["A&B", "ŁÓDŹ", "D", 1.25, 0, 9],
        ["C", "ŁÓDŹ", "D", 5, 0, 9],
    ]
    assert errors(read(page[: page.index("<tr><td>C")])) == [("damaged_file", None)]


def test_an_archive_names_the_files_that_it_does_not_use():
    members = {
        "plan.xlsx": as_xlsx({"S": [NAMES, ROW]}),
        "distances.csv": "port;destination;road;rail\nNA;1E05;1;1",
        "brief.pdf": "%PDF",
        "mncp.toml": "",
        "__MACOSX/._plan.xlsx": "x",
    }
    accepted = read(zipped(members))
    assert (rows_of(accepted), accepted.tables["distances"]["miles"].tolist()) == ([ROW], [1, 1])
    assert [(f.severity, f.source) for f in accepted.findings if f.code == "file_not_used"] == [
        ("warning", "requirements, mncp.toml"),
        ("info", "requirements, brief.pdf"),
    ]


def test_an_archive_of_two_extracts_needs_a_choice():
    content = zipped({"a.csv": as_csv([NAMES, ROW]), "b.csv": as_csv([NAMES, ["B", *ROW[1:]]])})
    assert errors(read(content)) == [("ambiguous_table", None)]
    assert rows_of(read(content, sheet="b"))[0][0] == "B"


@pytest.mark.parametrize("form", ["zip", "tar.gz", "gz"])
@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES"])
def test_packing_does_not_get_a_file_past_the_limits(form, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 20_000)
    assert errors(read(saved_as(form, [NAMES, *[ROW] * 2000]))) == [("too_large", None)]


def locked():
    content = bytearray(zipped({"plan.csv": HEADER}))
    content[content.index(b"PK\1\2") + 8] |= 1
    assert zipfile.ZipFile(io.BytesIO(content)).infolist()[0].flag_bits & 1
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (locked(), "password_protected"),
        (zipped({}), "empty_file"),
        (zipped({"a.zip": zipped({"plan.csv": HEADER})}), "unknown_format"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "unknown_format"),
        (gzip.compress(HEADER.encode())[:-9], "damaged_file"),
        (as_xls({"S": [NAMES, ROW]})[:1700], "damaged_file"),
        (b'<?xml version="1.0"?><Workbook><Row/></Workbook>', "unknown_format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_opened_says_why(content, code):
    assert errors(read(content)) == [(code, None)]
