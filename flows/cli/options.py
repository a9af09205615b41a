"""Arguments and options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mncp.methods.method_list import DEFAULT_METHODS, METHODS

if TYPE_CHECKING:
    Method = StrEnum
else:
    Method = StrEnum("Method", list(METHODS))


class OnInvalid(StrEnum):
    """What a bad requirement does: it stops the run, or is left out."""

    fail = "fail"
    skip = "skip"


def _file(help: str) -> Any:
    return typer.Option(help=help, exists=True, dir_okay=False, metavar="FILE")


def _by_mode(help: str) -> Any:
    return typer.Option(help=f"{help} Repeatable.", metavar="MODE=N")


def ending_in(*suffixes: str) -> Any:
    """A check on a file to write, made before any work is done."""

    def check(given: Path | list[Path] | None) -> Any:
        paths = [given] if isinstance(given, Path) else given
        for path in paths or []:
            if path.suffix.lower() not in suffixes:
                raise typer.BadParameter(f"{path} must end in {' or '.join(suffixes)}.")
            path.parent.mkdir(parents=True, exist_ok=True)
        return given

    return check


def require_unused(folder: Path, *patterns: str) -> None:
    """Tables have the names of input files, and must never be written over someone's input."""
    if taken := sorted(path.name for pattern in patterns for path in folder.glob(pattern)):
        raise typer.BadParameter(f"{folder} holds {taken[0]} already. Name a new folder.")


def require_csv(bom: bool, writes_csv: bool, flag: str) -> None:
    """A byte-order mark means nothing in any other output."""
    if bom and not writes_csv:
        raise typer.BadParameter(f"--bom is only for CSV. Give {flag} too, or leave it out.")


def _printable(name: str | None) -> str | None:
    if name is not None and not (name.strip() and name.isprintable()):
        raise typer.BadParameter("Give a name, in characters that can be printed.")
    return name and name.strip()


InputPath = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", exists=True, help="A folder of tables, a workbook, or one extract."
    ),
]
InputName = Annotated[
    str | None,
    typer.Option(
        "--name", help="The input's name, if not its file's.", metavar="NAME", callback=_printable
    ),
]
RunName = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, a unique prefix, or latest.")
]
Distances = Annotated[Path | None, _file("The distances.")]
Capacities = Annotated[Path | None, _file("Today's capacities.")]
Modes = Annotated[Path | None, _file("The modes. Default: the paper's road and rail.")]
Nodes = Annotated[Path | None, _file("Names and coordinates of nodes.")]
Alternates = Annotated[Path | None, _file("The other ports that each port's cargo may use.")]
Roster = Annotated[Path | None, _file("The teams that there are, and where each is.")]
Config = Annotated[Path | None, _file("Settings. Default: mncp.toml in INPUT, or else here.")]
Invalid = Annotated[
    OnInvalid | None, typer.Option(help="For a bad requirement: fail (default), or skip it.")
]
Db = Annotated[Path, typer.Option(help="The warehouse.", metavar="FILE", dir_okay=False)]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Bom = Annotated[
    bool,
    typer.Option("--bom", help="Start CSV with a byte-order mark, so that Excel shows accents."),
]
Methods = Annotated[
    list[Method] | None,
    typer.Option("--method", help=f"Repeatable. Default: {' and '.join(DEFAULT_METHODS)}."),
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
MarginDays = Annotated[int | None, typer.Option(help="Plan for cargo to land this many days late.")]
AsOf = Annotated[
    str | None,
    typer.Option(help="Plan again from this day: a number, a date, or today.", metavar="DAY"),
]
LateCost = Annotated[
    float | None, typer.Option(help="The cost of a load being a day late. Default: 1.")
]
Changes = Annotated[int, typer.Option(help="The most requirements to change.", min=1, max=1000)]
MaxSlipDays = Annotated[
    int, typer.Option(help="How much later an end day may become.", min=0, max=365)
]
SwitchModes = Annotated[
    bool, typer.Option("--switch-modes", help="Let all of a requirement go by one mode.")
]
Rate = Annotated[list[str] | None, _by_mode("The loads a day that one team adds.")]
MoveDays = Annotated[
    int | None, typer.Option(help="The days that a team loses between two nodes. Default: 0.")
]
MilesPerDay = Annotated[
    float | None, typer.Option(help="A move loses a day more for each whole one of these.")
]
MinStay = Annotated[int | None, typer.Option(help="The fewest days that a team stays at a node.")]
Teams = Annotated[list[str] | None, _by_mode("The teams that there are. Default: the fewest.")]
Fleet = Annotated[
    list[str] | None, _by_mode("The vehicles, of a mode or an asset. Default: the least.")
]
Scenario = Annotated[
    str | None, typer.Option(help="Ask it of this scenario of the settings.", metavar="NAME")
]
Baseline = Annotated[
    str | None,
    typer.Option(help="Keep to this run's plan, where that is equally good.", metavar="RUN"),
]
Plan = Annotated[
    str | None,
    typer.Option(
        help="Join this plan, and keep to its current run.", metavar="NAME", callback=_printable
    ),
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


def amounts_by_name(given: list[str] | None, flag: str) -> list[tuple[str, int]]:
    """The values of a flag such as `--add road=200`."""
    amounts = []
    for text in given or []:
        if not (parts := re.fullmatch(r"\s*(.+?)\s*=\s*([0-9]{1,9})\s*", text)):
            message = f"Write a mode and a whole number, such as road=200, and not {text!r}."
            raise typer.BadParameter(message, param_hint=flag)
        amounts.append((parts[1], int(parts[2])))
    return amounts
