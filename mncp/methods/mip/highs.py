"""Solves the model with HiGHS.

Pyomo's own interface takes several times as long to hand a model over, and cannot report plans as
they are found.
"""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from mncp.methods.mip.matrices import loaded, set_options
from mncp.methods.mip.messages import Matrices, Request, Update
from mncp.schedule.objective import SolverError

ENDINGS = {
    highspy.HighsModelStatus.kOptimal: "solved",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",  # since no cost is below 0
}


def solve(model: Matrices, request: Request, tell: Callable[[Update], None]) -> Update:
    """Solve the model, and `tell` each better plan and bound as it is found."""
    highs = loaded(model)
    # The first LP is most of the work, and an interior-point method is several times as fast at it.
    set_options(highs, request, mip_lp_solver="ipx")
    if model.start is not None:
        known = np.flatnonzero(~np.isnan(model.start)).astype(np.int32)
        highs.setSolution(len(known), known, model.start[known])

    # HiGHS can overrun its time limit and be killed, so each plan and bound is sent at once.
    told = 0.0

    def tell_bound(event: Any) -> None:
        nonlocal told
        if np.inf > event.data_out.mip_dual_bound > told + 0.01:
            told = event.data_out.mip_dual_bound
            tell(Update(bound=told))

    highs.cbMipImprovingSolution.subscribe(
        lambda e: tell(Update(model.report(e.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(tell_bound)
    highs.run()

    status, solution = highs.getModelStatus(), highs.getSolution()
    if status not in ENDINGS:
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}.")
    found = model.report(solution.col_value) if solution.value_valid else None
    return Update(found, highs.getInfo().mip_dual_bound, ENDINGS[status])
