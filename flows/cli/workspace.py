"""The commands of scheduled ingestion."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o

app = typer.Typer()
Folder = Annotated[
    Path,
    typer.Option("--workspace", help="The workspace.", metavar="DIR", exists=True, file_okay=False),
]


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", file_okay=False)] = Path()) -> None:
    """Make a workspace. Files that are there already are kept."""
    from flows.cli.display import show
    from flows.cli.template import settings_template, write_template
    from flows.runtime.workspace import Workspace

    workspace, template = Workspace(folder), folder / "template.xlsx"
    for path in (workspace.inbox, workspace.reference):
        path.mkdir(parents=True, exist_ok=True)
    if not workspace.settings.exists():
        workspace.settings.write_text(settings_template(), "utf-8")
    if not template.exists():
        write_template(template)
    show(
        f"Put distances.csv and capacities.csv in {workspace.reference}, and extracts in "
        f"{workspace.inbox}."
    )
    show(f"{template} shows the columns, and {workspace.settings} the settings. Then run one of:")
    show(f"  mncp ingest --workspace {folder}")
    show(f"  mncp serve --workspace {folder}")


@app.command()
def ingest(
    folder: Folder = Path(), dask: o.Dask = None, direct: o.Direct = False, as_json: o.Json = False
) -> None:
    """Make one pass over a workspace's inbox."""
    from flows.cli.display import say, show, show_json
    from flows.cli.launch import launcher_for
    from flows.runtime.workspace import Workspace

    Workspace(folder).require()
    with launcher_for(Workspace(folder).db, direct) as launcher:
        from flows.ingest import Pass, ingest

        filed = launcher.launch(ingest, Pass(workspace=folder, dask=dask))
    if not filed:
        say("Another pass is under way." if filed is None else "The inbox is empty.")
    if as_json:
        show_json([asdict(file) for file in filed or ()])
    for file in () if as_json else filed or ():
        run = f", run {file.run_id}" if file.run_id else ""
        show(f"{file.name}: {file.fate}{run}. {file.remark}")
    raise typer.Exit(any(file.fate == "failed" for file in filed or ()))


@app.command()
def serve(
    folder: Folder = Path(),
    every: Annotated[
        float | None,
        typer.Option(help="The time between passes. Default: 60.", metavar="SECONDS", min=1),
    ] = None,
    cron: Annotated[
        str | None, typer.Option(help="A cron line in UTC, in place of --every.", metavar="LINE")
    ] = None,
    port: Annotated[
        int, typer.Option(help="The port of the server, on loopback.", min=1, max=65535)
    ] = 4200,
    dask: o.Dask = None,
) -> None:
    """Ingest on a schedule, with a Prefect server and its UI."""
    from flows.cli.display import say
    from flows.runtime.serve import serve as serve_workspace
    from flows.runtime.workspace import Workspace

    if every and cron:
        raise typer.BadParameter("Give --every or --cron, not both.")
    serve_workspace(Workspace(folder.resolve()), every or 60, cron, port, dask, say)
    say("Stopped.")
