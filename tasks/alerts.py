"""The steps that raise alerts: an extract against its plan's last, and plans that are overdue."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from schemas.settings import AlertSettings
from tasks.report.summary.parts import Summary, counted, joined, load_of
from tasks.report.units import has_units, late_units
from tasks.step import step
from tasks.store import Stored
from warehouse.alerts import Alert, alert_rows
from warehouse.connection import reading
from warehouse.plans import PlanEntry, extract_before
from warehouse.run_row import SOLVED, now
from warehouse.runs import StoredRun, records
from warehouse.save import Batch, save
from warehouse.schedules import of_need

MOST_NAMED = 3  # nodes or units, in a message
OVERDUE = """
    SELECT a.plan, arg_max(a.input_name, a.received_at), arg_max(a.run_id, a.received_at),
        max(a.received_at) AS last_received
    FROM arrivals a SEMI JOIN current_plans c ON c.plan = a.plan
    WHERE a.fate <> 'refreshed'
    GROUP BY a.plan
    HAVING last_received < ?
        AND last_received NOT IN (SELECT received_at FROM alerts WHERE code = 'overdue')
    ORDER BY a.plan
"""
Found = Iterator[tuple[str, str]]  # each alert's code and message


@step("compare with the last", place="this process")
def alerts_of(
    name: str, stored: Stored, summary: Summary, entry: PlanEntry, limits: AlertSettings, db: Path
) -> list[Alert]:
    """What someone should know of the extract of this name, now that its run is stored."""
    if stored.status not in SOLVED:
        found = [("refused", f"{name} was refused. {why_refused(summary)}")]
    else:
        found = []
        if stored.status == "infeasible":
            found.append(("no_plan", f"{name} has no plan within the limits on expansion."))
        with reading(db) as database:
            if last := extract_before(database, entry):
                before = StoredRun.load(database, last.run_id)
                found += _changes(before, last.input_name, stored.run, name, limits)
    return [Alert(stored.run_id, *alert, entry.plan, entry.received_at) for alert in found]


@step("find overdue plans", place="this process")
def raise_overdue(db: Path, limits: AlertSettings, in_the_inbox: set[str]) -> None:
    """Raise an alert for each plan that has had no extract for too long, once for each lapse."""
    if limits.overdue_days is None:
        return
    with reading(db, wait=1) as database:
        due = now() - timedelta(limits.overdue_days)
        plans = database.execute(OVERDUE, [due]).fetchall()
    for plan, name, run_id, received_at in plans:
        if plan not in in_the_inbox:
            message = (
                f"No extract has come for over {limits.overdue_days:g} days. The last was {name}, "
                f"on {received_at:%Y-%m-%d} at {received_at:%H:%M} UTC."
            )
            raise_once(Alert(run_id, "overdue", message, plan, received_at), limits, db)


def raise_once(alert: Alert, limits: AlertSettings, db: Path) -> None:
    """Store an alert, unless the same extract has had one of this code."""
    batch_id = f"{alert.code}-{alert.received_at:%Y%m%dT%H%M%S%f}"
    save(db, Batch(batch_id, {"alerts": alert_rows([alert], bool(limits.notify))}), wait=1)


def why_refused(summary: Summary) -> str:
    """The count of errors and the first of them, or the fault that ended the run."""
    errors = [finding for finding in summary.findings if finding.severity == "error"]
    if not errors:
        return summary.answer[0]
    return f"It has {counted(len(errors), 'error')}. The first: {errors[0]}"


def _changes(
    old: StoredRun, old_name: str, new: StoredRun, name: str, limits: AlertSettings
) -> Found:
    amounts = [
        ("rows_changed", "rows_accepted", "row", limits.rows_change),
        ("tons_changed", "tons_accepted", "short ton", limits.tons_change),
    ]
    for code, column, unit, limit in amounts:
        was, is_now = old.row[column], new.row[column]
        if was and abs(is_now - was) > limit * was:
            change = f"{abs(is_now - was) / was:.0%} {'more' if is_now > was else 'fewer'}"
            message = f"{name} has {counted(is_now, unit)}, {change} than the {was:,.0f} of"
            yield code, f"{message} {old_name}."
    if not new.row["best_method"]:
        return
    if rises := _rises(old, new, limits):
        where = counted(len(rises), "peak")
        yield "need_rose", f"{name} sharply raises {where} since {old_name}: {_some(rises)}."
    late, late_before = _late_units(new), _late_units(old)
    if newly := [
        f"{unit} ({counted(late[unit], 'day')})" for unit in late if unit not in late_before
    ]:
        units = counted(len(newly), "unit")
        yield "unit_late", f"{name} makes {units} newly late since {old_name}: {_some(newly)}."


def _late_units(run: StoredRun) -> dict[str, int]:
    """The days by which each is late in the run's best plan, the latest first."""
    if not run.row["best_method"] or not has_units(run):
        return {}
    late = late_units(of_need(run))
    return dict(zip(late["unit"], late["days_late"], strict=True))


def _rises(old: StoredRun, new: StoredRun, limits: AlertSettings) -> list[str]:
    """Each node and mode whose peak need rose sharply, in words, with the largest rise first."""
    before = old.of_method("node_totals", old.row["best_method"])
    after = new.of_method("node_totals", new.row["best_method"])
    nodes = after.merge(before, "left", ["node", "mode"], suffixes=("", "_before")).fillna(0)
    nodes["rise"] = nodes["peak_expansion"] - nodes["peak_expansion_before"]
    # A busy node that is just short of capacity doubles its need when its cargo grows by 1%. So the
    # rise is measured against half of what the node handled, where that is more than its need.
    base = nodes["peak_expansion_before"].clip(lower=nodes["peak_throughput_before"] / 2)
    is_sharp = (nodes["rise"] >= limits.need_rise_loads) & (nodes["rise"] > limits.need_rise * base)
    return [
        f"{row['node']} from {row['peak_expansion_before']:,.0f} to "
        f"{counted(row['peak_expansion'], load_of(row['mode']))} a day"
        for row in records(nodes[is_sharp].sort_values("rise", ascending=False, kind="stable"))
    ]


def _some(items: list[str]) -> str:
    if len(items) > MOST_NAMED:
        return joined([*items[:MOST_NAMED], f"{len(items) - MOST_NAMED:,} more"])
    return joined(items)
