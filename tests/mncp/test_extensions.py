"""Limits, lateness, mixed fleets and uncertainty, on cases worked by hand."""

import numpy as np
import pandas as pd
import pytest

import mncp
from mncp.methods.options import Options
from mncp.questions.risk import Spans, Uncertain, draw, spread
from tests.support import HEADER, trucks

EXACT = ["leveling", "mip"]
SIX_IN_TWO_DAYS = [("A", "P", "D", 6, 0, 2)]


def sent(solution):
    return solution.shipments[["depart_day", "loads", "days_late"]].to_numpy().tolist()


@pytest.mark.parametrize("method", EXACT)
def test_a_limit_pushes_loads_to_another_day(method):
    problem = trucks(SIX_IN_TWO_DAYS, [("D", 9), ("P", 0, 1, 0, 0)])
    solution = mncp.solve(problem, method)
    assert (sent(solution), solution.objective, solution.status) == (
        [[0, 1, 0], [1, 5, 0]],
        11,
        "optimal",
    )
    heuristic = mncp.solve(problem, "heuristic")
    assert (heuristic.status, heuristic.objective) == ("over_limit", 9)


def test_a_dated_row_without_a_limit_keeps_the_usual_one():
    assert (
        mncp.solve(trucks(SIX_IN_TWO_DAYS, [("P", 1, 1), ("P", 2, None, 0, 0)])).status
        == "infeasible"
    )


@pytest.mark.parametrize("method", EXACT)
def test_no_plan_comes_with_an_extra_capacity_that_is_enough(method):
    moves = [*SIX_IN_TWO_DAYS, ("B", "P", "D", 1, 5, 6)]
    solution = mncp.solve(trucks(moves, [("P", 1, 1)]), method)
    assert (solution.status, solution.objective, len(solution.shipments)) == ("infeasible", None, 0)
    short = solution.shortfalls
    assert (set(short["node"]), short["extra_capacity"].sum()) == ({"P"}, 2)
    assert set(solution.crowding["requirement_id"]) == {"A"}
    more = [("P", 1 + row.extra_capacity, 1, row.day, row.day) for row in short.itertuples()]
    assert mncp.solve(trucks(moves, [("P", 1, 1), *more]), method).has_plan


def test_without_a_proof_it_only_says_that_it_found_no_plan():
    # Half a load on each day would fit, so no prices can show that whole loads do not.
    # Around the triangle, A and B must differ, B and C must differ, and so must C and A.
    columns = [*HEADER.split(","), "road_transit_days"]
    moves = [
        ("A", "X", "Y", 13, 0, 2, 1),
        ("B", "Y", "Z", 13, 1, 3, 1),
        ("C", "X", "Z", 13, 0, 3, 2),
    ]
    problem = mncp.Problem.from_frames(
        pd.DataFrame(moves, columns=columns).assign(road_share=1),
        capacities=pd.DataFrame(
            {"node": list("XYZ"), "mode": "road", "capacity": 1, "max_expansion": 0}
        ),
    )
    assert mncp.solve(problem).status == "no_plan"
    assert mncp.solve(problem, "mip").status == "infeasible"


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("cost", "plan", "objective"),
    [(0.25, [[0, 2, 0], [1, 2, 0], [2, 2, 1]], 0.5), (2, [[0, 3, 0], [1, 3, 0]], 3)],
)
def test_lateness_is_used_only_where_it_is_cheaper(method, cost, plan, objective):
    solution = mncp.solve(
        trucks(SIX_IN_TWO_DAYS, [("P", 2), ("D", 9)], max_late_days=2, late_cost=cost), method
    )
    assert (sent(solution), solution.objective) == (plan, objective)


def test_lateness_makes_tight_limits_possible_at_any_cost():
    solution = mncp.solve(
        trucks(SIX_IN_TWO_DAYS, [("P", 2, 0), ("D", 9)], max_late_days=1, late_cost=5000)
    )
    assert (solution.objective, solution.late_load_days) == (10_000, 2)
    assert solution.gap < 0.001


def test_kinds_of_asset_share_their_modes_capacity_and_a_requirement_can_choose():
    fleet = [
        ("road", "light", 0.1, 5, 50),
        ("road", "heavy", 0.3, 30, 20),
        ("rail", None, 0.6, 60, 25),
    ]
    modes = pd.DataFrame(fleet, columns=["mode", "asset", "share", "payload_tons", "speed_mph"])
    moves = pd.DataFrame(
        [(name, "P", "D", 200, 0, 2) for name in ("USUAL", "TANKS", "MOSTLY")],
        columns=HEADER.split(","),
    )
    lanes = pd.DataFrame({"port": "P", "destination": "D", "mode": ["road", "rail"], "miles": 600})
    problem = mncp.Problem.from_frames(moves.assign(rail_share=[None, 1, 0.2]), lanes, modes=modes)
    assert problem.legs[
        ["requirement_id", "asset", "loads", "transit_days"]
    ].to_numpy().tolist() == [
        ["USUAL", "light", 4, 1],
        ["USUAL", "heavy", 2, 2],
        ["USUAL", "rail", 2, 1],
        ["TANKS", "rail", 4, 1],
        ["MOSTLY", "light", 8, 1],
        ["MOSTLY", "heavy", 4, 2],
        ["MOSTLY", "rail", 1, 1],
    ]
    # Six heavy trucks must leave on day 0 and arrive on day 2. Twelve light ones fit around them.
    peaks = mncp.solve(problem, "mip").node_totals.query("mode == 'road'")["peak_expansion"]
    assert peaks.sum() == 24


def test_a_draw_that_closes_a_window_holds_its_cargo_up():
    problem = trucks([("TIGHT", "P", "D", 10, 0, 2), ("LOOSE", "P", "D", 3, 0, 9)])
    own, theater = (
        Spans(tons=(1.5, 1.5), start_slip=(1, 1)),
        Spans(transit=(3, 3), payload=(0.5, 0.5)),
    )
    base = Uncertain(problem, np.array([10, 2.5]), np.array([0.5, 0.3]), own, theater)
    columns = ["loads", "transit_days", "start_day", "end_day", "late_days"]
    legs = draw(base, 1, Options()).legs[columns].to_numpy().tolist()
    assert legs == [[30, 2, 1, 2, 1 + 4], [8, 1, 1, 9, 0]]


def test_own_draws_differ_between_requirements_and_the_theaters_do_not():
    problem = trucks([(f"R{n}", "P", "D", 1000, 0, 2) for n in range(50)])
    exact, wide = (np.full(50, 1000.0), np.ones(50)), Spans(tons=(0.5, 1.5))
    assert (
        draw(Uncertain(problem, *exact, wide, Spans()), 1, Options()).legs["loads"].nunique() > 40
    )
    assert (
        draw(Uncertain(problem, *exact, Spans(), wide), 1, Options()).legs["loads"].nunique() == 1
    )


def test_percentiles_and_their_intervals():
    [row] = spread(np.arange(100, 0, -1)[:, None], np.array([25])).to_dict("records")
    assert [row[name] for name in ("median_low", "median", "median_high", "p80", "p95")] == [
        40,
        50,
        61,
        80,
        95,
    ]
    assert (row["base_enough"], row["base_enough_error"]) == (0.25, pytest.approx(0.0433, abs=1e-4))
    assert spread(np.arange(10)[:, None], np.array([0]))["p95_high"].isna().all()
