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

from flows.engine import Engine, Unwatched
from flows.pipeline import store, work_out
from flows.workspace import Workspace
from schemas.findings import Finding
from tasks.files import Input, gather
from tasks.inbox import archive, ready_files, reject
from tasks.record import Run, batch_of, fingerprint
from tasks.summary.run import summarize
from warehouse.connection import reading
from warehouse.errors import Locked, WarehouseError
from warehouse.runs import StoredRun, runs_like
from warehouse.save import Batch, catch_up, check_usable, pending_once

MOST_FAILURES = 3  # passes, after which a file that keeps failing is put with the rejected
BACKLOG = 4  # files, from which it pays to start worker processes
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
    """Returns None if another pass is under way."""
    workspace = Workspace(job.workspace)
    workspace.require()
    lock = workspace.lock("ingest")
    try:
        lock.acquire()
    except Timeout:
        return None
    try:
        return list(_Pass(workspace, engine).run())
    finally:
        lock.release()


def solve_extract(run: Run, engine: Engine, threads: int | None = None) -> Batch:
    work_out(run, engine, threads=threads)
    return batch_of(run, once=True)


class _Pass:
    def __init__(self, workspace: Workspace, engine: Engine) -> None:
        self.workspace, self.engine = workspace, engine
        self.settings = workspace.load_settings()

    def run(self) -> Iterator[Filed]:
        check_usable(self.workspace.db)
        catch_up(self.workspace.db)
        settle = self.settings.ingest.settle_seconds
        ready, copying = self.engine.step(
            "look in the inbox", ready_files, self.workspace.inbox, settle
        )
        for path in copying:
            yield Filed(path.name, "waiting", "It is still being written.")
        for path in sorted(filter(Path.is_dir, self.workspace.inbox.iterdir())):
            yield Filed(
                path.name, "waiting", "Folders are not read. Put extracts in the inbox itself."
            )

        extracts: dict[str, _Extract] = {}
        held = 0
        for path in ready:
            try:
                given = self.engine.step(
                    "gather", gather, path, self.settings, {}, self.workspace.reference
                )
            except OSError as error:
                yield Filed(path.name, "failed", f"{error.filename}: {error.strerror}.")
                continue
            key = fingerprint(given, self.settings)
            extracts.setdefault(key, _Extract(given, key)).paths.append(path)
            held += sum(len(file.content) for file in given.files)
            if held > MOST_BYTES:
                yield from self._handle(list(extracts.values()))
                extracts, held = {}, 0
        yield from self._handle(list(extracts.values()))

    def _handle(self, extracts: list[_Extract]) -> Iterator[Filed]:
        known = self._known(extracts)
        for extract in extracts:
            if extract.key in known:
                yield from self._put_away(extract, fresh=False)
        new = {f"{e.given.name} {e.key[:6]}": e for e in extracts if e.key not in known}
        runs = {
            label: partial(Run, e.given, self.settings, None, self.engine.flow_run_id)
            for label, e in new.items()
        }
        results: Iterator[tuple[str, Batch | Exception]]
        if self.engine.dask or len(new) >= BACKLOG:
            work = {
                label: partial(solve_extract, run(), Unwatched(), 1) for label, run in runs.items()
            }
            results = self.engine.each("solve extract", work)
        else:
            results = ((label, solve_extract(run(), self.engine)) for label, run in runs.items())
        for label, batch in results:
            if isinstance(batch, Exception):  # its worker died
                batch = batch_of(runs[label](error=f"{type(batch).__name__}: {batch}"))
            store(batch, self.workspace.db, self.engine)
            yield from self._put_away(new[label], fresh=True)

    def _known(self, extracts: list[_Extract]) -> set[str]:
        """The fingerprints that need no solving."""
        db = self.workspace.db
        known = {extract.key for extract in extracts if pending_once(db, extract.key).exists()}
        # If the warehouse cannot be asked, a second run is solved, and dropped when it is stored.
        with suppress(Locked), reading(db, wait=1) as database:
            known |= {e.key for e in extracts if _settled(runs_like(database, e.key))}
        return known

    def _put_away(self, extract: _Extract, fresh: bool) -> Iterator[Filed]:
        for path in extract.paths:
            try:
                yield self._file(path, extract, fresh and path is extract.paths[0])
            except Locked:
                yield Filed(path.name, "waiting", KEPT)
            except (OSError, WarehouseError) as error:
                yield Filed(path.name, "failed", f"It could not be put away: {error}")

    def _file(self, path: Path, extract: _Extract, fresh: bool) -> Filed:
        workspace = self.workspace
        if pending_once(workspace.db, extract.key).exists():
            return Filed(path.name, "waiting", KEPT)
        with reading(workspace.db) as database:
            history = runs_like(database, extract.key)
            if not history:
                return Filed(path.name, "waiting", KEPT)
            run = StoredRun.load(database, _settled(history) or history[0][0])
            summary, run_id, status = summarize(run), run.row["run_id"], run.row["status"]
            if not _settled(history):
                return Filed(
                    path.name, "failed", f"{run.row['error']} The next pass tries again.", run_id
                )
            if fault := _reference_fault(run, summary.findings):
                return Filed(
                    path.name, "waiting", f"A reference table must be mended first. {fault}", run_id
                )
            run.fetch_all()
        remark = self.engine.step("report", self._report, run)

        now = gather(path, self.settings, {}, workspace.reference)
        if fingerprint(now, self.settings) != extract.key:
            return Filed(path.name, "waiting", "It changed while it was being solved.", run_id)
        answer = " ".join(filter(None, [summary.left_out, summary.answer[0]]))
        remark = (answer if fresh else "It was run before.") + remark
        if status in ("rejected", "failed"):
            self.engine.step("file", reject, path, workspace.root / "rejected", summary)
            return Filed(path.name, "rejected", remark, run_id)
        self.engine.step("file", archive, path, workspace.root / "archive")
        return Filed(path.name, "archived", remark, run_id)

    def _report(self, run: StoredRun) -> str:
        from tasks.reports import write_report

        stem = f"{Path(run.row['input_name']).stem[:100]}-{run.row['run_id']}"
        for kind in self.settings.ingest.reports:
            if not (path := self.workspace.root / "reports" / f"{stem}.{kind}").exists():
                try:
                    write_report(run, path)
                except Exception as error:  # the run is stored, and `mncp report` can try again
                    return f" Its report could not be written: {error}"
        return ""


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
