"""What several test modules share."""

import json
import os
import socket
import subprocess
import sys
import time
from base64 import b64encode
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import duckdb
import pandas as pd
import psutil

import mncp
from flows.run import prepare
from schemas.findings import DOUBTS
from schemas.settings import Settings
from tasks.read.files import Input, InputFile
from tasks.step import step

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CLEAN = DATA / "inputs" / "clean"
TINY, THEATER = ROOT / "examples" / "tiny", ROOT / "examples" / "theater"
PACIFIC = ROOT / "examples" / "pacific"
MNCP = str(Path(sys.executable).with_name("mncp"))
HEADER = "requirement_id,port,destination,short_tons,start_day,end_day"
NEEDS = """
    SELECT node, peak_expansion, peak_throughput, total_expansion FROM node_totals
    WHERE method = 'leveling' AND mode = '{}' AND peak_expansion > 0 ORDER BY 2 DESC, 4 DESC, 1
"""
HOSTILE = ["=1+1", "</script><script>alert(1)</script>", "<b>[red]x\x1b[2J"]
TRUCKS = pd.DataFrame({"mode": ["road"], "share": 1, "payload_tons": 1, "speed_mph": 40})


def frames(folder):
    text = dict.fromkeys(["requirement_id", "port", "destination", "node"], str)
    options = {"dtype": text, "keep_default_na": False, "na_values": [""]}
    return {path.stem: pd.read_csv(path, **options) for path in folder.glob("*.csv")}


def trucks(moves, capacities=(), **options):
    """A problem from (id, port, destination, loads, start, end), one day's drive apart."""
    requirements = pd.DataFrame(moves, columns=HEADER.split(",")).assign(road_transit_days=1)
    names = ["node", "capacity", "max_expansion", "from_day", "to_day"]
    rows = pd.DataFrame([dict(zip(names, row, strict=False)) for row in capacities], columns=names)
    return mncp.Problem.from_frames(
        requirements, capacities=rows.assign(mode="road"), modes=TRUCKS, **options
    )


def read(requirements=None, routes=None, **given):
    """Prepare the clean tables, with any of them replaced. Other keywords are input settings."""
    contents = {path.stem: path.read_bytes() for path in CLEAN.glob("*.csv")}
    contents["requirements"] = contents["requirements"] if requirements is None else requirements
    contents |= {
        name: given.pop(name)
        for name in ("distances", "capacities", "modes", "nodes")
        if name in given
    }
    files = tuple(
        InputFile(
            name,
            name,
            content.encode() if isinstance(content, str) else content,
            name != "requirements",
        )
        for name, content in contents.items()
        if content is not None
    )
    return prepare(Input("test", files), Settings(input=given, routes=routes or {}))


def rows_of(accepted):
    assert accepted.problem, accepted.findings
    return accepted.tables["requirements"][HEADER.split(",")].to_numpy().tolist()


def errors(accepted):
    return [(f.code, f.row_number) for f in accepted.findings if f.severity == "error"]


def doubts(accepted):
    """The codes of the warnings that lead every output."""
    return [f.code for f in accepted.findings if f.severity == "warning" and f.code in DOUBTS]


def said(accepted, code):
    return " ".join(finding.message for finding in accepted.findings if finding.code == code)


def sql(query, db="mncp.duckdb", write=False):
    with duckdb.connect(str(Path(db).resolve()), read_only=not write) as database:
        return database.execute(query).fetchall()


def write_files(folder, **tables):
    Path(folder).mkdir(exist_ok=True)
    for name, text in tables.items():
        Path(folder, f"{name}.csv").write_text(text, "utf-8")
    return Path(folder)


def process(*arguments, **options):
    """Run the real command in a process of its own."""
    line = [MNCP, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=400, **options)


def python(code, **options):
    line = [sys.executable, "-c", code]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=400, **options)


@step("die")
def die():
    os._exit(1)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Api:
    """The API of a Prefect server that a test has started."""

    def __init__(self, url, login=None):
        self.url, self.login = url, login

    def ask(self, route, query=None, **headers):
        body = None if query is None else json.dumps(query).encode()
        headers["Content-Type"] = "application/json"
        if self.login:
            headers["Authorization"] = "Basic " + b64encode(self.login.encode()).decode()
        with urlopen(Request(self.url + route, body, headers), timeout=60) as answer:
            return json.loads(answer.read() or "null")

    def status(self, route, query=None, **headers):
        try:
            self.ask(route, query, **headers)
        except HTTPError as error:
            return error.code
        return 200


def still_running(processes, seconds):
    """Those that have not ended within the time."""
    deadline = time.monotonic() + seconds
    while (running := list(filter(_runs, processes))) and time.monotonic() < deadline:
        time.sleep(0.1)
    return running


def _runs(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result
