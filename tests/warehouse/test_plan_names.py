from datetime import date
from itertools import pairwise

import pytest

from warehouse.plan_names import edition_of, plan_of

MARKS = [
    *("", "_12JAN27", " 3feb2027", "-12-Jan-27", " 12 January 2027", " Jan 12, 2027", "12JAN27"),
    *("_2027-01-12", "_2027_1_5", " 20270112", "_20270112_0600", "_2027-01-12T06-00-00Z"),
    *("_202701120600", " 01-12-2027", " 12.01.27", "_01122027", "_120600ZJAN27", "_2027-Jan-12"),
    *("_JAN27", "_March2027", "_12JAN", " 1st Feb", "_2027-W02", " (12JAN27)", " [2027-01-12]"),
    *(" v3", "_V2.1", "-v10b", ".v3", " version 4", "_rev2", " (v2)", "_12JAN27v3", " v1.2.27"),
    *(" (1)", "(12)", " - Copy", " - Copy (2)", " copy 2", "_12JAN27_v3 (1)", "_v2_2027-01-12"),
]


@pytest.mark.parametrize("plan", ["ALPHA", "OPLAN 5027", "Exercise_7", "Força Leste"])
def test_a_date_a_version_or_a_copys_mark_makes_no_new_plan(plan):
    # A digit straight after the plan's own would be part of its number.
    marks = [mark for mark in MARKS if not (plan[-1].isdigit() and mark[:1].isdigit())]
    plans = {mark: plan_of(f"{plan}{mark}.xlsx") for mark in marks}
    assert {mark: found for mark, found in plans.items() if found != plan} == {}


@pytest.mark.parametrize(
    ("name", "plan"),
    [
        ("Copy of ALPHA.csv", "ALPHA"),
        ("2027-01-12 ALPHA.csv.gz", "ALPHA"),
        ("ALPHA_12JAN27_road.csv", "ALPHA_road"),
        ("AlphaV3.parquet", "Alpha"),
        ("Exercise 7 Jan 12 2027.csv", "Exercise 7"),
        ("Exercise-7-01-12-27.csv", "Exercise-7"),
        ("Exercise 7 March 2027.csv", "Exercise"),  # which is read as the 7th of March
        ("12JAN27.csv", "unnamed"),
    ],
)
def test_a_mark_may_be_anywhere_in_the_name(name, plan):
    assert plan_of(name) == plan


@pytest.mark.parametrize(
    "stem",
    [
        *(
            "Exercise 7",
            "OPLAN 1003",
            "Midweek 3",
            "OPLAN 5027-27",
            "FRAGO 2027-01",
            "Plan 2027",
            "unit 270112",
        ),
        *("Plan 12345678", "V Corps", "Kiev3", "Marathon 12", "May", "Omar 12", "copyright"),
        *("copy shop", "Alpha (north)", "Alpha (2027)", "1-23 IN", "Plan 1.2", "2 Marines"),
    ],
)
def test_a_bare_number_or_a_word_is_part_of_the_name(stem):
    assert plan_of(f"{stem}.csv") == stem


@pytest.mark.parametrize(
    "mark",
    [
        "Week 3",
        "wk03",
        "week-12 v2",
        "0600Z",
        "1430 hrs",
        "06h00",
        "6pm",
        "12JAN27 - 0600",
        "2027-01-12 at 2.30.05 PM",
    ],
)
def test_a_week_or_a_time_of_day_makes_no_new_plan(mark):
    assert plan_of(f"ALPHA {mark}.csv") == "ALPHA"


def test_weeks_and_times_put_extracts_in_order():
    for names in (
        ["A week 9", "A week 10"],
        ["A 12JAN27 12am", "A 12JAN27 9am", "A 12JAN27 1.30pm"],
    ):
        assert sorted(names, key=edition_of, reverse=True) == names[::-1]


def test_a_users_rule_comes_first_where_it_matches():
    assert plan_of("north week 3.csv", "^(.+) week [0-9]+$") == "north"
    assert plan_of("north_12JAN27.csv", "^(.+) week [0-9]+$") == "north"
    assert plan_of("x OPLAN 12 y.csv", "OPLAN [0-9]+") == "OPLAN 12"


def test_editions_sort_by_date_then_time_then_version():
    names = ["a 29DEC26", "a 2027-01-05", "a 05JAN27 v2", "a 05JAN27 v10", "a 20270105_0600"]
    assert all(edition_of(a) < edition_of(b) for a, b in pairwise(names))
    assert edition_of("a Jan 12, 2027.csv").day == date(2027, 1, 12)
    assert [edition_of(name).day for name in ("a 01-02-2027", "a 30FEB27", "a JAN27")] == [None] * 3
