"""The commands that check, repeat, compare and adopt stored runs."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import OutputOptions, SolveOptions, with_groups, with_on_invalid
from flows.cli.history import opened, resolved
from warehouse import DEFAULT_PATH

app = typer.Typer()


@app.command()
def verify(name: o.RunName = "latest", db: o.Db = DEFAULT_PATH) -> None:
    """Check a run against its stored input, from the warehouse alone."""
    from importlib.metadata import version

    from flows.cli.display import show
    from flows.cli.progress import progress
    from flows.verify import verify_run
    from warehouse.runs import StoredRun

    with opened(db) as database, progress("verify"):
        run = StoredRun.load(database, name)
        verdict = verify_run(database, run)
    for check, faults in verdict.checks.items():
        show(f"{'FAILED' if faults else 'ok':6}  {check}", "red" if faults else "")
        for fault in faults:
            show(f"        {fault}")
    if verdict.read_differently:
        show(
            f"note    The run was read by mncp {run.row['mncp_version']}, and mncp "
            f"{version('mncp')} reads its input differently. The checks above are of its stored "
            f"tables. For today's answer: mncp rerun {run.row['run_id']}",
            "yellow",
        )
        for difference in verdict.read_differently:
            show(f"        {difference}")
    failed = any(verdict.checks.values())
    show(f"Run {run.row['run_id']} {'does not verify' if failed else 'is verified'}.", "bold")
    raise typer.Exit(1 if failed else 0)


@app.command()
@with_groups
def rerun(
    name: o.RunName,
    solve: SolveOptions,
    output: OutputOptions,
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
    solver: o.Solver = None,
    late_cost: o.LateCost = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
) -> None:
    """Repeat a run from its stored input, with its baseline and questions. Settings may change."""
    from flows.cli.launch import launcher_for, run_and_tell

    with launcher_for(output) as launcher:
        from flows.cli.display import say
        from flows.run import Job
        from tasks.baseline import NEED
        from warehouse.runs import StoredRun, resolve
        from warehouse.settings import dropped_settings, stored_settings

        with opened(output.db) as database:
            run = StoredRun.load(database, name)
            job = Job(rerun_of=run.row["run_id"], settings=stored_settings(run), dask=dask)
            job.baseline = resolve(database, baseline) if baseline else run.row.get("baseline")
            if job.baseline and not baseline:  # an older run kept to its baseline's need
                job.baseline_schedule = run.row.get("baseline_schedule") or NEED
            job.checks_orders = not run["order_checks"].empty
            job.scenario = run.row.get("scenario")
            job.plan = run.row.get("plan")
            for key in dropped_settings(run):
                say(f"The run's {key} is no longer a setting, and is not used.", "yellow")
            job.questions = run.questions()
        settings = job.settings.overlaid(config) if config else job.settings
        settings = with_on_invalid(settings, on_invalid)
        settings = solve.applied_to(settings, methods, solver, late_cost)
        job.settings = settings.over_scenario(job.scenario, job.settings)
        run_and_tell(launcher, job, output)


@app.command()
@with_groups
def what_if(
    name: o.RunName,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="The name of a scenario.")],
    solve: SolveOptions,
    output: OutputOptions,
    config: Annotated[
        Path | None,
        typer.Option(
            help="Settings whose scenarios join the run's own. Default: mncp.toml here.",
            metavar="FILE",
            exists=True,
            dir_okay=False,
        ),
    ] = None,
    mend: Annotated[
        bool, typer.Option("--mend", help="Plan the teams again, to find the orders to change.")
    ] = False,
) -> None:
    """Ask a scenario of a stored run: what is late if we keep our orders?"""
    from flows.cli.launch import launcher_for, run_and_tell

    with launcher_for(output) as launcher:
        from flows.runtime.workspace import Workspace
        from flows.what_if import asked_of, what_if_job, with_scenarios
        from schemas.settings import Settings

        given = Settings.load(config) if config else Workspace(Path()).load_settings()
        with opened(output.db) as database:
            run = asked_of(database, name)
            settings = solve.applied_to(with_scenarios(run, given.scenarios))
            job = what_if_job(database, run, settings, scenario, mend)
        run_and_tell(launcher, job, output)


@app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="RUN", help="The earlier run.")],
    after: Annotated[str, typer.Argument(metavar="RUN", help="The later run.")],
    db: o.Db = DEFAULT_PATH,
    as_json: o.Json = False,
) -> None:
    """Show what changed between two runs."""
    from flows.cli.display import show_json, show_summary
    from tasks.report.summary.diff import diff as compare
    from warehouse.runs import StoredRun, records

    with opened(db) as database:
        earlier, later = StoredRun.load(database, before), StoredRun.load(database, after)
        summary, found = compare(database, earlier, later)
    if as_json:
        show_json(
            {"left_out": summary.left_out} | {name: records(rows) for name, rows in found.items()}
        )
    else:
        show_summary(summary, most=30)


@app.command()
def adopt(
    name: o.RunName,
    schedule: Annotated[
        str | None,
        typer.Option(help="Such as teams+margin. Default: the recommended one.", metavar="NAME"),
    ] = None,
    db: o.Db = DEFAULT_PATH,
) -> None:
    """Make a run's schedule the plan of record, which later runs of its plan keep to."""
    from flows.cli.display import show
    from flows.cli.launch import tell_if_waiting
    from tasks.adopt import adopt as record

    row, saved = record(db, resolved(db, name) or name, schedule)
    show(
        f"The plan of record of {row['plan']} is now the schedule {row['schedule']} of run "
        f"{row['run_id']}. Later runs of {row['plan']} keep to it."
    )
    tell_if_waiting(saved)
