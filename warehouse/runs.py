"""Reading stored runs."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from mncp.support.lookup import as_text
from schemas.findings import Finding
from warehouse.connection import Database, quote_name
from warehouse.errors import NoSuchRun
from warehouse.migrate import first_types, run_tables
from warehouse.run_row import kind_of

CHANGES = (
    "setting_changes",
    "requirement_changes",
    "node_changes",
    "network_changes",
    "plan_changes",
    "detail_changes",
    "closure_changes",
)
CHUNK_VECTORS = 50  # of 2,048 rows
FEW_ROWS = 1000  # too few for their memory to matter
NULLABLE = {"VARCHAR": "str", "DOUBLE": "float64", "INTEGER": "Int64", "BIGINT": "Int64"}
T = TypeVar("T")
Keys = Mapping[str, object]  # the values that the wanted rows have, by column
Fetch = Callable[[str, Keys], pd.DataFrame | None]


class StoredRun:
    """One run's rows in each table, fetched when first asked for."""

    def __init__(self, fetch: Fetch, other: "Callable[[str], StoredRun | None]") -> None:
        self._fetch = fetch
        self.other = other  # gives another run by its id, if that is at hand
        self._made: dict[str, Any] = {}

    @classmethod
    def load(cls, database: Database, name: str) -> "StoredRun":
        """It needs the database to stay open."""
        run_id = resolve(database, name)
        present = {table for (table,) in database.sql("SHOW TABLES").fetchall()}

        def fetch(table: str, keys: Keys) -> pd.DataFrame | None:
            if table not in present:  # an older format, in a file that may not be migrated
                return None
            return _rows(database, table, {"run_id": run_id, **keys})

        def other(run_id: str) -> "StoredRun | None":
            with suppress(NoSuchRun):
                return cls.load(database, run_id)
            return None

        return cls(fetch, other)

    @classmethod
    def of(
        cls, tables: Mapping[str, pd.DataFrame | None], beside: "Iterable[StoredRun]" = ()
    ) -> "StoredRun":
        """The run in these tables, such as those of a batch, with the runs of its scenarios."""
        return cls(partial(_held, tables), {run.row["run_id"]: run for run in beside}.get)

    def __getitem__(self, table: str) -> pd.DataFrame:
        # A batch keeps names as categories, and the warehouse gives them as text.
        return self.once(table, lambda: as_text(self.where(table)))

    def once(self, name: str, make: Callable[[], T]) -> T:
        """Something that follows from its rows, and is kept once it is made."""
        if name not in self._made:
            self._made[name] = make()
        return cast(T, self._made[name])

    def of_method(self, table: str, method: str | None) -> pd.DataFrame:
        """One method's rows of a table. A run's best method may be None, which has no rows."""
        rows = self.where(table, method=method or "")
        return as_text(rows.drop(columns="method").reset_index(drop=True))

    def where(self, table: str, **keys: object) -> pd.DataFrame:
        """The rows that have these values. They are fetched each time, and may have categories."""
        rows = _with_every_column(table, self._fetch(table, keys))
        return rows if table == "runs" else rows.drop(columns="run_id")

    def for_reports(self) -> "StoredRun":
        """A copy that leaves the warehouse free. It lacks only the plans that no report shows."""
        names = [*run_tables(), "alerts"]
        tables = {name: self._fetch(name, {}) for name in names if name != "shipments"}
        shown = dict.fromkeys([self.row["best_method"] or "leveling", "leveling"])
        plans = pd.concat(self._fetch("shipments", {"method": method}) for method in shown)
        ids = self["scenario_totals"]["scenario_run"].dropna().unique()
        beside = [run.for_reports() for run in map(self.other, ids) if run]
        return StoredRun.of(tables | {"shipments": plans}, beside)

    @cached_property
    def row(self) -> dict[str, Any]:
        """Its row of `runs`, with None for null."""
        return records(self["runs"])[0]

    def setting(self, name: str) -> Any:
        """The value of a setting, by its dotted name."""
        return json.loads(self["settings"].set_index("name")["value"][name])

    @property
    def kind(self) -> str:
        """What was asked. A file of an older format that cannot be written has no such column."""
        return self.row.get("kind") or kind_of(self.questions(), self.row.get("scenario"))

    def questions(self) -> dict[str, dict[str, Any]]:
        """What it was asked: each question's parameters, by its name."""
        rows = records(self["questions"])
        return {row["question"]: json.loads(row["parameters"]) for row in rows}

    def failed_questions(self) -> dict[str, str]:
        """Why each question that failed has no answer, by its name."""
        rows = records(self["questions"])
        return {row["question"]: row["error"] for row in rows if row.get("error")}

    def findings(self) -> list[Finding]:
        return [Finding(**row) for row in records(self["findings"][list(Finding._fields)])]


