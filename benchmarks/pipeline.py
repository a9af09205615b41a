"""What a whole run adds to the work that it wraps."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import command, header, row, timed, watched
from benchmarks.solvers import PROBLEMS

LIBRARIES = "import duckdb, pandas, pandera.pandas, scipy.sparse.csgraph, typer"


def main() -> None:
    _, imports = timed(lambda: subprocess.run([sys.executable, "-c", LIBRARIES], check=True), 3)
    header("Problem", "Seconds", "Of which solving", "× importing the libraries", "MB")
    for name in ("paper", "100x", "dense-100x"):
        with tempfile.TemporaryDirectory() as folder:
            for table, rows in PROBLEMS[name]().items():
                rows.to_csv(Path(folder, f"{table}.csv"), index=False)
            db = ["--db", Path(folder, "mncp.duckdb")]
            (_, seconds), megabytes = watched(
                partial(timed, partial(command, "run", folder, "--direct", *db))
            )
            solving = command("query", "SELECT sum(seconds) FROM solutions", "--format=csv", *db)
            row([name, seconds, float(solving.split()[-1]), seconds / imports, round(megabytes)])


if __name__ == "__main__":
    main()
