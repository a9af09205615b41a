"""Files that are brought in. Each is kept under its hash, and its name only in a note beside it."""

import hashlib
import re
from collections.abc import AsyncIterator
from pathlib import Path

from fastapi import HTTPException
from pydantic import BaseModel

from flows.runtime.workspace import Workspace
from schemas import limits
from schemas.columns import TABLES
from tasks.gather import printable
from tasks.report.write import replacing
from warehouse.connection import draft_of

EXTRACT = "requirements"
LONGEST_NAME = 255
MOST_LISTED = 10
TOO_LARGE = (
    f"A file may have {limits.FILE_BYTES / 1e6:,.0f} MB. Remove unused columns, or split it."
)


class Upload(BaseModel):
    """An extract, or a reference table."""

    id: str
    name: str
    table: str

    def path(self, workspace: Workspace) -> Path:
        return workspace.uploads / self.id


async def receive(
    workspace: Workspace, name: str, table: str, chunks: AsyncIterator[bytes]
) -> Upload:
    """The same file twice is one upload."""
    name = "".join(filter(str.isprintable, printable(re.split(r"[/\\]", name)[-1]))).strip()
    if not 0 < len(name) <= LONGEST_NAME or table not in TABLES:
        raise HTTPException(400, "Give the file's name, and say which table it is.")
    digest, size = hashlib.sha256(f"{table}/{name}/".encode()), 0
    with draft_of(workspace.uploads / "upload") as draft:
        with draft.open("wb") as file:
            async for chunk in chunks:
                size += len(chunk)
                if size > limits.FILE_BYTES:
                    raise HTTPException(413, TOO_LARGE)
                digest.update(chunk)
                file.write(chunk)
        upload = Upload(id=digest.hexdigest()[:16], name=name, table=table)
        if not upload.path(workspace).exists():
            draft.replace(upload.path(workspace))
    with replacing(workspace.uploads / f"{upload.id}.json") as note:
        note.write_text(upload.model_dump_json(), "utf-8")
    return upload


def find(workspace: Workspace, upload_id: str) -> Upload:
    """Raises 404."""
    note = workspace.uploads / f"{upload_id}.json"
    if not (re.fullmatch(r"[0-9a-f]{16}", upload_id) and note.exists()):
        raise HTTPException(404, "There is no such file. Bring it in again.")
    return Upload.model_validate_json(note.read_bytes())


def latest(workspace: Workspace) -> list[Upload]:
    """The latest first."""
    notes = sorted(workspace.uploads.glob("*.json"), key=lambda note: -note.stat().st_mtime)
    return [Upload.model_validate_json(note.read_bytes()) for note in notes[:MOST_LISTED]]
