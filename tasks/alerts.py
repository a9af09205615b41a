"""The steps that raise alerts: an extract against its plan's last, and plans that are overdue."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cache, partial
from pathlib import Path

from schemas.settings import AlertSettings
from tasks.report.summary.parts import Summary, counted, load_of, some_of
from tasks.report.units import has_units, late_units
from tasks.step import step
from tasks.store import Stored
from warehouse.adoptions import plan_of_record
from warehouse.alerts import Alert, alert_rows, still_open
from warehouse.connection import reading
from warehouse.plans import PlanEntry, extract_before
from warehouse.run_row import SOLVED, now
from warehouse.runs import StoredRun, records
from warehouse.save import Batch, save
from warehouse.schedules import recommended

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
) -> tuple[list[Alert], list[Alert]]:
    """What someone should know of the extract of this name, and the open alerts that it closes."""
    run, new = (
        stored.run,
        partial(Alert, stored.run_id, plan=entry.plan, received_at=entry.received_at),
    )
    if stored.status not in SOLVED:
        return [new("refused", f"{name} was refused. {why_refused(summary)}")], []
    alerts, closed = [], []
    if stored.status == "infeasible":
        alerts.append(new("no_plan", f"{name} has no plan within the limits on expansion."))
    with reading(db) as database:
        record = plan_of_record(database, entry.plan)
        is_against_record = record == (run.row["baseline"], run.row["baseline_schedule"])
        if is_against_record and not run["order_checks"]["orders_work"].all():
            alerts.append(new("orders_fail", f"{name}: {' '.join(summary.orders)}"))

        @cache
        def since(run_id: str, its_name: str = "") -> dict[str, str]:
            return dict(_changes(StoredRun.load(database, run_id), its_name, run, name, limits))

        for alert in still_open(database, entry.plan):
            is_judged = run.row["best_method"] or alert.code not in ("need_rose", "unit_late")
            if alert.compared_with and is_judged and alert.code not in since(alert.compared_with):
                closed.append(alert)
        if last := extract_before(database, entry):
            back_to_normal = {alert.code for alert in closed}
            for code, message in since(last.run_id, last.input_name).items():
                if code not in back_to_normal:
                    alerts.append(new(code, message, compared_with=last.run_id))
    return alerts, closed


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
    columns, before = _columns(new), _columns(old)
    differences = {"new": columns - before, "missing": before - columns}
    if said := [
        f"{how}: {some_of(sorted(own), MOST_NAMED)}" for how, own in differences.items() if own
    ]:
        yield "columns_changed", f"{name} has other columns than {old_name} ({'; '.join(said)})."
    if not new.row["best_method"]:
        return
    if rises := _rises(old, new, limits):
        where = counted(len(rises), "peak")
        yield (
            "need_rose",
            f"{name} sharply raises {where} since {old_name}: {some_of(rises, MOST_NAMED)}.",
        )
    late, late_before = _late_units(new), _late_units(old)
    if newly := [
        f"{unit} ({counted(late[unit], 'day')})" for unit in late if unit not in late_before
    ]:
        units = counted(len(newly), "unit")
        yield (
            "unit_late",
            f"{name} makes {units} newly late since {old_name}: {some_of(newly, MOST_NAMED)}.",
        )


def _columns(run: StoredRun) -> set[str]:
    """The headers of its requirements, whether or not they are read."""
    how = run.where("readings", table_name="requirements").set_index("item")["value"]
    read = how[how.index.str.startswith("column ")]
    return {*read, *filter(None, how.get("columns not read", "").split(", "))}


def _late_units(run: StoredRun) -> dict[str, int]:
    """The days by which each is late in the run's recommended schedule, the latest first."""
    if not (schedule := recommended(run)) or not has_units(run):
        return {}
    late = late_units(schedule)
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
