"""What the page and the workbook cost, against the run that they report on."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import ROOT, command, header, row, timed, watched
from benchmarks.solvers import PROBLEMS


def measured(*arguments: object) -> tuple[float, float]:
    (_, seconds), megabytes = watched(partial(timed, partial(command, *arguments)))
    return seconds, megabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        theater = [ROOT / "examples/theater", "--db", folder / "theater.duckdb"]
        reports = [f"--report={folder}/brief.{kind}" for kind in ("html", "xlsx")]
        command("brief", *theater)  # which compiles, and builds Prefect's database
        header("The example", "Seconds", "× a run", "MB")
        plain, _ = measured("run", *theater)
        for name, flags in (("brief", []), ("brief --direct", ["--direct"])):
            seconds, megabytes = measured("brief", *theater, *reports, *flags)
            row([f"`{name}`", seconds, seconds / plain, round(megabytes)])

        header(
            "Problem", "Run, s", "Page, s", "Workbook, s", "Both ÷ run", "Page, MB", "Workbook, MB"
        )
        for name, rounds in (("10x", 3), ("100x", 1)):
            (plan := folder / name).mkdir()
            for table, rows in PROBLEMS[name]().items():
                rows.to_csv(plan / f"{table}.csv", index=False)
            db = ["--db", folder / f"{name}.duckdb"]
            commands = [
                ["run", plan, "--direct", *db],
                *(
                    ["report", "latest", f"--out={folder}/r.{kind}", *db]
                    for kind in ("html", "xlsx")
                ),
            ]
            each = zip(
                *([measured(*line) for line in commands] for _ in range(rounds)), strict=True
            )
            (run, _), (page, page_mb), (book, book_mb) = (
                (median(s for s, _ in own), max(mb for _, mb in own)) for own in each
            )
            row([name, run, page, book, (page + book) / run, round(page_mb), round(book_mb)])


if __name__ == "__main__":
    main()
