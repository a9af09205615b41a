from fractions import Fraction
from math import ceil

import numpy as np
import pandas as pd
import pytest

import mncp
from mncp.generate import problem_of, random_problem
from mncp.problem.transit import great_circle_miles
from mncp.support.exact import ceil_product
from tests.support import CLEAN, frames


def test_ceilings_are_exact_where_floats_are_not():
    tons = np.arange(1, 20_001) / 10
    factor = Fraction("0.55") / 11
    exact = [ceil(Fraction(tenths, 10) * factor) for tenths in range(1, 20_001)]
    assert ceil_product(tons, [factor], np.zeros(len(tons), int)).tolist() == exact
    assert np.ceil(tons * 0.55 / 11).tolist() != exact


def test_transit_comes_from_the_requirement_then_the_lane_then_the_miles():
    tables = frames(CLEAN)
    tables["modes"] = pd.DataFrame(
        [("road", 1, 13, 40, 10)],
        columns=["mode", "share", "payload_tons", "speed_mph", "hours_per_day"],
    )
    tables["requirements"]["road_transit_days"] = [None, 7, None, None, None]
    tables["distances"]["transit_days"] = np.where(tables["distances"]["miles"] == 950, 6, np.nan)
    assert problem_of(tables).legs["transit_days"].tolist() == [3, 7, 1, 6, 5]


def test_the_great_circle_from_the_equator_to_the_pole():
    assert great_circle_miles(*np.array([0, 10, 90, 50.0])) == pytest.approx(6218.5, abs=0.1)


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("requirements", "short_tons", -1, "make short_tons a number above 0"),
        ("requirements", "short_tons", np.inf, "make short_tons a number"),
        ("requirements", "start_day", 0.5, "a whole number"),
        ("requirements", "start_day", 5, "at least as long as the transit"),
        ("requirements", "port", None, "fill in port"),
        ("requirements", "port", "1E05", "stay at the port"),
        ("requirements", "port", "X", "add the lane"),
        ("requirements", "requirement_id", "7", "its own id"),
        ("distances", "mode", "rail", "each lane and mode once"),
        ("distances", "miles", "far", "make miles a number"),
        ("capacities", "mode", "rail", "one capacity"),
        ("capacities", "capacity", -1, "at least 0"),
    ],
)
def test_the_library_refuses_bad_frames(table, column, value, words):
    tables = frames(CLEAN)
    tables[table] = tables[table].astype(object)
    tables[table].loc[0, column] = value
    with pytest.raises(mncp.InputError, match=words):
        problem_of(tables)


def test_the_library_passes_over_no_near_miss():
    tables = frames(CLEAN)
    given = tables["capacities"]
    with pytest.raises(mncp.InputError, match="spell each mode"):
        problem_of(tables | {"capacities": given.assign(mode=given["mode"].str.title())})
    with pytest.raises(mncp.InputError, match="Rename it 'max_expansion'"):
        problem_of(tables | {"capacities": given.assign(max_expansions=0)})


def test_a_problem_never_changes():
    tables = frames(CLEAN)
    problem = problem_of(tables)
    tables["requirements"].loc[0, "port"] = "X"
    legs = problem.legs
    legs.loc[0, "loads"] = 0
    assert problem.legs.loc[0, ["port", "loads"]].tolist() == ["NA", 29]
    with pytest.raises(ValueError, match="read-only"):
        problem.network.loads[0] = 0


def test_random_problems_follow_table_one():
    rows = random_problem(2000, 30, 50, seed=3)["requirements"]
    slack = (
        rows["end_day"]
        - rows["start_day"]
        - rows[["road_transit_days", "rail_transit_days"]].max(axis=1)
    )
    assert (rows["port"].nunique(), rows["destination"].nunique()) == (9, 21)
    assert (set(slack), rows["end_day"].max(), rows["start_day"].min()) == (set(range(6)), 50, 1)
    assert (rows["road_transit_days"].max(), rows["rail_transit_days"].max()) == (6, 7)
    assert rows["short_tons"].between(4000, 5000).all()
    assert rows.equals(random_problem(2000, 30, 50, seed=3)["requirements"])
