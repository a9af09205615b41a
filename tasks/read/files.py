"""The files of one input, as bytes."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

from schemas.columns import TABLES
from schemas.findings import Finding
from tasks.read.cells.text import header_key


@dataclass(frozen=True)
class InputFile:
    """The file that is given for one table."""

    table: str  # the requirements' file may hold other tables too, as sheets
    name: str
    content: bytes = field(repr=False)
    fallback: bool = False  # used only if the requirements' workbook lacks the table

    @cached_property
    def sha256(self) -> str:
        """The hash of its content, by which the warehouse stores it."""
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Input:
    """All the files of one run, as the step `gather` found them."""

    name: str
    files: tuple[InputFile, ...]
    faults: tuple[Finding, ...] = ()  # files that could not be had
    requested: tuple[str, ...] = ()  # of the tables that are read only on request
    warnings: tuple[Finding, ...] = ()  # about other files that lie beside them

    def file(self, table: str) -> InputFile | None:
        """The file that is given for a table, if there is one."""
        return next((file for file in self.files if file.table == table), None)


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet's title names: "Lanes" gives "distances"."""
    key = header_key(name)
    for table in TABLES.values():
        if key in map(header_key, (table.name, *table.spellings)):
            return table.name
    return None
