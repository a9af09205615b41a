"""Solves the Pyomo model with HiGHS.

The model goes over as matrices. Pyomo's own interface takes several times as long to hand it
over, and cannot report plans as they are found.
"""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from mncp.methods.mip.matrices import set_options
from mncp.methods.mip.messages import Request, SolverError, Update
from mncp.methods.mip.program import load
from mncp.support.arrays import Ints

ENDINGS = {
    highspy.HighsModelStatus.kOptimal: "solved",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
}


def solve(model: Any, request: Request, tell: Callable[[Update], None]) -> Update:
    """Solve the model, and `tell` each better plan and bound as it is found."""
    highs, form = load(model)
    columns = form.columns
    position = {id(variable): i for i, variable in enumerate(columns)}
    loads = np.array([position[id(variable)] for variable in model.loads.values()])
    # The first LP is most of the work, and an interior-point method is several times as fast at it.
    set_options(highs, request, mip_lp_solver="ipx")
    if request.start is not None:
        values = np.array([variable.value for variable in columns], float)
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def plan(values: Any) -> Ints:
        return np.asarray(np.rint(np.asarray(values)[loads]), np.int64)

    # HiGHS can overrun its time limit and be killed, so each plan and bound is sent at once.
    told = 0.0

    def tell_bound(event: Any) -> None:
        nonlocal told
        if np.inf > event.data_out.mip_dual_bound > told + 0.01:
            told = event.data_out.mip_dual_bound
            tell(Update(bound=told))

    highs.cbMipImprovingSolution.subscribe(lambda e: tell(Update(plan(e.data_out.mip_solution))))
    highs.cbMipInterrupt.subscribe(tell_bound)
    highs.run()

    status, solution = highs.getModelStatus(), highs.getSolution()
    if status not in ENDINGS:
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}.")
    found = plan(solution.col_value) if solution.value_valid else None
    return Update(found, highs.getInfo().mip_dual_bound, ENDINGS[status])
