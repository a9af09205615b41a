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
from mncp.methods.mip.messages import Matrices, Request
from mncp.methods.mip.program import matrices_of
from mncp.problem.network import Network
from mncp.schedule.objective import SolverError
from mncp.support.arrays import Ints

# Leveling solves just these. With any other block, none of the MIP's shortcuts is taken.
KNOWN_TO_LEVELING = (add_expansion, add_limits, add_peaks, add_lateness)
BLOCKS = [*KNOWN_TO_LEVELING]


def has_further_blocks() -> bool:
    return tuple(BLOCKS) != KNOWN_TO_LEVELING


def capacity_model(
    network: Network, days: Ints | None = None, least_peaks: Ints | None = None
) -> pyo.ConcreteModel:
    """Build the model. `days` labels the node-days, and `least_peaks` speeds a solver up."""
    core = Core(network, days)
    for block in BLOCKS:
        block(core)
    if least_peaks is not None:
        add_least_peaks(core, least_peaks)
    model = core.model
    model.departure_days = core.departure_days
    # Equation 1, with any lateness. It is the model's form of `mncp.schedule.objective`.
    model.total_need = pyo.Objective(
        expr=model.total_expansion + model.peak_sum + model.lateness_cost, sense=pyo.minimize
    )
    return model


def paper_matrices(request: Request) -> Matrices:
    """The model of one part, with its loads to be reported. Raises if it refuses the start."""
    model = capacity_model(request.network, least_peaks=request.least_peaks)
    if request.start is not None:
        set_plan(model, request.network, request.start)
    matrices, _ = matrices_of(model, model.loads.values())
    if request.start is not None and not matrices.accepts_start:
        raise SolverError(
            "The model refuses the plan that it starts from. A rule that leveling does not keep "
            "must be a block of its own, in BLOCKS."
        )
    return matrices


def set_plan(model: pyo.ConcreteModel, network: Network, plan: Ints) -> None:
    """Give the model's variables a plan's values, for a solver to start from."""
    expansion = network.expansion(plan)
    _set_values(model.loads, plan)
    _set_values(model.expansion, expansion)
    _set_values(model.peak, network.peaks(expansion))


def _set_values(variables: Any, values: Ints) -> None:
    for variable, value in zip(variables.values(), values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
