from collections import Counter

import pytest

import mncp
from mncp.generate import problem_of
from mncp.schedule.audit import faults_of
from tasks.verify.questions.resources import figure_faults
from tests.mncp.plain_teams import check_case
from tests.support import THEATER, frames, trucks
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
    assert sorted(stays.itertuples(index=False, name=None)) == 2 * [("P", 0, 0)] + 2 * [("Q", 3, 3)]


def test_a_team_waits_where_it_will_be_needed_again():
    again = [("A", "P", "D", 2, 0, 1), ("B", "P", "D", 2, 9, 10)]
    stays = mncp.resources(trucks(again, ROOMY), rate={"road": 2}, move_days=1).team_stays
    assert stays.to_numpy().tolist() == [["road", 1, "P", 0, 9]]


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


@pytest.mark.parametrize(
    ("time_limit", "most_teams", "most_vehicles"),
    [
        (0.01, [999, 999], [9999, 9999]),
        # The fewest teams are 33 and 24, and the LP's fleets with those 902.6 and 1,440.5.
        pytest.param(900, [34, 25], [920, 1469], marks=pytest.mark.slow),
    ],
)
def test_the_theater_has_a_valid_schedule_in_any_time(time_limit, most_teams, most_vehicles):
    tables = frames(THEATER)
    problem = problem_of(tables)
    asked = {"rate": {"road": 10, "rail": 25}, "move_days": 3}
    found = mncp.resources(problem, time_limit=time_limit, **asked)
    by_mode = found.resource_totals.set_index("mode").loc[["road", "rail"]]
    assert (by_mode["teams"] <= most_teams).all()
    assert (by_mode["fleet"] <= most_vehicles).all()
    assert (by_mode["teams_bound"] <= [33, 24]).all()
    assert not by_mode["late_load_days"].any()
    assert faults_of(found.schedule) == []
    for row in records(found.resource_totals):
        assert list(figure_faults(row, found.schedule)) == []
