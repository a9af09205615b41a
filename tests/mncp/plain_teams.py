"""Holds teams and fleets to a MIP of another form, which has variables for each team.

`python -m tests.mncp.plain_teams 500` tries that many cases, and counts what it has checked.
"""

import random
from collections import Counter, defaultdict
from functools import partial
from math import inf

import pandas as pd

import mncp
from mncp.schedule.audit import faults_of
from tasks.verify.questions.resources import figure_faults
from tests.mncp.mixed import CLOSE, drawn_scenario, with_a_past
from tests.mncp.plain_model import NODES, Case, Model
from tests.mncp.seeds import check_seeds
from warehouse.runs import records

GOALS = {
    "weighted_lateness": "lateness_bound",
    "teams": "teams_bound",
    "fleet": "fleet_bound",
    "moves": "moves_bound",
}
# On the equator, where a degree is 69.1 miles. No cargo passes the last.
LONGITUDES = dict(zip([*NODES, "base"], [0, 2, 5, 9, 12], strict=True))


class Plain:
    """One mode, up to a last day. `goals` has each goal's factors, by variable."""

    def __init__(self, case, scenario, mode, asked, last_day, caps, most_teams):
        """With no `most_teams`, each node gets whatever its limits allow."""
        self.case, self.scenario, self.mode, self.asked = case, scenario, mode, asked
        self.model, self.goals = Model(), {goal: {} for goal in GOALS}
        self.days = range(-asked["min_stay"] if case.as_of is None else case.as_of, last_day + 1)
        self.handled, self.away = defaultdict(dict), defaultdict(dict)
        self.on_the_road, self.away_already = Counter(), Counter()
        for leg in case.legs(scenario):
            if leg.mode == mode:
                self.add_leg(leg, caps.get((leg.name, leg.asset), inf))
        self.add_nodes(None if most_teams is None else self.add_teams(most_teams))
        self.add_fleets()

    def add_leg(self, leg, cap):
        trip = 2 * leg.transit + self.asked["handling_days"].get(self.mode, 0)
        if leg.sent:
            self.on_the_road[leg.destination, leg.start + leg.transit] += leg.loads
            for day in range(leg.start, leg.start + trip):
                self.away_already[leg.asset, day] += leg.loads
            return
        every_day = {}
        for day in range(leg.start, min(self.days[-1], leg.end + cap) - leg.transit + 1):
            loads = self.model.variable(0)
            every_day[loads] = 1
            late = max(day + leg.transit - leg.end, 0)
            self.goals["weighted_lateness"][loads] = leg.weight * late
            self.handled[leg.port, day][loads] = 1
            self.handled[leg.destination, day + leg.transit][loads] = 1
            for away in range(day, day + trip):
                self.away[leg.asset, away][loads] = 1
        self.model.row(every_day, least=leg.loads, most=leg.loads)

    def days_lost(self, origin, node):
        miles = 69.09 * abs(LONGITUDES[origin] - LONGITUDES[node])
        on_the_way = int(miles // (self.asked["miles_per_day"] or inf))
        return 0 if origin == node else self.asked["move_days"] + on_the_way

    def add_teams(self, most):
        """The roster's teams, and others up to the count. Returns who is at each node and day."""
        there = defaultdict(list)
        listed = records(self.asked["roster"].query("mode == @self.mode"))
        others = min(
            most, max(self.asked["teams"].get(self.mode, 0 if listed else inf) - len(listed), 0)
        )
        for team in listed + others * [None]:
            for key, variable in self.add_team(team).items():
                there[key].append(variable)
        return there

    def add_team(self, listed):
        model, days = self.model, self.days
        is_used = model.variable(0, 1)
        self.goals["teams"][is_used] = 1
        at = {(node, day): model.variable(0, 1) for node in NODES for day in days}
        firsts = {}
        for (node, day), here in at.items():
            comes = model.variable(0, 1)
            self.goals["moves"][comes] = 1
            before = {at[node, day - 1]: 1} if day > days[0] else {}
            model.row({comes: 1, here: -1} | before, least=0)
            for later in range(day, min(day + self.asked["min_stay"], days[-1] + 1)):
                model.row({at[node, later]: 1, comes: -1}, least=0)
            for ago in range(1, day - days[0] + 1):
                if far := [n for n in NODES if self.days_lost(n, node) >= ago]:
                    model.row({here: 1} | {at[n, day - ago]: 1 for n in far}, most=1)
            if listed is None or listed["node"] == node:  # then its first stay is no move
                firsts[first := model.variable(0, 1)] = day
                self.goals["moves"][first] = -1
                model.row({first: 1, comes: -1}, most=0)
            if listed is not None:
                starts = [listed["available_day"], self.case.as_of]
                free = max((start for start in starts if start is not None), default=-inf)
                if day < free + self.days_lost(listed["node"], node):
                    model.row({here: 1}, most=0)
        model.row(dict.fromkeys(firsts, 1) | {is_used: -1}, most=0)
        for day in days:
            not_yet = {first: 1 for first, when in firsts.items() if when > day}
            model.row({at[node, day]: 1 for node in NODES} | not_yet | {is_used: -1}, most=0)
        return at

    def add_nodes(self, there):
        for node in NODES:
            for day in self.days:
                capacity, limit = self.case.room(self.scenario, node, self.mode, day)
                capacity -= self.on_the_road[node, day]
                loads = self.handled[node, day]
                self.model.row(loads, most=max(capacity + limit, 0))
                if there is not None:
                    teams = dict.fromkeys(there[node, day], -self.asked["rate"][self.mode])
                    self.model.row(loads | teams, most=capacity)

    def add_fleets(self):
        given = self.asked["fleet"]
        kinds = [asset for mode, asset, *_ in self.case.fleet if mode == self.mode]
        for asset in kinds:
            most = given.get(asset, inf)
            fleet = self.model.variable(0, most)
            self.goals["fleet"][fleet] = 1
            for day in self.days:
                already = min(self.away_already[asset, day], most)
                self.model.row(self.away[asset, day] | {fleet: -1}, most=-already)
        self.model.row(self.goals["fleet"], most=given.get(self.mode, inf))

    def least(self, goal):
        self.model.costs = [self.goals[goal].get(at, 0) for at in range(len(self.model.costs))]
        return self.model.least()

    def hold(self, goal, most):
        self.model.row(self.goals[goal], most=most + CLOSE)


def drawn_means(rng, case):
    rate = {mode: rng.choice([1, 1, 2, 3]) for mode in case.modes if rng.random() < 0.85}
    names = sorted({name for mode, asset, *_ in case.fleet for name in (mode, asset)})
    roster = [
        (f"{mode} {number}", mode, rng.choice(list(LONGITUDES)), rng.choice([None, 0, 1, 4]))
        for mode in rate
        for number in range(rng.choice([0, 0, 1, 2]))
    ]
    return {
        "rate": rate,
        "miles_per_day": rng.choice([None, 250, 400]),
        "min_stay": rng.choice([1, 1, 2, 4]),
        "nodes": pd.DataFrame(LONGITUDES.items(), columns=["node", "longitude"]).assign(latitude=0),
        "roster": pd.DataFrame(roster, columns=["team", "mode", "node", "available_day"]),
        "move_days": rng.choice([0, 1, 2, 3]),
        "teams": {mode: rng.choice([0, 1, 1, 2]) for mode in rate if rng.random() < 0.5},
        "fleet": {name: rng.randint(2, 6) for name in names if rng.random() < 0.25},
        "handling_days": {mode: 1 for mode in case.modes if rng.random() < 0.3},
    }


def check_case(seed):
    """Raises at any fault. Returns a count of each kind of check that was made."""
    rng, counts = random.Random(seed), Counter(cases=1)
    case, past = Case.drawn(rng), {}
    if rng.random() < 0.35:
        case, past = with_a_past(rng, case)
        counts["as of a day"] += 1
    scenario = drawn_scenario(rng, case) if rng.random() < 0.5 else {}
    asked = drawn_means(rng, case)
    problem = mncp.scenarios(changes={"it": scenario}, **case.arguments(), **past)["it"].problem
    try:
        found = mncp.resources(problem, threads=1, **asked)
    except mncp.InputError as error:
        assert "must be at least" in str(error) or "has gone" in str(error)
        return counts + Counter(refused=1)

    assert faults_of(found.schedule) == []
    caps = {}
    if case.max_late_days:
        for leg in records(problem.legs):
            own = max(leg.get("late_days") or 0, case.max_late_days)
            key = leg["requirement_id"], leg["asset"]
            caps[key] = max(own, caps.get(key, 0))
    for totals in records(found.resource_totals):
        mode = totals["mode"]
        assert list(figure_faults(totals, found.schedule)) == []
        plain = partial(Plain, case, scenario, mode, asked, (totals["last_day"] or 40) + 8)
        given = totals["teams_given"]
        if totals["loads_unhandled"]:
            counts["too few teams for what is on the road"] += 1
        elif totals["fleet"] is None:
            assert plain({}, given).least("fleet") is None
            counts[f"no plan: {totals['status']}"] += 1
        elif totals["loads_beyond_cap"]:
            assert plain(caps, given).least("fleet") is None
            counts["the cap cannot be kept"] += 1
        else:
            check_goals(plain(caps, given), plain(caps, totals["teams"]), totals, counts)
    return counts


def check_goals(with_all_teams, plain, totals, counts):
    """After lateness, no more teams are of use than the plan has."""
    for goal, bound in GOALS.items():
        if totals[goal] is not None:
            least = (with_all_teams if goal == "weighted_lateness" else plain).least(goal)
            assert totals[bound] - CLOSE <= least <= totals[goal] + CLOSE, goal
            outcome = "proven" if totals[bound] == totals[goal] else "least, unproven"
            counts[f"{goal}: {outcome if totals[goal] < least + CLOSE else 'not least'}"] += 1
            plain.hold(goal, totals[goal])


if __name__ == "__main__":
    check_seeds(check_case)
