"""Compares a stored run's tables with what its stored input gives when it is read again."""

from collections.abc import Iterator

import pandas as pd

from tasks.accept import Accepted
from tasks.store.rows import account_of, problem_tables
from tasks.verify.differences import Columns, Wording, differences_as_stored
from warehouse.runs import StoredRun


def reading_differences(
    run: StoredRun, accepted: Accepted, columns: Columns, wording: Wording
) -> Iterator[str]:
    """Where the stored account, requirements and network are not those of `accepted`."""
    tables = {"runs": pd.DataFrame([account_of(accepted)])}
    status = run.row["status"]
    if accepted.problem is None and status != "rejected":
        errors = (finding for finding in accepted.findings if finding.severity == "error")
        yield f"runs: the status is {status}, but the input is now refused: {next(errors, '')}"
    elif accepted.problem is not None and status == "rejected":
        yield "runs: the status is rejected, but the input is now accepted"
    elif accepted.problem is not None:
        tables |= problem_tables(accepted)
    for name, expected in tables.items():
        expected = expected.drop(columns="part", errors="ignore")
        yield from differences_as_stored(name, run[name], expected, columns, wording)
