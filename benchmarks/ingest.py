"""A workspace as it fills with 200 paper-size extracts, and the manual's queries on it."""

import os
import re
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import duckdb
import numpy as np
import pandas as pd

from benchmarks.harness import command, header, row, timed, watched
from mncp.generate import large_problem

FILES, PLANS = 200, 10
REPEATS = 5
MANUAL = Path(__file__).parents[1] / "docs" / "warehouse.md"


def drop(workspace: Path, moves: pd.DataFrame, number: int) -> None:
    """The extract of this number, from 0. The plans take turns, and a tenth of the rows change."""
    random = np.random.default_rng(number)
    changed = random.random(len(moves)) < 0.1
    factors = np.where(changed, random.uniform(0.8, 1.2, len(moves)), 1)
    week, plan = divmod(number, PLANS)
    name = f"plan {plan}_{date(2027, 1, 5) + timedelta(weeks=week)}.csv"
    extract = moves.assign(short_tons=(moves["short_tons"] * factors).round(1))
    extract.to_csv(workspace / "inbox" / name, index=False)


def one_pass(workspace: Path) -> tuple[float, float]:
    """The seconds on the clock, and those of the pass's processes, which Windows does not give."""
    before = sum(os.times()[2:4])
    _, seconds = timed(lambda: command("ingest", "--workspace", workspace, "--direct"))
    return seconds, sum(os.times()[2:4]) - before


def time_single_extracts(workspaces: dict[int, Path], moves: pd.DataFrame) -> None:
    """Whole passes of one extract each, in turns, so that the machine's noise hits all alike."""
    times: dict[int, list[tuple[float, float]]] = {number: [] for number in workspaces}
    for _ in range(REPEATS):
        for number, workspace in workspaces.items():
            copy = shutil.copytree(workspace, workspace.with_name("trial"))
            drop(copy, moves, number)
            times[number].append(one_pass(copy))
            assert f"plan {number % PLANS}" in (copy / "reports/index.html").read_text("utf-8")
            shutil.rmtree(copy)
    medians = {n: [median(kind) for kind in zip(*own, strict=True)] for n, own in times.items()}
    header("Extract", "Seconds", "÷ the first", "Processor seconds")
    for number, (seconds, processor) in medians.items():
        row([number + 1, seconds, seconds / medians[0][0], processor])


def time_queries(db: Path) -> None:
    with duckdb.connect(db, read_only=True) as database:
        _, scan = timed(lambda: database.sql("SELECT sum(loads) FROM shipments").fetchall(), 3)
        header("Query", "Seconds", "× a sum over all shipments")
        [(latest,)] = database.sql("SELECT arg_max(run_id, started_at) FROM runs").fetchall()
        manual = MANUAL.read_text("utf-8").replace("'RUN'", f"'{latest}'")
        for title, sql in re.findall(r"```sql\n-- (.*?)\n(.*?)```", manual, re.S):
            _, seconds = timed(lambda sql=sql: database.sql(sql).fetchall(), 3)
            row([title, seconds, seconds / scan])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        full, tables = Path(name, "full"), large_problem()
        command("init", full)
        moves = tables.pop("requirements")
        for table, rows in tables.items():
            rows.to_csv(full / "reference" / f"{table}.csv", index=False)
        (full / "mncp.toml").write_text("[ingest]\nreports = []\nsettle_seconds = 0\n")

        # The workspace as each of three extracts finds it. The second is the first with a baseline.
        workspaces = {0: shutil.copytree(full, Path(name, "empty"))}
        for number in range(PLANS):
            drop(full, moves, number)
        one_pass(full)
        workspaces[PLANS] = shutil.copytree(full, Path(name, "early"))
        for number in range(PLANS, FILES - 1):
            drop(full, moves, number)
        (seconds, _), megabytes = watched(lambda: one_pass(full))
        assert len(list((full / "archive").iterdir())) == FILES - 1
        workspaces[FILES - 1] = full

        header("A backlog of", "Seconds", "MB")
        row([FILES - 1 - PLANS, seconds, round(megabytes)])
        time_single_extracts(workspaces, moves)
        time_queries(full / "mncp.duckdb")


if __name__ == "__main__":
    main()
