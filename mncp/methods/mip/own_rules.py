"""The MIP under rules that leveling does not know, such as a user's own.

They may tie the parts together, refuse the start, or ask for more than the loads need. So the whole
model goes to the solver as it is, and only what the model accepts is a plan.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import (
    InfeasibleConstraintException,
    InvalidConstraintError,
    InvalidExpressionError,
)

from mncp.methods.heuristic import trimmed_spread
from mncp.methods.mip import process
from mncp.methods.mip.messages import Matrices, Request
from mncp.methods.mip.model import capacity_model, set_plan
from mncp.methods.mip.program import matrices_of
from mncp.methods.options import Options
from mncp.methods.outcome import Outcome
from mncp.problem.guards import InputError
from mncp.problem.network import Network
from mncp.schedule.objective import Need
from mncp.support.arrays import Ints
from mncp.support.clock import Clock

ONLY_ADD = "It may add variables and linear constraints, and tighten bounds, but no more."


def find_plan(network: Network, options: Options) -> Outcome:
    """The model is built in this process, so the user's function can be any closure."""
    clock = Clock.start(options.time_limit)
    start = options.start.plan if options.start else trimmed_spread(network)
    model = capacity_model(network, options.days)
    if options.extra:
        options.extra(model)
    try:
        matrices = _matrices(model, network, start)
    except InfeasibleConstraintException:  # a rule that has no variable left, and is false
        return Outcome(start, infeasible=True, breaks_rules=True)

    found = [matrices.report(matrices.start)] if matrices.accepts_start else []
    request = Request(network, options.solver, options.gap, options.seed, model=matrices)
    bound = 0.0
    for update in process.run(request, clock, clock):
        if update.plan is not None:
            found.append(update.plan)
        if np.isfinite(update.bound):
            bound = max(bound, request.proven_by(update.bound))
    cut_short, infeasible = update.ending == "time_limit", update.ending == "infeasible"
    if not found:
        return Outcome(start, cut_short=cut_short, infeasible=infeasible, breaks_rules=True)

    best = min(found, key=lambda values: float(matrices.cost[matrices.reported] @ values))
    plan, expansion, peaks = np.split(best, np.cumsum([network.size, len(network.capacity)]))
    needed = network.expansion(plan)
    covers = (needed <= expansion).all() and (network.peaks(expansion) <= peaks).all()
    if not (covers and network.delivers(plan) and (expansion <= network.limit).all()):
        raise InputError(f"extra has loosened the model's own constraints. {ONLY_ADD}")
    added = Need(expansion.astype(float), peaks.astype(float), np.zeros(len(expansion)))
    return Outcome(plan, np.inf if infeasible else bound, cut_short=cut_short, added=added)


def _matrices(model: Any, network: Network, start: Ints) -> Matrices:
    """With the loads, the expansions and the peaks to be reported. Raises `InputError`."""
    own = [*model.loads.values(), *model.expansion.values(), *model.peak.values()]
    model._fixed = pyo.ConstraintList()
    for variable in own:
        if variable.fixed:  # which would leave it out of the matrices
            model._fixed.add(variable == variable.value)
            variable.unfix()
    set_plan(model, network, start)
    try:
        matrices, form = matrices_of(model, own)
    except (InvalidConstraintError, InvalidExpressionError) as error:
        raise InputError(f"extra has added what is not linear: {error} {ONLY_ADD}") from None
    except KeyError:  # one of ours is in no constraint
        raise InputError(f"extra has taken a constraint away. {ONLY_ADD}") from None
    cost = np.zeros(len(matrices.cost))
    cost[matrices.reported] = np.append(network.late_costs(), np.ones(len(own) - network.size))
    is_ours = (
        form.c.shape[0] == 1 and not form.c_offset.any() and np.array_equal(cost, matrices.cost)
    )
    if not (is_ours and matrices.whole[matrices.reported].all()):
        raise InputError(f"extra has changed the objective or a variable's domain. {ONLY_ADD}")
    return matrices
