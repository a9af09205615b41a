"""Small problems with every feature, and a MIP for them that shares no code with the product."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil, floor, inf

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

NODES = "ABCD"
LAST_DAY = 70  # by which any queue of these problems has cleared
FLEETS = [
    [("road", "road", "1", 10)],
    [("road", "road", "0.5", 10), ("rail", "rail", "0.5", 20)],
    [("road", "flatbed", "0.3", 10), ("road", "heavy", "0.3", 25), ("rail", "rail", "0.4", 20)],
]


@dataclass(frozen=True)
class Leg:
    name: str
    mode: str
    asset: str
    port: str
    destination: str
    start: int
    end: int
    transit: int
    loads: int
    weight: float
    held: bool = False
    sent: bool = False


@dataclass
class Case:
    """An input. Its rows and capacities are dictionaries, with the columns of the real tables."""

    fleet: list
    rows: list
    capacities: list
    max_late_days: int = 0
    late_cost: float = 1
    priorities: dict | None = None
    as_of: int | None = None
    gone: list = field(default_factory=list)  # rows of a baseline's shipments

    @classmethod
    def drawn(cls, rng: random.Random):
        fleet, rows, capacities = rng.choice(FLEETS), [], []
        modes = list(dict.fromkeys(mode for mode, *_ in fleet))
        for number in range(rng.randint(1, 4)):
            port, destination = rng.sample(NODES, 2)
            transit = {f"{mode}_transit_days": rng.randint(1, 2) for mode in modes}
            start = rng.randint(0, 3)
            row = {"requirement_id": f"R{number}", "port": port, "destination": destination}
            row |= {"short_tons": rng.randint(1, 70), "start_day": start, **transit}
            row |= {"end_day": start + max(transit.values()) + rng.randint(0, 3)}
            rows.append(row | {"unit": rng.choice("UV"), "priority": rng.choice("12")})
        limits = rng.choice([[None], [None, None, 0, 1, 2], [0, 1, 1, 2]])
        for node in NODES:
            for mode in modes:
                key = {"node": node, "mode": mode}
                amount = rng.choice([0, 1, 1, 1.5, 2, 3])
                capacities.append(key | {"capacity": amount, "max_expansion": rng.choice(limits)})
                if rng.random() < 0.25:
                    first = rng.randint(0, 5)
                    days = {"from_day": first, "to_day": first + rng.randint(0, 3)}
                    dated = {"capacity": rng.choice([0, 4]), "max_expansion": rng.choice(limits)}
                    capacities.append(key | days | dated)
        priorities = rng.choice([None, {"1": 5, "2": 1}, {"1": 1, "2": 0.5}])
        lateness = rng.choice([0, 0, 0, 2]), rng.choice([0.25, 1, 1, 3])
        return cls(fleet, rows, capacities, *lateness, priorities)

    @property
    def modes(self):
        return list(dict.fromkeys(mode for mode, *_ in self.fleet))

    def arguments(self):
        """As the library's functions take it."""
        modes = pd.DataFrame(self.fleet, columns=["mode", "asset", "share", "payload_tons"])
        return {
            "requirements": pd.DataFrame(self.rows),
            "distances": None,
            "capacities": pd.DataFrame(self.capacities),
            "modes": modes.astype({"share": float}).assign(speed_mph=40),
            "max_late_days": self.max_late_days,
            "late_cost": self.late_cost,
            "priorities": self.priorities,
        }

    def room(self, scenario, node, mode, day):
        """The capacity and the limit."""
        for shut in scenario.get("close", []):
            if _shuts(shut, node, mode, day):
                return 0, 0
        capacity, limit = 0, inf
        for row in self.capacities:  # a node's undated row comes first
            on_day = row.get("from_day", -inf) <= day <= row.get("to_day", inf)
            if (row["node"], row["mode"]) == (node, mode) and on_day:
                capacity = row["capacity"]
                limit = limit if row["max_expansion"] is None else row["max_expansion"]
        for scale in scenario.get("capacity", []):
            capacity *= scale["factor"] if scale.get("node", node) == node else 1
        return floor(capacity), limit

    def legs(self, scenario):
        legs = []
        for row in self.rows:
            gone = [load for load in self.gone if load["requirement_id"] == row["requirement_id"]]
            shipped = row.get("shipped_tons") if self.as_of is not None else None
            for mode, asset, share, payload in self.fleet:
                own = [] if shipped is not None else [g for g in gone if g["asset"] == asset]
                tons = max(row["short_tons"] - (shipped or 0), 0) * Fraction(share)
                legs += self._legs(scenario, row, mode, asset, tons / payload, own)
        return legs

    def _legs(self, scenario, row, mode, asset, exact_loads, gone):
        def picked(kind):
            facts = row | {"mode": mode}
            for change in scenario.get(kind, []):
                if all(facts[key] == change[key] for key in change.keys() & facts.keys()):
                    yield change

        weight = self.priorities[row["priority"]] if self.priorities else 1
        transit = row[f"{mode}_transit_days"]
        names = row["requirement_id"], mode, asset, row["port"], row["destination"]
        leg = Leg(*names, row["start_day"], row["end_day"], transit, ceil(exact_loads), weight)
        sent = [replace(leg, start=g["depart_day"], loads=g["loads"], sent=True) for g in gone]
        left = leg.loads - sum(load.loads for load in sent)
        if left <= 0:
            return sent

        for scale in picked("tons"):
            left = ceil(exact_loads * left / leg.loads * Fraction(scale["factor"]))
        for scale in picked("transit"):
            transit = ceil(transit * scale["factor"])
        is_at_sea = self.as_of is None or leg.start >= self.as_of
        start = leg.start + sum(delay["days"] for delay in picked("delay")) * is_at_sea
        changed = replace(leg, start=start, transit=transit, loads=left)
        blocked = any(self._meets_a_closure(scenario, either) for either in (leg, changed))
        start = start if self.as_of is None else max(start, self.as_of)
        return [*sent, replace(changed, start=start, held=blocked or start + transit > leg.end)]

    def _meets_a_closure(self, scenario, leg):
        today = -inf if self.as_of is None else self.as_of
        return any(
            day >= today and _shuts(shut, node, leg.mode, day)
            for shut in scenario.get("close", [])
            for leaves in range(leg.start, leg.end - leg.transit + 1)
            for node, day in ((leg.port, leaves), (leg.destination, leaves + leg.transit))
        )

    def optimum(self, scenario):
        """The objective under the rule for lateness, or None, and the legs that may wait."""
        legs = self.legs(scenario)
        for waiting in (legs, [replace(leg, held=not leg.sent) for leg in legs]):
            if (found := self._least_need(scenario, waiting)) is not None:
                return found, {(leg.name, leg.asset) for leg in waiting if leg.held}
        return None, set()

    def _least_need(self, scenario, legs):
        model = Model()
        handled, on_the_road = self.add_loads(model, legs, self.late_cost)
        peaks = defaultdict(lambda: model.variable(1))
        for (node, mode, day), loads in handled.items():
            capacity, limit = self.room(scenario, node, mode, day)
            expansion = model.variable(1, max(limit, on_the_road[node, mode, day] - capacity))
            model.row(dict.fromkeys(loads, 1) | {expansion: -1}, most=capacity)
            model.row({expansion: 1, peaks[node, mode]: -1}, most=0)
        return model.least()

    def least_lateness(self, scenario, mode, budget, built):
        """Of what is still to go by one mode, or None. `built` is by node."""
        legs = [leg for leg in self.legs(scenario) if leg.mode == mode]
        model = Model()
        to_go = [replace(leg, held=True) for leg in legs if not leg.sent]
        handled, _ = self.add_loads(model, to_go, 1)
        _, on_the_road = self.add_loads(Model(), [leg for leg in legs if leg.sent], 1)
        added = {node: model.variable(0) for node in NODES}
        model.row(dict.fromkeys(added.values(), 1), most=budget)
        for (node, _, day), loads in handled.items():
            capacity, limit = self.room(scenario, node, mode, day)
            capacity -= on_the_road[node, mode, day]
            each = dict.fromkeys(loads, 1)
            model.row(each, most=max(capacity + limit, 0))
            capacity += built.get(node, 0)
            if capacity >= 0:
                model.row(each | {added[node]: -1}, most=capacity)
            else:  # an overbooked day is either left alone, or built up to
                used = model.variable(0, 1)
                model.row(each | {used: -999}, most=0)
                model.row(each | {added[node]: -1, used: -capacity}, most=0)
        return model.least()

    def add_loads(self, model, legs, late_cost):
        """The variables at each node-day from today on, and the loads that are on their way."""
        handled, on_the_road = defaultdict(list), Counter()
        for leg in legs:
            last = LAST_DAY if leg.held else leg.end + self.max_late_days - leg.transit
            days = {}
            for day in [leg.start] if leg.sent else range(leg.start, last + 1):
                late = max(day + leg.transit - leg.end, 0)
                days[day] = model.variable(late_cost * leg.weight * late)
                model.departures[days[day]] = leg, day
                for node, when in ((leg.port, day), (leg.destination, day + leg.transit)):
                    if self.as_of is None or when >= self.as_of:
                        handled[node, leg.mode, when].append(days[day])
                        on_the_road[node, leg.mode, when] += leg.loads if leg.sent else 0
            model.row(dict.fromkeys(days.values(), 1), least=leg.loads, most=leg.loads)
        return handled, on_the_road

    def cost_of(self, scenario, shipments):
        """A plan's objective, counted afresh. It must send just what it should, and may."""
        legs, handled, total = self.legs(scenario), Counter(), 0
        unsent = {leg: leg.loads for leg in legs}
        for row in shipments.itertuples():
            is_past = self.as_of is not None and row.depart_day < self.as_of
            [leg] = [
                leg
                for leg in legs
                if (leg.name, leg.asset, leg.sent) == (row.requirement_id, row.asset, is_past)
                and (leg.start == row.depart_day or not is_past)
            ]
            assert leg.start <= row.depart_day == row.arrive_day - leg.transit
            unsent[leg] -= row.loads
            total += self.late_cost * leg.weight * row.loads * max(row.arrive_day - leg.end, 0)
            handled[leg.port, leg.mode, row.depart_day] += row.loads
            handled[leg.destination, leg.mode, row.arrive_day] += row.loads
        assert not any(unsent.values())
        _, on_the_road = self.add_loads(Model(), [leg for leg in legs if leg.sent], 1)
        peaks = Counter()
        for (node, mode, day), loads in handled.items():
            if self.as_of is None or day >= self.as_of:
                capacity, limit = self.room(scenario, node, mode, day)
                assert loads <= max(capacity + limit, on_the_road[node, mode, day])
                total += max(loads - capacity, 0)
                peaks[node, mode] = max(peaks[node, mode], loads - capacity)
        return total + peaks.total()


