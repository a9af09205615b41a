from pathlib import Path

import pandas as pd
import pytest

from tests.support import sql
from warehouse import save
from warehouse.connection import writing
from warehouse.seals import broken_seals, seal

ROWS = pd.DataFrame(
    {"requirement_id": ["A", "A", "A", "B"], "depart_day": [-1, 0, 1, 0], "loads": [2, 5, 3, 5]}
).assign(run_id="r", method="leveling", mode="road", asset="road", arrive_day=2, days_late=0)
UPDATE = "UPDATE shipments SET "


@pytest.mark.parametrize(
    ("change", "is_broken"),
    [
        # Each of these leaves the sums of a leg's columns as they were.
        (UPDATE + "loads = loads + depart_day", True),
        (UPDATE + "depart_day = -depart_day", True),
        (UPDATE + "arrive_day = days_late, days_late = arrive_day", True),
        (UPDATE + "requirement_id = if(requirement_id = 'A', 'B', 'A')", True),
        (UPDATE + "mode = 'rail' WHERE loads = 2", True),
        (UPDATE + "loads = loads + 2 ** 32 WHERE loads = 2", True),
        ("INSERT INTO shipments FROM shipments LIMIT 1", True),
        ("DELETE FROM shipments WHERE loads = 2", True),
        (UPDATE + "loads = loads", False),
        ("CREATE OR REPLACE TABLE shipments AS FROM shipments ORDER BY loads DESC", False),
    ],
)
def test_a_seal_covers_every_row_in_any_order(change, is_broken):
    with writing(Path("mncp.duckdb")) as database:
        database.register("new_rows", ROWS)
        database.execute("INSERT INTO shipments BY NAME FROM new_rows")
        seal(database, "r", ["shipments"])
        assert broken_seals(database, "r") == []
        database.execute(change)
        assert broken_seals(database, "r") == (["shipments"] if is_broken else [])


def test_a_large_plan_is_stored_whole_and_other_tables_keep_their_order(monkeypatch):
    monkeypatch.setattr(save, "MOST_SHIPMENTS_IN_ORDER", 3)
    count = 300_000  # several of DuckDB's row groups
    shipments = ROWS.iloc[[0] * count].assign(loads=range(count))
    settings = pd.DataFrame({"run_id": "r", "name": map(str, range(count)), "value": "1"})
    save.save(Path("mncp.duckdb"), save.Batch("r", {"shipments": shipments, "settings": settings}))
    assert sql("SELECT count(DISTINCT loads), count(*) FROM shipments") == [(count, count)]
    assert sql("SELECT name::INTEGER FROM settings") == [(n,) for n in range(count)]
