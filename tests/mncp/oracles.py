"""Small random problems, and two ways to solve them that share no code with the product."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import ceil, floor, inf

import highspy
import pandas as pd

import mncp

NODES, DAYS = "ABCD", range(-1, 9)
MODES = {"road": (Fraction("0.3"), 13), "rail": (Fraction("0.7"), 33)}


class Small:
    def __init__(self, seed, extended=False, count=3):
        rng = random.Random(seed)
        self.late = rng.choice([0, 1, 1, 2]) if extended else 0
        self.cost = rng.choice([0, 0.25, 1, 3])
        self.moves = []
        for number in range(count):
            port, destination = rng.sample(NODES, 2)
            transit = {mode: rng.randint(1, 2) for mode in MODES}
            start = rng.randint(-1, 1)
            end = start + max(transit.values()) + rng.randint(0, 1 if extended else 2)
            self.moves.append(
                (f"R{number}", port, destination, rng.randint(1, 125), start, end, transit)
            )
        keys = list(product(NODES, MODES, DAYS))
        self.capacity = {key: rng.choice([0, 0, 1, 1.5, 2]) for key in keys}
        self.limit = {key: rng.choice([0, 1, 1, 2, inf]) if extended else inf for key in keys}

    def problem(self):
        columns = (
            "requirement_id port destination short_tons start_day end_day road_transit_days "
            "rail_transit_days"
        )
        moves = pd.DataFrame(
            [(*move[:6], *move[6].values()) for move in self.moves], columns=columns.split()
        )
        rows = [(*key, key[2], amount, self.limit[key]) for key, amount in self.capacity.items()]
        names = ["node", "mode", "from_day", "to_day", "capacity", "max_expansion"]
        capacities = pd.DataFrame(rows, columns=names).replace(inf, None)
        return mncp.Problem.from_frames(
            moves, capacities=capacities, max_late_days=self.late, late_cost=self.cost
        )

    def objective(self, shipments):
        """Of (move, mode, day, loads) rows. Infinite if they break a limit."""
        handled, peaks, total = Counter(), Counter(), 0
        for (_, port, destination, _, _, end, transit), mode, day, loads in shipments:
            handled[port, mode, day] += loads
            handled[destination, mode, day + transit[mode]] += loads
            total += self.cost * loads * max(day + transit[mode] - end, 0)
        for key, loads in handled.items():
            expansion = max(loads - floor(self.capacity[key]), 0)
            total += expansion if expansion <= self.limit[key] else inf
            peaks[key[:2]] = max(peaks[key[:2]], expansion)
        return total + peaks.total()

    def objective_of(self, solution):
        moves, sent, rows = {move[0]: move for move in self.moves}, Counter(), []
        for row in solution.shipments.itertuples():
            move = moves[row.requirement_id]
            assert move[4] <= row.depart_day <= move[5] - move[6][row.mode] + self.late
            sent[move[0], row.mode] += row.loads
            rows.append((move, row.mode, row.depart_day, row.loads))
        for move, (mode, (share, payload)) in product(self.moves, MODES.items()):
            assert sent[move[0], mode] * payload >= share * move[3]
        return self.objective(rows)

    def brute_force(self):
        total = 0
        for mode, (share, payload) in MODES.items():
            ways = []
            for move in self.moves:
                days = range(move[4], move[5] - move[6][mode] + self.late + 1)
                choices = combinations_with_replacement(days, ceil(share * move[3] / payload))
                ways.append([[(move, mode, day, 1) for day in choice] for choice in choices])
            total += min(
                self.objective(row for leg in plan for row in leg) for plan in product(*ways)
            )
        return total

    def dense_mip(self):
        """Equations 1 to 9 as printed, over every requirement, node, mode and day."""
        h = highspy.Highs()
        h.silent()
        every = range(len(self.moves))
        x = {key: h.addIntegral(0) for key in product(every, NODES, MODES, DAYS)}  # 7
        y = {key: h.addIntegral(0) for key in product(every, NODES, MODES, DAYS)}  # 8
        z = {key: h.addIntegral(0) for key in product(NODES, MODES, DAYS)}  # 9
        u = {key: h.addVariable(0) for key in product(NODES, MODES)}  # 6
        for i, (_, P, D, A, S, E, L) in enumerate(self.moves):
            for m, (Q, R) in MODES.items():
                window = range(S, E - L[m] + 1)
                h.addConstr(sum(x[i, P, m, v] * R for v in window) >= float(Q * A))  # 2
                for v in window:
                    h.addConstr(x[i, P, m, v] - y[i, D, m, v + L[m]] == 0)  # 3
        for k, m, v in z:
            throughput = sum(x[i, k, m, v] + y[i, k, m, v] for i in every)
            h.addConstr(z[k, m, v] >= throughput - self.capacity[k, m, v])  # 4
            h.addConstr(u[k, m] >= z[k, m, v])  # 5
        h.minimize(sum(z.values()) + sum(u.values()))  # 1
        return round(h.getObjectiveValue())


def least_lateness(moves, capacities, budget, step, days=60):
    """The fewest load-days late by a plain MIP, or None. The arguments are those of `trucks`."""
    h, handled, late = highspy.Highs(), {}, 0
    h.silent()
    h.setOptionValue("mip_rel_gap", 0.0)
    for _, port, destination, loads, start, end in moves:
        sent = {day: h.addIntegral(0) for day in range(start, days)}
        h.addConstr(sum(sent.values()) == loads)
        for day, x in sent.items():
            late = late + max(day + 1 - end, 0) * x
            for key in ((port, day), (destination, day + 1)):
                handled.setdefault(key, []).append(x)
    crews = {node: h.addIntegral(0) for node, _ in handled}
    h.addConstr(step * sum(crews.values()) <= budget)
    for (node, day), loads in handled.items():
        capacity, limit = 0, None
        for name, amount, most, *span in capacities:  # a node's undated row comes first
            if name == node and (not span or span[0] <= day <= span[1]):
                capacity, limit = amount, limit if most is None else most
        h.addConstr(sum(loads) <= capacity + step * crews[node])
        if limit is not None:
            h.addConstr(sum(loads) <= capacity + limit)
    h.minimize(late)
    solved = h.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(h.getObjectiveValue()) if solved else None
