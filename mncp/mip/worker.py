"""The solver process: takes jobs on standard input, and sends news on standard output."""

import os
import pickle
import queue
import signal
import sys
import threading

from mncp.mip import highs, other_solvers
from mncp.mip.messages import Job, News
from mncp.mip.model import capacity_model, set_plan


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not reach the channel
    jobs: queue.Queue[Job] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent has gone, so stop even in the middle of a solve

    def tell(news: News) -> None:
        pickle.dump(news, channel)
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        try:
            model = capacity_model(job.network)
            if job.least_peaks is not None:
                for peak, least in zip(model.peak.values(), job.least_peaks.tolist(), strict=True):
                    peak.setlb(min(least, peak.ub))
            if job.start is not None:
                set_plan(model, job.network, job.start)
            if job.solver == "highs":
                tell(highs.solve(model, job, tell))
            else:
                tell(other_solvers.solve(model, job))
        except Exception as error:
            tell(News(ending="error", error=str(error) or repr(error)))
