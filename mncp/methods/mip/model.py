"""The paper's MIP, equations 1 to 9, put together from the core and its blocks."""

from typing import Any

import pyomo.environ as pyo

from mncp.methods.mip.blocks import (
    add_expansion,
    add_lateness,
    add_least_peaks,
    add_limits,
    add_peaks,
)
from mncp.methods.mip.loads import Core
from mncp.problem.network import Network
from mncp.support.arrays import Ints


def capacity_model(
    network: Network, days: Ints | None = None, least_peaks: Ints | None = None
) -> pyo.ConcreteModel:
    """Build the model. `days` labels the node-days, and `least_peaks` speeds a solver up."""
    core = Core(network, days)
    add_expansion(core)
    add_limits(core)
    add_peaks(core)
    add_lateness(core)
    if least_peaks is not None:
        add_least_peaks(core, least_peaks)
    model = core.model
    # Equation 1, with any lateness. It is the model's form of `mncp.schedule.objective`.
    model.total_need = pyo.Objective(
        expr=model.total_expansion + model.peak_sum + model.lateness_cost, sense=pyo.minimize
    )
    return model


def set_plan(model: pyo.ConcreteModel, network: Network, plan: Ints) -> None:
    """Give the model's variables a plan's values, for a solver to start from."""
    expansion = network.expansion(plan)
    _set_values(model.loads, plan)
    _set_values(model.expansion, expansion)
    _set_values(model.peak, network.peaks(expansion))


def _set_values(variables: Any, values: Ints) -> None:
    for variable, value in zip(variables.values(), values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
