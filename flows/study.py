"""A study: many problems, each stored as it ends, so that one which is stopped can resume."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import BaseModel

from flows.engine import Engine
from tasks.studies.outcome import summarize_study
from tasks.studies.problems import STUDIES, measure
from tasks.studies.regression import regressions
from tasks.summary.parts import Summary
from warehouse.connection import reading
from warehouse.errors import Locked
from warehouse.runs import study_results
from warehouse.save import WAIT, Batch, Saved, catch_up, check_usable, save


class Study(BaseModel):
    name: str
    seed: int = 0
    time_limit: float = 60
    problems: list[int] | None = None  # all, if None
    db: Path = Path("mncp.duckdb")
    dask: str | None = None


@dataclass
class Studied:
    results: pd.DataFrame
    summary: Summary
    stored_before: int
    failures: dict[str, str]
    saved: Saved


def run_study(study: Study, engine: Engine) -> Studied:
    check_usable(study.db)
    catch_up(study.db)
    earlier = pd.DataFrame(columns=["problem", "method"])
    # If the warehouse cannot be asked, a problem is solved again, and dropped when it is stored.
    with suppress(Locked), reading(study.db) as database:
        earlier = study_results(database, study.name, study.seed)
    count, done = len(STUDIES[study.name]), set(earlier["problem"])
    # Later problems are larger, and the large ones should not be left for last.
    numbers = sorted(set(study.problems or range(1, count + 1)) - done, reverse=True)
    work = {
        f"problem {n}": partial(measure, study.name, n, study.seed, study.time_limit)
        for n in numbers
    }

    found, failures, saved = [earlier] if done else [], {}, Saved(study.db)

    def store(part: str, table: str, rows: pd.DataFrame) -> None:
        nonlocal saved
        batch = Batch(f"study-{study.name}-{study.seed}-{part.replace(' ', '-')}", {table: rows})
        saved = engine.step("store", save, study.db, batch, 0 if saved.waiting_because else WAIT)

    for label, rows in engine.each("solve problem", work):
        if isinstance(rows, Exception):
            failures[label] = f"{type(rows).__name__}: {rows}"
        else:
            store(label, "study_results", rows)
            found.append(rows)

    results = pd.concat(found, ignore_index=True) if found else earlier
    fits = pd.DataFrame()
    if results["problem"].nunique() == count:
        fits = engine.step("regress", regressions, study.name, results)
        store("regressions", "study_regressions", fits.assign(study=study.name, seed=study.seed))
    summary = summarize_study(study.name, study.seed, results, fits)
    engine.publish(f"{study.name}-{study.seed}", summary)
    return Studied(results, summary, len(done), failures, saved)
