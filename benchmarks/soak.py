"""Weeks of extracts, good and bad, through kills at random moments and an analyst's open reader."""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import psutil

from benchmarks.harness import MNCP, command, header, row, timed
from flows.runtime.arrivals import MOST_DEATHS
from flows.verify import verify_run
from warehouse.connection import Database, reading
from warehouse.runs import StoredRun
from warehouse.save import read_every_value
from warehouse.seals import broken_seals

TINY = Path(__file__).parents[1] / "examples" / "tiny"
SETTINGS = "[ingest]\nsettle_seconds = 0\nreports = ['xlsx']\nbrief = true\nbackups = 3\n"
KILLS = ["everything"] * 5 + ["the pass alone"] * 3 + ["a worker", "SIGTERM"]
PLANS = ["ALPHA", "BRAVO", "Exercise 7", "Exercise 8"]
HEADER = "requirement_id,port,destination,short_tons,start_day,end_day"
ROWS = 4  # of a whole extract


class Extract(NamedTuple):
    plan: str
    kind: str  # whole, short, bad, or a copy of an earlier whole one
    text: str


def make_extracts(count: int, rng: random.Random) -> dict[str, Extract]:
    """By name, oldest first. Whole ones differ by under 1%, and a short one has half the rows."""
    extracts: dict[str, Extract] = {}
    for number in range(count):
        whole = [extract.text for extract in extracts.values() if extract.kind == "whole"]
        kind = rng.choices(["whole", "short", "bad", "copy" if whole else "whole"], [6, 1, 2, 1])[0]
        tons = f"about {number}" if kind == "bad" else f"{20 + number / count / 10:.6f}"
        rows = ROWS // 2 if kind == "short" else ROWS
        moves = [f"R{row},HARBOR,DEPOT,{tons},1,3" for row in range(rows)]
        text = rng.choice(whole) if kind == "copy" else "\n".join([HEADER, *moves])
        plan, day = rng.choice(PLANS), date(2027, 1, 1) + timedelta(number)
        extracts[f"{plan}_{day:%d%b%y}.csv"] = Extract(plan, kind, text)
    return extracts


def kill_a_pass(folder: Path, after: float, how: str, direct: bool) -> bool:
    """Whether there was still something to kill when the moment came."""
    line = [MNCP, "ingest", "--workspace", str(folder), *["--direct"] * direct]
    quiet = subprocess.DEVNULL
    env = os.environ | {"PREFECT_HOME": str(folder / "home")}
    ingest = psutil.Popen(line, stdout=quiet, stderr=quiet, env=env)
    with suppress(psutil.TimeoutExpired):
        ingest.wait(after)
        return False
    children, victims = ingest.children(recursive=True), []
    with suppress(psutil.NoSuchProcess):
        if how == "SIGTERM":
            ingest.terminate()
        elif how == "a worker":
            victims = [child for child in children if "runtime.workers" in str(child.cmdline())][:1]
        else:
            victims = [ingest, *children] if how == "everything" else [ingest]
        for victim in victims:
            victim.kill()
    ingest.wait(300)
    return bool(victims) or how == "SIGTERM"


def records(folder: Path) -> list[dict[str, Any]]:
    """What the workspace remembers of each file in its inbox."""
    return [json.loads(path.read_text()) for path in folder.glob(".mncp/tickets/*.json")]


def tries(folder: Path) -> set[str]:
    """Changes as soon as a pass has begun to solve a file."""
    return {run_id for record in records(folder) for run_id in record["run_ids"]}


def is_at_its_last_try(folder: Path) -> bool:
    """A file that is killed once more at the same stage is rightly taken for the cause."""
    return any(MOST_DEATHS - 1 in record["deaths"].values() for record in records(folder))


