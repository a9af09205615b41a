"""The workbook of one schedule's orders, to send to the teams and the nodes."""

from pathlib import Path

from mncp.schedule.schedule import Schedule
from tasks.report.courses import label_of, outcome_of, what_it_takes
from tasks.report.orders import adoption_of
from tasks.report.prose_sheet import write_prose
from tasks.report.questions.resources import ORDERS_NOTE, orders_sheet
from tasks.report.scenario_words import in_words, scenario_of
from tasks.report.sheets import Book
from tasks.report.shipments import shipments_grid
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Section
from tasks.report.summary.reading import lead
from tasks.report.summary.run import input_of
from warehouse.connection import Database
from warehouse.runs import StoredRun

ADDITIONS = {
    "node": "Node",
    "mode": "Mode",
    "from_day": "From day",
    "to_day": "To day",
    "loads": "Loads a day to add",
}


def write_orders(database: Database, run: StoredRun, schedule: Schedule, path: Path) -> None:
    """Each team's stays, any other capacity to add, and every load by day."""
    book = Book(str(run.setting("marking")), lead(run.row, run.findings()))
    said = [
        adoption_of(database, run.row["run_id"], schedule.name),
        f"{label_of(run, schedule.name)}: it takes {what_it_takes(run, schedule)}.",
        outcome_of(run, schedule),
    ]
    if changes := in_words(scenario_of(run)):
        said.append(f"It assumes these changes to the file. {' '.join(changes)}")
    additions, orders = schedule.additions, schedule.rules.orders
    stays = orders.team_stays if orders else additions[:0]
    note = ORDERS_NOTE if len(stays) else ""
    write_prose(book, "Summary", [Section("", f"Orders: {input_of(run)}", said, note=note)])
    if len(stays):
        book.table("Teams", orders_sheet(run, stays).rows)
    if len(others := additions[~additions["mode"].isin(stays["mode"])]):
        book.table("Capacity to add", Calendar.of(run).headed(others, ADDITIONS))
    book.table("Shipments", shipments_grid(run, schedule, "").rows)
    book.save(path)
