"""The files of one input. Their bytes are read once, so what is stored is what was solved."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from schemas import limits
from schemas.columns import TABLES
from schemas.findings import Finding
from schemas.settings import OTHER_TABLES, Settings
from tasks.reading.formats import SUFFIXES
from tasks.reading.text import header_key

# Found as well, so that a table in one of them is refused, and not passed over.
UNREAD_SUFFIXES = (".xls", ".xlsb", ".ods", ".json", ".xml", ".gz", ".zip")


@dataclass(frozen=True)
class InputFile:
    table: str  # the requirements' file may hold other tables too, as sheets
    name: str
    content: bytes = field(repr=False)
    fallback: bool = False  # used only if the requirements' workbook lacks the table

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Input:
    name: str
    files: tuple[InputFile, ...]
    faults: tuple[Finding, ...] = ()  # files that could not be had

    def file(self, table: str) -> InputFile | None:
        return next((file for file in self.files if file.table == table), None)


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet's title names."""
    for table in TABLES.values():
        if header_key(name) in map(header_key, (table.name, *table.spellings)):
            return table.name
    return None


def gather(
    path: Path,
    settings: Settings,
    flags: Mapping[str, Path | None] | None = None,
    reference: Path | None = None,
) -> Input:
    """Each table comes from a flag, else the input itself, else the settings, else `reference`."""
    own = _in_folder(path) if path.is_dir() else {"requirements": [path]}
    own |= {table: [named] for table, named in (flags or {}).items() if named}
    usual = _in_folder(reference) if reference and reference.is_dir() else {}
    named = {table: getattr(settings.input, table) for table in OTHER_TABLES}
    usual |= {table: [Path(name)] for table, name in named.items() if name}
    usual.pop("requirements", None)

    name, files, faults = _printable(path.resolve().name), [], []
    if "requirements" not in own:
        message = (
            "The folder has no requirements.csv or requirements.xlsx. Name the extract itself."
        )
        faults.append(Finding.about(name, "error", "file_not_read", message))
    for table, paths in (usual | own).items():
        source = _printable(paths[0].name)
        try:
            if len(paths) > 1:
                listed = " and ".join(_printable(path.name) for path in paths)
                fault = f"{listed} could each be the {table}. Keep only one."
            elif (size := paths[0].stat().st_size) > limits.FILE_BYTES:
                fault = (
                    f"The file is {size / 1e6:,.0f} MB, and the limit is "
                    f"{limits.FILE_BYTES / 1e6:,.0f} MB. Remove unused columns, or split it."
                )
            else:
                files.append(InputFile(table, source, paths[0].read_bytes(), table not in own))
                continue
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            fault = f"There is no file {_printable(str(paths[0]))}. Check the path."
        faults.append(Finding.about(source, "error", "file_not_read", fault))
    return Input(name, tuple(sorted(files, key=lambda file: file.table)), tuple(faults))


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


def _in_folder(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        table = None if path.name.startswith(("~$", ".")) else table_named(path.name.split(".")[0])
        if table and path.suffix.lower() in SUFFIXES + UNREAD_SUFFIXES:
            found.setdefault(table, []).append(path)
    return found


def _printable(name: str) -> str:
    """A file's name need not be valid Unicode, but what is stored must be."""
    return name.encode("utf-8", "replace").decode()
