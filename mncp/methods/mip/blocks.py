"""The blocks that can be added to the core. A new rule is one more function here.

A block that has a cost gives it as a named expression, for an objective to choose from.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mncp.methods.mip.loads import Core
from mncp.problem.network import NO_LIMIT
from mncp.support.arrays import Ints


def add_expansion(core: Core) -> None:
    """expansion[node, day] ≥ throughput − capacity, in whole assets (eq. 3, 4 and 9).

    Its cost is `total_expansion`.
    """
    model, network = core.model, core.network
    capacity = core.by_node_day(network.capacity)
    # A node-day can need no more than if every leg sent all its loads on that day.
    most = core.by_node_day(network.expansion(network.loads[network.legs_of_departures()]))

    def cover_throughput(model: Any, node: int, day: int) -> Any:
        return model.expansion[node, day] >= core.throughput(node, day) - capacity[node, day]

    model.expansion = pyo.Var(
        core.node_days, domain=pyo.NonNegativeIntegers, bounds=lambda _, *key: (0, most[key])
    )
    model.cover_throughput = pyo.Constraint(core.node_days, rule=cover_throughput)
    model.total_expansion = pyo.Expression(expr=pyo.quicksum(model.expansion.values()))


def add_limits(core: Core) -> None:
    """expansion[node, day] ≤ max_expansion. A closed day has a capacity and a limit of 0."""
    limit = core.network.limit
    for day in np.flatnonzero(limit < NO_LIMIT).tolist():
        expansion = core.model.expansion[core.node_days[day]]
        expansion.setub(min(expansion.ub, int(limit[day])))


def add_peaks(core: Core) -> None:
    """peak[node] ≥ expansion[node, day] (eq. 5 and 6). Its cost is `peak_sum`."""
    model = core.model
    most_by_day = np.array([expansion.ub for expansion in model.expansion.values()])
    most = core.network.peaks(most_by_day).tolist()

    def track_peak(model: Any, node: int, day: int) -> Any:
        return model.peak[node] >= model.expansion[node, day]

    # A peak is whole at any optimum, and saying so aids branching.
    model.peak = pyo.Var(
        range(len(most)), domain=pyo.NonNegativeIntegers, bounds=lambda _, node: (0, most[node])
    )
    model.track_peak = pyo.Constraint(core.node_days, rule=track_peak)
    model.peak_sum = pyo.Expression(expr=pyo.quicksum(model.peak.values()))


def add_least_peaks(core: Core, least: Ints) -> None:
    """peak[node] ≥ least[node]. With leveling's least peaks, that cuts off only fractions."""
    for peak, lowest in zip(core.model.peak.values(), least.tolist(), strict=True):
        peak.setlb(min(lowest, peak.ub))


def add_lateness(core: Core) -> None:
    """lateness_cost = Σ late_cost[leg] · days late · loads[leg, day]."""
    model = core.model
    costs = zip(core.departures, core.network.late_costs().tolist(), strict=True)
    terms = (cost * model.loads[departure] for departure, cost in costs if cost)
    model.lateness_cost = pyo.Expression(expr=pyo.quicksum(terms))
