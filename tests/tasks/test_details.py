"""Reading a requirement's unit, priority and shipped tons."""

import pytest

from flows.run import prepare
from schemas.settings import Settings
from tasks.read.files import Input, InputFile
from tests.support import HEADER, TINY, doubts, errors, said

MOVE = "HARBOR,DEPOT,26,1,9"


def read(text, **settings):
    files = [InputFile("requirements", "moves.csv", text.encode(), False)]
    for name in ("distances", "modes"):
        files.append(InputFile(name, name, (TINY / f"{name}.csv").read_bytes(), True))
    return prepare(Input("test", tuple(files)), Settings(**settings))


def column(accepted, name):
    return accepted.tables["requirements"][name].astype(object).fillna("").tolist()


@pytest.mark.parametrize("header", ["unit", "UIC", "Unit Name", "UNIT_ID", "Formation"])
def test_a_unit_is_read_as_planners_head_it(header):
    accepted = read(f"{HEADER},{header}\nA,{MOVE},1st Bde\nB,{MOVE},1ST BDE\nC,{MOVE},")
    assert column(accepted, "unit") == ["1st Bde", "1st Bde", ""]
    assert "columns not read" not in accepted.how["requirements"]


def test_a_column_of_units_of_weight_is_no_unit():
    accepted = read("ULN,POD,DEST,Weight,EAD,RDD,Unit,UIC\nA,HARBOR,DEPOT,4000,1,9,lb,WAB1")
    assert (column(accepted, "short_tons"), column(accepted, "unit")) == ([2], ["WAB1"])


def test_of_two_columns_it_says_which_was_read_and_a_setting_chooses():
    text = f"{HEADER},UIC,Unit\nA,{MOVE},WAB1,1st Bde"
    accepted = read(text)
    assert column(accepted, "unit") == ["1st Bde"]
    assert 'not from "UIC"' in said(accepted, "column_chosen")
    assert column(read(text, input={"columns": {"unit": "UIC"}}), "unit") == ["WAB1"]
    assert errors(read(text, input={"columns": {"unit": "Force"}})) == [("unused_mapping", None)]


def test_priorities_count_only_with_weights():
    text = f"{HEADER},Priority\nA,{MOVE},01\nB,{MOVE},Routine\nC,{MOVE},"
    plain = read(text)
    assert "change no result" in said(plain, "priorities_not_used")
    assert "late_weight" not in plain.problem.legs
    weighted = read(text, priorities={"1": 20, "routine": 0.5})
    assert weighted.problem.legs["late_weight"].tolist() == [20, 0.5, 1]
    assert "The rows are: 4" in said(weighted, "no_priority")


def test_a_whole_number_is_the_same_priority_with_a_point_or_without():
    accepted = read(f"{HEADER},Priority\nA,{MOVE},1.0\nB,{MOVE},1", priorities={"1": 20})
    assert accepted.tables["requirements"]["priority"].tolist() == ["1", "1"]
    assert accepted.problem.legs["late_weight"].tolist() == [20, 20]


def test_a_priority_with_no_weight_is_an_error_that_names_it():
    text = f"{HEADER},Priority\nA,{MOVE},1\nB,{MOVE},1A"
    refused = read(text, priorities={"1": 2}, input={"on_invalid": "skip"})
    assert (refused.problem, errors(refused)) == (None, [("priority_without_weight", 3)])
    assert '"1A"' in said(refused, "priority_without_weight")
    assert doubts(read(f"{HEADER}\nA,{MOVE}", priorities={"1": 2})) == ["no_priorities"]


def test_the_rows_of_one_id_share_a_unit_and_add_up_what_is_shipped():
    text = f"{HEADER},unit,shipped_tons\nA,{MOVE},,3\nA,{MOVE},X,4\nA,{MOVE},Y,"
    accepted = read(text)
    assert (column(accepted, "unit"), column(accepted, "shipped_tons")) == (["X"], [7])
    assert 'has "X"' in said(accepted, "unit_differs")


def test_only_rows_of_one_unit_and_priority_are_pooled():
    rows = [
        f"{name},{MOVE},{rest}"
        for name, rest in zip("ABCD", ["X,1,2", "X,1,3", "X,2,", "Y,1,"], strict=True)
    ]
    accepted = read("\n".join([f"{HEADER},unit,priority,shipped", *rows]), input={"pool": True})
    assert column(accepted, "requirement_id") == ["A (pool)", "C", "D"]
    assert column(accepted, "shipped_tons") == [5, "", ""]


def test_names_are_filled_down_and_shipped_tons_are_not():
    text = f"{HEADER},unit,shipped\nA,{MOVE},X,3\nB,{MOVE},,"
    accepted = read(text, input={"fill_down": True})
    assert (column(accepted, "unit"), column(accepted, "shipped_tons")) == (["X", "X"], [3, ""])


@pytest.mark.parametrize(("header", "tons"), [("Shipped", 2), ("Shipped (STONS)", 4000)])
def test_shipped_tons_are_in_their_own_unit_or_else_the_weights(header, tons):
    accepted = read(f"ULN,POD,DEST,Weight (lb),EAD,RDD,{header}\nA,HARBOR,DEPOT,9000,1,9,4000")
    assert column(accepted, "shipped_tons") == [tons]


@pytest.mark.parametrize("cell", ["yes", "-3"])
def test_a_bad_shipped_cell_refuses_only_a_run_that_uses_it(cell):
    text = f"{HEADER},Shipped\nA,{MOVE},{cell}"
    assert read(text).problem is not None
    assert [row for _, row in errors(read(text, solve={"as_of": 3}))] == [2]
