"""What was found in reading reaches each output, and text leaves as it came."""

import codecs
import zipfile
from pathlib import Path

import pandas as pd
from openpyxl import load_workbook

from schemas.findings import Finding
from tasks.report.sheets import Book
from tasks.report.summary.reading import lead
from tasks.report.workbook import write_findings
from tests.support import CLEAN, HEADER, read, rows_of, sql, write_files

QUICKLY = ["--direct", "--method=heuristic", "--distances", CLEAN / "distances.csv"]


def test_a_pooled_run_leads_back_to_its_rows_and_exports_for_excel(cli):
    moves = f"{HEADER}\nÅ1,NA,KÖLN,1,0,9\nB,NA,1E05,1,0,9\nC,NA,KÖLN,2,0,9\nD,NA,NA,40,0,9"
    folder = write_files(
        "in", requirements=moves, capacities="node,road,rail\nNA,9,9\nKÖLN,9,9\n1E05,9,9"
    )
    Path("in/mncp.toml").write_text("[input]\npool = true")
    out = cli("run", folder, *QUICKLY, "--report=r.xlsx").out
    assert "With 40.0 short tons set aside, today's capacity is enough." in out

    members = [("Å1 (pool)", "Å1", 2, 1), ("Å1 (pool)", "C", 4, 2)]
    assert sql("SELECT * EXCLUDE run_id FROM pool_members") == members
    assert list(load_workbook("r.xlsx")["Pools"].values)[1:] == members
    assert sql("SELECT sum(loads) FROM legs WHERE requirement_id = 'Å1 (pool)'") == [(2,)]
    assert "is verified" in cli("verify", "latest").out

    cli("export", "latest", "--out=plain")
    cli("export", "latest", "--out=marked", "--bom")
    assert {path.name: path.read_bytes() for path in Path("marked").iterdir()} == {
        path.name: codecs.BOM_UTF8 + path.read_bytes() for path in Path("plain").iterdir()
    }
    assert cli("query", "SELECT 'Ö' AS a", "--format=csv", "--bom").out == "\ufeffa\nÖ\n"
    assert "--format csv" in cli("runs", "--bom", status=2).err


def test_many_doubts_of_one_kind_do_not_crowd_out_another():
    codes = ["zero_distance"] * 5 + ["tons_left_out"]
    findings = [Finding.about(None, "warning", code, f"{code}.") for code in codes]
    assert lead({"rows_rejected": 0}, findings) == (
        "CHECK THE INPUT: zero_distance. tons_left_out. The findings have 4 more."
    )


def test_text_like_an_escape_comes_back_from_a_workbook_as_it_was():
    text = "_x0041_x0042_ _x005F_"
    write_findings([Finding.about(None, "info", text, "")], text, Path("f.xlsx"), None)
    xml = zipfile.ZipFile("f.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert xml.count(">_x005F_x0041_x005F_x0042_ _x005F_x005F_<") == 3  # and both markings

    book = Book("")
    book.table("Moves", pd.DataFrame([[text, "NA", "1E05", 1, 0, 9]], columns=HEADER.split(",")))
    book.save(Path("plan.xlsx"))
    assert rows_of(read(Path("plan.xlsx").read_bytes()))[0][0] == text
