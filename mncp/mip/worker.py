"""The solver process: takes requests on standard input, and sends updates on standard output."""

import os
import pickle
import queue
import signal
import sys
import threading

from mncp.mip import highs, other_solvers
from mncp.mip.messages import Request, Update
from mncp.mip.model import capacity_model, set_plan


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not reach the channel
    requests: queue.Queue[Request] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent has gone, so stop even in the middle of a solve

    def tell(update: Update) -> None:
        pickle.dump(update, channel)
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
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
                tell(other_solvers.solve(model, request))
        except Exception as error:
            tell(Update(ending="error", error=str(error) or repr(error)))
