"""The commands that write a stored run to files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.history import opened
from warehouse import DEFAULT_PATH

app = typer.Typer()


class FileFormat(StrEnum):
    """The formats of an export."""

    csv = "csv"
    parquet = "parquet"


@app.command()
def report(
    name: o.RunName,
    out: Annotated[
        Path,
        typer.Option(
            help="The report, .html or .xlsx.",
            metavar="FILE",
            callback=o.ending_in(".html", ".xlsx"),
        ),
    ],
    later: Annotated[
        str | None,
        typer.Argument(metavar="[RUN]", help="A later run: report on it, and on what changed."),
    ] = None,
    db: o.Db = DEFAULT_PATH,
) -> None:
    """Write a page or a workbook to brief from."""
    from flows.cli.display import say
    from flows.cli.progress import progress
    from tasks.report.summary.diff import diff
    from tasks.report.summary.run import summarize
    from tasks.report.write import write_report
    from warehouse.runs import StoredRun

    with progress(f"write {out.name}"):
        with opened(db) as database:
            run = StoredRun.load(database, later or name)
            changes = None
            if later:
                changes, _ = diff(database, StoredRun.load(database, name), run)
            run = run.for_reports()
        write_report(run, summarize(run), out, changes)
    say(f"Wrote {out}.")


@app.command()
def orders(
    name: o.RunName,
    out: Annotated[
        Path, typer.Option(help="The workbook.", metavar="FILE", callback=o.ending_in(".xlsx"))
    ],
    schedule: Annotated[
        str | None,
        typer.Option(help="Default: the adopted one, or else the recommended.", metavar="NAME"),
    ] = None,
    db: o.Db = DEFAULT_PATH,
) -> None:
    """Write one schedule's orders: each team's stays, and every load by day."""
    from flows.cli.display import say
    from tasks.adopt import chosen
    from tasks.report.orders_book import write_orders
    from tasks.report.write import replacing
    from warehouse.adoptions import adopted_schedule
    from warehouse.runs import StoredRun

    with opened(db) as database, replacing(out) as draft:
        run = StoredRun.load(database, name)
        wanted = chosen(run, schedule or adopted_schedule(database, run.row["run_id"]))
        write_orders(database, run, wanted, draft)
    say(f"Wrote {out}.")


@app.command()
def export(
    name: o.RunName,
    out: Annotated[
        Path | None,
        typer.Option(help="The folder. Default: run-ID.", metavar="DIR", file_okay=False),
    ] = None,
    form: Annotated[
        FileFormat, typer.Option("--format", help="The files' format.")
    ] = FileFormat.csv,
    bom: o.Bom = False,
    db: o.Db = DEFAULT_PATH,
) -> None:
    """Write a run's tables as CSV or Parquet files."""
    from flows.cli.display import show
    from tasks.report.export import export as write_tables
    from tasks.report.summary.reading import lead
    from warehouse.runs import StoredRun

    o.require_csv(bom, form == FileFormat.csv, "--format csv")
    with opened(db) as database:
        run = StoredRun.load(database, name)
        row, warning = run.row, lead(run.row, run.findings())
        folder = out or Path(f"run-{row['run_id']}")
        o.require_unused(folder, f"*.{form}")
        written = write_tables(database, row["run_id"], folder, form, bom)
    if row["status"] != "rejected" and warning:
        show(warning, "bold red")
    show(f"Wrote {len(written)} tables to {folder}.")
