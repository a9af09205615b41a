"""The flow of one pass over a workspace's inbox. `extract.py` has each file's branch."""

from collections.abc import Callable, Iterator, Mapping, Sized
from contextlib import contextmanager, suppress
from functools import partial
from operator import itemgetter
from pathlib import Path

from filelock import Timeout
from pydantic import BaseModel

import mncp
from flows.errors import explained
from flows.extract import Branches, Filed
from flows.runtime.arrivals import arrivals_of
from flows.runtime.engine import Engine
from flows.runtime.workspace import Workspace
from mncp.methods import prepare
from mncp.options import Options
from schemas.settings import Settings, SettingsError
from tasks.inbox import Dropped, look_in_inbox
from tasks.stale import Stale, find_stale
from warehouse.errors import Locked, WarehouseError
from warehouse.save import catch_up, check_usable

KEPT = "The warehouse is in use. Any new run is kept on disk, and a later pass stores and files it."
MOST_NAMED = 10  # stale plans, in a message


class Pass(BaseModel):
    """Which workspace to make a pass over, and how."""

    workspace: Path
    dask: str | None = None
    refresh: bool = False  # solve stale plans again


def ingest(job: Pass, engine: Engine) -> list[Filed] | None:
    """Solve, store, report and file each extract. Returns None if another pass is under way."""
    workspace, filed = Workspace(job.workspace), []
    workspace.require()
    lock = workspace.lock("ingest")
    try:
        lock.acquire()
    except Timeout:
        return None
    try:
        with _noted(workspace, engine), engine.running():
            for file in _one_pass(job, workspace, engine):
                engine.tell(str(file), standing=file.fate == "waiting")
                filed.append(file)
    finally:
        lock.release()
    return filed


def _one_pass(job: Pass, workspace: Workspace, engine: Engine) -> Iterator[Filed]:
    settings, db = workspace.load_settings(), workspace.db
    _check_solver(settings, workspace)
    check_usable(db)
    for notice in catch_up(db):
        engine.warn(notice)

    found = look_in_inbox(workspace.inbox, settings.ingest.settle_seconds)
    yield from (Filed(f.path.name, "waiting", f.not_ready) for f in found if f.not_ready)
    ready = [file for file in found if not file.not_ready]
    yield from _take_in(ready, Branches(workspace, settings, engine, _threads(ready)), job.dask)

    with suppress(Locked):
        stale = find_stale(db, settings, workspace.reference, workspace.archive)
        if job.refresh:
            shared = Branches(workspace, settings, engine, _threads(stale))
            again = {plan.input_name: partial(shared.refresh, plan) for plan in stale}
            yield from _follow(again, engine, job.dask)
        elif stale:
            engine.warn(_stale_notice(stale))


def _take_in(ready: list[Dropped], shared: Branches, dask: str | None) -> Iterator[Filed]:
    """A file that was under way when a pass died goes last and alone, to hold up no other."""
    together: dict[str, Callable[[], Filed]] = {}
    alone = []
    for file, arrival in zip(ready, arrivals_of(ready, shared.workspace.arrivals), strict=True):
        branch = {file.path.name: partial(shared.take_in, file, arrival)}
        if arrival.all_deaths:
            alone.append((arrival.all_deaths, branch))
        else:
            together |= branch
    yield from _follow(together, shared.engine, dask)
    for _, branch in sorted(alone, key=itemgetter(0)):
        yield from _follow(branch, shared.engine, dask)


def _threads(inputs: Sized) -> int | None:
    """For each solve. Several inputs get a core each, and a lone one gets them all."""
    return 1 if len(inputs) > 1 else None


def _follow(
    branches: Mapping[str, Callable[[], Filed]], engine: Engine, dask: str | None
) -> Iterator[Filed]:
    for name, result in engine.side_by_side("solve extract", branches, dask):
        if isinstance(result, Locked):
            yield Filed(name, "waiting", KEPT)
        elif isinstance(result, WarehouseError):  # no other file would fare better
            raise result
        elif isinstance(result, Exception):
            yield Filed(name, "failed", explained(result))
        else:
            yield result


def _check_solver(settings: Settings, workspace: Workspace) -> None:
    """A solver that is missing would fail every extract, and in the end reject it."""
    if "mip" in settings.solve.methods:
        try:
            prepare("mip", Options(solver=settings.solve.solver))
        except mncp.SolverError as error:
            raise SettingsError(f"{workspace.settings}: {error}") from None


def _stale_notice(stale: list[Stale]) -> str:
    names = ", ".join(plan.input_name for plan in stale[:MOST_NAMED])
    more = f" and {len(stale) - MOST_NAMED:,} more" if len(stale) > MOST_NAMED else ""
    changed = ", ".join(sorted({name for plan in stale for name in plan.changed}))
    return (
        f"Stale plans: {names}{more}. Changed since they were solved: {changed}. "
        "To solve them again: mncp ingest --refresh"
    )


@contextmanager
def _noted(workspace: Workspace, engine: Engine) -> Iterator[None]:
    """Keep a note of this pass's flow run. One that is still there is of a pass that was killed."""
    note = workspace.state / "pass-under-way"
    with suppress(FileNotFoundError):
        engine.close_killed_run(note.read_text())
        engine.warn("The pass before this one was killed. This one finishes its work.")
    note.write_text(engine.flow_run_id or "")
    try:
        yield
    finally:
        note.unlink()
