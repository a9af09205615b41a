"""What the tests of ingestion share."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support import TINY, sql

GOOD = (TINY / "requirements.csv").read_text()
BAD = GOOD.replace("78", "lots")
QUICK = "[solve]\nmethods = ['heuristic']\n[ingest]\nsettle_seconds = 0\nreports = []\n"


def names(folder):
    return sorted(path.name for path in Path(folder).glob("*"))


def statuses():
    return [status for (status,) in sql("SELECT status FROM runs ORDER BY started_at")]


@contextmanager
def analyst(read_only):
    code = (
        f"import duckdb; db = duckdb.connect('mncp.duckdb', read_only={read_only}); "
        "print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as session:
        session.stdout.readline()
        yield
        session.communicate(b"\n")
