"""A small file stays small in memory. `benchmarks.small_files` measures the same files whole."""

import zipfile
from pathlib import Path

import duckdb
import pytest
from openpyxl import load_workbook

from benchmarks import small_files
from flows.run import prepare
from schemas import limits
from schemas.settings import Settings
from tasks.gather import gather
from tasks.read.formats import read_sheets
from tests.support import DATA, HEADER, errors, read, rows_of, said
from tests.tasks.saving import WORKBOOKS, zipped

NAMES = HEADER.split(",")
ROW = ["A", "NA", "1E05", 10, 0, 9]


def made(make, **sizes):
    (folder := Path("in")).mkdir(exist_ok=True)
    make(folder, **sizes)
    return folder


def prepared(folder):
    return prepare(gather(folder, Settings()), Settings())


def rows_in(content):
    [sheet] = read_sheets("plan", content, None, lambda rows: rows[0][0] in NAMES)
    return sheet.rows


def test_very_long_windows_have_a_limit_that_ordinary_ones_do_not_meet(monkeypatch):
    accepted = prepared(made(small_files.long_windows))
    assert "19,480,500 departure days, and the limit is 1,300,000" in said(accepted, "too_large")
    assert accepted.problem is None
    monkeypatch.setattr(limits, "LONG_WINDOW_DEPARTURE_DAYS", 1000)
    assert prepared(made(small_files.long_windows, days=limits.LONG_WINDOW_DAYS)).problem


def test_reports_of_many_nodes_over_many_days_hold_no_grid_of_them(cli, monkeypatch):
    monkeypatch.setattr("tasks.report.why.MOST_NODE_DAYS", 20)
    folder = made(small_files.separate_lanes, lanes=60)
    cli("run", folder, "--direct", "--method=heuristic", "--report=r.xlsx", "--report=r.html")
    rows = list(load_workbook("r.xlsx")["Expansion by day"].values)[1:]  # under the warning
    assert rows[:2] == [("Node", "Mode", "Day", "Expansion (assets)"), ("D0", "road", 1, 1)]
    assert len(rows) == 1 + 60 * 4
    assert "the 10 neediest of 120 nodes" in Path("r.html").read_text("utf-8")


def test_long_remarks_in_parquet_are_not_held():
    folder = made(small_files.long_remarks, rows=100)
    rows = rows_in((folder / "requirements.parquet").read_bytes())
    assert max(len(row[-1]) for row in rows) < 40
    assert prepared(folder).rows["accepted"] == 100


def test_long_remarks_in_parquet_still_tell_rows_apart():
    duckdb.sql("""
        SELECT 'A' AS id, 'NA' AS pod, '1E05' AS dest, 5 AS stons, 0 AS ead, 9 AS rdd,
            repeat('x', 1000) || n AS remarks FROM range(2) AS numbers(n)
    """).write_parquet("plan.parquet")
    assert rows_of(read(Path("plan.parquet").read_bytes())) == [ROW]


def test_a_long_remark_that_a_workbook_shares_is_held_once():
    with zipfile.ZipFile(DATA / "inputs/formats/faults.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    lines = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 3501))
    parts["xl/sharedStrings.xml"] = f"<sst {space}><si><t>{'x' * 30_000}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = (
        f"<worksheet {space}><sheetData>{lines}</sheetData></worksheet>"
    )
    rows = rows_in(zipped(parts))
    assert (len(rows), len({id(cell) for [cell] in rows})) == (3500, 1)


@pytest.mark.parametrize("form", WORKBOOKS)
def test_a_stray_cell_does_not_fill_the_rectangle_that_it_makes(form):
    content = WORKBOOKS[form]({"S": [NAMES, ROW, *[[]] * 20_000, [*[None] * 199, "x"]]})
    assert sum(map(len, rows_in(content))) == 6 + 6 + 200
    accepted = read(content)
    assert rows_of(accepted) == [ROW]
    assert [f.row_number for f in accepted.findings if f.code == "cell_not_read"] == [20_003]


def test_in_xlsb_a_cell_that_strays_further_meets_a_limit():
    content = WORKBOOKS["xlsb"]({"S": [NAMES, ROW, *[[]] * 49_000, [*[None] * 999, "x"]]})
    assert "mostly empty" in said(read(content), "too_large")


def test_a_ragged_file_is_measured_as_the_rectangle_that_it_would_fill():
    text = HEADER + ",x" * 10_000 + "\nA" * 10_000
    assert errors(read(text)) == [("too_large", None)]


@pytest.mark.parametrize("column", [0, 3, 6])
def test_a_very_long_cell_is_named_as_that_and_never_printed_whole(column):
    long, row = "7x" * 100_000, [*map(str, ROW), ""]
    row[column] = long
    accepted = read(f"{long}\n{HEADER},{long}\n{','.join(row)}")
    assert errors(accepted) == ([("cell_too_long", 3)] if column < 6 else [])
    assert len(f"{accepted.findings}{accepted.how}") < 5000
