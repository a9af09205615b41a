import numpy as np
import pandas as pd
import pytest

import mncp
from benchmarks.advice import advise, every_set, small_problem
from mncp.generate import problem_of
from tests.support import HEADER, THEATER, TRUCKS, frames


def by_hand(tables, advice):
    """The tables after these rows of advice, each of which must be lawful."""
    moves = tables["requirements"].set_index("requirement_id")
    assert advice["requirement_id"].is_unique
    for row in advice.itertuples():
        name = row.requirement_id
        if row.kind == "slip":
            assert int(row.was) == moves.loc[name, "end_day"] < int(row.becomes) <= int(row.was) + 3
            moves.loc[name, "end_day"] = int(row.becomes)
        else:
            assert [moves.loc[name, "port"], row.becomes] in tables[
                "alternates"
            ].to_numpy().tolist()
            assert row.becomes != moves.loc[name, "destination"]
            moves.loc[name, "port"] = row.becomes
    # A missing route, or a window that is too short, is refused here.
    return problem_of(tables | {"requirements": moves.reset_index()})


def plan(moves, capacities, alternates=(), **columns):
    """Tables in which every lane takes a day, except those from X, which has none."""
    lanes = [(p, d, "road", 1) for p in "PQD" for d in "DE" if p != d]
    names = ["node", "capacity", "max_expansion"]
    rows = pd.DataFrame([dict(zip(names, row, strict=False)) for row in capacities], columns=names)
    return {
        "requirements": pd.DataFrame(moves, columns=HEADER.split(",")).assign(**columns),
        "distances": pd.DataFrame(lanes, columns=["port", "destination", "mode", "transit_days"]),
        "capacities": rows.assign(mode="road"),
        "modes": TRUCKS,
        "alternates": pd.DataFrame(alternates, columns=["port", "alternate_port", "delay_days"]),
    }


def listed(found):
    return found.advice[["requirement_id", "kind", "becomes"]].to_numpy().tolist()


@pytest.mark.slow
def test_on_small_problems_each_change_is_lawful_each_figure_true_and_the_set_nearly_always_best():
    best = []
    for seed in range(4):
        tables = small_problem(seed)
        found = advise(tables, 2, max_slip_days=2)
        solved = [
            mncp.solve(by_hand(tables, found.advice[:k])) for k in range(len(found.advice) + 1)
        ]
        assert found.advice["objective"].tolist() == [s.objective for s in solved[1:]]
        assert found.advice["peak_sum"].tolist() == [s.peak_sum for s in solved[1:]]
        assert found.advice["saving"].tolist() == list(-np.diff([s.objective for s in solved]))
        best.append(found.solution.objective <= min(every_set(tables, 2)))
    assert sum(best) >= 3


@pytest.mark.slow
def test_the_example_and_the_same_list_in_any_order_of_rows():
    tables = frames(THEATER)
    found = advise(tables, 5)
    assert mncp.solve(by_hand(tables, found.advice)).objective == found.solution.objective < 15_900
    assert found.ending == "as_many_as_asked"
    backwards = {name: rows[::-1] for name, rows in tables.items()}
    pd.testing.assert_frame_equal(advise(backwards, 5).advice, found.advice)


def test_a_slip_is_no_longer_than_it_needs_and_the_list_stops_when_nothing_is_needed():
    found = advise(plan([("A", "P", "D", 4, 0, 1)], [("P", 2), ("D", 9)]), 5)
    assert (listed(found), found.ending) == ([["A", "slip", "2"]], "nothing_needed")


def test_two_changes_that_only_help_together():
    moves = [("A", "P", "D", 4, 0, 1), ("B", "P", "E", 4, 10, 11)]
    tables = plan(moves, [("D", 9), ("E", 9)])
    assert listed(advise(tables, 1)) == []
    found = advise(tables, 2)
    assert found.advice["saving"].tolist() == [0, 3]


