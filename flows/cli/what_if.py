"""The commands that solve one input many times over."""

from typing import Annotated

import typer

from flows.cli import options as o

app = typer.Typer()
LATE_COSTS = [0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5]


@app.command()
def risk(
    path: o.InputPath,
    samples: Annotated[
        int, typer.Option(help="How many problems to draw.", min=1, max=100_000)
    ] = 200,
    seed: o.Seed = None,
    distances: o.Distances = None,
    capacities: o.Capacities = None,
    modes: o.Modes = None,
    nodes: o.Nodes = None,
    config: o.Config = None,
    on_invalid: o.Invalid = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    max_late_days: o.MaxLateDays = None,
    late_cost: o.LateCost = None,
    reports: o.Reports = None,
    db: o.Db = o.DEFAULT_DB,
    dask: o.Dask = None,
    direct: o.Direct = False,
    as_json: o.Json = False,
) -> None:
    """Find the peak needed when tons, payloads and times are uncertain."""
    job = o.job_from(locals() | {"methods": ["heuristic", "leveling"]})
    from flows.cli.display import say
    from flows.cli.launch import run_and_tell
    from schemas.settings import RiskSettings

    if job.settings.risk == RiskSettings():
        say(
            "No range under [risk] in mncp.toml has any width, so each sample is the base problem.",
            "yellow",
        )
    run_and_tell(job, direct, as_json, reports)


@app.command()
def tradeoff(
    path: o.InputPath,
    max_late_days: o.MaxLateDays = None,
    late_costs: Annotated[
        list[float] | None,
        typer.Option(
            "--late-cost",
            help="A cost to try. Repeatable. Default: ten, from 0.05 to 5.",
            min=0,
            max=1e6,
        ),
    ] = None,
    seed: o.Seed = None,
    distances: o.Distances = None,
    capacities: o.Capacities = None,
    modes: o.Modes = None,
    nodes: o.Nodes = None,
    config: o.Config = None,
    on_invalid: o.Invalid = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    reports: o.Reports = None,
    db: o.Db = o.DEFAULT_DB,
    dask: o.Dask = None,
    direct: o.Direct = False,
    as_json: o.Json = False,
) -> None:
    """Sweep the cost of lateness, and show what each day late saves."""
    job = o.job_from(locals() | {"late_costs": late_costs or LATE_COSTS})
    from flows.cli.launch import run_and_tell

    if not job.settings.solve.max_late_days:
        raise typer.BadParameter("Say how late a load may be, with --max-late-days.")
    run_and_tell(job, direct, as_json, reports)
