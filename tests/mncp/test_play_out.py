import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import mncp
from mncp.generate import problem_of
from mncp.problem.legs import LEG
from mncp.questions.play_out import Ordered, landings
from mncp.schedule.audit import faults_of
from tests.mncp.mixed import drawn_scenario, with_a_past
from tests.mncp.plain_model import Case
from tests.support import THEATER, frames, trucks
from warehouse.runs import records

KEYS = [*LEG, "depart_day"]


def drawn_schedules(seed):
    """The need's and the teams', of a problem that may have a past, a scenario and a margin."""
    rng = random.Random(seed)
    case, past = Case.drawn(rng), {}
    if rng.random() < 0.35:
        case, past = with_a_past(rng, case)
    scenario = drawn_scenario(rng, case) if rng.random() < 0.5 else {}
    problem = mncp.scenarios(changes={"it": scenario}, **case.arguments(), **past)["it"].problem
    problem = problem.with_margin(rng.choice([0, 0, 1, 2]))
    if (need := mncp.solve(problem)).has_plan and len(need.schedule.still_to_go().rows):
        yield need.schedule
        teams = mncp.resources(problem, rate=dict.fromkeys(problem.legs["mode"], 2), move_days=1)
        if teams.schedule.has_every_mode and not teams.resource_totals["loads_unhandled"].any():
            yield teams.schedule


def added_on(schedule, node, mode, day):
    rows = records(schedule.additions.query("node == @node and mode == @mode"))
    last = schedule.still_to_go().rows.query("mode == @mode")["arrive_day"].max()
    return sum(
        row["loads"]
        for row in rows
        if row["from_day"] <= day <= row["to_day"]
        or (schedule.name == "teams" and row["from_day"] <= day and row["to_day"] >= last)
    )


def check_room(schedule, departures, landed):
    """No load leaves before it has landed, or goes beyond what the schedule has added."""
    problem = schedule.problem
    legs = problem.legs.drop_duplicates(LEG)[[*LEG, "port", "destination", "transit_days"]]
    rows = departures.merge(legs, on=LEG)
    rows["arrive_day"] = rows["depart_day"] + rows["transit_days"]
    day_landed = dict(zip(problem.requirements["requirement_id"], landed, strict=True))
    assert (rows["depart_day"] >= rows["requirement_id"].map(day_landed)).all()
    as_sent = rows.assign(start_day=rows["depart_day"], end_day=rows["arrive_day"])
    as_sent["requirement_id"] = as_sent.index.astype(str)
    only_plan = mncp.solve(
        mncp.Problem.from_legs(as_sent, problem.capacities.drop(columns="max_expansion")),
        "heuristic",
    )
    for row in records(only_plan.node_days):
        assert row["expansion"] <= added_on(schedule, row["node"], row["mode"], row["day"])


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 60), marks=pytest.mark.slow)])
def test_it_repeats_the_schedule_with_no_slip_and_never_uses_hindsight(seeds):
    counts = Counter()
    for seed in seeds:
        for schedule in drawn_schedules(seed):
            assert faults_of(schedule) == []
            rng, ordered = np.random.default_rng(seed), Ordered(schedule)
            planned = schedule.still_to_go().shipments.sort_values(KEYS)[[*KEYS, "loads"]]
            on_time = landings(schedule.problem, (0, 0), rng)
            assert records(ordered.departures(on_time)) == records(planned)
            [row] = records(mncp.play_out(schedule, slip=(0, 0), samples=1))
            assert row["late_requirements"] == schedule.lateness.late_requirements
            assert row["late_units"] == (schedule.unit_closures["days_late"] > 0).sum()

            landed = landings(schedule.problem, (0, 3), rng)
            before = ordered.departures(landed)
            if len(before):
                check_room(schedule, before, landed)
            for today in np.unique(landed):
                later = np.where(landed > today, today + rng.integers(1, 9, len(landed)), landed)
                after = ordered.departures(later)
                so_far = [records(own[own["depart_day"] <= today]) for own in (before, after)]
                assert so_far[0] == so_far[1]
                counts["changed later"] += not after.equals(before)
    assert counts["changed later"] > len(seeds) / 2


def test_room_that_is_given_up_goes_to_what_waits_by_priority_and_then_by_due_day():
    moves = [("A", "P", "D", 1, 0, 1), ("B", "P", "D", 1, 1, 2), ("C", "P", "D", 1, 2, 3)]
    problem = trucks(moves, [("P", 1), ("D", 1)])

    def days(problem):
        schedule = mncp.solve(problem).schedule
        return Ordered(schedule).departures(np.array([2, 2, 9]))["depart_day"].tolist()

    assert days(problem) == [2, 3, 9]
    assert days(problem.with_legs(problem.legs.assign(late_weight=[1, 5, 1]))) == [3, 2, 9]


def test_cargo_that_misses_the_only_room_is_stranded_unless_a_team_has_stayed():
    problem = trucks([("A", "P", "D", 2, 0, 1)], [("D", 9)])
    schedules = mncp.solve(problem).schedule, mncp.resources(problem, rate={"road": 2}).schedule
    need, teams = (records(mncp.play_out(own, slip=(3, 3), samples=1))[0] for own in schedules)
    assert list(need.values()) == [1, 1, 1, 1, 0, 0]
    assert list(teams.values()) == [1, 1, 1, 0, 0, 3]


def test_landings_span_the_lad_where_there_is_one_whatever_the_order_of_the_rows():
    problem = trucks([("A", "P", "D", 1, 2, 30), ("B", "P", "D", 1, 5, 30)])
    rows = problem.requirements.assign(latest_start_day=[6, np.nan])

    def drawn(rows):
        own = problem._of_rows(rows)
        days = [landings(own, (0, 1), np.random.default_rng(seed)) for seed in range(60)]
        return pd.DataFrame(days, columns=rows["requirement_id"])

    assert [sorted(set(days)) for _, days in drawn(rows).items()] == [[2, 3, 4, 5, 6], [5, 6]]
    assert drawn(rows).equals(drawn(rows[::-1])[["A", "B"]])


def test_a_margin_takes_only_the_time_that_there_is():
    problem = trucks([("A", "P", "D", 4, 0, 1), ("B", "P", "D", 4, 0, 2), ("C", "P", "D", 4, 0, 9)])
    assert problem.with_margin(2).legs["start_day"].tolist() == [0, 1, 2]
    assert problem.with_margin(2).with_margin(1).legs["start_day"].tolist() == [0, 1, 1]
    assert problem.with_margin(2).requirements["start_day"].tolist() == [0, 0, 0]
    with pytest.raises(mncp.InputError, match="whole number of days"):
        problem.with_margin(-1)


def test_a_row_gets_no_more_margin_than_its_slowest_mode_allows():
    legs = trucks([("A", "P", "D", 4, 0, 3)]).legs
    both = pd.concat([legs, legs.assign(mode="rail", asset="rail", transit_days=2)])
    assert mncp.Problem.from_legs(both).with_margin(2).legs["start_day"].tolist() == [1, 1]


def test_with_a_margin_only_what_lands_too_late_for_any_schedule_is_late():
    tables = frames(THEATER)
    problem = problem_of(tables | {"requirements": tables["requirements"][:400]})
    tight, safe = (mncp.play_out(mncp.solve(problem.with_margin(days)).schedule) for days in (0, 1))
    assert safe["unavoidable_requirements"].equals(tight["unavoidable_requirements"])
    assert (tight["late_requirements"] > safe["late_requirements"]).all()
    assert safe["late_requirements"].equals(safe["unavoidable_requirements"])
