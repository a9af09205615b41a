"""The step `fetch the baseline`: an earlier run's plan, for a new one to keep to."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from mncp import Solution
from mncp.methods.restating import past_of
from mncp.methods.solution import method_schedule
from mncp.problem.changes.past import Past
from mncp.schedule.audit import faults_of
from mncp.schedule.proofs import prices_of
from tasks.step import step
from warehouse.connection import Database, reading
from warehouse.errors import WarehouseError
from warehouse.plans import current_run
from warehouse.problem import stored_past, stored_problem
from warehouse.runs import StoredRun, resolve

WHOLE_TABLES = (
    "runs",
    "settings",
    "requirements",
    "legs",
    "capacities",
    "prices",
    "past_shipments",
)


@dataclass(frozen=True)
class Baseline:
    """The tables of an earlier run that a new one needs, to keep to its plan."""

    run_id: str
    tables: dict[str, pd.DataFrame]  # of the stored run, with the shipments of its best plan

    def solution(self, c_day: date | None) -> Solution:
        """Its best plan, with days counted from `c_day` if both runs know their day 0."""
        run = StoredRun.of(self.tables)
        later = (run.row["c_day"].date() - c_day).days if c_day and run.row["c_day"] else 0
        problem, shipments = stored_problem(run, later), run["shipments"].copy()
        shipments[["depart_day", "arrive_day"]] += later
        days = run["node_days"].assign(day=run["node_days"]["day"] + later)
        schedule = method_schedule(run.row["best_method"], problem, shipments, days)
        if faults := faults_of(schedule):
            raise WarehouseError(
                f"The plan of the baseline, run {self.run_id}, is damaged: {faults[0]}. "
                f"Check it with `mncp verify {self.run_id}`, and name another."
            )
        prices = run.of_method("prices", "leveling")
        prices["day"] += later
        return Solution._of(schedule, prices=prices_of(problem, prices))

    def past(self, day: int, c_day: date | None) -> Past:
        """What had gone before a day, if all went as this run planned."""
        past = past_of(day, self.solution(c_day))
        own = stored_past(StoredRun.of(self.tables))
        return past._replace(shipped_tons=own.shipped_tons) if own else past


@step("fetch the baseline", place="this process")
def fetch_baseline(db: Path, name: str) -> Baseline:
    """The run of this id, unique prefix or `latest`."""
    with reading(db) as database:
        return _load(database, resolve(database, name))


@step("fetch the baseline", place="this process")
def fetch_previous(db: Path, plan: str) -> Baseline | None:
    """A plan's current run. With none that can be had and trusted, it is solved afresh."""
    try:
        with reading(db, wait=1) as database:
            run_id = current_run(database, plan)
            baseline = _load(database, run_id) if run_id else None
        return baseline if baseline and baseline.solution(None) else None
    except (WarehouseError, ValueError):
        return None


def _load(database: Database, run_id: str) -> Baseline:
    run = StoredRun.load(database, run_id)
    if not (method := run.row["best_method"]):
        raise WarehouseError(
            f"Run {run_id} is {run.row['status']}, so it has no plan to be a baseline. "
            "`mncp runs` lists the others."
        )
    tables = {name: run[name] for name in WHOLE_TABLES}
    tables |= {name: run.of_method(name, method) for name in ("shipments", "node_days")}
    return Baseline(run_id, {name: rows.assign(run_id=run_id) for name, rows in tables.items()})
