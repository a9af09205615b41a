"""The commands that read an input."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import InputOptions, OutputOptions, SolveOptions, with_groups
from flows.cli.history import resolved

if TYPE_CHECKING:
    from tasks.suggest import Suggestion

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
    suggest: Annotated[
        bool,
        typer.Option("--suggest", help="Print settings to make it run, with guesses marked."),
    ] = False,
) -> None:
    """List what is wrong with an input. Stores nothing."""
    from flows.cli import display
    from flows.cli.launch import EXIT_STATUS, Terminal
    from flows.run import prepare
    from flows.runtime.engine import Engine
    from tasks.gather import gather
    from tasks.report.summary.reading import as_read, lead
    from tasks.store.rows import account_of
    from tasks.suggest import suggest as suggest_settings

    job = source.job()
    with Engine(Terminal()).running():
        given = gather(source.path, job.settings, job.tables, job.reference, called=job.name)
        suggestion = suggest_settings(given, job.settings, prepare) if suggest else None
        accepted = suggestion.accepted if suggestion else prepare(given, job.settings)
    account, valid = account_of(accepted), accepted.problem is not None
    warning = lead(account, accepted.findings) if valid else None
    if as_json:
        findings = [finding._asdict() for finding in accepted.findings]
        details: dict[str, object] = {"readings": accepted.how, "findings": findings}
        if suggestion:
            details["settings"] = suggestion.as_toml()
        display.show_json({"left_out": warning, "valid": valid, **account, **details})
    elif suggestion:
        _show_suggestion(suggestion, warning)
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


def _show_suggestion(suggestion: "Suggestion", warning: str | None) -> None:
    """Only the settings go to standard output, so that they can be sent to a file."""
    from flows.cli.display import harmless, say
    from schemas.findings import grouped

    for line in suggestion.as_toml().split("\n"):
        print(harmless(line))  # and never wrapped
    if warning:
        say(warning, "bold red")
    errors = (finding for finding in suggestion.accepted.findings if finding.severity == "error")
    for first, *_ in grouped(errors):
        say(str(first), "red")
    if suggestion.accepted.problem is None:
        say("Even with these settings, the input would be refused.", "bold")
    else:
        say("With these settings the input can be run. Check each GUESS and CHOOSE.", "bold")
