import csv
import os
import shutil
from pathlib import Path

import duckdb
import pytest
from openpyxl import load_workbook
from playwright.sync_api import sync_playwright

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from schemas.settings import Settings
from tasks.report import sheets
from tasks.report.summary.markdown import summary_markdown
from tasks.report.summary.parts import Summary
from tests.support import DATA, HEADER, THEATER, TINY, sql, write_files

BROWSER = os.environ.get("MNCP_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
NEEDS = """
    SELECT node, peak_expansion, peak_throughput, total_expansion FROM node_totals
    WHERE method = 'leveling' AND mode = '{}' AND peak_expansion > 0 ORDER BY 2 DESC, 4 DESC, 1
"""
HOSTILE = ["=1+1", "</script><script>alert(1)</script>", "<b>[red]x\x1b[2J"]


@pytest.fixture(scope="module")
def theater(tmp_path_factory):
    db = tmp_path_factory.mktemp("theater") / "mncp.duckdb"
    run_job(Job(input=THEATER, db=db, settings=Settings(marking="NOTIONAL & </style>")), Engine())
    return db


@pytest.fixture
def hostile(cli):
    first, second, third = HOSTILE
    moves = f"{HEADER}\n{first},{first},{second},99,0,2\n{second},{first},{third},9,0,2"
    nodes = f"node,name,lat,lon\n{first},{second},1,1\n{second},{first},2,2\n{third},x,3,3"
    return cli(
        "run",
        write_files("in", requirements=moves, nodes=nodes),
        "--direct",
        "--report=r.html",
        "--report=r.xlsx",
    )


@pytest.fixture
def open_page():
    """Opens a page in a real browser, which must log no error and make no request."""
    if not BROWSER:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("no browser is installed: install Chromium, or set MNCP_BROWSER")
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=BROWSER, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )

        def visit(name):
            page, url = browser.new_page(), Path(name).resolve().as_uri()
            page.on(
                "console",
                lambda message: message.type == "error" and complaints.append(message.text),
            )
            page.on("pageerror", lambda error: complaints.append(error))
            page.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
            page.on(
                "request", lambda request: request.url != url and complaints.append(request.url)
            )
            page.goto(url)
            page.wait_for_selector("body[data-drawn]", timeout=120_000)
            return page

        yield visit
        browser.close()
    assert complaints == []


def test_the_page_draws_its_charts_and_shows_the_warehouses_figures(theater, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", theater)
    page = open_page("r.html")
    drawn = page.eval_on_selector_all(
        ".chart", "all => all.map(c => c.querySelectorAll('.trace, .hm').length)"
    )
    assert len(drawn) == 13
    assert all(drawn)
    assert page.locator(".marking").all_inner_texts() == ["NOTIONAL & </style>"] * 2
    for table, mode in zip(page.locator("[data-grid=needs]").all(), ("road", "rail"), strict=True):
        rows = [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]
        assert [(r[0], *(int(c.replace(",", "")) for c in r[3:6])) for r in rows] == sql(
            NEEDS.format(mode), theater
        )
    totals = page.evaluate(
        "document.querySelector('#cumulative .chart').data.map(line => line.y.at(-1))"
    )
    assert [(total,) for total in totals] == sql(
        "SELECT total_expansion FROM solutions ORDER BY method", theater
    )
    heat = page.evaluate(
        "document.querySelector('#when .chart').data[0].z.flat().reduce((a, b) => a + b)"
    )
    assert [(heat,)] == sql(
        "SELECT total_expansion FROM mode_totals WHERE method = 'leveling' AND mode = 'road'",
        theater,
    )

    page.select_option(
        "#node",
        label=next(
            t
            for t in page.locator("#node option").all_inner_texts()
            if t.startswith("TAC") and "road" in t
        ),
    )
    assert "Tacoma, WA handles" in page.inner_text("#node-need")
    within, added, _ = page.evaluate("document.getElementById('node-days').data.map(t => t.y)")
    days = (
        "SELECT throughput - expansion, expansion FROM node_days WHERE method = 'leveling' AND "
        "node = 'TAC' AND mode = 'road' ORDER BY day"
    )
    assert list(zip(within, added, strict=True)) == sql(days, theater)
    assert page.locator("#node-crowd tr").count() > 1


def test_the_workbook_shows_the_warehouses_figures(theater, cli):
    cli("report", "latest", "--out=r.xlsx", "--db", theater)
    book = load_workbook("r.xlsx")
    rows = {sheet.title: list(sheet.values) for sheet in book}
    assert list(rows) == [
        "Summary",
        "Node totals",
        "Expansion by day",
        "Cumulative",
        "Shipments",
        "Findings",
        "Provenance",
    ]
    assert all(values[0][0] == values[-1][0] == "NOTIONAL & </style>" for values in rows.values())
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in book.worksheets[1:])
    assert len(book["Summary"]._charts) == 1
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


def test_users_text_stays_text_on_the_page(hostile, open_page):
    page = open_page("r.html")
    assert HOSTILE[1] in page.inner_text("#answer")
    assert set(HOSTILE[:2]) < set(page.locator("#when .ytick").all_text_contents())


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


def test_a_run_that_needs_nothing_says_so(cli, open_page):
    shutil.copytree(TINY, "in")
    write_files("in", capacities="node,road\nHARBOR,50\nDEPOT,50\nCAMP,50")
    assert (
        "No node needs more"
        in cli("run", "in", "--direct", "--report=r.html", "--report=r.xlsx").out
    )
    assert "No node needs more" in open_page("r.html").inner_text("#answer")
