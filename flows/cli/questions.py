"""The commands that ask a question of an input. Each question is in `tasks/questions/`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import (
    AdviceOptions,
    InputOptions,
    OutputOptions,
    ResourceOptions,
    SolveOptions,
    with_groups,
)
from flows.cli.history import resolved
from mncp.methods.method_list import DEFAULT_METHODS

if TYPE_CHECKING:
    from flows.run import Job

app = typer.Typer()
LATE_COSTS = [0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5]


@contextmanager
def _job_to_run(
    source: InputOptions,
    output: OutputOptions,
    dask: str | None,
    baseline: str | None,
    scenario: str | None = None,
    **tables: Path | None,
) -> Iterator["Job"]:
    """A job for the block to give its settings and questions. It is run when the block ends."""
    from flows.cli.launch import launcher_for, run_and_tell

    with launcher_for(output) as launcher:
        job = source.job(scenario, **tables)
        yield job
        job.dask, job.baseline = dask, resolved(output.db, baseline)
        run_and_tell(launcher, job, output)


@app.command()
@with_groups
def brief(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    advice: AdviceOptions,
    roster: o.Roster = None,
    late_cost: o.LateCost = None,
    dask: o.Dask = None,
    scenario: o.Scenario = None,
    baseline: o.Baseline = None,
) -> None:
    """Make a whole briefing: the need, what a budget buys, advice, and any teams and scenarios."""
    tables = {"alternates": advice.alternates, "roster": roster}
    with _job_to_run(source, output, dask, baseline, scenario, **tables) as job:
        from tasks.questions.briefing import briefing

        job.settings = solve.applied_to(job.settings, late_cost=late_cost)
        job.questions = briefing(job.settings, scenario, **advice.parameters())


@app.command()
@with_groups
def risk(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    samples: Annotated[
        int, typer.Option(help="How many problems to draw.", min=1, max=100_000)
    ] = 200,
    late_cost: o.LateCost = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Find the peak needed when tons, payloads and times are uncertain."""
    with _job_to_run(source, output, dask, baseline, scenario) as job:
        from flows.cli.display import say
        from schemas.settings import RiskSettings

        job.settings = solve.applied_to(job.settings, DEFAULT_METHODS, late_cost=late_cost)
        job.questions = {"risk": {"samples": samples}}
        if job.settings.risk == RiskSettings():
            say(
                "No range under [risk] in mncp.toml has any width, so each sample is the base "
                "problem.",
                "yellow",
            )


@app.command()
@with_groups
def tradeoff(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    late_costs: Annotated[
        list[float] | None,
        typer.Option(
            "--late-cost",
            help="A cost to try. Repeatable. Default: ten, from 0.05 to 5.",
            min=0,
            max=1e6,
        ),
    ] = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Sweep the cost of lateness, and show what each day late saves."""
    with _job_to_run(source, output, dask, baseline, scenario) as job:
        job.settings = solve.applied_to(job.settings)
        if not (job.settings.solve.max_late_days or scenario):  # which may hold cargo up
            raise typer.BadParameter("Say how late a load may be, with --max-late-days.")
        job.questions = {"tradeoff": {"late_costs": late_costs or LATE_COSTS}}


@app.command()
@with_groups
def budget(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    add: Annotated[
        list[str] | None,
        typer.Option(
            help="Assets a day to add, over all nodes. Repeatable. Default: sweep each mode.",
            metavar="MODE=N",
        ),
    ] = None,
    step: Annotated[
        int, typer.Option(help="Add whole crews of this many assets a day.", min=1, max=10**9)
    ] = 1,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Find where a given capacity should go, and how late the cargo then is."""
    amounts: dict[str, list[int]] = {}
    for mode, amount in o.amounts_by_name(add, "--add"):
        amounts.setdefault(mode, []).append(amount)
    with _job_to_run(source, output, dask, baseline, scenario) as job:
        job.settings = solve.applied_to(job.settings, DEFAULT_METHODS)
        job.questions = {"budget": {"add": amounts, "step": step}}


@app.command()
@with_groups
def resources(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    resources: ResourceOptions,
    roster: o.Roster = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Find how many teams and vehicles it takes, and where each team goes."""
    with _job_to_run(source, output, dask, baseline, scenario, roster=roster) as job:
        job.settings = resources.applied_to(solve.applied_to(job.settings, DEFAULT_METHODS))
        job.questions = {"resources": {}}


@app.command()
@with_groups
def scenarios(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    names: Annotated[
        list[str] | None,
        typer.Option("--only", help="Solve just this scenario. Repeatable.", metavar="NAME"),
    ] = None,
    late_cost: o.LateCost = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
) -> None:
    """Solve each scenario of the settings, and set them beside the input as it is."""
    with _job_to_run(source, output, dask, baseline) as job:
        from schemas.settings_file import SettingsError
        from tasks.questions.scenarios import missing_from

        job.settings = solve.applied_to(job.settings, late_cost=late_cost)
        if fault := missing_from(job.settings, tuple(names or ())):
            raise SettingsError(fault)
        job.questions = {"scenarios": {"names": names or job.settings.scenarios_of_need}}


@app.command()
@with_groups
def advise(
    source: InputOptions,
    solve: SolveOptions,
    output: OutputOptions,
    advice: AdviceOptions,
    out: Annotated[
        Path | None,
        typer.Option(
            help="Write the revised plan to this new folder.", metavar="DIR", file_okay=False
        ),
    ] = None,
    bom: o.Bom = False,
    late_cost: o.LateCost = None,
    dask: o.Dask = None,
    baseline: o.Baseline = None,
    scenario: o.Scenario = None,
) -> None:
    """Find the few changes to the plan that save the most capacity."""
    o.require_csv(bom, out is not None, "--out")
    if out:
        o.require_unused(out, "*.*")
    with _job_to_run(source, output, dask, baseline, scenario, alternates=advice.alternates) as job:
        job.settings = solve.applied_to(job.settings, DEFAULT_METHODS, late_cost=late_cost)
        job.questions = {"advice": advice.parameters()}
        job.revised_input, job.bom = out, bom
