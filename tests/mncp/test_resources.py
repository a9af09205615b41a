import subprocess
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import mncp
from mncp.generate import problem_of
from mncp.problem.resources import Resources, handling_of
from mncp.questions.teams.bounds import relax
from mncp.questions.teams.named_problem import NamedProblem
from mncp.schedule.audit import faults_of
from mncp.support.clock import Clock
from tasks.verify.questions.resources import figure_faults
from tests.mncp.plain_teams import check_case
from tests.support import ROOT, THEATER, frames, trucks
from warehouse.runs import records

# Each port has 4 loads for one day, 3 days apart.
TWO_SURGES = [("A", "P", "D", 4, 0, 1), ("B", "Q", "D", 4, 3, 4)]
ROOMY = [("D", 99)]


def totals(problem, **asked):
    [row] = records(mncp.resources(problem, **asked).resource_totals)
    return row


@pytest.mark.parametrize(("move_days", "teams", "moves"), [(2, 2, 2), (3, 4, 0)])
def test_teams_move_on_when_there_is_time(move_days, teams, moves):
    found = mncp.resources(trucks(TWO_SURGES, ROOMY), rate={"road": 2}, move_days=move_days)
    [row] = records(found.resource_totals)
    assert (row["status"], row["teams"], row["moves"], row["fleet"]) == ("optimal", teams, moves, 4)
    stays = found.team_stays[["node", "from_day", "to_day"]]
    at_first = ("P", 0, 0 if moves else 4)  # a team's last stay lasts until all has arrived
    assert sorted(stays.itertuples(index=False, name=None)) == 2 * [at_first] + 2 * [("Q", 3, 4)]


def test_a_team_waits_where_it_will_be_needed_again():
    again = [("A", "P", "D", 2, 0, 1), ("B", "P", "D", 2, 9, 10)]
    stays = mncp.resources(trucks(again, ROOMY), rate={"road": 2}, move_days=1).team_stays
    assert stays.to_numpy().tolist() == [["road", 1, "P", 0, 10, "Team 1", 0, 4]]


@pytest.mark.parametrize(
    ("given", "late", "binds"),
    [
        ({"teams": {"road": 1}}, 2 + 2, "teams"),
        ({"teams": {"road": 9}, "fleet": {"road": 2}}, 2 * 2 + 2 * 1 + 2 * 3, "fleet"),
        ({"teams": {"road": 9}, "fleet": {"road": 9}}, 0, None),
    ],
)
def test_with_too_few_it_says_which_binds(given, late, binds):
    row = totals(trucks(TWO_SURGES, ROOMY), rate={"road": 2}, move_days=1, **given)
    assert (row["late_load_days"], row["lateness_bound"], row["binds"]) == (late, late, binds)


def test_a_short_fleet_with_any_number_of_teams():
    """Ten trucks, each away for two days, leave on days 0, 2 and 4."""
    row = totals(trucks([("A", "P", "D", 30, 0, 3)], ROOMY), rate={"road": 5}, fleet={"road": 10})
    assert (row["late_load_days"], row["teams"], row["status"]) == (20, 2, "optimal")


def test_a_cap_keeps_a_short_fleet_from_starving_the_far_destination():
    def worst_case(cap):
        problem = trucks([("NEAR", "P", "D", 3, 0, 1), ("FAR", "P", "E", 1, 0, 3)])
        legs = problem.legs.assign(transit_days=[1, 3])
        row = totals(mncp.Problem.from_legs(legs, max_late_days=cap), fleet={"road": 2})
        return row["late_load_days"], row["most_days_late"], row["loads_beyond_cap"]

    assert worst_case(0)[0] == 4
    assert worst_case(2) == (4, 2, 0)
    assert worst_case(1)[2] > 0


