"""The commands that read an input."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import InputOptions, OutputOptions, SolveOptions, with_groups
from flows.cli.history import resolved

app = typer.Typer()


@app.command()
@with_groups
def run(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    methods: o.Methods = None,
    solver: o.Solver = None,
    late_cost: o.LateCost = None,
    write_model: Annotated[
        Path | None,
        typer.Option(
            help="Write the MIP as .lp or .mps.",
            metavar="FILE",
            callback=o.ending_in(".lp", ".mps"),
        ),
    ] = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Work out the capacity that each node needs, and store the run."""
    from flows.cli.launch import launcher_for, run_and_tell

    with launcher_for(output) as launcher:
        job = source.job(scenario)
        job.settings = solve.applied_to(job.settings, methods, solver, late_cost)
        job.model_file, job.baseline = write_model, resolved(output.db, baseline)
        run_and_tell(launcher, job, output)


@app.command()
@with_groups
def validate(
    source: InputOptions,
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
    from flows.cli import display
    from flows.cli.launch import EXIT_STATUS, Terminal
    from flows.run import prepare
    from flows.runtime.engine import Engine
    from tasks.gather import gather
    from tasks.report.summary.reading import as_read, lead
    from tasks.store.rows import account_of

    job = source.job()
    with Engine(Terminal()).running():
        given = gather(source.path, job.settings, job.tables, job.reference)
        accepted = prepare(given, job.settings)
    account, valid = account_of(accepted), accepted.problem is not None
    warning = lead(account, accepted.findings) if valid else None
    if as_json:
        findings = [finding._asdict() for finding in accepted.findings]
        details = {"readings": accepted.how, "findings": findings}
        display.show_json({"left_out": warning, "valid": valid, **account, **details})
    else:
        if warning:
            display.show(warning, "bold red")
        display.show_findings(accepted.findings)
        how = accepted.how.get("requirements", {})
        for line in as_read(account | {"c_day": accepted.c_day}, how):
            display.show(line)
        display.show("The input can be run." if valid else "The input would be refused.", "bold")
    if out:
        from tasks.report.workbook import write_findings
        from tasks.report.write import replacing

        with replacing(out) as draft:
            write_findings(accepted.findings, job.settings.marking, draft, warning)
        display.say(f"Wrote {out}.")
    raise typer.Exit(0 if valid else EXIT_STATUS["rejected"])
