import pandas as pd
import pytest

import mncp
from mncp.generate import problem_of
from mncp.problem.modes import paper_modes
from tests.support import HEADER, THEATER, TRUCKS, frames


@pytest.fixture(scope="module")
def tables():
    tables = frames(THEATER)
    moves = tables["requirements"][:250]
    return tables | {"requirements": moves.assign(end_day=moves["end_day"] + 5)}


def solved(tables, change, **options):
    moves, distances, capacities = (
        tables.get(n) for n in ("requirements", "distances", "capacities")
    )
    changes = {"it": change, "surge": {"tons": 1.25}} if "include" in change else {"it": change}
    return mncp.scenarios(moves, distances, changes, capacities=capacities, **options)["it"]


def one_lane(moves, capacities, change):
    requirements = pd.DataFrame(moves, columns=HEADER.split(",")).assign(road_transit_days=1)
    rows = pd.DataFrame(
        capacities, columns=["node", "capacity", "max_expansion", "from_day", "to_day"]
    )
    return solved(
        {"requirements": requirements, "capacities": rows.assign(mode="road")}, change, modes=TRUCKS
    )


def scaled(table, column, factor, where=None):
    def edit(tables):
        rows = tables[table]
        own = rows.eval(where) if where else pd.Series(True, rows.index)
        return {
            table: rows.assign(**{column: rows[column].mask(own, (rows[column] * factor).round(9))})
        }

    return edit


def delayed(tables):
    moves = tables["requirements"]
    return {
        "requirements": moves.assign(start_day=moves["start_day"] + 2 * (moves["port"] == "TAC"))
    }


def due_later(tables):
    moves = tables["requirements"]
    return {"requirements": moves.assign(end_day=moves["end_day"] + 2 * (moves["port"] == "TAC"))}


def diverted(tables):
    moves = tables["requirements"].copy()
    rows = (moves["port"] == "TAC") & moves["start_day"].between(20, 90)
    moves.loc[rows, "port"] = "OAK"
    moves.loc[rows, "start_day"] += 1
    return {"requirements": moves}


def halved_for_a_while(tables):
    usual = tables["capacities"]
    dated = usual.assign(capacity=usual["capacity"] / 2, from_day=20, to_day=60)
    return {"capacities": pd.concat([usual, dated])}


@pytest.mark.parametrize(
    ("change", "by_hand"),
    [
        ({"tons": 1.25}, scaled("requirements", "short_tons", 1.25)),
        (
            {"tons": {"factor": 2, "port": "TAC"}},
            scaled("requirements", "short_tons", 2, "port == 'TAC'"),
        ),
        ({"include": "surge", "tons": 2}, scaled("requirements", "short_tons", 2.5)),
        (
            {"tons": {"factor": 2, "mode": "road"}},
            lambda _: {"modes": paper_modes().assign(payload_tons=[6.5, 33])},
        ),
        (
            {"capacity": {"factor": 0.5, "mode": "rail"}},
            scaled("capacities", "capacity", 0.5, "mode == 'rail'"),
        ),
        (
            {"capacity": {"factor": 0, "node": "DEN"}},
            scaled("capacities", "capacity", 0, "node == 'DEN'"),
        ),
        (
            {"transit": {"factor": 1.3, "destination": "DEN"}},
            scaled("distances", "miles", 1.3, "destination == 'DEN'"),
        ),
        ({"delay": {"port": "TAC", "days": 2}}, delayed),
        ({"due": {"port": "TAC", "days": 2}}, due_later),
        (
            {"divert": {"port": "TAC", "to": "OAK", "from_day": 20, "to_day": 90, "delay_days": 1}},
            diverted,
        ),
        ({"capacity": {"factor": 0.5, "from_day": 20, "to_day": 60}}, halved_for_a_while),
        ({"shares": {"rail": 0.9}}, lambda _: {"modes": paper_modes().assign(share=[0.1, 0.9])}),
    ],
)
def test_a_scenario_gives_what_the_same_edit_by_hand_gives(tables, change, by_hand):
    ours, theirs = solved(tables, change), mncp.solve(problem_of(tables | by_hand(tables)))
    pd.testing.assert_frame_equal(ours.shipments, theirs.shipments)
    assert ours.objective == theirs.objective
    assert not ours.shipments.equals(mncp.solve(problem_of(tables)).shipments)


