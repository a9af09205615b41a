"""Making one of a run's schedules the plan of record of its plan."""

from pathlib import Path
from typing import Any

import pandas as pd

from mncp.schedule.audit import faults_of
from mncp.schedule.schedule import Schedule
from tasks.store.rows import user_name
from warehouse.adoptions import adopted_mark
from warehouse.connection import reading
from warehouse.errors import WarehouseError
from warehouse.plans import plan_of_run
from warehouse.run_row import SOLVED, new_id, now
from warehouse.runs import StoredRun
from warehouse.save import Batch, Saved, save
from warehouse.schedules import adoptable, recommended, to_adopt
from warehouse.seals import broken_seals


def adopt(
    db: Path, name: str, schedule_name: str | None = None, once: str | None = None
) -> tuple[dict[str, Any], Saved]:
    """Store the adoption of a run's recommended schedule, or of the one named, and return it.

    Of several calls with the same id `once`, only one is stored.
    """
    with reading(db) as database:
        run = StoredRun.load(database, name)
        run_id, schedule = run.row["run_id"], chosen(run, schedule_name)
        if broken_seals(database, run_id) or faults_of(schedule):
            raise WarehouseError(f"Run {run_id} is damaged. See `mncp verify {run_id}`.")
        row: dict[str, Any] = {"plan": plan_of_run(database, run_id), "run_id": run_id}
    row |= {"schedule": schedule.name, "adopted_at": now(), "adopted_by": user_name()}
    adopted_mark(db).touch()
    return row, save(db, Batch(f"adoption-{once or new_id()}", {"adoptions": pd.DataFrame([row])}))


def chosen(run: StoredRun, name: str | None) -> Schedule:
    """The schedule of this name, or else the recommended one, if it can be adopted."""
    run_id, choices = run.row["run_id"], adoptable(run) if run.row["status"] in SOLVED else []
    if not choices:
        raise WarehouseError(
            f"Run {run_id} has no schedule that brings all the cargo, so there is nothing to "
            "adopt. `mncp runs` lists the others."
        )
    schedule = to_adopt(run, name) if name else recommended(run)
    if schedule is None:
        raise WarehouseError(
            f"Run {run_id} has no schedule {name!r} that can be adopted. "
            f"Choose from {', '.join(choices)}."
        )
    return schedule
