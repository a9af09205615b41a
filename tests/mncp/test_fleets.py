from collections import Counter

import pytest

import mncp
from mncp.generate import problem_of, random_problem
from tests.support import trucks


def test_by_hand():
    solution = mncp.solve(trucks([("A", "P", "D", 5, 0, 1), ("B", "P", "D", 3, 2, 3)]))
    # A's trucks are back on day 2, in time for B, unless handling keeps them.
    assert mncp.fleet(solution)["away"].tolist() == [5, 5, 3, 3]
    assert mncp.fleet(solution, {"road": 0.5})["away"].tolist() == [5, 5, 8, 3, 3]


def test_against_a_count_of_every_trip():
    solution, handling = mncp.solve(problem_of(random_problem(40, 6, 30))), {"rail": 3}
    away = Counter()
    for trip in solution.shipments.itertuples():
        days = 2 * (trip.arrive_day - trip.depart_day) + handling.get(trip.mode, 0)
        away.update({(trip.mode, trip.depart_day + day): trip.loads for day in range(days)})
    assert mncp.fleet(solution, handling).set_index(["mode", "day"])["away"].to_dict() == away


def test_no_plan_has_no_fleet():
    assert mncp.fleet(mncp.solve(trucks([("A", "P", "D", 5, 0, 1)], [("P", 0, 0)]))).empty


@pytest.mark.parametrize(
    ("handling", "words"),
    [({"raod": 1}, "Did you mean road"), ({"road": 366}, "to 365"), ({"road": -1}, "from 0")],
)
def test_handling_days_that_cannot_be_meant(handling, words):
    with pytest.raises(mncp.InputError, match=words):
        mncp.fleet(mncp.solve(trucks([("A", "P", "D", 5, 0, 1)])), handling)
