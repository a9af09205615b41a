"""The core of every Pyomo model: the loads that leave on each day. `blocks.py` adds to it.

The paper indexes `x` and `y` over every requirement, node, mode and day. Here there is one `x`
for each leg and day on which it may leave, and rows only for the node-days that a leg can touch.
Equation 3 says that `y` is `x`, `L` days later, so `y` is substituted out, and equation 8 with it.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mncp.problem.network import Network
from mncp.support.arrays import Ints

Key = tuple[int, int]  # a leg or a node, and a day


class Core:
    """A `model` with `loads[leg, day]`, in which every leg sends all its loads.

    A node is one node on one mode. `days` labels the node-days, which are otherwise numbered.
    """

    def __init__(self, network: Network, days: Ints | None = None) -> None:
        labels = np.arange(len(network.capacity)) if days is None else days
        leaving, arriving = network.touched()
        self.network = network
        self.departures = _keys(network.legs_of_departures(), labels[leaving])
        self.node_days = _keys(network.nodes_of_days(), labels)
        self.departure_days: dict[int, list[int]] = {}  # by leg
        for leg, day in self.departures:
            self.departure_days.setdefault(leg, []).append(day)
        self._handled: dict[Key, list[Key]] = defaultdict(list)
        for departure, port, destination in zip(self.departures, leaving, arriving, strict=True):
            self._handled[self.node_days[port]].append(departure)
            self._handled[self.node_days[destination]].append(departure)

        self.model: Any = pyo.ConcreteModel(name="mncp")
        _add_loads(self)

    def throughput(self, node: int, day: int) -> Any:
        """The loads that leave a node or reach it on a day: Σ (x + y)."""
        return pyo.quicksum(self.model.loads[departure] for departure in self._handled[node, day])

    def by_node_day(self, values: Ints) -> dict[Key, int]:
        """One of the network's arrays, by the keys of the model."""
        return dict(zip(self.node_days, values.tolist(), strict=True))


def _add_loads(core: Core) -> None:
    """Σ_day loads[leg, day] = ⌈Q·A / R⌉, in whole loads (eq. 2 and 7).

    The paper has ≥, but a further load never helps.
    """
    model = core.model
    loads = core.network.loads.tolist()
    window = core.departure_days

    def deliver_cargo(model: Any, leg: int) -> Any:
        return pyo.quicksum(model.loads[leg, day] for day in window[leg]) == loads[leg]

    model.loads = pyo.Var(
        core.departures, domain=pyo.NonNegativeIntegers, bounds=lambda _, leg, day: (0, loads[leg])
    )
    model.deliver_cargo = pyo.Constraint(range(len(loads)), rule=deliver_cargo)


def _keys(owners: Ints, days: Ints) -> list[Key]:
    return list(zip(owners.tolist(), days.tolist(), strict=True))
