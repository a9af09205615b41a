"""What the home page shows of the warehouse."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel

from schemas.findings import DOUBTS, Finding
from tasks.report.home.changes import Changes, changes_between
from warehouse.alerts import Alert, latest_alerts, still_open
from warehouse.connection import Database, reading
from warehouse.runs import records

MOST_EXTRACTS = 26  # of a plan's history: half a year, by the week
MOST_ALERTS = 500
MOST_REFUSED = 20
HISTORY = f"""
    SELECT h.plan, h.input_name, h.run_id, h.received_at, r.rows_accepted AS rows,
        r.rows_rejected AS rows_left_out, r.tons_accepted AS tons, s.late_load_days,
        r.run_id IN (
            SELECT run_id FROM findings WHERE severity = 'warning' AND code IN {DOUBTS}
        ) AS in_doubt
    FROM plan_history h
    JOIN runs r ON r.run_id = h.run_id
    JOIN solutions s ON s.run_id = r.run_id AND s.method = r.best_method
    QUALIFY row_number() OVER (PARTITION BY h.plan ORDER BY h.received_at DESC) <= {MOST_EXTRACTS}
    ORDER BY h.plan, h.received_at
"""
PEAKS = """
    SELECT m.run_id, m.mode, m.peak_sum
    FROM mode_totals m JOIN runs r ON r.run_id = m.run_id AND r.best_method = m.method
    ORDER BY m.mode DESC
"""
REFUSED = f"""
    SELECT a.input_name, a.run_id, a.received_at, r.error
    FROM arrivals a JOIN runs r ON r.run_id = a.run_id
    WHERE a.fate = 'rejected' ORDER BY a.received_at DESC LIMIT {MOST_REFUSED}
"""
FIRST_ERRORS = f"""
    SELECT run_id, count(*) OVER (PARTITION BY run_id), {", ".join(Finding._fields)}
    FROM findings WHERE severity = 'error' AND run_id IN (SELECT run_id FROM ({REFUSED}))
    QUALIFY row_number() OVER (PARTITION BY run_id ORDER BY position) = 1
"""


class Figures(BaseModel):
    """One extract of a plan, and what it needs."""

    input_name: str
    run_id: str
    received_at: datetime
    rows: int
    rows_left_out: int
    tons: float
    peaks: dict[str, int]  # the peak sum of each mode
    late_load_days: int
    in_doubt: bool  # a warning about its input could change the answer


class Record(BaseModel):
    """A plan of record."""

    run_id: str
    schedule: str
    adopted_at: datetime
    adopted_by: str | None


class Plan(BaseModel):
    """A plan's latest extracts, oldest first, and how the last differs from the one before."""

    name: str
    history: list[Figures] = []
    changes: Changes | None = None
    record: Record | None = None

    @property
    def current(self) -> Figures:
        """Its latest extract."""
        return self.history[-1]

    def trend(self, figure: str) -> list[float]:
        """One of the figures, for each extract."""
        return [getattr(extract, figure) for extract in self.history]

    def needs(self, mode: str) -> list[int]:
        """A mode's peak sum, for each extract. One mode's loads are never added to another's."""
        return [extract.peaks.get(mode, 0) for extract in self.history]


class Refused(BaseModel):
    """An extract that is in `rejected/`."""

    input_name: str
    run_id: str
    received_at: datetime
    why: str


class Overview(BaseModel):
    """All that the page takes from the warehouse."""

    plans: list[Plan] = []
    open_alerts: list[Alert] = []
    earlier_alerts: list[Alert] = []
    refused: list[Refused] = []


def read_overview(db: Path, last: Overview) -> Overview:
    """Changes that the `last` overview has are not worked out again, so a pass stays quick."""
    known = {plan.changes.run_ids: plan.changes for plan in last.plans if plan.changes}
    with reading(db, wait=1) as database:
        overview = Overview(plans=_plans(database), refused=_refused(database))
        overview.open_alerts = still_open(database)[:MOST_ALERTS]
        latest = latest_alerts(database, MOST_ALERTS)
    overview.earlier_alerts = [alert for alert in latest if alert not in overview.open_alerts]
    for plan in overview.plans:
        if len(plan.history) > 1:
            run_ids = plan.history[-2].run_id, plan.current.run_id
            plan.changes = known.get(run_ids) or _explained(db, *run_ids)
    return overview


def _explained(db: Path, before: str, after: str) -> Changes:
    with reading(db, wait=1) as database:
        changes, comparison = changes_between(database, before, after)
    return changes.model_copy(update={"causes": comparison.causes()})


def _plans(database: Database) -> list[Plan]:
    peaks: dict[str, dict[str, int]] = defaultdict(dict)
    for run_id, mode, peak_sum in database.sql(PEAKS).fetchall():
        peaks[run_id][mode] = peak_sum
    adopted = {
        row["plan"]: Record(**row) for row in records(database.sql("FROM plans_of_record").df())
    }
    plans: dict[str, Plan] = {}
    for row in records(database.sql(HISTORY).df()):
        plan = plans.setdefault(
            row["plan"], Plan(name=row["plan"], record=adopted.get(row["plan"]))
        )
        plan.history.append(Figures(**row, peaks=peaks[row["run_id"]]))
    return list(plans.values())


def _refused(database: Database) -> list[Refused]:
    reasons = {}
    for run_id, count, *first in database.sql(FIRST_ERRORS).fetchall():
        more = f" And {count - 1:,} more." if count > 1 else ""
        reasons[run_id] = f"{Finding(*first)}{more}"
    return [
        Refused(
            input_name=name, run_id=run_id, received_at=at, why=error or reasons.get(run_id, "")
        )
        for name, run_id, at, error in database.sql(REFUSED).fetchall()
    ]
