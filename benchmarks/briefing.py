"""Briefings of the example and the large problems: their time, their memory, and what they find."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import duckdb

from benchmarks.harness import ROOT, command, header, install, row, timed, watched

EXAMPLE = "examples/theater"
FOUND = """
    SELECT
        (SELECT sum(seconds) FROM solutions),
        (SELECT min(objective) FROM solutions),
        (SELECT min(objective) FROM advice),
        (SELECT sum(late_load_days) FROM budgets),
        (SELECT sum(lower_bound) FROM budgets)
"""


def brief(code: Path, source: Path, db: Path) -> None:
    """With the mncp in that folder, through Prefect."""
    line = [sys.executable, "-P", "-c", "from flows.cli import main; main()"]
    subprocess.run(
        [*line, "brief", source, "--db", db],
        env=os.environ | {"PYTHONPATH": str(code)},
        check=True,
        capture_output=True,
    )


def example_of(commit: str | None, beside: Path) -> Path:
    """The theater as that commit has it, since a release refuses settings that came later."""
    if commit is None:
        return ROOT / EXAMPLE
    archive = beside.with_suffix(".zip")
    subprocess.run(["git", "archive", "-o", archive, commit, EXAMPLE], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, beside.with_suffix(".example"))
    return beside.with_suffix(".example") / EXAMPLE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=["example", "10x", "100x"])
    parser.add_argument("--release", help="a commit to compare with")
    parser.add_argument("--keep", type=Path, help="a folder for the warehouses")
    given = parser.parse_args()
    commits = {"now": None, "release": given.release} if given.release else {"now": None}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        examples = {which: example_of(commit, folder / which) for which, commit in commits.items()}
        for which, commit in commits.items():
            install(folder / which, commit)
            brief(folder / which, examples[which], folder / f"{which}.duckdb")  # to compile
        figures = ("Objective", "After advice", "Budgets' load-days late", "Their bounds")
        header("Problem", "Code", "Seconds", "× solving once", "MB", "Largest process", *figures)
        for size in given.sizes:
            if size != "example":
                command("generate", folder / size, "--size", size)
            for which in commits:
                db = (given.keep or folder) / f"{size}-{which}.duckdb"
                source = examples[which] if size == "example" else folder / size
                work = partial(brief, folder / which, source, db)
                ((_, seconds), largest), in_all = watched(
                    partial(watched, partial(timed, work), max)
                )
                with duckdb.connect(db, read_only=True) as database:
                    [(solving, *found)] = database.sql(FOUND).fetchall()
                row(
                    [size, which, seconds, seconds / solving, round(in_all), round(largest), *found]
                )


if __name__ == "__main__":
    main()