def test_a_fixed_requirement_is_never_changed():
    tables = plan([("A", "P", "D", 9, 0, 1), ("B", "Q", "E", 4, 0, 1)], [], fixed=["Yes", "no"])
    found = advise(tables, 2)
    assert (listed(found), found.ending) == ([["B", "slip", "4"]], "nothing_more_helps")
    tables["requirements"]["fixed"] = True
    assert advise(tables, 2).ending == "no_lawful_change"


@pytest.mark.parametrize(
    ("alternate", "own_days", "advised"),
    [
        (("P", "Q", 0), None, True),
        (("P", "Q", 1), 2, True),  # its own two days from P do not carry over
        (("P", "Q", 2), None, False),  # the window would not fit
        (("P", "D", 0), None, False),  # the destination
        (("P", "X", 0), None, False),  # no route
    ],
)
def test_another_port_must_be_lawful(alternate, own_days, advised):
    capacities = [(node, 9) for node in "QDX"]
    tables = plan([("A", "P", "D", 4, 0, 2)], capacities, [alternate], road_transit_days=own_days)
    assert listed(advise(tables, 1, max_slip_days=0)) == [["A", "port", "Q"]] * advised


def test_a_port_with_no_capacity_row_has_none():
    tables = plan([("A", "P", "D", 4, 0, 1)], [("P", 1), ("D", 9)], [("P", "Q", 0)])
    assert listed(advise(tables, 1, max_slip_days=0)) == []


def test_modes_switch_in_a_mixed_fleet_unless_the_requirement_has_its_own_shares():
    tables = plan(
        [("A", "P", "D", 40, 0, 1), ("B", "Q", "E", 40, 0, 1)], [], road_share=[None, 0.5]
    )
    tables["distances"] = pd.concat([tables["distances"], tables["distances"].assign(mode="rail")])
    tables["modes"] = pd.DataFrame(
        {"mode": ["road", "road", "rail"], "asset": ["van", "truck", "railcar"]}
    ).assign(share=[0.25, 0.25, 0.5], payload_tons=[1, 2, 20], speed_mph=40)
    assert listed(advise(tables, 2, max_slip_days=0)) == []
    found = advise(tables, 2, max_slip_days=0, switch_modes=True)
    assert listed(found) == [["A", "mode", "rail"]]
    assert found.advice["was"].item() == "road and rail"


def test_with_no_plan_it_first_makes_one_possible():
    moves = [("BIG", "Q", "E", 400, 0, 1), ("A", "P", "D", 4, 0, 1), ("B", "P", "D", 4, 9, 10)]
    tables = plan(moves, [("P", 2, 0), ("D", 9)])
    found = advise(tables, 3).advice
    assert found["requirement_id"].iloc[-1] == "BIG"
    assert found["shortfall"].tolist() == [2, 0, 0]
    assert found["objective"].isna().tolist() == [True, False, False]
    assert advise(tables, 1).advice["shortfall"].tolist() == [2]


@pytest.mark.slow
def test_limits_that_no_plan_keeps_and_lateness_on_a_large_problem():
    tables = frames(THEATER)
    capacities = tables["capacities"]
    tables["capacities"] = capacities.assign(
        max_expansion=np.where(capacities["node"] == "DEN", 60, np.nan)
    )
    assert not mncp.solve(problem_of(tables)).has_plan
    assert advise(tables, 3).advice["shortfall"].tolist()[-2:] == [0, 0]
    late = advise(tables, 2, max_late_days=2, late_cost=3)
    assert late.advice["saving"].min() > 100


@pytest.mark.slow
def test_a_plan_is_never_given_up_for_a_larger_saving():
    tables = frames(THEATER)
    one_too_many = plan([("A", "P", "D", 43, 0, 1)], [("P", 3, 0), ("D", 9)], road_share=1)
    for name in ("requirements", "distances", "capacities"):
        tables[name] = pd.concat([tables[name], one_too_many[name]], ignore_index=True)
    found = advise(tables, 2).advice
    assert found["requirement_id"][0] == "A"
    assert found["shortfall"].tolist() == [0, 0]


def test_the_time_limit():
    assert advise(frames(THEATER), 20, time_limit=0.3).ending == "time_limit"
