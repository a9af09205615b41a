"""Adoptions: which schedule of which run is each plan's plan of record."""

from pathlib import Path

from warehouse.connection import Database
from warehouse.migrate import table_names


def plan_of_record(database: Database, plan: str) -> tuple[str, str] | None:
    """The run and the schedule that a plan has last adopted, if any."""
    query = "SELECT run_id, schedule FROM plans_of_record WHERE plan = ?"
    return next(iter(database.execute(query, [plan]).fetchall()), None)


def adopted_schedule(database: Database, run_id: str) -> str | None:
    """The one that was last adopted of this run, if any."""
    if "adoptions" not in table_names(database):  # an older format that cannot be written
        return None
    query = "SELECT arg_max(schedule, adopted_at) FROM adoptions WHERE run_id = ?"
    [(schedule,)] = database.execute(query, [run_id]).fetchall()
    return str(schedule) if schedule else None


def adopted_mark(db: Path) -> Path:
    """An empty file, which tells of adoptions even while the warehouse cannot be opened."""
    return db.with_name(f"{db.name}.adopted")
