"""A stored run's input and settings, as they were."""

from schemas.settings import Settings
from tasks.files import Input, InputFile
from tasks.record import settings_from
from warehouse.connection import Database
from warehouse.errors import WarehouseError
from warehouse.runs import StoredRun, records, stored_file


def stored_settings(run: StoredRun) -> Settings:
    return settings_from(dict(zip(run["settings"]["name"], run["settings"]["value"], strict=True)))


def stored_input(database: Database, run: StoredRun) -> Input:
    files = []
    for row in records(run["inputs"]):
        content = stored_file(database, row["sha256"])
        file = InputFile(row["table_name"], row["file_name"], content or b"", row["fallback"])
        if content is None or file.sha256 != row["sha256"]:
            raise WarehouseError(
                f"input_files: the stored {file.name} is missing, or no longer has its SHA-256. "
                "Restore the warehouse from a copy."
            )
        files.append(file)
    # A file that could not be had then must not pass now for one that was never asked for.
    faults = [finding for finding in run.findings() if finding.code == "file_not_read"]
    return Input(run.row["input_name"], tuple(files), tuple(faults))
