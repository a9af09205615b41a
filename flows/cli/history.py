"""The commands that read the warehouse."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options as o
from warehouse import DEFAULT_PATH

if TYPE_CHECKING:
    from warehouse.connection import Database

app = typer.Typer()
MOST_ROWS = 1000  # in a table for the eye
Row = tuple[Any, ...]


class Format(StrEnum):
    """How rows are printed."""

    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]


def _catch_up(db: Path) -> None:
    from flows.cli.display import say
    from warehouse.save import catch_up

    for notice in catch_up(db):
        say(notice, "yellow")


@contextmanager
def opened(db: Path) -> Iterator["Database"]:
    """The warehouse to read, with any results that waited to join it."""
    from warehouse.connection import reading

    _catch_up(db)
    with reading(db) as database:
        yield database


def resolved(db: Path, name: str | None) -> str | None:
    """The id of the run that a flag names, if it names one."""
    from warehouse.runs import resolve

    if not name:
        return None
    with opened(db) as database:
        return resolve(database, name)


# SQL may start with a -- comment, which is no flag.
@app.command(context_settings={"ignore_unknown_options": True})
def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One statement that only reads.")],
    form: FormatOption = Format.table,
    db: o.Db = DEFAULT_PATH,
    bom: o.Bom = False,
) -> None:
    """Run read-only SQL on the warehouse."""
    from flows.cli.display import say, show_table
    from warehouse.query import query as run_query

    o.require_csv(bom, form == Format.csv, "--format csv")
    _catch_up(db)
    with run_query(db, sql) as (names, rows):
        if bom:
            sys.stdout.write("\N{BYTE ORDER MARK}")
        if form == Format.csv:
            _print_csv(names, rows)
        elif form == Format.json:
            _print_json(names, rows)
        else:
            show_table(names, islice(rows, MOST_ROWS))
            if next(rows, None):
                say(
                    f"These are the first {MOST_ROWS:,} rows. --format csv gives all of them.",
                    "yellow",
                )


def _print_csv(names: list[str], rows: Iterable[Row]) -> None:
    """Exactly as stored, unless a terminal would obey its control characters."""
    from flows.cli.display import harmless

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    if not sys.stdout.isatty():
        writer.writerows(rows)
        return
    for row in rows:
        writer.writerow(harmless(cell) if isinstance(cell, str) else cell for cell in row)


def _print_json(names: list[str], rows: Iterable[Row]) -> None:
    """A row at a time, so that a large result takes no memory. A repeated name gets a number."""
    from flows.cli.display import json_ready

    keys = [f"{name}_{at}" if name in names[:at] else name for at, name in enumerate(names)]
    separator = "\n"
    sys.stdout.write("[")
    for row in rows:
        sys.stdout.write(separator + json.dumps(dict(zip(keys, json_ready(row), strict=True))))
        separator = ",\n"
    print("\n]")


@app.command()
def runs(
    limit: Annotated[int, typer.Option(help="The most runs to list.", min=1)] = 50,
    form: FormatOption = Format.table,
    db: o.Db = DEFAULT_PATH,
    bom: o.Bom = False,
) -> None:
    """List the runs, latest first."""
    with opened(db) as database:  # a file that may not be written keeps its older format
        scenario = "r.scenario" if "scenario" in database.table("runs").columns else "NULL"
    sql = f"""
        SELECT r.run_id, date_trunc('second', r.started_at) AS started_utc, r.status, r.input_name,
            r.rows_accepted AS accepted, r.rows_rejected AS rejected, s.objective,
            {scenario} AS scenario
        FROM runs r LEFT JOIN solutions s ON s.run_id = r.run_id AND s.method = r.best_method
        ORDER BY r.started_at DESC, r.rowid DESC LIMIT {limit}
    """
    query(sql, form, db, bom)


@app.command()
def show(name: o.RunName = "latest", db: o.Db = DEFAULT_PATH, as_json: o.Json = False) -> None:
    """Show a run's answer, with every node."""
    from flows.cli import display
    from tasks.report.summary.run import summarize
    from warehouse.runs import StoredRun

    with opened(db) as database:
        run = StoredRun.load(database, name)
        summary = summarize(run)
        if as_json:
            display.show_json(display.as_document(run, summary))
        else:
            display.show_summary(summary, most=None)
