"""The files in a zip, a gzip or a gzipped tar archive. Nothing is written to disk."""

import gzip
import io
import tarfile
import zipfile
from pathlib import PurePosixPath

from schemas import limits
from schemas.findings import Refusal
from tasks.read.cells.size_checks import check_unpacked

ENCRYPTED = 0x1  # a bit among the flags of a zip file's member
TAR_SIGNATURE = b"ustar"
TAR_SIGNATURE_OFFSET = 257


def unzip(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Each file's content, by its name."""
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not _is_litter(member.filename)
    ]
    if any(member.flag_bits & ENCRYPTED for member in members):
        raise Refusal("password_protected", "The archive is password-protected. Unpack it first.")
    check_unpacked(sum(member.file_size for member in members), _most_bytes())
    return _by_name([(member.filename, archive.read(member)) for member in members])


def gunzip(content: bytes) -> dict[str, bytes]:
    """Each file's content, by its name. A lone gzipped file has the empty name."""
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        content = file.read(_most_bytes() + 1)
    check_unpacked(len(content), _most_bytes())
    if content.startswith(TAR_SIGNATURE, TAR_SIGNATURE_OFFSET):
        return _untar(content)
    return {"": content}


def _untar(content: bytes) -> dict[str, bytes]:
    files = []
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:", errors="replace") as archive:
        members = [member for member in archive if member.isfile() and not _is_litter(member.name)]
        check_unpacked(sum(member.size for member in members), _most_bytes())
        for member in members:
            if file := archive.extractfile(member):
                files.append((member.name, file.read()))
    return _by_name(files)


def _most_bytes() -> int:
    """Packing a file does not raise the limit on its size."""
    return min(limits.FILE_BYTES, limits.UNPACKED_BYTES)


def _is_litter(name: str) -> bool:
    """Whether a file is one that Excel or a file manager left about, such as a lock file."""
    path = PurePosixPath(name.replace("\\", "/"))
    return path.name.startswith((".", "~$")) or "__MACOSX" in path.parts


def _by_name(files: list[tuple[str, bytes]]) -> dict[str, bytes]:
    named = {name.replace("\\", "/"): content for name, content in sorted(files)}
    if len(named) < len(files):
        raise Refusal("ambiguous_table", "Two files in the archive have one name. Pack it again.")
    return named
