"""Read-only SQL, within the limits of `warehouse/limited_query.py`."""

import csv
import io
import re
import threading

from fastapi import APIRouter, Response

from flows.workbench.site import Here, Site, download
from tasks.report.export import LIKE_A_FORMULA
from tasks.report.page import MOST_ROWS
from warehouse.errors import WarehouseError
from warehouse.limited_query import NARROW_IT, Rows, limited_query

router = APIRouter()
MOST_ROWS_IN_A_FILE = 200_000
_ONE_AT_A_TIME = threading.Lock()  # or the limit on memory would be none
READY = {
    "Plans of record": "FROM plans_of_record ORDER BY plan",
    "Capacity that was ordered": """SELECT plan, node, mode, from_day, to_day, loads
FROM schedule_additions JOIN plans_of_record USING (run_id, schedule)
ORDER BY ALL""",
    "Loads by port and day": """SELECT plan, port, depart_day, mode, sum(loads) AS loads
FROM schedule_shipments JOIN plans_of_record USING (run_id, schedule)
JOIN requirements USING (run_id, requirement_id)
GROUP BY ALL ORDER BY ALL""",
    "The need at each node": """SELECT plan, node, mode, peak_expansion
FROM node_totals JOIN current_plans USING (run_id)
WHERE method = best_method AND peak_expansion > 0
ORDER BY plan, peak_expansion DESC""",
    "Faults and doubts": """SELECT plan, severity, source, row_number, column_name, message
FROM findings JOIN current_plans USING (run_id)
WHERE severity <> 'info' ORDER BY plan, position""",
    "Every table": "SHOW TABLES",
}


@router.get("/sql")
def page(site: Here, sql: str = "") -> Response:
    return _page(site, sql)


@router.get("/sql.csv")
def as_csv(site: Here, sql: str = "") -> Response:
    """Whole, or not at all. Text that a spreadsheet would run as a formula gets an apostrophe."""
    try:
        names, rows = _query(site, sql, MOST_ROWS_IN_A_FILE)
    except WarehouseError as error:
        return _page(site, sql, str(error))
    if len(rows) > MOST_ROWS_IN_A_FILE:
        return _page(site, sql, f"It gives over {MOST_ROWS_IN_A_FILE:,} rows. {NARROW_IT}")
    text = io.StringIO()
    csv.writer(text).writerows(map(_as_text, row) for row in (names, *rows))
    return download(text.getvalue().encode("utf-8-sig"), "query.csv")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(LIKE_A_FORMULA, cell) else cell


def _query(site: Site, sql: str, most_rows: int) -> tuple[list[str], Rows]:
    with _ONE_AT_A_TIME:
        return limited_query(site.workspace.db, sql, most_rows)


def _page(site: Site, sql: str, fault: str | None = None) -> Response:
    names: list[str] = []
    rows: Rows = []
    if sql.strip() and not fault:
        try:
            names, rows = _query(site, sql, MOST_ROWS)
        except WarehouseError as error:
            fault = str(error)
    status = 422 if fault else 200
    return site.page("sql.html", status, sql=sql, names=names, rows=rows, fault=fault, ready=READY)
