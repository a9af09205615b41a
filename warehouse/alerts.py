"""The table `alerts`, which also records which of them people have been told of."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from uuid import uuid4

import pandas as pd

from warehouse.connection import Database, quote_text
from warehouse.run_row import now

COLUMNS = "run_id, code, message, plan, received_at, raised_at, alert_id, compared_with"


@dataclass(frozen=True)
class Alert:
    """Something that someone should look at."""

    run_id: str | None
    code: str
    message: str
    plan: str
    received_at: datetime  # of the extract that it is about
    raised_at: datetime = field(default_factory=now)
    alert_id: str = field(default_factory=lambda: str(uuid4()))
    compared_with: str | None = None  # the run that the extract differs from

    def __str__(self) -> str:
        return alert_line(self.plan, self.message)


def alert_line(plan: str, message: str) -> str:
    """As logs and reports give it."""
    return f"ALERT for the plan {plan}: {message}"


def alert_rows(alerts: Sequence[Alert], notify: bool) -> pd.DataFrame:
    """New rows of the table. With `notify`, each waits for its notice to be sent."""
    rows = pd.DataFrame([asdict(alert) for alert in alerts])
    return rows.assign(logged=False, notice="waiting" if notify else None)


def not_logged(database: Database) -> list[Alert]:
    """The alerts that no pass has given in its log yet, oldest first."""
    return _alerts(database, "WHERE NOT logged ORDER BY raised_at")


def not_sent(database: Database) -> list[Alert]:
    """The alerts whose notice still waits, oldest first."""
    return _alerts(database, "WHERE notice = 'waiting' ORDER BY raised_at")


def latest_alerts(database: Database, most: int) -> list[Alert]:
    """Up to this many alerts, latest first."""
    return _alerts(database, f"ORDER BY raised_at DESC LIMIT {most}")


def still_open(database: Database, plan: str | None = None) -> list[Alert]:
    """Those of a plan, or of all, latest first."""
    own = "" if plan is None else f"WHERE plan = {quote_text(plan)}"
    return _alerts(
        database, f"SEMI JOIN open_alerts USING (alert_id) {own} ORDER BY raised_at DESC"
    )


def mark_logged(database: Database, alerts: Sequence[Alert]) -> None:
    """Record that these are in the log."""
    _update(database, "logged = true", alerts)


def mark_sent(database: Database, alerts: Sequence[Alert]) -> None:
    """Record that a notice of these was sent."""
    _update(database, "notice = 'sent'", alerts)


def _alerts(database: Database, clauses: str) -> list[Alert]:
    rows = database.sql(f"SELECT {COLUMNS} FROM alerts {clauses}").fetchall()
    return [Alert(*row) for row in rows]


def _update(database: Database, change: str, alerts: Sequence[Alert]) -> None:
    query = f"UPDATE alerts SET {change} WHERE alert_id IN (SELECT unnest(?::VARCHAR[]))"
    database.execute(query, [[alert.alert_id for alert in alerts]])
