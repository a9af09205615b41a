"""The program that holds every command, and what becomes of an error in one."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from flows.cli import audit, history, questions, report, run, studies, workspace
from flows.environment import COLLECTOR_THRESHOLD, QUICK_START
from flows.errors import explained

app = typer.Typer(
    help=(
        "How many more trucks and railcars a day must each node handle for all cargo to "
        "arrive on time?"
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (run, questions, history, report, audit, workspace, studies):
    app.add_typer(commands.app)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mncp {version('mncp')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command, and turn any error into a message and an exit status."""
    _set_up_process()
    try:
        # On Windows, Typer would take plan[1].xlsx and a cron line's stars for patterns.
        app(prog_name="mncp", windows_expand_args=False)
    except Exception as error:
        from flows.cli.display import say
        from schemas.settings_file import SettingsError

        if os.environ.get("MNCP_DEBUG"):
            raise
        say(f"Error: {explained(error)}", "red", lines=True)
        sys.exit(2 if isinstance(error, SettingsError) else 1)


def _set_up_process() -> None:
    for name, value in QUICK_START.items():  # its workers and its server get them too
        os.environ.setdefault(name, value)
    gc.set_threshold(COLLECTOR_THRESHOLD)
    atexit.register(gc.freeze)  # which spares a last search for garbage
    # By default these end the process at once, and nothing would be recorded or cleaned up.
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a pipe its legacy code page, which lacks most letters.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
