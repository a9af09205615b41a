"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from flows.pipeline import Job
    from schemas.settings import Settings

DEFAULT_DB = Path("mncp.duckdb")


class Method(StrEnum):
    heuristic = "heuristic"
    leveling = "leveling"
    mip = "mip"


class OnInvalid(StrEnum):
    fail = "fail"
    skip = "skip"


def _file(help: str) -> Any:
    return typer.Option(help=help, exists=True, dir_okay=False, metavar="FILE")


def ending_in(*suffixes: str) -> Any:
    """A check on a file to write, made before any work is done."""

    def check(given: Path | list[Path] | None) -> Any:
        for path in [given] if isinstance(given, Path) else given or []:
            if path.suffix.lower() not in suffixes:
                raise typer.BadParameter(f"{path} must end in {' or '.join(suffixes)}.")
            path.parent.mkdir(parents=True, exist_ok=True)
        return given

    return check


def require_unused(folder: Path, *patterns: str) -> None:
    """Tables have the names of input files, and must never be written over someone's input."""
    if taken := sorted(path.name for pattern in patterns for path in folder.glob(pattern)):
        raise typer.BadParameter(f"{folder} holds {taken[0]} already. Name a new folder.")


InputPath = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", exists=True, help="A folder of tables, a workbook, or one extract."
    ),
]
RunName = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, a unique prefix, or latest.")
]
Distances = Annotated[Path | None, _file("The distances.")]
Capacities = Annotated[Path | None, _file("Today's capacities.")]
Modes = Annotated[Path | None, _file("The modes. Default: the paper's road and rail.")]
Nodes = Annotated[Path | None, _file("Names and coordinates of nodes.")]
Config = Annotated[Path | None, _file("Settings. Default: mncp.toml in INPUT, or else here.")]
Invalid = Annotated[
    OnInvalid | None, typer.Option(help="For a bad requirement: fail (default), or skip it.")
]
Db = Annotated[Path, typer.Option(help="The warehouse.", metavar="FILE", dir_okay=False)]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Methods = Annotated[
    list[Method] | None,
    typer.Option("--method", help="Repeatable. Default: heuristic and leveling."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(help="For each method, over all its modes. Default: 120.", metavar="SECONDS"),
]
Gap = Annotated[float | None, typer.Option(help="Stop within this fraction of the optimum.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same result. Default: 0.")]
Solver = Annotated[
    str | None, typer.Option(help="The MIP's solver in Pyomo. Default: highs.", metavar="NAME")
]
MaxLateDays = Annotated[int | None, typer.Option(help="Let a load arrive this many days late.")]
LateCost = Annotated[
    float | None, typer.Option(help="The cost of a load being a day late. Default: 1.")
]
Dask = Annotated[
    str | None, typer.Option(help="Use the Dask cluster at this address.", metavar="ADDRESS")
]
Reports = Annotated[
    list[Path] | None,
    typer.Option(
        "--report",
        help="Write a report, .html or .xlsx. Repeatable.",
        metavar="FILE",
        callback=ending_in(".html", ".xlsx"),
    ),
]


def with_flags(settings: "Settings", flags: dict[str, Any]) -> "Settings":
    """Flags override the settings of the same name."""
    from schemas.settings import SolveSettings

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [str(item) for item in value] or None
        return str(value) if isinstance(value, StrEnum) else value

    solve = {name: plain(flags.get(name)) for name in SolveSettings.model_fields}
    return settings.changed(solve=solve, input={"on_invalid": plain(flags.get("on_invalid"))})


def job_from(flags: dict[str, Any]) -> "Job":
    """The job that a command's arguments describe. Pass it the command's `locals()`."""
    from flows.cli.display import say
    from flows.pipeline import Job
    from flows.workspace import Workspace
    from schemas.settings import FILE_NAME, OTHER_TABLES, Settings
    from tasks.files import unused_files

    path, config, here = flags["path"], flags["config"], Workspace(Path())
    if config is None:
        config = next((file for file in (path / FILE_NAME, here.settings) if file.is_file()), None)
        if config:
            say(f"Settings are from {config}.", "dim")
        beside = path.parent / FILE_NAME
        if path.is_file() and beside.is_file() and not (config and config.samefile(beside)):
            say(f"{beside} is not used. To use it, name it with --config.", "yellow")
    if unused := unused_files(path, [flags[table] for table in OTHER_TABLES]):
        say(f"Not read, because no table has that name: {', '.join(unused[:5])}.", "yellow")
    return Job(
        input=path,
        tables={table: flags[table] for table in OTHER_TABLES},
        reference=here.reference if here.inbox.is_dir() else None,
        settings=with_flags(Settings.load(config), flags),
        db=flags.get("db", DEFAULT_DB),
        model_file=flags.get("write_model"),
        samples=flags.get("samples", 0),
        late_costs=flags.get("late_costs", []),
        dask=flags.get("dask"),
    )
