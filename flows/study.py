"""The flow of a study. Each problem is stored as it ends, so that a stopped study can resume."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import BaseModel

from flows.errors import described
from flows.runtime.engine import Engine
from tasks.report.studies.summary import summarize_study
from tasks.report.studies.write import report_study
from tasks.report.summary.parts import Summary
from tasks.store.studies import store_rows
from tasks.studies.problems import STUDIES, measure
from tasks.studies.regression import regressions
from warehouse import DEFAULT_PATH
from warehouse.connection import reading
from warehouse.errors import Locked
from warehouse.runs import study_results
from warehouse.save import WAIT, Saved, catch_up, check_usable


class Study(BaseModel):
    """Which study to run, and where its results go."""

    name: str
    seed: int = 0
    time_limit: float = 60
    problems: list[int] | None = None  # all, if None
    db: Path = DEFAULT_PATH
    dask: str | None = None
    report: Path | None = None  # the page


@dataclass
class Studied:
    """What a study found, with the problems that were stored before it began."""

    results: pd.DataFrame
    summary: Summary
    stored_before: int  # problems
    failures: dict[str, str]  # why, by the problem's label
    saved: Saved
    report_fault: str | None = None


def run_study(study: Study, engine: Engine) -> Studied:
    """Solve and store each problem that is not stored yet, and fit a complete study's models."""
    check_usable(study.db)
    for notice in catch_up(study.db):
        engine.warn(notice)
    earlier = _stored_before(study)
    count, done = len(STUDIES[study.name]), set(earlier["problem"])
    # Later problems are larger, and the large ones should not be left for last.
    numbers = sorted(set(study.problems or range(1, count + 1)) - done, reverse=True)
    work = {
        f"problem {n}": partial(measure, study.name, n, study.seed, study.time_limit)
        for n in numbers
    }

    found = [earlier] if done else []
    failures = {}
    saved = Saved(study.db)
    fits = pd.DataFrame()

    def store(rows: pd.DataFrame, table: str, part: str) -> Saved:
        wait = 0 if saved.waiting_because else WAIT
        return store_rows(rows, table, study.name, study.seed, part, study.db, wait)

    with engine.running():
        for label, rows in engine.side_by_side("solve problem", work, study.dask):
            if isinstance(rows, Exception):
                failures[label] = described(rows)
            else:
                saved = store(rows, "study_results", label)
                found.append(rows)
        results = pd.concat(found, ignore_index=True) if found else earlier
        if results["problem"].nunique() == count:
            fits = regressions(study.name, found)
            saved = store(fits, "study_regressions", "regressions")
        summary = summarize_study(study.name, study.seed, results, fits)
        engine.publish(f"{study.name}-{study.seed}", summary)
        fault = None
        if study.report:
            fault = report_study(study.name, found or [earlier], summary, study.report).fault
    return Studied(results, summary, len(done), failures, saved, fault)


def _stored_before(study: Study) -> pd.DataFrame:
    try:
        with reading(study.db) as database:
            return study_results(database, study.name, study.seed)
    except Locked:  # a problem is then solved again, and dropped when it is stored
        return pd.DataFrame(columns=["problem", "method"])