def _shuts(shut, node, mode, day):
    on_day = shut.get("from_day", -inf) <= day <= shut.get("to_day", inf)
    return shut["node"] == node and shut.get("mode", mode) == mode and on_day


class Model:
    """Whole variables from 0 up, and rows over them."""

    def __init__(self):
        self.costs, self.most, self.cells, self.ranges, self.departures = [], [], [], [], {}

    def variable(self, cost, most=inf):
        self.costs.append(cost)
        self.most.append(most)
        return len(self.costs) - 1

    def row(self, factors, least=-inf, most=inf):
        self.cells += [(len(self.ranges), column, factor) for column, factor in factors.items()]
        self.ranges.append((least, most))

    def least(self):
        """The optimum, or None if there is none."""
        if not self.cells:
            return None if any(least > 0 for least, _ in self.ranges) else 0
        rows, columns, factors = np.array(self.cells).T
        shape = len(self.ranges), len(self.costs)
        matrix = coo_array((factors, (rows.astype(int), columns.astype(int))), shape=shape)
        found = milp(
            self.costs,
            constraints=LinearConstraint(matrix, *np.array(self.ranges).T),
            bounds=Bounds(0, self.most),
            integrality=np.ones(len(self.costs)),
            options={"mip_rel_gap": 0, "presolve": False},  # SciPy's presolve can lose the optimum
        )
        assert found.status in (0, 2), found.message
        return None if found.status == 2 else round(found.fun, 6)
