"""Equations 1 to 9 of the paper as a Pyomo model, in sparse form.

The paper indexes `x` and `y` over every requirement, node, mode and day. Here there is one `x`
for each leg and day on which it may leave, and rows only for the node-days that a leg can touch.
Equation 3 says that `y` is `x`, `L` days later, so `y` is substituted out, and equation 8 with it.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mncp.arrays import Ints
from mncp.network import Network


def capacity_model(network: Network, days: Ints | None = None) -> pyo.ConcreteModel:
    """Build the model. A `node` is one node on one mode, and `days` labels the node-days."""
    labels = np.arange(len(network.capacity)) if days is None else days
    leaving, arriving = network.touched()
    legs, nodes = network.legs_of_departures(), network.nodes_of_days()
    departures = list(zip(legs.tolist(), labels[leaving].tolist(), strict=True))
    node_days = list(zip(nodes.tolist(), labels.tolist(), strict=True))

    window, handled = defaultdict(list), defaultdict(list)
    for departure, port, destination in zip(departures, leaving, arriving, strict=True):
        window[departure[0]].append(departure)
        handled[node_days[port]].append(departure)
        handled[node_days[destination]].append(departure)
    loads = network.loads.tolist()
    capacity = dict(zip(node_days, network.capacity.tolist(), strict=True))
    # A node-day can need no more than if every leg sent all its loads on that day.
    possible = np.clip(network.expansion(network.loads[legs]), 0, network.limit)
    most = dict(zip(node_days, possible.tolist(), strict=True))
    most_peak = network.peaks(possible).tolist()

    model = pyo.ConcreteModel(name="mncp")
    whole = pyo.NonNegativeIntegers
    # Eq. 7: x, the loads of a leg that leave on a day.
    model.loads = pyo.Var(departures, domain=whole, bounds=lambda _, leg, day: (0, loads[leg]))
    # Eq. 9: z, a node's expansion on a day.
    model.expansion = pyo.Var(node_days, domain=whole, bounds=lambda _, *key: (0, most[key]))
    # Eq. 6: u, a node's peak expansion. It is whole at any optimum, and saying so aids branching.
    model.peak = pyo.Var(range(len(most_peak)), domain=whole, bounds=lambda _, n: (0, most_peak[n]))

    def total_need(model: Any) -> Any:
        """Eq. 1: Σ z + Σ u, and the cost of any loads that may be late."""
        late = zip(departures, network.late_costs().tolist(), strict=True)
        return (
            pyo.quicksum(model.expansion.values())
            + pyo.quicksum(model.peak.values())
            + pyo.quicksum(cost * model.loads[departure] for departure, cost in late if cost)
        )

    def deliver_cargo(model: Any, leg: int) -> Any:
        """Eq. 2: Σ x = ceil(Q·A / R). The paper has ≥, but a further load never helps."""
        return pyo.quicksum(model.loads[departure] for departure in window[leg]) == loads[leg]

    def cover_throughput(model: Any, node: int, day: int) -> Any:
        """Eq. 3 and 4: z ≥ Σ (x + y) - C."""
        throughput = pyo.quicksum(model.loads[departure] for departure in handled[node, day])
        return model.expansion[node, day] >= throughput - capacity[node, day]

    def track_peak(model: Any, node: int, day: int) -> Any:
        """Eq. 5: u ≥ z."""
        return model.peak[node] >= model.expansion[node, day]

    model.total_need = pyo.Objective(rule=total_need, sense=pyo.minimize)
    model.deliver_cargo = pyo.Constraint(range(len(loads)), rule=deliver_cargo)
    model.cover_throughput = pyo.Constraint(node_days, rule=cover_throughput)
    model.track_peak = pyo.Constraint(node_days, rule=track_peak)
    return model


def set_plan(model: pyo.ConcreteModel, network: Network, plan: Ints) -> None:
    """Give the model's variables a plan's values, for a solver to start from."""
    expansion = network.expansion(plan)
    values = (plan, expansion, network.peaks(expansion))
    for variables, numbers in zip((model.loads, model.expansion, model.peak), values, strict=True):
        for variable, number in zip(variables.values(), numbers.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
