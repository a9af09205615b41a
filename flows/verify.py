"""Verifying a stored run, from the warehouse alone."""

from flows.run import prepare
from tasks.gather import stored_input
from tasks.store.settings import stored_settings
from tasks.verify.run import verify
from warehouse.connection import Database
from warehouse.errors import WarehouseError
from warehouse.runs import StoredRun
from warehouse.seals import broken_seals


def verify_run(database: Database, run: StoredRun) -> dict[str, list[str]]:
    """Each check, with the faults that it found."""
    inputs: list[str] = []
    checks = {"The stored input has its hashes": inputs}
    try:
        given = stored_input(database, run)
        extract = given.file("requirements")
        if run.row["input_sha256"] != (extract.sha256 if extract else None):
            inputs.append("runs: input_sha256 is not that of the stored requirements")
        checks |= verify(run, prepare(given, stored_settings(run)))
    except WarehouseError as error:
        inputs.append(str(error))
    except (ValueError, TypeError) as error:  # rows that make no sense at all
        checks["The run can be worked out again"] = [" ".join(str(error).split())]
    changed = broken_seals(database, run.row["run_id"])
    checks["No row has changed since it was stored"] = [
        f"{t}: its rows have changed" for t in changed
    ]
    return checks
