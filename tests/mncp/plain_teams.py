"""Holds teams and fleets to a MIP of another form, in which teams flow between node-days.

`python -m tests.mncp.plain_teams 500` tries that many cases, and counts what it has checked.
"""

import random
from collections import Counter, defaultdict
from math import inf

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


class Plain:
    """One mode, up to a last day. `goals` has each goal's factors, by variable."""

    def __init__(self, case, scenario, mode, asked, last_day, caps):
        self.case, self.scenario, self.mode, self.asked = case, scenario, mode, asked
        self.model, self.goals = Model(), {goal: {} for goal in GOALS}
        self.days = range(case.as_of or 0, last_day + 1)
        self.handled, self.away = defaultdict(dict), defaultdict(dict)
        self.on_the_road, self.away_already = Counter(), Counter()
        for leg in case.legs(scenario):
            if leg.mode == mode:
                self.add_leg(leg, caps.get((leg.name, leg.asset), inf))
        self.add_nodes(self.add_teams() if mode in asked["rate"] else None)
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

    def add_teams(self):
        """A team that leaves a node joins a pool, from which any node may take it in time."""
        model, lost = self.model, self.asked["move_days"]
        there, pool, leaving = {}, {}, {}
        for node in NODES:
            start = model.variable(0)
            self.goals["teams"][start] = 1
            for day in self.days:
                there[node, day], come, go = (model.variable(0) for _ in range(3))
                before = there.get((node, day - 1), start)
                model.row({there[node, day]: 1, before: -1, come: -1, go: 1}, least=0, most=0)
                model.row({go: 1, before: -1}, most=0)
                self.goals["moves"][come] = 1
                pool[come], leaving[go] = day, day + lost
        for day in self.days:
            taken = {come: 1 for come, when in pool.items() if when <= day}
            model.row(taken | {go: -1 for go, when in leaving.items() if when <= day}, most=0)
        model.row(self.goals["teams"], most=self.asked["teams"].get(self.mode, inf))
        return there

    def add_nodes(self, there):
        for node in NODES:
            for day in self.days:
                capacity, limit = self.case.room(self.scenario, node, self.mode, day)
                capacity -= self.on_the_road[node, day]
                loads = self.handled[node, day]
                self.model.row(loads, most=max(capacity + limit, 0))
                if there:
                    teams = {there[node, day]: -self.asked["rate"][self.mode]}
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
    return {
        "rate": rate,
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
        last_day = (totals["last_day"] or 60) + 12
        if totals["loads_unhandled"]:
            counts["too few teams for what is on the road"] += 1
        elif totals["fleet"] is None:
            assert Plain(case, scenario, mode, asked, last_day, {}).least("fleet") is None
            counts[f"no plan: {totals['status']}"] += 1
        elif totals["loads_beyond_cap"]:
            assert Plain(case, scenario, mode, asked, last_day, caps).least("fleet") is None
            counts["the cap cannot be kept"] += 1
        else:
            check_goals(Plain(case, scenario, mode, asked, last_day, caps), totals, counts)
    return counts


def check_goals(plain, totals, counts):
    for goal, bound in GOALS.items():
        if totals[goal] is not None:
            least = plain.least(goal)
            assert totals[bound] - CLOSE <= least <= totals[goal] + CLOSE, goal
            outcome = "proven" if totals[bound] == totals[goal] else "least, unproven"
            counts[f"{goal}: {outcome if totals[goal] < least + CLOSE else 'not least'}"] += 1
            plain.hold(goal, totals[goal])


if __name__ == "__main__":
    check_seeds(check_case)