class Backups:
    """Checks each backup as it appears, before a later one takes its place."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.seen: set[Path] = set()
        self.runs: set[str] = set()  # of the last
        self.faults: list[str] = []

    def check_new_ones(self) -> None:
        for path in sorted(set(self.folder.glob("backups/*.duckdb")) - self.seen):
            self.seen.add(path)
            with reading(path) as database:
                read_every_value(database)
                runs = {run_id for (run_id,) in database.sql("SELECT run_id FROM runs").fetchall()}
                broken = [run for run in runs - self.runs if broken_seals(database, run)]
            if broken or self.runs - runs or Path(f"{path}.wal").exists():
                self.faults.append(f"{path.name} is not whole")
            self.runs = runs


def plan_faults(database: Database, extracts: dict[str, Extract]) -> list[str]:
    """The plans, baselines and alerts, against those that the extracts were made to give."""
    query = """
        SELECT a.input_name, a.run_id, r.baseline FROM arrivals a JOIN runs r USING (run_id)
    """
    stored = {name: runs for name, *runs in database.sql(query).fetchall()}
    copied = {extract.text for extract in extracts.values() if extract.kind == "copy"}
    found, alerts = [], []
    last: dict[str, str] = {}  # each plan's latest good extract
    for name, extract in extracts.items():
        if extract.kind == "bad":
            alerts.append((name, "refused"))
            continue
        before = last.get(extract.plan)
        if before and (extracts[before].kind == "short") != (extract.kind == "short"):
            alerts += [(name, "rows_changed"), (name, "tons_changed")]
        # Copies share one run, whose baseline is that of whichever was solved first.
        if extract.text not in copied and stored[name][1] != (before and stored[before][0]):
            found.append(f"{name} does not keep to {before}")
        last[extract.plan] = name

    if dict(database.sql("SELECT plan, input_name FROM current_plans").fetchall()) != last:
        found.append("the current plans are not the latest good extracts")
    query = "SELECT input_name, code FROM alerts LEFT JOIN arrivals USING (received_at)"
    if Counter(database.sql(query).fetchall()) != Counter(alerts):
        found.append("the alerts are not just the right ones")
    if database.sql("FROM alerts WHERE NOT logged").fetchall():
        found.append("an alert was never logged")
    if database.sql("FROM questions WHERE error IS NOT NULL").fetchall():
        found.append("a briefing lacks an answer")
    print("Alerts:", dict(Counter(code for _, code in alerts)))
    return found


def faults(folder: Path, extracts: dict[str, Extract]) -> list[str]:
    """Every way in which the workspace is not as one undisturbed pass would have left it."""
    texts = {name: extract.text for name, extract in extracts.items()}
    found = [
        f"{path} is left" for path in (*folder.glob("inbox/*"), *folder.glob("*.pending/*.duckdb"))
    ]
    for name, is_bad in (("archive", False), ("rejected", True)):
        filed = {path.name: path.read_text() for path in (folder / name).glob("*.csv")}
        if filed != {n: texts[n] for n in extracts if (extracts[n].kind == "bad") == is_bad}:
            found.append(f"{name} does not hold the right files")
    with reading(folder / "mncp.duckdb") as database:
        query = """
            SELECT a.input_name, decode(content), r.run_id FROM arrivals a
            JOIN runs r USING (run_id) JOIN input_files ON sha256 = input_sha256
        """
        arrivals = database.sql(query).fetchall()
        if sorted(arrival[:2] for arrival in arrivals) != sorted(texts.items()):
            found.append("the arrivals are not one for each file, with a run of its content")
        else:
            found += plan_faults(database, extracts)
        statuses = dict(database.sql("SELECT run_id, status FROM runs").fetchall())
        ended = [run_id for run_id, status in statuses.items() if status != "failed"]
        if len(ended) != len(set(texts.values())):
            found.append(f"{len(ended)} runs stand for {len(set(texts.values()))} contents")
        found += [f"{r} has no report" for r in ended if not any(folder.glob(f"reports/*{r}.xlsx"))]
        for run_id in statuses:
            verdict = verify_run(database, StoredRun.load(database, run_id))
            if any(verdict.checks.values()) or verdict.read_differently:
                found.append(f"{run_id} does not verify")
    if not all(plan in (folder / "reports/index.html").read_text("utf-8") for plan in PLANS):
        found.append("the home page lacks a plan")
    print("Runs:", dict(Counter(statuses.values())))
    return found


def soak(folder: Path, files: int, kills: int, seed: int) -> list[str]:
    rng = random.Random(seed)
    extracts = make_extracts(files, rng)
    command("init", folder)
    shutil.copytree(TINY, folder / "reference", dirs_exist_ok=True)
    (folder / "mncp.toml").write_text(SETTINGS)
    waiting, done, passes = list(extracts), Counter[str](), Counter[str]()
    backups = Backups(folder)

    def drop(until: int) -> None:
        while len(waiting) > until:
            name = waiting.pop(0)
            (folder / "inbox" / name).write_text(extracts[name].text)

    def whole_pass() -> None:
        subprocess.run([MNCP, "ingest", "--workspace", folder, "--direct"], capture_output=True)

    def one_file() -> None:
        drop(len(waiting) - 1)
        whole_pass()

    one_file()  # which may have to compile
    _, seconds = timed(one_file)
    while done.total() < kills:
        backups.check_new_ones()
        if is_at_its_last_try(folder):
            whole_pass()
            passes.update(spared=1)
        drop(int(files * max(1 - (done.total() + 5) / kills, 0)))
        direct, analyst, how = rng.random() > 0.1, rng.random() < 0.1, rng.choice(KILLS)
        reader = duckdb.connect(folder / "mncp.duckdb", read_only=True) if analyst else None
        # A pass takes longer with Prefect, and waits for a reader.
        longest = seconds * (1 if direct else 2) + 6 * analyst
        before = tries(folder)
        killed = kill_a_pass(folder, rng.uniform(0.1, 1) * longest, how, direct)
        # The moments follow the time that a pass takes, as the machine's speed changes.
        seconds *= 1.01 if killed else 0.95
        done[how] += killed
        begun = killed and tries(folder) != before
        passes.update(
            all=1, prefect=int(not direct), reader=int(analyst), killed_at_work=int(begun)
        )
        if reader:
            reader.close()
        print(f"{done.total()} kills", end="\r", file=sys.stderr)
    drop(0)
    for _ in range(3):
        backups.check_new_ones()
        whole_pass()
    with reading(folder / "mncp.duckdb") as database:
        if len(database.sql("FROM runs").fetchall()) != len(backups.runs):
            backups.faults.append("the last backup lacks a run")
    print("Kills:", dict(done), "\nPasses:", dict(passes), "\nBackups:", len(backups.seen))
    return backups.faults + faults(folder, extracts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"files": 100, "kills": 300, "seed": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given, folder, began = parser.parse_args(), Path(tempfile.mkdtemp()), time.monotonic()
    found = soak(folder, given.files, given.kills, given.seed)
    header("Files", "Kills", "Faults", "Seconds")
    row([given.files, given.kills, len(found), time.monotonic() - began])
    if found:
        raise SystemExit("\n".join([*found, f"The workspace is kept in {folder}."]))
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
