"""The solver process: takes requests on standard input, and sends updates on standard output."""

import time
from collections.abc import Callable
from pathlib import Path

import psutil

from mncp.methods.mip.messages import Request, Update
from mncp.methods.mip.process import end_programs
from mncp.methods.mip.reduced import days_to_keep, reduced_bound
from mncp.schedule.objective import score
from mncp.schedule.prices import MARGIN
from mncp.support.child import Parent


def serve(folder: str) -> None:
    """Solve each request in turn. Other solvers' files go in `folder`."""

    def clean_up() -> None:
        end_programs(psutil.Process().children(recursive=True), Path(folder))

    parent = Parent(clean_up)
    tell = parent.send
    try:
        tell(Update())  # that it is ready
        while True:
            request: Request = parent.receive()
            try:
                tell(_prove(request, tell) or _solve(request, tell, Path(folder)))
            except Exception as error:
                tell(Update(ending="error", error=str(error) or repr(error)))
    finally:
        clean_up()  # telling a parent that has gone would end this process in mid-clean-up


def _prove(request: Request, tell: Callable[[Update], None]) -> Update | None:
    """The end of the solve, if the reduced model's bound shows that the start is good enough."""
    start, least = request.start, request.least_peaks
    price, fractional = request.price, request.fractional
    if start is None or least is None or price is None or fractional is None:
        return None
    if request.solver != "highs":
        return None
    kept = days_to_keep(request.network, price, fractional)
    bound = reduced_bound(request, start, price, kept, least)
    enough = score(request.network, start).objective * (1 - request.gap)
    if request.proven_by(bound) + MARGIN >= enough:
        return Update(bound=bound, ending="solved")
    tell(Update(bound=bound))
    return None


def _solve(request: Request, tell: Callable[[Update], None], folder: Path) -> Update:
    # Pyomo can take longer to import than a small part has. Ended for that, each new process
    # would lose its time in the same way.
    began = time.time()
    tell(Update(importing=True))
    from mncp.methods.mip import highs, other_solvers
    from mncp.methods.mip.model import paper_matrices

    tell(Update())
    request = request._replace(deadline=request.deadline + time.time() - began)
    model = request.model or paper_matrices(request)
    if request.solver == "highs":
        return highs.solve(model, request, tell)
    return other_solvers.solve(model, request, folder)
