"""Verifying a stored run, from the warehouse alone."""

from dataclasses import dataclass, field

from flows.errors import described
from flows.run import prepare
from tasks.accept import Accepted
from tasks.gather import stored_input
from tasks.read.files import Input
from tasks.verify.differences import READ_TODAY, SHOULD_BE, Columns, Wording
from tasks.verify.plans import check_plans
from tasks.verify.reading import reading_differences
from warehouse.connection import Database
from warehouse.errors import WarehouseError
from warehouse.problem import stored_past
from warehouse.run_row import SOLVED
from warehouse.runs import StoredRun
from warehouse.seals import broken_records, broken_seals, sealed_columns
from warehouse.settings import dropped_settings, stored_settings


@dataclass
class Verdict:
    """What verifying a run found."""

    checks: dict[str, list[str]] = field(default_factory=dict)  # each with its faults
    # Where this release reads an intact run's input in another way. That is no fault of the run.
    read_differently: list[str] = field(default_factory=list)


def verify_run(database: Database, run: StoredRun) -> Verdict:
    """Check that a run is as it was stored, and that its plans and totals fit its tables."""
    run_id, verdict = run.row["run_id"], Verdict()
    changed, columns = broken_seals(database, run_id), sealed_columns(database, run_id)
    given, input_faults = _checked_input(database, run)
    verdict.checks["The stored input has its hashes"] = input_faults

    accepted = None
    differences: list[str] = []
    if given and run.row["status"] != "failed":
        wording = SHOULD_BE if changed else READ_TODAY
        accepted, differences = _read_again(run, given, columns, wording)
        if differences and not changed:
            dropped = [f"{key} is no longer a setting" for key in dropped_settings(run)]
            verdict.read_differently = differences + dropped
        else:
            verdict.checks["The requirements follow from the stored input"] = differences
    if run.row["status"] in SOLVED:
        try:
            verdict.checks |= check_plans(run, columns, None if differences else accepted)
        except (ValueError, TypeError, KeyError) as error:  # rows that make no sense at all
            verdict.checks["The run can be worked out again"] = [" ".join(str(error).split())]
    verdict.checks["No row has changed since it was stored"] = [
        f"{table}: its rows have changed" for table in changed + broken_records(database, run_id)
    ]
    return verdict


def _checked_input(database: Database, run: StoredRun) -> tuple[Input | None, list[str]]:
    """The stored input, if it is whole, and the faults in its hashes."""
    try:
        given = stored_input(database, run)
    except WarehouseError as error:
        return None, [str(error)]
    extract = given.file("requirements")
    if run.row["input_sha256"] != (extract.sha256 if extract else None):
        return given, ["runs: input_sha256 is not that of the stored requirements"]
    return given, []


def _read_again(
    run: StoredRun, given: Input, columns: Columns, wording: Wording
) -> tuple[Accepted | None, list[str]]:
    try:
        scenario, has_questions = run.row.get("scenario"), bool(run.questions())
        accepted = prepare(given, stored_settings(run), scenario, has_questions, stored_past(run))
        return accepted, list(reading_differences(run, accepted, columns, wording))
    except Exception as error:  # such as a setting's value that is no longer allowed
        return None, [f"the input cannot be read again: {' '.join(described(error).split())}"]
