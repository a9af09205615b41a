"""The files in a zip, a gzip or a gzipped tar archive. Nothing is written to disk."""

import gzip
import io
import tarfile
import zipfile
from pathlib import PurePosixPath

from schemas import limits
from schemas.findings import Refusal
from tasks.read.sheet import check_unpacked

ENCRYPTED = 0x1


def unzip(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each file's content, by its name."""
    members = [m for m in archive.infolist() if not m.is_dir() and _wanted(m.filename)]
    if any(member.flag_bits & ENCRYPTED for member in members):
        raise Refusal("password_protected", "The archive is password-protected. Unpack it first.")
    check_unpacked(sum(member.file_size for member in members), _most_bytes())
    return _by_name([(member.filename, archive.read(member)) for member in members])


def gunzip(content: bytes) -> dict[str, bytes]:
    """Each file's content, by its name. A single file has none."""
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        content = file.read(_most_bytes() + 1)
    check_unpacked(len(content), _most_bytes())
    if content[257:262] != b"ustar":
        return {"": content}
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:", errors="replace") as archive:
        members = [member for member in archive if member.isfile() and _wanted(member.name)]
        check_unpacked(sum(member.size for member in members), _most_bytes())
        files = ((member.name, archive.extractfile(member)) for member in members)
        return _by_name([(path, file.read()) for path, file in files if file])


def _most_bytes() -> int:
    """Packing a file does not raise the limit on its size."""
    return min(limits.FILE_BYTES, limits.UNPACKED_BYTES)


def _wanted(name: str) -> bool:
    """Not what Excel and file managers leave about."""
    path = PurePosixPath(name.replace("\\", "/"))
    return not path.name.startswith((".", "~$")) and "__MACOSX" not in path.parts


def _by_name(files: list[tuple[str, bytes]]) -> dict[str, bytes]:
    named = {name.replace("\\", "/"): content for name, content in sorted(files)}
    if len(named) < len(files):
        raise Refusal("ambiguous_table", "Two files in the archive have one name. Pack it again.")
    return named
