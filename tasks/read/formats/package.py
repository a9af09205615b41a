"""The parts of a workbook that is a zip file, and the links between them."""

import io
import posixpath
import zipfile
from functools import cached_property
from typing import IO, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook


class Link(NamedTuple):
    kind: str  # such as worksheet or sharedStrings
    part: str

    @property
    def holds_cells(self) -> bool:
        return not self.kind.lower().endswith(("chartsheet", "dialogsheet", "macrosheet"))


class Package:
    """Part names are in lower case, since the format ignores case."""

    def __init__(self, archive: zipfile.ZipFile, content: bytes) -> None:
        self._archive, self.content = archive, content
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part in self._names

    def read(self, part: str | None) -> bytes:
        return self._archive.read(self._names[part]) if part else b""

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part])

    @cached_property
    def workbook(self) -> str | None:
        """The part that lists an Excel workbook's sheets, which may have any name."""
        named = [link.part for link in self._links("").values() if link.kind == "officeDocument"]
        for part in [*named, "xl/workbook.xml", "xl/workbook.bin"]:
            if part in self and (part.endswith(".bin") or b"sheets" in self.read(part)):
                return None if part.startswith(("word/", "ppt/")) else part
        return None

    @cached_property
    def links(self) -> dict[str, Link]:
        """The workbook's links, by their ids."""
        return self._links(self.workbook or "")

    def linked(self, kind: str) -> str | None:
        """The workbook's one part of this kind, if it has one."""
        parts = [link.part for link in self.links.values() if link.kind == kind]
        usual = f"xl/{kind.lower()}{posixpath.splitext(self.workbook or '')[1]}"
        return next((part for part in [*parts, usual] if part in self), None)

    def calamine(self) -> CalamineWorkbook:
        """The workbook's values. Calamine looks for parts only under their usual names."""
        suffix = posixpath.splitext(self.workbook or "")[1]
        usual = {
            f"xl/workbook{suffix}": self.workbook,
            f"xl/sharedStrings{suffix}": self.linked("sharedStrings"),
            f"xl/styles{suffix}": self.linked("styles"),
        }
        if "_rels/.rels" in self and all(part in (None, n.lower()) for n, part in usual.items()):
            return CalamineWorkbook.from_filelike(io.BytesIO(self.content))
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            links = {
                key: Link(link.kind, f"xl/worksheets/{number}{suffix}")
                for number, (key, link) in enumerate(self.links.items())
                if link.kind.endswith("sheet")
            }
            usual |= {link.part: self.links[key].part for key, link in links.items()}
            for name, part in usual.items():
                if part:
                    archive.writestr(name, self.read(part))
            book = Link("officeDocument", f"xl/workbook{suffix}")
            archive.writestr("_rels/.rels", _as_xml({"book": book}, ""))
            archive.writestr(f"xl/_rels/workbook{suffix}.rels", _as_xml(links, "xl/"))
        return CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))

    def _links(self, part: str) -> dict[str, Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for link in ElementTree.fromstring(self.read(listing)) if listing in self else ():
            target = posixpath.join(folder, link.get("Target", "").replace("\\", "/").lower())
            kind = link.get("Type", "").rpartition("/")[2]
            links[link.get("Id", "")] = Link(kind, posixpath.normpath(target).lstrip("/"))
        return links


def _as_xml(links: dict[str, Link], folder: str) -> bytes:
    root = ElementTree.Element("Relationships")
    for key, link in links.items():
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{link.kind}"
        target = link.part.removeprefix(folder)
        ElementTree.SubElement(root, "Relationship", Id=key, Type=kind, Target=target)
    return ElementTree.tostring(root)
