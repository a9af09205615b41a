"""Writes the fixture of the current format. Run it once for each new migration.

A fixture is never written again: it stands for what users stored with that release.
"""

import getpass
import gzip
import os
import platform
import tempfile
from pathlib import Path
from unittest.mock import patch

from flows.run import Job, run_job
from flows.runtime.engine import Engine
from warehouse.migrate import migrations

HERE = Path(__file__).parent.resolve()


def make():
    os.chdir(HERE.parents[2])
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(getpass, "getuser", lambda: "analyst"),
        patch.object(platform, "node", lambda: "notional"),
    ):
        db = Path(folder, "mncp.duckdb")
        for path in ("tests/data/inputs/refused/many-faults.csv", "examples/tiny"):
            run_job(Job(input=path, db=db), Engine())
        with (HERE / f"{len(migrations())}.duckdb.gz").open("xb") as fixture:
            fixture.write(gzip.compress(db.read_bytes(), mtime=0))


if __name__ == "__main__":
    make()
