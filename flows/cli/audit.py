"""The commands that check, repeat and compare stored runs."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.history import opened

app = typer.Typer()


@app.command()
def verify(name: o.RunName = "latest", db: o.Db = o.DEFAULT_DB) -> None:
    """Check a run against its stored input, from the warehouse alone."""
    from flows.audit import verify_run
    from flows.cli.display import progress, show
    from warehouse.runs import StoredRun

    with opened(db) as database, progress("verify"):
        run = StoredRun.load(database, name)
        checks = verify_run(database, run)
    for check, faults in checks.items():
        show(f"{'FAILED' if faults else 'ok':6}  {check}", "red" if faults else "")
        for fault in faults:
            show(f"        {fault}")
    failed = any(checks.values())
    show(f"Run {run.row['run_id']} {'does not verify' if failed else 'is verified'}.", "bold")
    raise typer.Exit(failed)


@app.command()
def rerun(
    name: o.RunName,
    config: Annotated[
        Path | None,
        typer.Option(
            help="Settings to change. The others stay the run's own.",
            metavar="FILE",
            exists=True,
            dir_okay=False,
        ),
    ] = None,
    on_invalid: o.Invalid = None,
    methods: o.Methods = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    seed: o.Seed = None,
    solver: o.Solver = None,
    max_late_days: o.MaxLateDays = None,
    late_cost: o.LateCost = None,
    reports: o.Reports = None,
    db: o.Db = o.DEFAULT_DB,
    direct: o.Direct = False,
    as_json: o.Json = False,
) -> None:
    """Repeat a run from its stored input, with any settings changed."""
    flags = dict(locals())
    from flows.cli.launch import run_and_tell
    from flows.pipeline import Job
    from tasks.stored_input import stored_settings
    from warehouse.runs import StoredRun

    with opened(db) as database:
        run = StoredRun.load(database, name)
        settings, run_id = stored_settings(run), run.row["run_id"]
    settings = o.with_flags(settings.overlaid(config) if config else settings, flags)
    run_and_tell(Job(rerun_of=run_id, settings=settings, db=db), direct, as_json, reports)


@app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="RUN", help="The earlier run.")],
    after: Annotated[str, typer.Argument(metavar="RUN", help="The later run.")],
    db: o.Db = o.DEFAULT_DB,
    as_json: o.Json = False,
) -> None:
    """Show what changed between two runs."""
    from flows.cli.display import show_json, show_summary
    from tasks.summary.diff import diff as compare
    from warehouse.runs import StoredRun, records

    with opened(db) as database:
        summary, found = compare(
            database, *(StoredRun.load(database, name) for name in (before, after))
        )
    if as_json:
        show_json(
            {"left_out": summary.left_out} | {name: records(rows) for name, rows in found.items()}
        )
    else:
        show_summary(summary, most=30)
