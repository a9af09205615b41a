"""One pass over a workspace's inbox.

A file is stored, then reported, then moved. A pass that is killed between any two of these is
finished by the next, which knows the stored run by its fingerprint.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from filelock import Timeout
from pydantic import BaseModel

from flows.errors import described
from flows.run import solve_input
from flows.runtime.engine import Engine
from flows.runtime.workspace import Workspace
from schemas.findings import Finding
from schemas.settings import Settings
from tasks.gather import gather
from tasks.inbox import file_away, look_in_inbox
from tasks.read.files import Input
from tasks.report.write import report
from tasks.store import Stored, recall, store
from tasks.store.record import Run
from tasks.store.settings import fingerprint
from warehouse.connection import reading
from warehouse.errors import Locked, WarehouseError
from warehouse.runs import StoredRun, runs_like
from warehouse.save import catch_up, check_usable, pending_once

MOST_FAILURES = 3  # passes, after which a file that keeps failing is put with the rejected
MOST_BYTES = 200_000_000  # of input, held in memory at once
KEPT = "The warehouse is in use. The run is kept on disk, and a later pass stores and files it."


class Pass(BaseModel):
    workspace: Path
    dask: str | None = None

    @property
    def db(self) -> Path:
        return Workspace(self.workspace).db


@dataclass
class Filed:
    """What became of one file. Its `fate` is archived, rejected, waiting or failed."""

    name: str
    fate: str
    remark: str
    run_id: str | None = None


@dataclass
class _Extract:
    """One content, under each of the names that it came in by."""

    given: Input
    key: str
    paths: list[Path] = field(default_factory=list)


def ingest(job: Pass, engine: Engine) -> list[Filed] | None:
    """Solve, store, report and file each extract. Returns None if another pass is under way."""
    workspace = Workspace(job.workspace)
    workspace.require()
    lock = workspace.lock("ingest")
    try:
        lock.acquire()
    except Timeout:
        return None
    try:
        with engine.running():
            return list(_empty_inbox(workspace, engine, job.dask))
    finally:
        lock.release()


def _empty_inbox(workspace: Workspace, engine: Engine, dask: str | None) -> Iterator[Filed]:
    settings = workspace.load_settings()
    check_usable(workspace.db)
    catch_up(workspace.db)
    extracts: dict[str, _Extract] = {}

    def handle_all() -> Iterator[Filed]:
        threads = 1 if len(extracts) > 1 else None
        labelled = {e.paths[0].name: e for e in extracts.values()}
        branches = {
            label: partial(_handle, extract, workspace, settings, engine, threads)
            for label, extract in labelled.items()
        }
        for label, filed in engine.side_by_side("solve extract", branches, dask):
            if isinstance(filed, WarehouseError) and not isinstance(filed, Locked):
                raise filed
            if isinstance(filed, Exception):
                fate = (
                    ("waiting", KEPT) if isinstance(filed, Locked) else ("failed", described(filed))
                )
                filed = [Filed(path.name, *fate) for path in labelled[label].paths]
            yield from filed
        extracts.clear()

    for dropped in look_in_inbox(workspace.inbox, settings.ingest.settle_seconds):
        path = dropped.path
        if dropped.not_ready:
            yield Filed(path.name, "waiting", dropped.not_ready)
            continue
        try:
            given = gather(path, settings, {}, workspace.reference)
        except OSError as error:
            yield Filed(path.name, "failed", f"{error.filename}: {error.strerror}.")
            continue
        key = fingerprint(given, settings)
        extracts.setdefault(key, _Extract(given, key)).paths.append(path)
        if sum(len(f.content) for e in extracts.values() for f in e.given.files) > MOST_BYTES:
            yield from handle_all()
    yield from handle_all()


def _handle(
    extract: _Extract, workspace: Workspace, settings: Settings, engine: Engine, threads: int | None
) -> list[Filed]:
    def each(fate: str, remark: str, run_id: str | None = None) -> list[Filed]:
        return [Filed(path.name, fate, remark, run_id) for path in extract.paths]

    db, stored = workspace.db, None
    known = pending_once(db, extract.key).exists()
    # If the warehouse cannot be asked, a second run is solved, and dropped when it is stored.
    with suppress(Locked), reading(db, wait=1) as database:
        known = known or bool(_settled(runs_like(database, extract.key)))
    if not known:
        run = Run(extract.given, settings, flow_run_id=engine.flow_run_id)
        stored = store(solve_input(run, engine, threads), db, once=True)
        engine.publish(stored.run_id, stored.summary)
    if pending_once(db, extract.key).exists():
        return each("waiting", KEPT)
    with reading(db) as database:
        history = runs_like(database, extract.key)
    if not history:
        return each("waiting", KEPT)
    run_id = _settled(history) or history[0][0]
    if stored is None or stored.run_id != run_id:
        stored = recall(run_id, db)
    if not _settled(history):
        return each("failed", f"{stored.run.row['error']} The next pass tries again.", run_id)
    if fault := _reference_fault(stored.run, stored.summary.findings):
        return each("waiting", f"A reference table must be mended first. {fault}", run_id)
    return [
        _put_away(
            path, extract, stored, workspace, settings, not known and path is extract.paths[0]
        )
        for path in extract.paths
    ]


def _put_away(
    path: Path,
    extract: _Extract,
    stored: Stored,
    workspace: Workspace,
    settings: Settings,
    fresh: bool,
) -> Filed:
    stem = f"{Path(stored.run.row['input_name']).stem[:100]}-{stored.run_id}"
    targets = [workspace.root / "reports" / f"{stem}.{kind}" for kind in settings.ingest.reports]
    remark, reports = "", []
    try:
        reports = [report(stored, target) for target in targets if not target.exists()]
    except Exception as error:  # the run is stored, and `mncp report` can try again
        remark = f" Its report could not be written: {error}"
    if (now := extract.given.file("requirements")) and now.content != path.read_bytes():
        return Filed(path.name, "waiting", "It changed while it was being solved.", stored.run_id)
    answer = " ".join(filter(None, [stored.summary.left_out, stored.summary.answer[0]]))
    refused = stored.status in ("rejected", "failed")
    file_away(path, workspace.root / ("rejected" if refused else "archive"), stored, reports)
    remark = (answer if fresh else "It was run before.") + remark
    return Filed(path.name, "rejected" if refused else "archived", remark, stored.run_id)


def _settled(history: list[tuple[str, str]]) -> str | None:
    """The run that stands for a content, unless it should be tried again."""
    finished = [run_id for run_id, status in history if status != "failed"]
    if finished:
        return finished[0]
    return history[0][0] if len(history) >= MOST_FAILURES else None


def _reference_fault(run: StoredRun, findings: list[Finding]) -> Finding | None:
    """An error in a table that all extracts share is no reason to reject this one."""
    if run.row["status"] != "rejected":
        return None
    shared = set(run["inputs"].query("fallback")["file_name"])
    for finding in findings:
        file = (finding.source or "").partition(", sheet ")[0]
        elsewhere = file in shared or finding.code == "file_not_read"
        if finding.severity == "error" and elsewhere and file != run.row["input_name"]:
            return finding
    return None
