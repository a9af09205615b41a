"""What a whole run adds to the work that it wraps."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import command, header, row, timed, watched
from benchmarks.solvers import PROBLEMS


def main() -> None:
    header("Problem", "Seconds", "Of which solving", "× solving", "MB")
    for name in ("100x", "dense-100x"):
        with tempfile.TemporaryDirectory() as folder:
            for table, rows in PROBLEMS[name]().items():
                rows.to_csv(Path(folder, f"{table}.csv"), index=False)
            db = ["--db", Path(folder, "mncp.duckdb")]
            (_, seconds), megabytes = watched(
                partial(timed, partial(command, "run", folder, "--direct", *db))
            )
            found = command("query", "SELECT sum(seconds) FROM solutions", "--format=csv", *db)
            solving = float(found.split()[-1])
            row([name, seconds, solving, seconds / solving, round(megabytes)])


if __name__ == "__main__":
    main()
