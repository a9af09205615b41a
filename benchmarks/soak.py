"""Extracts, good and bad, through kills at random moments and an analyst's open reader."""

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
from pathlib import Path

import duckdb
import psutil

from benchmarks.harness import MNCP, command, header, row, timed
from flows.verify import verify_run
from warehouse.connection import reading
from warehouse.runs import StoredRun

TINY = Path(__file__).parents[1] / "examples" / "tiny"
SETTINGS = "[ingest]\nsettle_seconds = 0\nreports = ['xlsx']\n"
KILLS = ["everything"] * 5 + ["the pass alone"] * 3 + ["a worker", "SIGTERM"]


def make_extracts(count: int, rng: random.Random) -> dict[str, str]:
    """A fifth are bad, and a tenth are copies of good ones."""
    plan, extracts = (TINY / "requirements.csv").read_text(), {}
    for number in range(count):
        good = [text for name, text in extracts.items() if name.startswith("good")]
        kind = rng.choices(["good", "bad", "copy" if good else "good"], [7, 2, 1])[0]
        tons = f"about {number}" if kind == "bad" else str(100 + number)
        text = rng.choice(good) if kind == "copy" else plan.replace("78", tons)
        extracts[f"{kind}-{number:03}.csv"] = text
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


def tries(folder: Path) -> set[str]:
    """Changes as soon as a pass has begun to solve a file."""
    tickets = (json.loads(path.read_text()) for path in folder.glob(".mncp/tickets/*.json"))
    return {run_id for ticket in tickets for run_id in ticket["run_ids"]}


def faults(folder: Path, extracts: dict[str, str]) -> list[str]:
    """Every way in which the workspace is not as one undisturbed pass would have left it."""
    found = [
        f"{path} is left" for path in (*folder.glob("inbox/*"), *folder.glob("*.pending/*.duckdb"))
    ]
    for name, is_bad in (("archive", False), ("rejected", True)):
        filed = {path.name: path.read_text() for path in (folder / name).glob("*.csv")}
        if filed != {n: text for n, text in extracts.items() if n.startswith("bad") == is_bad}:
            found.append(f"{name} does not hold the right files")
    with reading(folder / "mncp.duckdb") as database:
        query = """
            SELECT a.input_name, decode(content), r.run_id FROM arrivals a
            JOIN runs r USING (run_id) JOIN input_files ON sha256 = input_sha256
        """
        arrivals = database.sql(query).fetchall()
        if sorted(arrival[:2] for arrival in arrivals) != sorted(extracts.items()):
            found.append("the arrivals are not one for each file, with a run of its content")
        statuses = dict(database.sql("SELECT run_id, status FROM runs").fetchall())
        ended = [run_id for run_id, status in statuses.items() if status != "failed"]
        if len(ended) != len(set(extracts.values())):
            found.append(f"{len(ended)} runs stand for {len(set(extracts.values()))} contents")
        found += [f"{r} has no report" for r in ended if not any(folder.glob(f"reports/*{r}.xlsx"))]
        for run_id in statuses:
            verdict = verify_run(database, StoredRun.load(database, run_id))
            if any(verdict.checks.values()) or verdict.read_differently:
                found.append(f"{run_id} does not verify")
    print("Runs:", dict(Counter(statuses.values())))
    return found


def soak(folder: Path, files: int, kills: int, seed: int) -> list[str]:
    rng = random.Random(seed)
    extracts = make_extracts(files, rng)
    command("init", folder)
    shutil.copytree(TINY, folder / "reference", dirs_exist_ok=True)
    (folder / "mncp.toml").write_text(SETTINGS)
    waiting, done, passes = list(extracts), Counter[str](), Counter[str]()

    def drop(until: int) -> None:
        while len(waiting) > until:
            name = waiting.pop(0)
            (folder / "inbox" / name).write_text(extracts[name])

    def one_file() -> None:
        drop(len(waiting) - 1)
        command("ingest", "--workspace", folder, "--direct")

    one_file()  # which may have to compile
    _, seconds = timed(one_file)
    while done.total() < kills:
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
        subprocess.run([MNCP, "ingest", "--workspace", folder, "--direct"], capture_output=True)
    print("Kills:", dict(done), "\nPasses:", dict(passes))
    return faults(folder, extracts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"files": 200, "kills": 300, "seed": 0}.items():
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
