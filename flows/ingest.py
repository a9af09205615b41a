"""The flow of one pass over a workspace's inbox.

It takes in each plan's files (`queues.py`), and then tells people what it found: by alerts, and on
the home page.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout
from pydantic import BaseModel

import mncp
from flows.announce import announce
from flows.errors import explained
from flows.extract import Filed
from flows.queues import Intake
from flows.runtime.arrivals import queues_of
from flows.runtime.engine import Engine, FlowCancelled
from flows.runtime.workspace import Workspace
from mncp.methods.options import Options
from mncp.methods.solving import prepare
from schemas.settings import Settings
from schemas.settings_file import SettingsError
from tasks.alerts import raise_overdue
from tasks.backups import keep_backups
from tasks.gather import printable
from tasks.inbox import apply_plan_rule, look_in_inbox, names_in
from tasks.report.home.page import PassNews, write_home_page
from tasks.report.summary.parts import counted
from tasks.stale import Stale, find_stale
from warehouse.errors import Locked, WarehouseError
from warehouse.plan_names import plan_of
from warehouse.save import catch_up, check_usable

MOST_NAMED = 10  # stale plans, in a message


class Pass(BaseModel):
    """Which workspace to make a pass over, and how."""

    workspace: Path
    dask: str | None = None
    refresh: bool = False  # solve stale plans again
    plan: str | None = None  # that of every file, whatever its name
    as_of: str | None = None  # over the setting


def ingest(job: Pass, engine: Engine) -> list[Filed] | None:
    """Solve, store, report and file each extract. Returns None if another pass is under way."""
    workspace = Workspace(job.workspace)
    workspace.require()
    lock = workspace.lock("ingest")
    try:
        lock.acquire()
    except Timeout:
        engine.name_run("skipped")
        return None
    news = PassNews(workspace.root.resolve().name)
    try:
        with _noted(workspace, engine), engine.running():
            try:
                filed = _one_pass(job, workspace, engine, news)
            except Exception as error:
                engine.name_run("cancelled" if isinstance(error, FlowCancelled) else "failed")
                news.faults.append(f"The last pass did not finish. {explained(error)}")
                _write_home_page(workspace, engine, news)
                raise
            engine.name_run(_what_it_did(filed))
            _write_home_page(workspace, engine, news)
    finally:
        lock.release()
    return filed


def _one_pass(job: Pass, workspace: Workspace, engine: Engine, news: PassNews) -> list[Filed]:
    settings, db = workspace.load_settings().changed(solve={"as_of": job.as_of}), workspace.db
    news.marking, pattern = settings.marking, settings.ingest.plan_pattern
    _check_solver(settings, workspace)
    check_usable(db)
    for notice in catch_up(db):
        _warn(notice, engine, news)
    with suppress(Locked):
        if moved := apply_plan_rule(db, pattern):
            _warn(moved, engine, news)
    for doubt in settings.alerts.doubts():
        _warn(f"{workspace.settings.name}: {doubt}", engine, news)

    intake = Intake(workspace, settings, engine, job.dask)
    found = look_in_inbox(workspace.inbox, settings.ingest.settle_seconds)
    for file in found:
        if file.not_ready:
            intake.note(Filed(file.path.name, "waiting", file.not_ready))
    ready = [file for file in found if not file.not_ready]
    if ready:
        engine.name_run(f"taking in {counted(len(ready), 'extract')}")
    intake.take_in(queues_of(ready, workspace.arrivals, pattern, job.plan))
    news.waiting = {f.name: f.remark for f in intake.filed if f.fate in ("waiting", "failed")}

    with suppress(Locked):
        stale = find_stale(db, settings, workspace.reference, workspace.archive, job.as_of is None)
        if job.refresh:
            stale = intake.refresh(stale)
        elif stale:
            engine.warn(_stale_notice(stale))
        news.stale = {plan.entry.plan: plan.changed for plan in stale}
    with suppress(Locked):
        expected = {plan_of(printable(name), pattern) for name in news.waiting}
        raise_overdue(db, settings.alerts, expected)
        if fault := announce(db, engine, settings.alerts.notify, settings.marking):
            _warn(fault, engine, news)
    _back_up(workspace, settings, engine, news)
    return intake.filed


def _back_up(workspace: Workspace, settings: Settings, engine: Engine, news: PassNews) -> None:
    if not settings.ingest.backups:
        return
    folder = workspace.root / settings.ingest.backup_folder
    try:
        keep_backups(workspace.db, folder, workspace.name, settings.ingest.backups)
    except (WarehouseError, OSError) as error:
        _warn(f"The backup failed, and the next pass tries again. {explained(error)}", engine, news)


def _write_home_page(workspace: Workspace, engine: Engine, news: PassNews) -> None:
    """The runs are stored and filed already, so a fault here loses nothing else."""
    try:
        for name in names_in(workspace.inbox):
            news.waiting.setdefault(name, "The next pass takes it.")
        write_home_page(workspace.db, workspace.reports, workspace.overview_file, news)
    except Exception as error:
        engine.warn(f"The home page was not written. {explained(error)}")


def _warn(line: str, engine: Engine, news: PassNews) -> None:
    """In the log, and on the home page."""
    engine.warn(line)
    news.faults.append(line)


def _what_it_did(filed: list[Filed]) -> str:
    """Such as `archived 3 extracts, rejected b.csv`."""
    names_by_fate: dict[str, list[str]] = {}
    for file in filed:
        names_by_fate.setdefault(file.fate, []).append(file.name)
    done = [
        f"{fate} {names[0] if len(names) == 1 else counted(len(names), 'extract')}"
        for fate, names in sorted(names_by_fate.items())
    ]
    return ", ".join(done) or "nothing new"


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
