"""The commands that make notional problems, and experiment on them."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import OutputOptions
from warehouse import DEFAULT_PATH

app = typer.Typer()
Seed = Annotated[
    int, typer.Option(help="The same seed gives the same problems.", min=0, max=2**63 - 1)
]


class Shape(StrEnum):
    """The kinds of problem that can be generated."""

    large = "large"
    random = "random"


class Size(StrEnum):
    """The sizes of the large problem."""

    paper = "paper"
    ten_times = "10x"
    hundred_times = "100x"


class Name(StrEnum):
    """The studies."""

    random = "random"
    large = "large"
    sensitivity = "sensitivity"
    capacity = "capacity"


@app.command()
def generate(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", file_okay=False, help="Where to write it.")
    ],
    shape: Annotated[
        Shape | None,
        typer.Option(help="Like the paper's large problem (default), or by its Table I."),
    ] = None,
    seed: Seed = 0,
    capacity: Annotated[
        float | None,
        typer.Option(
            help="As a multiple of a node's mean working day. Default: large 1, random 0.",
            min=0,
            max=1000,
        ),
    ] = None,
    size: Annotated[
        Size | None, typer.Option(help="Large: 1,719 requirements (default), or more.")
    ] = None,
    spare_days: Annotated[
        int | None,
        typer.Option(help="Large: the most slack in a window. Default: 10.", min=0, max=3650),
    ] = None,
    reqts: Annotated[
        int | None, typer.Option(help="Random: requirements. Default: 100.", min=1, max=2_000_000)
    ] = None,
    locs: Annotated[int | None, typer.Option(help="Random: nodes. Default: 10.", min=2)] = None,
    days: Annotated[
        int | None, typer.Option(help="Random: days. Default: 50.", min=8, max=9000)
    ] = None,
) -> None:
    """Write a seeded, notional problem as ordinary input."""
    from flows.cli.display import show
    from mncp.generate import large_problem, random_problem, with_capacity

    of_random = shape == Shape.random or any((reqts, locs, days))
    if of_random and (shape == Shape.large or size or spare_days is not None):
        raise typer.BadParameter(
            "--reqts, --locs and --days are for the shape random, and --size and "
            "--spare-days for large."
        )
    o.require_unused(folder, "*.csv", "mncp.toml")
    if of_random:
        tables = with_capacity(
            random_problem(reqts or 100, locs or 10, days or 50, seed), capacity or 0
        )
    else:
        level = 1 if capacity is None else capacity
        slack = 10 if spare_days is None else spare_days
        tables = large_problem(size or "paper", level, seed, slack)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "mncp.toml").write_text('marking = "NOTIONAL DATA"\n')
    show(
        f"Wrote {len(tables['requirements']):,} notional requirements. To solve them: "
        f"mncp run {folder}"
    )


@app.command()
def study(
    name: Annotated[
        Name, typer.Argument(metavar="NAME", help="random, large, sensitivity or capacity.")
    ],
    seed: Seed = 0,
    time_limit: Annotated[
        float, typer.Option(help="For the MIP, on each problem.", metavar="SECONDS", min=0.1)
    ] = 60,
    problems: Annotated[
        list[int] | None,
        typer.Option("--problem", help="Solve only this problem. Repeatable.", min=1),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            help="The page. Default: study-NAME-SEED.html, by the warehouse.",
            metavar="FILE",
            callback=o.ending_in(".html"),
        ),
    ] = None,
    db: o.Db = DEFAULT_PATH,
    dask: o.Dask = None,
    direct: o.Direct = False,
) -> None:
    """Run one of the paper's experiments. One that was stopped goes on from there."""
    from flows.cli.display import say, show, show_summary
    from flows.cli.launch import launcher_for, tell_if_waiting

    with launcher_for(OutputOptions(db=db, direct=direct)) as launcher:
        from flows.study import Study, run_study
        from mncp.methods.leveling.preparation import compile_loops
        from tasks.studies.problems import STUDIES

        if max(problems or [1]) > len(STUDIES[name]):
            raise typer.BadParameter(f"The {name} study has problems 1 to {len(STUDIES[name])}.")
        job = Study(
            name=name.value,
            seed=seed,
            time_limit=time_limit,
            problems=problems,
            db=db,
            dask=dask,
            report=report or db.with_name(f"study-{name}-{seed}.html"),
        )
        studied = launcher.launch(run_study, job, meanwhile=compile_loops)
    if studied.stored_before:
        say(
            f"{studied.stored_before} problems were in the warehouse already, and are "
            "not solved again."
        )
    show_summary(studied.summary, most=None)
    show()
    show(f"The results are in study_results, in {db}.")
    if studied.report_fault:
        say(f"Error: {studied.report_fault}", "red")
    else:
        show(f"Wrote {job.report}.")
    tell_if_waiting(studied.saved)
    for problem, reason in studied.failures.items():
        say(f"Error: {problem} failed: {reason}", "red")
    raise typer.Exit(1 if studied.failures or studied.report_fault else 0)