def _with_every_column(table: str, rows: pd.DataFrame | None) -> pd.DataFrame:
    """A batch leaves out what is null, and an older format lacks what came later."""
    rows = pd.DataFrame() if rows is None else rows
    missing = {
        name: pd.Series(index=rows.index, dtype=NULLABLE.get(sql_type, object))
        for name, sql_type in first_types(table).items()
        if name not in rows
    }
    return rows.assign(**missing) if missing else rows


def _held(tables: Mapping[str, pd.DataFrame | None], table: str, keys: Keys) -> pd.DataFrame | None:
    rows = tables.get(table)
    if rows is None or not keys:
        return rows
    is_wanted = np.ones(len(rows), bool)
    for name, value in keys.items():
        is_wanted &= (rows[name] == value).to_numpy(bool)
    return rows[is_wanted]


def _rows(database: Database, table: str, keys: Keys) -> pd.DataFrame:
    """In the order in which they were stored, which DuckDB keeps without a sort."""
    where = " AND ".join(f"{name} = ${name}" for name in keys)
    result = database.execute(f"FROM {quote_name(table)} WHERE {where}", dict(keys))
    first = result.fetch_df_chunk(CHUNK_VECTORS)
    if first.empty:
        return first
    chunks = [_with_shared_text(first)]
    while len(chunk := result.fetch_df_chunk(CHUNK_VECTORS)):
        chunks.append(_with_shared_text(chunk))
    return pd.concat(chunks, ignore_index=True)


def _with_shared_text(chunk: pd.DataFrame) -> pd.DataFrame:
    """DuckDB makes a new string for every cell. Shared, they take an eighth of the memory."""
    if len(chunk) < FEW_ROWS:
        return chunk
    for name, column in list(chunk.items()):
        if column.dtype == "str":
            codes, texts = column.factorize()
            chunk[name] = pd.Index(texts).array.take(codes, allow_fill=True)
    return chunk


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values, with None for null."""
    names = [str(name) for name in table.columns]
    cells = table.astype(object).to_numpy(copy=True)
    cells[pd.isna(cells)] = None
    return [dict(zip(names, map(_plain_value, row), strict=True)) for row in cells]


def _plain_value(value: object) -> object:
    return value.item() if isinstance(value, np.number | np.bool_) else value


def resolve(database: Database, name: str) -> str:
    """The id that a unique prefix, or `latest`, stands for."""
    if name == "latest":
        # Scenarios start with their base run, which is stored after them.
        query = "SELECT run_id FROM runs ORDER BY started_at DESC, rowid DESC LIMIT 1"
        found = database.sql(query).fetchall()
    else:
        query = "SELECT run_id FROM runs WHERE starts_with(run_id, ?) ORDER BY run_id LIMIT 5"
        found = database.execute(query, [name.lower()]).fetchall() if name else []
    if not found:
        raise NoSuchRun(f"There is no run {name!r}. `mncp runs` lists them.")
    if len(found) > 1:
        ids = ", ".join(run_id for (run_id,) in found)
        raise NoSuchRun(f"Several runs start with {name!r}: {ids}. Give more of the id.")
    return str(found[0][0])


def stored_file(database: Database, sha256: str) -> bytes | None:
    """The bytes of an input file, by their hash."""
    query = "SELECT content FROM input_files WHERE sha256 = ?"
    found = database.execute(query, [sha256]).fetchone()
    return bytes(found[0]) if found else None


def changes(database: Database, run_a: str, run_b: str) -> dict[str, pd.DataFrame]:
    """What each of the warehouse's macros finds between two runs."""
    # A file of an older format that cannot be written has only some of them.
    macros = "SELECT function_name FROM duckdb_functions() WHERE NOT internal"
    present = {name for (name,) in database.sql(macros).fetchall()}
    return {
        name: database.execute(f"FROM {name}(?, ?)", [run_a, run_b]).df()
        for name in CHANGES
        if name in present
    }


def descends_from(database: Database, run: StoredRun, ancestor: str) -> bool:
    """Whether a chain of baselines leads from a run to that one."""
    if not run.row.get("baseline"):
        return False
    baselines = dict(database.sql("SELECT run_id, baseline FROM runs").fetchall())
    run_id = run.row["baseline"]
    while run_id and run_id != ancestor:
        run_id = baselines.pop(run_id, None)
    return bool(run_id)


def study_results(database: Database, study: str, seed: int) -> pd.DataFrame:
    """The stored rows of one study and seed."""
    query = "SELECT * FROM study_results WHERE study = ? AND seed = ?"
    return database.execute(query, [study, seed]).df()


def runs_like(database: Database, fingerprint: str) -> dict[str, str]:
    """The status of each run of the same input and settings, by its id, latest first."""
    query = "SELECT run_id, status FROM runs WHERE fingerprint = ? ORDER BY started_at DESC"
    return dict(database.execute(query, [fingerprint]).fetchall())
