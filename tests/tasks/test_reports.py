import csv
from pathlib import Path

import duckdb
from openpyxl import load_workbook

from tasks.report import sheets
from tasks.report.summary.markdown import summary_markdown
from tasks.report.summary.parts import Summary
from tests.support import DATA, HOSTILE, NEEDS, TINY, sql


def test_the_workbook_shows_the_warehouses_figures(theater, cli):
    cli("report", "latest", "--out=r.xlsx", "--db", theater)
    book = load_workbook("r.xlsx")
    rows = {sheet.title: list(sheet.values) for sheet in book}
    assert list(rows) == [
        "Summary",
        "Units",
        "Ports",
        "Methods",
        "Node totals",
        "Expansion by day",
        "Fleet",
        "Cumulative",
        "Shipments",
        "Findings",
        "Provenance",
    ]
    assert all(values[0][0] == values[-1][0] == "NOTIONAL & </style>" for values in rows.values())
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in book.worksheets[4:])
    assert len(book["Summary"]._charts) == 2
    totals = (
        "SELECT method, node, name, mode, peak_expansion, peak_throughput, peak_capacity, "
        "total_expansion FROM node_totals JOIN nodes USING (node)"
    )
    assert sorted(rows["Node totals"][2:-2]) == sorted(sql(totals, theater))
    needs = [(row[0], *row[3:6]) for row in rows["Summary"] if isinstance(row[8], int)]
    assert needs == sql(NEEDS.format("road"), theater) + sql(NEEDS.format("rail"), theater)
    header, *grid = rows["Expansion by day"][1:-2]
    cells = {
        (*row[:2], day): value
        for row in grid
        for day, value in zip(header[2:], row[2:], strict=True)
        if value
    }
    stored = sql(
        (
            "SELECT mode, node, 'Day ' || day, expansion FROM node_days WHERE method = "
            "'leveling' AND expansion > 0"
        ),
        theater,
    )
    assert cells == {row[:3]: row[3] for row in stored}
    shipments = (
        "SELECT requirement_id, depart_day, arrive_day, loads FROM shipments WHERE "
        "method = 'leveling'"
    )
    assert sorted((row[3], *row[6:9]) for row in rows["Shipments"][2:-2]) == sorted(
        sql(shipments, theater)
    )


def test_a_table_too_long_for_a_sheet_is_split(cli, monkeypatch):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 6)
    cli("run", TINY, "--method=heuristic", "--direct", "--report=r.xlsx")
    book = load_workbook("r.xlsx")
    assert [book[name].max_row - 4 for name in ("Shipments", "Shipments 2")] == [6, 1]


def test_users_text_stays_text_in_the_terminal_the_workbook_and_exports(hostile, cli):
    assert "\x1b" not in hostile.out
    assert r"<b>[red]x\x1b[2J" in hostile.out
    cells = [cell for sheet in load_workbook("r.xlsx") for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert set(HOSTILE[:2]) < {cell.value for cell in cells}
    cli("export", "latest", "--out=csv")
    cli("export", "latest", "--out=parquet", "--format=parquet")
    with Path("csv/nodes.csv").open() as file:
        assert {row["node"] for row in csv.DictReader(file)} == {"'=1+1", *HOSTILE[1:]}
    assert set(duckdb.sql("SELECT node FROM 'parquet/nodes.parquet'").fetchall()) == {
        (name,) for name in HOSTILE
    }
    assert "already" in cli("export", "latest", "--out=in", status=2).err
    assert not set("<[!|") & set(summary_markdown(Summary("<img> ![a](b) | c")))


def test_a_refused_run_reports_its_findings(cli):
    cli(
        "run",
        DATA / "inputs/refused/many-faults.csv",
        "--direct",
        "--report=r.html",
        "--report=r.xlsx",
        status=3,
    )
    assert "row 3, short_tons: &#34;abc&#34; is not a number" in Path("r.html").read_text("utf-8")
    assert ("error", "not_a_number", "many-faults.csv", 3, "short_tons", "abc") in [
        row[:6] for row in load_workbook("r.xlsx")["Findings"].values
    ]
