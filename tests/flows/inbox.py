"""What the tests of ingestion share."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support import HEADER, TINY, sql

GOOD = (TINY / "requirements.csv").read_text()
BAD = GOOD.replace("78", "lots")
QUICK = "[solve]\nmethods = ['heuristic']\n[ingest]\nsettle_seconds = 0\nreports = []\n"


def weekly(rows, tons, days=8):
    """An extract for the tiny example's nodes, whose rows all weigh the same."""
    moves = [f"R{row},HARBOR,DEPOT,{tons},1,{1 + days}" for row in range(rows)]
    return "\n".join([HEADER, *moves])


def drop(name, text):
    path = Path("inbox", name)
    path.write_text(text, "utf-8")
    return path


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