def test_a_closed_node_handles_nothing_and_only_what_it_holds_up_is_late(tables):
    closure = {"node": "TAC", "mode": "rail", "from_day": 60, "to_day": 79}
    solution = solved(tables, {"close": [closure], "solve": {"late_cost": 0.5}})
    shut = solution.node_days.query("node == 'TAC' and 60 <= day <= 79")
    assert set(shut["mode"]) == {"road"}
    late = solution.shipments.query("days_late > 0").merge(tables["requirements"])
    assert (
        len(late)
        == len(late.query("port == 'TAC' and mode == 'rail' and start_day <= 79 and end_day >= 60"))
        > 0
    )

    # By hand it takes a guess at a cap, and a larger one gains nothing.
    legs = solution.problem.legs
    longer = solution.problem.with_legs(legs.assign(late_days=3 * legs["late_days"]))
    assert mncp.solve(longer, "mip").objective == mncp.solve(solution.problem, "mip").objective


def test_cargo_waits_as_long_as_a_closure_and_a_limit_make_it():
    capacities = [("P", 1, 0, None, None), ("P", 5, None, -9, 3), ("D", 99, None, None, None)]
    closures = [
        {"node": "P", "from_day": 0, "to_day": 9},
        {"node": "D", "from_day": 9, "to_day": 14},
    ]
    solution = one_lane([("A", "P", "D", 30, 0, 2)], capacities, {"close": closures})
    assert solution.shipments["depart_day"].tolist() == list(range(14, 44))


@pytest.mark.parametrize(("first", "last"), [(3, 8), (None, 5), (5, None), (4, 4), (20, 30)])
def test_a_capacity_that_is_scaled_for_a_while_keeps_each_days_own_row(first, last):
    rows = [
        ("P", 8, 30, None, None),
        ("P", 4, 20, None, 1),
        ("P", 2, None, 4, 6),
        ("P", 6, 25, 9, None),
    ]
    moves = [(f"R{day}", "P", "D", 1, day, day + 1) for day in range(12)]
    change = {"factor": 0.5, "from_day": first, "to_day": last}
    before, after = (
        one_lane(moves, rows, own).problem.network for own in ({}, {"capacity": change})
    )
    days = one_lane(moves, rows, {}).problem._days
    is_within = (days >= (first or 0)) & (days <= (last or 99))
    assert after.capacity.tolist() == (before.capacity // (1 + is_within)).tolist()
    assert after.limit.tolist() == before.limit.tolist()


def test_cargo_that_is_due_too_soon_is_held_up():
    solution = one_lane([("A", "P", "D", 2, 0, 2)], [], {"due": -3})
    assert solution.shipments["days_late"].min() == 2


def test_a_node_that_never_opens_leaves_no_plan():
    assert one_lane([("A", "P", "D", 3, 0, 2)], [], {"close": "D"}).status == "infeasible"


@pytest.mark.parametrize(("days", "objective"), [(0, 0), (1, 8), (2, 2 + 4), (5, 8 + 10)])
def test_delayed_cargo_is_on_time_if_it_can_be_and_else_may_wait(days, objective):
    capacities = [("P", 2, None, None, None), ("D", 2, None, None, None)]
    assert one_lane([("A", "P", "D", 4, 0, 2)], capacities, {"delay": days}).objective == objective


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"divert": {"port": "TAC", "to": "OKA"}}, "Did you mean OAK"),
        ({"divert": {"port": "TAC", "to": "OAK", "from_day": 900}}, "No cargo lands at TAC"),
        ({"capacity": {"factor": 2, "from_day": 9, "to_day": 3}}, "ends before it starts"),
        ({"close": "TAK"}, "no node 'TAK'. Did you mean TAC"),
        ({"tons": {"factor": 2, "mode": "rial"}}, "Did you mean rail"),
        ({"tons": {"factor": 2, "port": "DEN"}}, "no port 'DEN'"),
        ({"ton": 2}, "Scenario it: there is no key ton. Did you mean tons"),
        ({"include": "serge"}, "Did you mean surge"),
        ({"include": "it"}, "it includes it"),
        ({"shares": {"road": 0.5, "rail": 0.6}}, "sum to 1.1"),
        ({"close": {"node": "TAC", "from_day": 9, "to_day": 1}}, "ends before it starts"),
        ({"close": {"node": "TAC", "from_day": "2027-01-01"}}, "no date for day 0"),
        ({"solve": {"sed": 1}}, "Did you mean seed"),
    ],
)
def test_what_cannot_be_meant_is_refused_before_anything_is_solved(
    tables, change, words, monkeypatch
):
    monkeypatch.setattr("mncp.questions.scenarios.solve", None)
    with pytest.raises(mncp.InputError, match=words):
        solved(tables, change)
