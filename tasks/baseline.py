"""The step `fetch the baseline`: an earlier run's plan, for a new one to keep to."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from mncp import Solution
from mncp.methods.restating import past_of
from mncp.methods.solution import method_schedule
from mncp.problem.changes.past import Past
from mncp.problem.postings import POSTINGS, EarlierOrders, numbered
from mncp.schedule.audit import faults_of
from mncp.schedule.built import standing_additions, standing_stays
from mncp.schedule.proofs import prices_of
from mncp.schedule.schedule import Schedule
from tasks.step import step
from warehouse.adoptions import adopted_mark, adopted_schedule, plan_of_record
from warehouse.connection import Database, reading
from warehouse.errors import Locked, WarehouseError
from warehouse.plans import current_run
from warehouse.problem import stored_past, stored_problem
from warehouse.runs import StoredRun, resolve
from warehouse.schedules import of_need, recommended, to_adopt

WHOLE_TABLES = (
    "runs",
    "inputs",
    "settings",
    "requirements",
    "legs",
    "capacities",
    "prices",
    "past_shipments",
    "roster",
    "team_postings",
)
NEED = "need"  # stands for the best method's schedule
SAME_ROW = ["port", "destination", "start_day", "end_day", "short_tons"]


@dataclass(frozen=True)
class Baseline:
    """One schedule of an earlier run. Each method counts days from a new run's `c_day`."""

    run_id: str
    schedule: str
    is_adopted: bool
    tables: dict[str, pd.DataFrame]  # of the stored run, with the shipments of its best method
    rows: pd.DataFrame  # the schedule's shipments
    standing: pd.DataFrame  # its additions
    stays: pd.DataFrame

    @property
    def run(self) -> StoredRun:
        return StoredRun.of(self.tables)

    def solution(self, c_day: date | None) -> Solution | None:
        """Its need, which the new need keeps to."""
        run = self.run
        if not (method := run.row["best_method"]):
            return None
        problem = stored_problem(run, days_between(run, c_day))
        shipments, days, prices = (
            self._counted_from(rows, c_day)
            for rows in (run["shipments"], run["node_days"], run.of_method("prices", "leveling"))
        )
        schedule = method_schedule(method, problem, shipments, days)
        return Solution._of(schedule, prices=prices_of(problem, prices))

    def loads(self, c_day: date | None) -> Schedule:
        """The schedule, with none of its additions."""
        problem = stored_problem(self.run, days_between(self.run, c_day))
        return Schedule(self.schedule, problem, self._counted_from(self.rows, c_day))

    def additions(self, c_day: date | None) -> pd.DataFrame:
        """Those that stand if its orders are kept."""
        return self._counted_from(self.standing, c_day)

    def past(self, day: int, c_day: date | None, new_ids: dict[str, str]) -> Past:
        """What had gone before a day, if all went as planned."""
        past, own = past_of(day, self.loads(c_day)), stored_past(self.run)
        shipped = own.shipped_tons if own else {}
        shipped = {new_ids.get(name, name): tons for name, tons in shipped.items()}
        return Past(day, past.gone.replace({"requirement_id": new_ids}), shipped)

    def orders(self, c_day: date | None, new_ids: dict[str, str]) -> EarlierOrders:
        """For its teams to keep to."""
        roster, postings = self.run["roster"], self.run["team_postings"]
        postings = postings[POSTINGS] if len(postings) else numbered(roster)
        loads = self.rows.replace({"requirement_id": new_ids})
        loads, stays, roster, postings = (
            self._counted_from(rows, c_day) for rows in (loads, self.stays, roster, postings)
        )
        return EarlierOrders(loads, stays, roster, postings)

    def new_ids(self, requirements: pd.DataFrame, c_day: date | None) -> dict[str, str]:
        """For each id that has gone, that of a new row with the same lane, days and tons."""
        old = self._counted_from(self.run["requirements"], c_day)
        sides = []
        for rows, others in ((old, requirements), (requirements, old)):
            rows = rows[~rows["requirement_id"].isin(others["requirement_id"])]
            rows = rows[["requirement_id", *SAME_ROW]].astype({"short_tons": float}).round(6)
            sides.append(rows.assign(twin=rows.groupby(SAME_ROW).cumcount()))
        pairs = sides[0].merge(sides[1], on=[*SAME_ROW, "twin"])
        return dict(zip(pairs["requirement_id_x"], pairs["requirement_id_y"], strict=True))

    def _counted_from(self, rows: pd.DataFrame, c_day: date | None) -> pd.DataFrame:
        return days_later(rows, days_between(self.run, c_day))


def days_between(run: StoredRun, c_day: date | None) -> int:
    """What a run's day numbers gain when they count from `c_day`, if both have a day 0."""
    if not (c_day and run.row["c_day"]):
        return 0
    return int((pd.Timestamp(run.row["c_day"]) - pd.Timestamp(c_day)).days)


def days_later(rows: pd.DataFrame, days: int) -> pd.DataFrame:
    """With so many added to each column of day numbers."""
    return rows.assign(
        **{name: rows[name] + days for name in rows.filter(regex="(^|_)day$").columns}
    )


@step("fetch the baseline", place="this process")
def fetch_baseline(db: Path, name: str, schedule: str | None = None) -> Baseline:
    """The run of this id, unique prefix or `latest`: as it was adopted, or else as recommended."""
    with reading(db) as database:
        return _load(database, resolve(database, name), schedule)


@step("fetch the baseline", place="this process")
def fetch_previous(db: Path, plan: str) -> Baseline | None:
    """A plan's current run. With none that can be had and trusted, it is solved afresh."""
    try:
        with reading(db, wait=1) as database:
            run_id = current_run(database, plan)
            return _load(database, run_id, None) if run_id else None
    except (WarehouseError, ValueError):
        return None


def record_of(db: Path, plan: str) -> tuple[str, str] | None:
    """The run and the schedule of a plan of record.

    A run need not wait for a warehouse that is in use, unless something was ever adopted in it.
    """
    if not db.exists():
        return None
    try:
        with reading(db, wait=1) as database:
            return plan_of_record(database, plan)
    except Locked:
        if adopted_mark(db).exists():
            raise
        return None


def _load(database: Database, run_id: str, name: str | None) -> Baseline:
    run, adopted = StoredRun.load(database, run_id), adopted_schedule(database, run_id)
    name = run.row["best_method"] if name == NEED else name or adopted
    schedule = (to_adopt(run, name) if name else None) or recommended(run)
    if schedule is None:
        raise WarehouseError(
            f"Run {run_id} is {run.row['status']}, so it has no plan to be a baseline. "
            "`mncp runs` lists the others."
        )
    method = run.row["best_method"]
    for own in {schedule, of_need(run) if method else schedule}:
        if faults := faults_of(own):
            raise WarehouseError(
                f"The plan of the baseline, run {run_id}, is damaged: {faults[0]}. "
                f"Check it with `mncp verify {run_id}`, and name another."
            )
    tables = {table: run[table] for table in WHOLE_TABLES}
    tables |= {table: run.of_method(table, method) for table in ("shipments", "node_days")}
    return Baseline(
        run_id,
        schedule.name,
        schedule.name == adopted,
        {table: rows.assign(run_id=run_id) for table, rows in tables.items()},
        schedule.shipments,
        standing_additions(schedule),
        standing_stays(schedule),
    )