def test_cargo_that_no_team_can_bring_names_its_node():
    row = totals(trucks(TWO_SURGES, ROOMY), rate={"road": 2}, teams={"road": 0})
    assert (row["status"], row["stuck_at"], row["fleet"]) == ("infeasible", "P", None)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"rate": {"raod": 2}}, "Did you mean road?"),
        ({"rate": {"road": 0}}, "rate for road must be a whole number from 1"),
        ({"rate": {"road": 1.5}}, "It is 1.5"),
        ({"rate": {"road": float("nan")}}, "It is nan"),
        ({"rate": {"road": 1}, "move_days": -1}, "move_days for road must be"),
        ({"teams": {"road": 3}}, "Teams by road need a rate"),
        ({"rate": {"road": 1}, "min_stay": 0}, "min_stay for road must be"),
        ({"rate": {"road": 1}, "miles_per_day": 0}, "miles_per_day for road must be"),
        ({"rate": {"road": 1}, "miles_per_day": 400}, "D has no coordinates, nor have 2 more"),
        ({"roster": pd.DataFrame({"team": ["A"], "mode": "road", "node": "P"})}, "need a rate"),
        ({"roster": pd.DataFrame({"team": ["A", "A"], "mode": "road", "node": "P"})}, "team once"),
        ({"fleet": {"road": 0}}, "fleet for road must be"),
        ({"fleet": {"lorry": 5}}, "no mode or asset"),
    ],
)
def test_bad_means_are_refused(asked, message):
    with pytest.raises(mncp.InputError, match=message):
        mncp.resources(trucks(TWO_SURGES), **asked)


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 60), marks=pytest.mark.slow)])
def test_any_mix_of_features_agrees_with_the_plain_model(seeds):
    counts = sum(map(check_case, seeds), Counter())
    assert counts["teams: proven"] > len(seeds) / 2
    assert counts["weighted_lateness: not least"] <= len(seeds) / 20


def assert_valid(found):
    assert faults_of(found.schedule) == []
    for row in records(found.resource_totals):
        assert row["fleet"] is not None
        assert list(figure_faults(row, found.schedule)) == []


def drawn_problem(seed):
    """Of 8 to 200 rows, with some of every rule. Each node can handle a load a day by itself."""
    rng = np.random.default_rng(seed)
    count = int(8 * 25 ** rng.random())
    ports, destinations = list("PQRS")[: rng.integers(2, 5)], list("ABCDE")[: rng.integers(1, 6)]
    start = rng.integers(0, count // 4 + 4, count)
    requirements = pd.DataFrame(
        {
            "requirement_id": [f"R{number}" for number in range(count)],
            "port": rng.choice(ports, count),
            "destination": rng.choice(destinations, count),
            "short_tons": rng.integers(10, 200, count),
            "start_day": start,
            "end_day": start + rng.integers(2, 7, count),
            "road_transit_days": rng.integers(1, 3, count),
            "priority": rng.choice(["1", "2"], count),
        }
    )
    nodes = pd.DataFrame({"node": ports + destinations})
    nodes[["latitude", "longitude"]] = rng.uniform(30, 45, (len(nodes), 2))
    capacities = nodes[["node"]].assign(mode="road", capacity=rng.integers(1, 4, len(nodes)))
    capacities["max_expansion"] = rng.choice([np.nan, np.nan, 4], len(nodes))
    shut = {"node": ["P"], "mode": "road", "capacity": 0, "max_expansion": 0}
    shut = pd.DataFrame(shut).assign(from_day=3, to_day=3 + rng.integers(3))
    modes = pd.DataFrame({"mode": "road", "asset": ["big", "small"], "payload_tons": [20, 10]})
    problem = mncp.Problem.from_frames(
        requirements,
        None,
        capacities=pd.concat([capacities, shut], ignore_index=True),
        modes=modes.assign(share=0.5, speed_mph=40),
        priorities=[None, {"1": 5, "2": 1}, {"1": 10_000, "2": 0.01}][rng.integers(3)],
    )
    roster = nodes.assign(team=nodes["node"], mode="road")[: rng.choice([0, 0, 1, 3])]
    asked = {
        "rate": {"road": int(rng.choice([1, 2, 5]))},
        "move_days": int(rng.choice([0, 1, 3, 60])),
        "miles_per_day": [None, 300][rng.integers(2)],
        "min_stay": int(rng.choice([1, 5])),
        "nodes": nodes,
        "roster": roster[["team", "mode", "node"]].assign(available_day=rng.integers(6)),
        "teams": [{}, {"road": 1}, {"road": 2}, {"road": 6}][rng.integers(4)],
        "fleet": [{}, {}, {"road": 12}, {"road": 10_000_000}][rng.integers(4)],
    }
    return problem, asked


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 40), marks=pytest.mark.slow)])
def test_problems_of_every_size_have_a_valid_schedule_in_little_time(seeds):
    for seed in seeds:
        problem, asked = drawn_problem(seed)
        assert_valid(mncp.resources(problem, time_limit=[1, 0.01][seed % 3 == 1], **asked))


