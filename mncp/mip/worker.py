"""The solver process: takes requests on standard input, and sends updates on standard output."""

import os
import pickle
import queue
import signal
import threading
from pathlib import Path

import psutil

from mncp.mip import highs, other_solvers
from mncp.mip.messages import Request, Update
from mncp.mip.model import capacity_model, set_plan
from mncp.mip.process import end_programs


def serve(folder: str) -> None:
    """Solve each request in turn. Other solvers' files go in `folder`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it, and cleans up
    # On Windows, some imports hang while a thread reads standard input, so it reads a copy.
    from_parent = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not reach the channel
    requests: queue.Queue[Request] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(from_parent))
        finally:
            # The parent has gone, so stop even in the middle of a solve.
            end_programs(psutil.Process().children(recursive=True), Path(folder))
            os._exit(0)

    def tell(update: Update) -> None:
        pickle.dump(update, channel)
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
    tell(Update())  # that it is ready
    while True:
        request = requests.get()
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
