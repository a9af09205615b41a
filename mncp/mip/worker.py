"""The solver process: takes requests on standard input, and sends updates on standard output."""

from pathlib import Path

import psutil

from mncp.child import Parent
from mncp.mip import highs, other_solvers
from mncp.mip.messages import Request, Update
from mncp.mip.model import capacity_model, set_plan
from mncp.mip.process import end_programs


def serve(folder: str) -> None:
    """Solve each request in turn. Other solvers' files go in `folder`."""
    parent = Parent(lambda: end_programs(psutil.Process().children(recursive=True), Path(folder)))
    tell = parent.send
    tell(Update())  # that it is ready
    while True:
        request: Request = parent.receive()
        try:
            model = capacity_model(request.network)
            if request.least_peaks is not None:
                for peak, least in zip(
                    model.peak.values(), request.least_peaks.tolist(), strict=True
                ):
                    peak.setlb(min(least, peak.ub))
            if request.start is not None:
                set_plan(model, request.network, request.start)
            if request.solver == "highs":
                tell(highs.solve(model, request, tell))
            else:
                tell(other_solvers.solve(model, request, Path(folder)))
        except Exception as error:
            tell(Update(ending="error", error=str(error) or repr(error)))
