"""The solver process: takes requests on standard input, and sends updates on standard output."""

from collections.abc import Callable
from pathlib import Path

import psutil

from mncp.child import Parent
from mncp.mip.core import core_bound, core_of
from mncp.mip.messages import Request, Update
from mncp.mip.process import end_programs
from mncp.prices import MARGIN, rounded_up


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
    """The last word, if the core's bound shows that the start is good enough."""
    network, start, least = request.network, request.start, request.least_peaks
    if request.solver != "highs" or request.relaxed is None or start is None or least is None:
        return None
    price, fractional = request.relaxed
    bound = core_bound(request, start, price, core_of(network, price, fractional), least)
    if rounded_up(network, bound - 1e-4 * network.whole_objective) + MARGIN >= network.score(
        start
    ).objective * (1 - request.gap):
        return Update(bound=bound, ending="solved")
    tell(Update(bound=bound))
    return None


def _solve(request: Request, tell: Callable[[Update], None], folder: Path) -> Update:
    from mncp.mip import highs, other_solvers  # Pyomo is slow to import
    from mncp.mip.model import capacity_model, set_plan

    model = capacity_model(request.network)
    if request.least_peaks is not None:
        for peak, least in zip(model.peak.values(), request.least_peaks.tolist(), strict=True):
            peak.setlb(min(least, peak.ub))
    if request.start is not None:
        set_plan(model, request.network, request.start)
    if request.solver == "highs":
        return highs.solve(model, request, tell)
    return other_solvers.solve(model, request, folder)
