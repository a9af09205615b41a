"""The step `gather`: an input's bytes, read once, so that what is stored is what was solved."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from schemas import limits
from schemas.columns import ON_REQUEST
from schemas.findings import Finding
from schemas.settings import OTHER_TABLES, Settings
from tasks.questions import tables_read
from tasks.read.files import Input, InputFile, table_named
from tasks.read.formats import SUFFIXES
from tasks.step import step
from tasks.stray_settings import NOT_USED, stray_settings
from warehouse.connection import Database, reading
from warehouse.errors import WarehouseError
from warehouse.runs import StoredRun, records, stored_file

# Found as well, so that a table in one of them is refused, and not passed over.
UNREAD_SUFFIXES = (".json", ".xml")
Paths = dict[str, list[Path]]  # the files that could be each table


@step("gather", place="this process")
def gather(
    path: Path,
    settings: Settings,
    flags: Mapping[str, Path | None] | None = None,
    reference: Path | None = None,
    requested: tuple[str, ...] = (),
    called: str | None = None,
) -> Input:
    """Each table comes from a flag, else the input itself, else the settings, else `reference`.

    The input is `called` by another name than its path's, if one is given.
    """
    own = _in_folder(path) if path.is_dir() else {"requirements": [path]}
    own |= {table: [named] for table, named in (flags or {}).items() if named}
    name, faults = printable(called or path.resolve().name), []
    if "requirements" not in own:
        message = (
            "The folder has no requirements.csv or requirements.xlsx. Name the extract itself."
        )
        faults.append(Finding.about(name, "error", "file_not_read", message))
    given = _read_files(name, own, _usual_tables(settings, reference), faults, requested)
    if called and not path.is_dir():
        files = (replace(f, name=name) if f.table == "requirements" else f for f in given.files)
        given = replace(given, files=tuple(files))
    folders = [path if path.is_dir() else path.parent, reference.parent if reference else Path()]
    return replace(given, warnings=tuple(stray_settings(folders, settings)))


def shared_tables(settings: Settings, reference: Path, requested: tuple[str, ...]) -> Input:
    """The tables that an extract in an inbox gets unless it has its own."""
    return _read_files("", {}, _usual_tables(settings, reference), [], requested)


def reference_files(reference: Path, table: str) -> list[Path]:
    """The files in that folder that could be a table."""
    return _in_folder(reference).get(table, []) if reference.is_dir() else []


def _usual_tables(settings: Settings, reference: Path | None) -> Paths:
    usual = _in_folder(reference) if reference and reference.is_dir() else {}
    named = {table: getattr(settings.input, table) for table in OTHER_TABLES}
    usual |= {table: [Path(name)] for table, name in named.items() if name}
    usual.pop("requirements", None)
    return usual


def _read_files(
    name: str, own: Paths, usual: Paths, faults: list[Finding], requested: tuple[str, ...]
) -> Input:
    files = []
    for table, paths in (usual | own).items():
        if table in ON_REQUEST and table not in requested:
            continue
        source = printable(paths[0].name)
        if fault := _why_not_read(table, paths):
            faults.append(Finding.about(source, "error", "file_not_read", fault))
        else:
            files.append(InputFile(table, source, paths[0].read_bytes(), table not in own))
    return Input(name, tuple(sorted(files, key=lambda file: file.table)), tuple(faults), requested)


def _why_not_read(table: str, paths: list[Path]) -> str | None:
    if len(paths) > 1:
        listed = " and ".join(printable(path.name) for path in paths)
        return f"{listed} could each be the {table}. Keep only one."
    [path] = paths
    try:
        size = path.stat().st_size
    except (FileNotFoundError, NotADirectoryError):
        size = None
    if size is None or path.is_dir():
        return f"There is no file {printable(str(path))}. Check the path."
    if size > limits.FILE_BYTES:
        return (
            f"The file is {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.FILE_BYTES / 1e6:,.0f} MB. Remove unused columns, or split it."
        )
    return None


@step("gather", place="this process")
def gather_stored(db: Path, run_id: str, requested: tuple[str, ...] = ()) -> Input:
    """The input of a stored run. Of the tables read on request, it has these and any roster."""
    with reading(db) as database:
        run = StoredRun.load(database, run_id)
        given, requested = stored_input(database, run), _with_roster(run, requested)
    files = (f for f in given.files if f.table not in ON_REQUEST or f.table in requested)
    return replace(given, files=tuple(files), requested=requested)


def stored_input(database: Database, run: StoredRun) -> Input:
    """A run's files as they were. Raises if one no longer has its hash."""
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
    requested = _with_roster(run, tables_read(run.questions()))
    warnings = [finding for finding in run.findings() if finding.code == NOT_USED]
    return Input(run.row["input_name"], tuple(files), tuple(faults), requested, tuple(warnings))


def _with_roster(run: StoredRun, requested: tuple[str, ...]) -> tuple[str, ...]:
    """A what-if checks the orders with the teams that there are, though it plans none."""
    return (*requested, "roster") if len(run["roster"]) and "roster" not in requested else requested


def unused_files(path: Path, flagged: list[Path | None]) -> list[str]:
    """The files in an input folder that may be tables, and that nothing reads."""
    if not path.is_dir():
        return []
    tables = [file for files in _in_folder(path).values() for file in files]
    used = {file.resolve() for file in (*tables, *flagged) if file}
    others = (file for file in sorted(path.iterdir()) if file.resolve() not in used)
    return [
        file.name for file in others if file.suffix.lower() in SUFFIXES and file.name[0] not in "~."
    ]


def _in_folder(folder: Path) -> Paths:
    found: Paths = {}
    for path in sorted(folder.iterdir()):
        if path.name.startswith(("~$", ".")):  # Excel's lock files, and hidden ones
            continue
        table = table_named(path.name.split(".")[0])
        if table and path.suffix.lower() in SUFFIXES + UNREAD_SUFFIXES:
            found.setdefault(table, []).append(path)
    return found


def printable(name: str) -> str:
    """A file's name need not be valid Unicode, but what is stored must be."""
    return name.encode("utf-8", "replace").decode()