@pytest.mark.parametrize(
    ("time_limit", "most"),
    [
        (0.01, {"teams": [999, 999]}),
        # In fractions it takes 31.5 and 20.5 teams, and fleets of 902.6 and 1,440.5.
        pytest.param(
            900,
            {"teams": [35, 27], "moves": [150, 150], "fleet": [920, 1469]},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_theater_has_a_valid_schedule_in_any_time(time_limit, most):
    tables = frames(THEATER)
    asked = {"rate": {"road": 10, "rail": 25}, "move_days": 2, "miles_per_day": 400, "min_stay": 5}
    found = mncp.resources(
        problem_of(tables), nodes=tables["nodes"], time_limit=time_limit, **asked
    )
    by_mode = found.resource_totals.set_index("mode").loc[["road", "rail"]]
    for goal, limits in most.items():
        assert (by_mode[goal] <= limits).all()
    assert not by_mode["late_load_days"].any()
    assert_valid(found)


def test_a_bound_from_some_of_the_legs_lets_teams_come_before_the_first_of_them():
    """One team does it all, if it has been at Q for a while when B lands."""
    rows = [("A", "Q", "D", 1, 0, 1), ("B", "Q", "D", 1, 9, 10), ("C", "P", "D", 1, 10, 11)]
    problem, given = trucks(rows, ROOMY), Resources({"road": 1}, min_stay={"road": 5})
    whole = NamedProblem.of(problem, "road", given, handling_of(problem.legs, None)).problem
    near = whole.only(np.array([1, 2]))
    assert relax(near, near.network.due, (0,), Clock.start(np.inf), 9).bound == pytest.approx(
        1, abs=1e-3
    )


def test_the_rosters_teams_are_used_before_others_where_that_adds_no_move():
    tables = frames(THEATER)
    ports = tables["requirements"]["port"].unique()
    roster = pd.DataFrame({"team": ports, "mode": "road", "node": ports})
    asked = {"rate": {"road": 10}, "move_days": 3, "teams": {"road": 99}, "time_limit": 0.5}
    stays = mncp.resources(problem_of(tables), roster=roster, **asked).team_stays
    firsts = stays.drop_duplicates("team")
    idle = set(ports) - set(firsts["team_name"])
    assert len(idle) < len(ports)
    assert not idle & set(firsts.loc[firsts["team"] > len(ports), "node"])


def test_bounds_are_found_after_highs_has_been_used_with_other_threads():
    code = """
import highspy, mncp
from tests.support import trucks
highs = highspy.Highs()
highs.setOptionValue("threads", 2)
highs.addVar(0, 1)
highs.run()
found = mncp.resources(trucks([("A", "P", "D", 4, 0, 1)], [("D", 9)]), rate={"road": 2})
assert found.resource_totals["teams_bound"].tolist() == [2]
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
