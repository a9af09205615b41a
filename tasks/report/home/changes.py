"""What changed from one extract of a plan to the next, and which rows did it."""

from typing import Any

from pydantic import BaseModel

from tasks.report.home.causes import ByCause, Comparison
from tasks.report.orders import changed_orders
from tasks.report.summary.diff import described_change
from warehouse.connection import Database
from warehouse.runs import StoredRun, records

MOST_NODES = 6
MOST_ROWS = 6
NOT_OF_THE_PLAN = ("ingest.", "alerts.", "risk.", "marking", "requirements file")


class NodeChange(BaseModel):
    """A node whose peak need changed, in loads a day."""

    node: str
    mode: str
    before: int
    after: int


class RowChange(BaseModel):
    """A requirement that was added, dropped or altered."""

    requirement: str
    lane: str
    change: str
    detail: str


class Changes(BaseModel):
    """The largest changes between two runs, with a count of all."""

    run_ids: tuple[str, str]
    nodes: list[NodeChange]
    node_count: int
    rows: list[RowChange]
    row_counts: dict[str, int]  # by the kind of change
    others: list[str]  # the reference tables and settings that differ
    causes: ByCause = {}
    orders: list[str] = []  # the first of those that change
    order_count: int = 0


def changes_between(database: Database, before: str, after: str) -> tuple[Changes, Comparison]:
    """Compare two runs by the macros of `mncp diff`. The causes have yet to be solved for."""

    def rows_of(macro: str) -> list[dict[str, Any]]:
        return records(database.execute(f"FROM {macro}(?, ?)", [before, after]).df())

    nodes = [
        NodeChange(
            node=row["node"],
            mode=row["mode"],
            before=row["peak_expansion_a"],
            after=row["peak_expansion_b"],
        )
        for row in rows_of("node_changes")
        if row["peak_expansion_a"] != row["peak_expansion_b"]
    ]
    rows = rows_of("requirement_changes")
    kinds = [row["change"] for row in rows]
    shown = {node.node for node in nodes[:MOST_NODES]}
    rows.sort(key=lambda row: (not _touches(row, shown), -_tons_moved(row)))
    others = [row["name"] for row in rows_of("setting_changes") if _bears_on_the_plan(row)]
    old, new = StoredRun.load(database, before), StoredRun.load(database, after)
    ids = {
        kind: [row["requirement_id"] for row in rows if row["change"] == kind]
        for kind in set(kinds)
    }
    has_new_tables = bool(rows_of("network_changes")) or any(
        name.endswith(" file") for name in others
    )
    has_new_settings = any(not name.endswith(" file") for name in others)
    orders = [order for _, order in changed_orders(new)]
    changes = Changes(
        run_ids=(before, after),
        nodes=nodes[:MOST_NODES],
        node_count=len(nodes),
        rows=[_row_change(row) for row in rows[:MOST_ROWS]],
        row_counts={kind: kinds.count(kind) for kind in sorted(set(kinds))},
        others=others,
        orders=orders[:MOST_ROWS],
        order_count=len(orders),
    )
    return changes, Comparison.of(old, new, ids, has_new_tables, has_new_settings)


def _touches(row: dict[str, Any], nodes: set[str]) -> bool:
    return any(row[end] in nodes for end in ("port_a", "port_b", "destination_a", "destination_b"))


def _tons_moved(row: dict[str, Any]) -> float:
    """The change of weight, or all of the weight if it goes another way or on other days."""
    before, after = row["short_tons_a"] or 0.0, row["short_tons_b"] or 0.0
    when = "date" if row["start_date_a"] and row["start_date_b"] else "day"
    terms = ("port", "destination", f"start_{when}", f"end_{when}", "shares", "transit_days")
    if all(row[f"{term}_a"] == row[f"{term}_b"] for term in terms):
        return abs(after - before)
    return max(before, after)


def _row_change(row: dict[str, Any]) -> RowChange:
    requirement, change, detail = described_change(row)
    side = "a" if change == "dropped" else "b"
    lane = f"{row[f'port_{side}']} to {row[f'destination_{side}']}"
    detail = detail.removeprefix(f"{lane}, ")
    return RowChange(requirement=requirement, lane=lane, change=change, detail=detail)


def _bears_on_the_plan(row: dict[str, Any]) -> bool:
    """A setting that only one of the two releases had is no change of the user's."""
    if row["name"].startswith(NOT_OF_THE_PLAN):
        return False
    return row["name"].endswith(" file") or None not in row.values()
