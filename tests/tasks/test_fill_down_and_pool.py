"""Rows that belong together: under one name or lane, or in one truck."""

from pathlib import Path

import pytest

from schemas.settings import Settings
from tasks.gather import gather
from tests.support import CLEAN, HEADER, doubts, errors, read, rows_of, said

LINES = "ULN,POD,DEST,EAD,RDD,Cargo,STONS\n"
A, B = "A,NA,1E05,0,9", "B,ÅBO,KÖLN,1,12"
BOTH = [["A", "NA", "1E05", 30, 0, 9], ["B", "ÅBO", "KÖLN", 5, 1, 12]]


@pytest.mark.parametrize(
    "text",
    [
        f"{LINES}{A},x,10\n,,,,,y,20\n{B},x,5",
        f"{LINES}{A},x,10\nA,,,,,y,20\n{B},x,5",
        f"{LINES}{A},,\n,,,,,y,15\n,,,,,y,15\n{B},,\n,,,,,x,5",
        f"{LINES}{A},,30\n,,,,,x,10\n,,,,,y,20\n{B},,5\n,,,,,x,5",
        f"{LINES}{A},x,10\n,,,,,y,20\n{B},x,5\n,,,,,,35",
        f"{LINES}A,,,,,,\n,NA,1E05,0,9,x,30\nB,,,,,,\n,ÅBO,KÖLN,1,12,x,5",
        "POD,DEST,ULN,EAD,RDD,STONS\nNA,,,,,30\n,1E05,,,,30\n,,A,0,9,30\nÅBO,,,,,5\n,KÖLN,B,1,12,5",
    ],
)
def test_each_ton_under_a_name_is_counted_once(text):
    accepted = read(text, fill_down=True)
    assert (rows_of(accepted), doubts(accepted)) == (BOTH, [])
    without = read(text)
    is_right = without.problem and rows_of(without) == BOTH
    assert is_right or "fill_down" in said(without, "blank") + said(without, "tons_left_out")


def test_a_row_that_may_be_the_total_of_its_lines_is_a_doubt():
    text = f"{LINES}{A},x,30\n,,,,,y,10\n,,,,,z,20\n{B},x,5\n,,,,,y,7"
    accepted = read(text, fill_down=True)
    assert (accepted.tons["accepted"], doubts(accepted)) == (72, ["counted_twice"])


def test_a_parent_is_never_filled_in_as_more_cargo():
    text = f"{HEADER}\nZ,NA,1E05,1,0,9\nA,,,30,,\nA1,NA,1E05,10,0,9\nA2,NA,1E05,20,0,9"
    for fill_down in (False, True):
        accepted = read(text, fill_down=fill_down)
        assert (accepted.tons["accepted"], doubts(accepted)) == (31, [])


def test_neither_an_amount_nor_an_unknown_is_filled():
    accepted = read(f"{HEADER}\nA,NA,1E05,1,0,9\nB,,,,0,9\nC,TBD,,1,0,9", fill_down=True)
    assert errors(accepted) == [("blank", 3), ("blank", 4)]


def test_a_cargo_line_has_its_requirements_shares_and_the_other_tables_are_filled_too():
    moves = f"{HEADER},rail_share\nA,NA,1E05,10,0,9,1\n,,,20,,,\nB,,,5,0,9,"
    nodes = "node,mode,capacity,unit\nNA,road,52,STON/day\n,rail,165,"
    problem = read(moves, capacities=nodes, fill_down=True).problem
    assert problem.legs["short_tons"].tolist() == [30, 1.5, 3.5]
    assert problem.capacities["capacity"].tolist() == [4, 5]


def test_only_rows_that_agree_in_all_that_counts_are_pooled():
    rows = ["A,NA,1E05,0.1,0,9,,", "B,NA,1E05,1,0,8,,", "C,NA,1E05,0.2,0,9,,"]
    rows += ["D,NA,1E05,1,0,9,1,", "E,NA,1E05,1,0,9,,yes", "A (pool),NA,KÖLN,1,0,9,,"]
    accepted = read("\n".join([f"{HEADER},rail_share,fixed", *rows]), pool=True)
    assert [(row[0], row[3]) for row in rows_of(accepted)] == [
        ("A (pool) (pool)", 0.3),
        *((name, 1) for name in ("B", "D", "E", "A (pool)")),
    ]
    assert accepted.tables["pool_members"].to_numpy().tolist() == [
        ["A (pool) (pool)", "A", 2, 0.1],
        ["A (pool) (pool)", "C", 4, 0.2],
    ]


def test_rounding_that_drives_the_whole_plan_or_one_node_is_a_doubt():
    small = "\n".join(f"P{number},NA,KÖLN,0.5,0,9" for number in range(52))
    accepted = read(f"{HEADER}\n{small}")
    assert "104 loads, and 2 full ones" in said(accepted, "rounding_drives_answer")
    pooled = read(f"{HEADER}\n{small}", pool=True)
    assert (pooled.problem.legs["loads"].tolist(), doubts(pooled)) == ([1, 1], [])
    beside_a_large_one = read(f"{HEADER}\n{small}\nZ,ÅBO,1E05,90000,0,9")
    assert "KÖLN handles 104 loads" in said(beside_a_large_one, "rounding_drives_answer")


@pytest.mark.parametrize("name", ["mncp.toml.txt", "mncp.txt", "MNCP.toml.toml"])
def test_settings_under_a_wrong_name_are_a_doubt_unless_they_are_used(name):
    Path("in").mkdir()
    Path("in/requirements.csv").write_bytes((CLEAN / "requirements.csv").read_bytes())
    path = Path("in", name)
    path.write_text("[input]\npool = true")
    for given in (Path("in"), Path("in/requirements.csv")):
        assert [found.source for found in gather(given, Settings()).warnings] == [name]
        assert gather(given, Settings.load(path)).warnings == ()
