"""The commands that read an input."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o

app = typer.Typer()


@app.command()
def run(
    path: o.InputPath,
    distances: o.Distances = None,
    capacities: o.Capacities = None,
    modes: o.Modes = None,
    nodes: o.Nodes = None,
    config: o.Config = None,
    on_invalid: o.Invalid = None,
    methods: o.Methods = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    seed: o.Seed = None,
    solver: o.Solver = None,
    max_late_days: o.MaxLateDays = None,
    late_cost: o.LateCost = None,
    write_model: Annotated[
        Path | None,
        typer.Option(
            help="Write the MIP as .lp or .mps.",
            metavar="FILE",
            callback=o.ending_in(".lp", ".mps"),
        ),
    ] = None,
    reports: o.Reports = None,
    db: o.Db = o.DEFAULT_DB,
    direct: o.Direct = False,
    as_json: o.Json = False,
) -> None:
    """Work out the capacity that each node needs, and store the run."""
    job = o.job_from(locals())
    from flows.cli.launch import run_and_tell

    run_and_tell(job, direct, as_json, reports)


@app.command()
def validate(
    path: o.InputPath,
    distances: o.Distances = None,
    capacities: o.Capacities = None,
    modes: o.Modes = None,
    nodes: o.Nodes = None,
    config: o.Config = None,
    on_invalid: o.Invalid = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="Write every finding to this workbook.",
            metavar="FILE",
            callback=o.ending_in(".xlsx"),
        ),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """List what is wrong with an input. Stores nothing."""
    job = o.job_from(locals())
    from flows.cli import display
    from flows.engine import Engine
    from flows.pipeline import prepare
    from tasks.record import account_of
    from tasks.summary.run import accounted, left_out

    Engine.progress = display.progress
    accepted = prepare(job.gather(), job.settings, Engine().step)
    account, valid = account_of(accepted), accepted.problem is not None
    if as_json:
        findings = [finding._asdict() for finding in accepted.findings]
        display.show_json(
            {"valid": valid, **account, "readings": accepted.how, "findings": findings}
        )
    else:
        if valid and (warning := left_out(account)):
            display.show(warning, "bold red")
        display.show_findings(accepted.findings)
        display.show(accounted(account))
        display.show("The input can be run." if valid else "The input would be refused.", "bold")
    if out:
        from tasks.reports.workbook import write_findings

        write_findings(accepted.findings, job.settings.marking, out)
        display.say(f"Wrote {out}.")
    raise typer.Exit(0 if valid else 3)
