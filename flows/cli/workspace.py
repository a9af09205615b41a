"""The commands of scheduled ingestion."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.groups import OutputOptions
from warehouse import DEFAULT_PATH

app = typer.Typer()
Folder = Annotated[
    Path,
    typer.Option("--workspace", help="The workspace.", metavar="DIR", exists=True, file_okay=False),
]
Refresh = Annotated[
    bool, typer.Option("--refresh", help="Solve again the plans whose tables or settings changed.")
]


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", file_okay=False)] = Path(),
    login: Annotated[
        bool, typer.Option("--login", help="Give an existing workspace's server a login.")
    ] = False,
) -> None:
    """Make a workspace. Files that are there already are kept."""
    from flows.cli.display import show
    from flows.cli.template import settings_template, write_template
    from flows.runtime.workspace import Workspace

    workspace, template = Workspace(folder), folder / "template.xlsx"
    # Scripts may be using an existing workspace's server, so it gets a login only on request.
    if (login or not workspace.inbox.is_dir()) and not workspace.login():
        folder.mkdir(parents=True, exist_ok=True)
        workspace.make_login()
        show(f"The login of its server is in {workspace.login_file}.")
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
    show(f"  mncp workbench --workspace {folder}")
    show(f"  mncp ingest --workspace {folder}")
    show(f"  mncp serve --workspace {folder}")


@app.command()
def ingest(
    folder: Folder = Path(),
    refresh: Refresh = False,
    plan: o.Plan = None,
    as_of: o.AsOf = None,
    dask: o.Dask = None,
    direct: o.Direct = False,
    as_json: o.Json = False,
) -> None:
    """Make one pass over a workspace's inbox."""
    from flows.cli.display import say, show_json
    from flows.cli.launch import launcher_for
    from flows.runtime.workspace import Workspace

    workspace = Workspace(folder)
    workspace.require()
    output = OutputOptions(db=workspace.db, direct=direct, as_json=as_json)
    with launcher_for(output, workspace.home_of_blocks()) as launcher:
        from flows.ingest import Pass, ingest

        job = Pass(workspace=folder, dask=dask, refresh=refresh, plan=plan, as_of=as_of)
        filed = launcher.launch(ingest, job)
    if not filed:
        say("Another pass is under way." if filed is None else "The inbox is empty.")
    if as_json:
        show_json([asdict(file) for file in filed or ()])
    raise typer.Exit(1 if any(file.fails_the_pass for file in filed or ()) else 0)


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
    refresh: Refresh = False,
    dask: o.Dask = None,
) -> None:
    """Ingest on a schedule, with a Prefect server and its UI."""
    from flows.cli.display import err, say
    from flows.runtime.serve import Passes
    from flows.runtime.serve import serve as serve_workspace
    from flows.runtime.workspace import Workspace

    if every and cron:
        raise typer.BadParameter("Give --every or --cron, not both.")
    err.file = sys.stderr  # the terminal, even while the passes' own output is sent to the log
    passes = Passes(every or 60, cron, dask, refresh)
    serve_workspace(Workspace(folder.resolve()), passes, port, say)
    say("Stopped.")


@app.command()
def workbench(
    folder: Folder = Path(),
    port: Annotated[
        int, typer.Option(help="Its port, on loopback. 0 takes any free one.", min=0, max=65535)
    ] = 4300,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
) -> None:
    """Open a workspace in the browser: bring a file in, ask what if, and sign its orders."""
    from flows.cli.display import harmless
    from flows.runtime.workspace import Workspace
    from flows.workbench.server import open_workbench

    def say(line: str) -> None:
        print(harmless(line), flush=True)  # and never wrapped, or the link would break

    open_workbench(Workspace(folder.resolve()), port, not no_browser, say)


@app.command()
def backup(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", dir_okay=False, help="The copy, such as monday.duckdb."),
    ],
    db: o.Db = DEFAULT_PATH,
) -> None:
    """Make a whole, checked copy of the warehouse. Passes may go on meanwhile."""
    from flows.cli.display import show
    from flows.cli.progress import progress
    from tasks.report.summary.parts import counted
    from warehouse.backup import back_up

    with progress(f"back up {db}"):
        runs = back_up(db, file)
    show(f"Wrote {file}, with {counted(runs, 'run')}. Any command takes it as --db.")
