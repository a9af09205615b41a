"""`mncp validate --suggest`, on tables that were never meant for us."""

import tomllib
from pathlib import Path

import pytest

from tests.support import CLEAN, DATA, PACIFIC

TABLES = [f"--{name}={CLEAN / name}.csv" for name in ("distances", "capacities")]
ORDERS = """Open orders, all plants
Sales doc,Item,Created,PO,Ship-to,Plant,Unit,Price,Mass (kg),Pickup date,Deliver by,Line state
501,10,12/01/2026,77,1E05,NA,pallet,12.5,1134434.5,01/09/2027,01/17/2027,Open
501,20,12/01/2026,77,1E05,NA,box,3.5,281227.2,01/11/2027,01/20/2027,Open
502,10,12/02/2026,78,KÖLN,NA,box,3.5,80013.6,01/14/2027,01/23/2027,Open
503,10,12/03/2026,78,KÖLN,ÅBO,pallet,9.1,2177243.3,01/16/2027,01/25/2027,Open
503,20,12/03/2026,78,1E05,ÅBO,box,1.5,10886.2,01/24/2027,02/05/2027,Open
504,10,12/04/2026,79,KÖLN,ÅBO,box,1.5,900000,01/16/2027,01/22/2027,Cancelled
"""
NO_WORDS = """K1;K2;K3;K4;K5;K6
a;1E05;NA;1250,5;09.01.2027;17.01.2027
b;1E05;NA;310;11.01.2027;20.01.2027
c;KÖLN;NA;88,2;14.01.2027;23.01.2027
d;KÖLN;ÅBO;2400;16.01.2027;25.01.2027
e;1E05;ÅBO;12;24.01.2027;05.02.2027
"""


def suggested(cli, path, tables=TABLES, status=0):
    ended = cli("validate", path, *tables, "--suggest", status=status)
    Path("suggested.toml").write_text(ended.out, "utf-8")
    return ended.out


def objective(cli, path, tables=TABLES):
    flags = ["--config=suggested.toml", "--method=heuristic", "--direct", "--json"]
    found = cli("run", path, *tables, *flags).json
    return found["solutions"][0]["objective"], found["left_out"]


@pytest.mark.parametrize("text", [ORDERS, NO_WORDS], ids=["orders", "no words"])
def test_a_strangers_table_needs_one_step(cli, text):
    Path("orders.csv").write_text(text, "utf-8")
    cli("validate", "orders.csv", *TABLES, status=3)
    settings = suggested(cli, "orders.csv")
    assert all("# GUESS: " in line for line in settings.splitlines() if " = " in line)
    assert objective(cli, "orders.csv") == (158, None)


def test_one_blank_cell_is_not_filled_from_the_row_above(cli):
    settings = suggested(cli, PACIFIC / "plan.xlsx", tables=[])
    assert tomllib.loads(settings) == {"input": {"on_invalid": "skip"}}


def test_so_does_a_reference_table(cli):
    text = (CLEAN / "distances.csv").read_text("utf-8").split("\n", 1)[1]
    Path("lanes.csv").write_text("Plant,Store,Carrier,Haul mi.\n" + text, "utf-8")
    tables = ["--distances=lanes.csv", TABLES[1]]
    suggested(cli, CLEAN / "requirements.csv", tables)
    assert objective(cli, CLEAN / "requirements.csv", tables) == (158, None)


@pytest.mark.parametrize(
    "name", ["deletion-flag", "weight-of-one-piece", "order-and-line", "midnight-in-utc"]
)
def test_it_settles_what_the_file_shows(cli, name):
    path = DATA / "inputs" / "rows" / f"{name}.csv"
    suggested(cli, path)
    assert objective(cli, path) == (158, None)


def test_it_keeps_the_settings_that_there_are_and_guesses_at_no_code(cli):
    Path("own.toml").write_text('marking = "NOTIONAL"\n[scenarios.surge]\ntons = 1.5')
    path = DATA / "inputs" / "rows" / "mode-codes.csv"
    settings = suggested(cli, path, [*TABLES, "--config=own.toml"])
    assert '# LR = ""  # CHOOSE: fill in a mode' in settings
    assert tomllib.loads(settings) == {
        "marking": "NOTIONAL",
        "scenarios": {"surge": {"tons": [{"factor": 1.5}]}},
        "input": {"mode_codes": {}},
    }


def test_it_says_so_where_no_setting_would_do(cli):
    assert "start_day" not in suggested(cli, DATA / "inputs/rows/days-in-weeks.csv", status=3)
