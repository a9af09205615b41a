"""The steps of stale plans: those made before a reference table or a setting changed."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from schemas.columns import ON_REQUEST
from schemas.settings import Settings
from tasks.gather import gather_stored, shared_tables
from tasks.questions import Asked, tables_read
from tasks.questions.briefing import questions_of_ingestion
from tasks.read.files import Input
from tasks.step import step
from tasks.store import Run
from tasks.store.fingerprint import settings_that_count
from warehouse.connection import reading
from warehouse.plans import PlanEntry
from warehouse.run_row import BRIEF
from warehouse.settings import flat_settings

AS_OF = "solve.as_of"
CURRENT_PLANS = """
    SELECT
        p.input_name,
        p.run_id,
        p.plan,
        p.received_at,
        -- Null if it came from the command line.
        (SELECT bool_or(plan_is_named) FROM arrivals a WHERE a.received_at = p.received_at),
        (SELECT kind FROM runs r WHERE r.run_id = p.run_id),
        (SELECT list([name, value]) FROM settings s WHERE s.run_id = p.run_id),
        (SELECT list([table_name, sha256]) FROM inputs i WHERE i.run_id = p.run_id AND fallback),
        -- The tables that came with the extract itself, for which no reference table stands in.
        (
            SELECT list(r.table_name) FROM readings r
            WHERE r.run_id = p.run_id AND r.item = 'source' AND NOT EXISTS (
                FROM inputs i
                WHERE i.run_id = r.run_id AND i.table_name = r.table_name AND i.fallback
                    AND starts_with(r.value, i.file_name)
            )
        )
    FROM current_plans p
    ORDER BY p.plan
"""


@dataclass(frozen=True)
class Stale:
    """A current plan that was solved with other reference tables or settings than today's."""

    input_name: str
    run_id: str
    entry: PlanEntry
    changed: tuple[str, ...]  # tables and settings
    settings: Settings  # to solve it with again


@step("find stale plans", place="this process")
def find_stale(
    db: Path, settings: Settings, reference: Path, archive: Path, keeps_as_of: bool = True
) -> list[Stale]:
    """The current plans of ingested extracts that were made with other tables or settings."""
    with reading(db, wait=1) as database:
        plans = database.sql(CURRENT_PLANS).fetchall()
    asked = questions_of_ingestion(settings)
    new = Run.asking(asked, shared_tables(settings, reference, tables_read(asked)), settings)
    today = {file.table: file.sha256 for file in new.given.files}
    today |= settings_that_count(flat_settings(new.settings), new.kind == BRIEF)
    unread = set(ON_REQUEST) - set(new.given.requested)
    stale = []
    for name, run_id, plan, received_at, is_named, *stored in plans:
        kind, stored_settings, stored_tables, own_tables = stored
        # Of an extract that was filed before arrivals were recorded, only the archive knows.
        if is_named is None and not (archive / name).is_file():
            continue
        then = dict(stored_tables or [])
        then |= settings_that_count(dict(stored_settings), new.kind == kind == BRIEF)
        changed = {key for key in then | today if then.get(key) != today.get(key)}
        changed -= {*(own_tables or []), *unread}
        if keeps_as_of:
            changed.discard(AS_OF)
        if changed:
            entry = PlanEntry(plan, received_at, bool(is_named))
            own = _as_of(settings, dict(stored_settings).get(AS_OF)) if keeps_as_of else settings
            stale.append(Stale(name, run_id, entry, tuple(sorted(changed)), own))
    return stale


def _as_of(settings: Settings, stored: str | None) -> Settings:
    """With a run's own as-of day, or its want of one."""
    undated = settings.model_copy(
        update={"solve": settings.solve.model_copy(update={"as_of": None})}
    )
    return undated.changed(solve={"as_of": json.loads(stored or "null")})


@step("gather", place="this process")
def gather_stale(
    stale: Stale, db: Path, settings: Settings, reference: Path, asked: Asked
) -> Input:
    """A stale plan's stored extract, with today's reference tables."""
    shared = shared_tables(settings, reference, tables_read(asked))
    stored = gather_stored(db, stale.run_id, shared.requested)
    own = [file for file in stored.files if not file.fallback]
    files = {file.table: file for file in (*shared.files, *own)}
    in_order = tuple(files[table] for table in sorted(files))
    return replace(shared, name=stale.input_name, files=in_order)
