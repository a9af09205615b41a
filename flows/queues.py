"""The branches of a pass. Plans go side by side, and each plan's files one after another.

That lets each extract keep to the one before it, and be compared with it. `extract.py` has the
steps of one file.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from flows.errors import explained
from flows.extract import Branches, Filed
from flows.runtime.arrivals import Arrival, Queue
from flows.runtime.cluster import ClusterError
from flows.runtime.engine import Engine
from flows.runtime.workspace import Workspace
from schemas.settings import Settings
from tasks.alerts import raise_once
from tasks.gather import printable
from tasks.stale import Stale
from warehouse.alerts import Alert
from warehouse.errors import Locked, WarehouseError

KEPT = "The warehouse is in use. Any new run is kept on disk, and a later pass stores and files it."


@dataclass
class Intake:
    """Takes a pass's files in, and gives a line for each as it is done."""

    workspace: Workspace
    settings: Settings
    engine: Engine
    dask: str | None
    filed: list[Filed] = field(default_factory=list)

    def note(self, file: Filed) -> None:
        """Record what became of a file."""
        self.engine.tell(str(file), standing=file.fate == "waiting")
        self.filed.append(file)

    def take_in(self, queues: Mapping[str, Queue]) -> None:
        """A plan that was under way when a pass died goes last and alone, to hold up no other."""
        deaths = {plan: sum(a.all_deaths for _, a in queue) for plan, queue in queues.items()}
        self._follow({plan: queue for plan, queue in queues.items() if not deaths[plan]})
        for plan in sorted(queues, key=lambda plan: deaths[plan]):
            if deaths[plan]:
                self._follow({plan: queues[plan]})

    def refresh(self, stale: list[Stale]) -> list[Stale]:
        """Solve stale plans again, and return those that stay stale."""
        shared = self._branches(len(stale))
        plans = {plan.entry.plan: plan for plan in stale}
        work = {name: partial(shared.refresh, plan) for name, plan in plans.items()}
        for name, result in self.engine.side_by_side("solve plan", work, self.dask):
            self.note(file := _as_filed(plans[name].input_name, result))
            if file.fate == "refreshed":
                del plans[name]
        return list(plans.values())

    def _follow(self, queues: Mapping[str, Queue]) -> None:
        shared = self._branches(len(queues))
        work = {plan: partial(self._take_in_plan, shared, queue) for plan, queue in queues.items()}
        try:
            for _, fault in self.engine.side_by_side("solve plan", work, self.dask, labelled=False):
                if fault:
                    raise fault
        except ClusterError as fault:  # it could not be joined
            self.engine.warn(str(fault))
            for queue in queues.values():
                first, arrival = queue[0]
                self._stop(_as_filed(first.path.name, fault), arrival, queue[1:])

    def _take_in_plan(self, shared: Branches, queue: Queue) -> None:
        for done, (dropped, arrival) in enumerate(queue, 1):
            file = self._in_own_branch(dropped.path.name, partial(shared.take_in, dropped, arrival))
            if file.fate == "waiting":
                self._stop(file, arrival, queue[done:])
                return
            self.note(file)

    def _in_own_branch(self, name: str, work: Callable[[], Filed]) -> Filed:
        """So that each step's title has the file's name."""
        [(_, result)] = self.engine.side_by_side("solve extract", {name: work})
        return _as_filed(name, result)

    def _stop(self, file: Filed, arrival: Arrival, later: Queue) -> None:
        """A file must wait, and so must the later ones of its plan."""
        self.note(file)
        if file.held_up:
            message = printable(f"{file.name} is held up in the inbox. {file.remark}")
            alert = Alert(file.run_id, "held_up", message, arrival.plan, arrival.entry.received_at)
            raise_once(alert, self.settings.alerts, self.workspace.db)
        for dropped, _ in later:
            remark = f"It comes after {file.name}, of the same plan."
            self.note(Filed(dropped.path.name, "waiting", remark))

    def _branches(self, plans: int) -> Branches:
        """Several plans get a core each, and a lone one gets them all."""
        return Branches(self.workspace, self.settings, self.engine, 1 if plans > 1 else None)


def _as_filed(name: str, result: Filed | Exception) -> Filed:
    if isinstance(result, Locked):
        return Filed(name, "waiting", KEPT)
    if isinstance(result, WarehouseError):  # no other file would fare better
        raise result
    if isinstance(result, ClusterError):
        return Filed(name, "waiting", f"{result} The file is not blamed.", held_up=True)
    if isinstance(result, Exception):
        return Filed(name, "failed", explained(result))
    return result
