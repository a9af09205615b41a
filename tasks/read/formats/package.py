"""The parts of a workbook that is a zip file, and the links between them.

The workbook part, usually `xl/workbook.xml`, lists the sheets. Its links, in
`xl/_rels/workbook.xml.rels`, say which part holds each sheet, the styles and the shared texts.
"""

import io
import posixpath
import zipfile
from functools import cached_property
from typing import IO, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

ROOT_LINKS = "_rels/.rels"
LINK_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Link(NamedTuple):
    """What the format calls a relationship: a part, and what it is for."""

    kind: str  # such as worksheet or sharedStrings
    part: str

    @property
    def holds_cells(self) -> bool:
        """Whether a sheet is a grid, and not a chart, a dialog or macros."""
        return not self.kind.lower().endswith(("chartsheet", "dialogsheet", "macrosheet"))


class Package:
    """A zip file, seen as a workbook's parts. Their names are in lower case here."""

    def __init__(self, archive: zipfile.ZipFile, content: bytes) -> None:
        self.content = content
        self._archive = archive
        # The format ignores case, and some writers use backslashes.
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part in self._names

    def read(self, part: str | None) -> bytes:
        """A part's content, or no bytes for None."""
        return self._archive.read(self._names[part]) if part else b""

    def open(self, part: str) -> IO[bytes]:
        """A part as a stream, which is unpacked as it is read."""
        return self._archive.open(self._names[part])

    @cached_property
    def workbook(self) -> str | None:
        """The part that lists an Excel workbook's sheets, which may have any name."""
        root_links = self._links_of("").values()
        named = [link.part for link in root_links if link.kind == "officeDocument"]
        for part in [*named, "xl/workbook.xml", "xl/workbook.bin"]:
            if part in self and (part.endswith(".bin") or b"sheets" in self.read(part)):
                is_document = part.startswith(("word/", "ppt/"))
                return None if is_document else part
        return None

    @cached_property
    def links(self) -> dict[str, Link]:
        """The workbook's links, by their ids."""
        return self._links_of(self.workbook or "")

    def linked(self, kind: str) -> str | None:
        """The workbook's one part of this kind, if it has one."""
        parts = [link.part for link in self.links.values() if link.kind == kind]
        usual = f"xl/{kind.lower()}{self._suffix}"
        return next((part for part in [*parts, usual] if part in self), None)

    def calamine(self, replaced: dict[str, bytes] | None = None) -> CalamineWorkbook:
        """The workbook, opened by calamine, with other content for any `replaced` parts."""
        # Calamine looks for parts only under their usual names.
        by_usual_name = {
            f"xl/workbook{self._suffix}": self.workbook,
            f"xl/sharedStrings{self._suffix}": self.linked("sharedStrings"),
            f"xl/styles{self._suffix}": self.linked("styles"),
        }
        as_usual = all(part in (None, name.lower()) for name, part in by_usual_name.items())
        content = self.content
        if replaced or not as_usual or ROOT_LINKS not in self:
            content = self._repacked(by_usual_name, replaced or {})
        return CalamineWorkbook.from_filelike(io.BytesIO(content))

    @property
    def _suffix(self) -> str:
        """What the workbook's parts end in: .xml, or .bin in an .xlsb file."""
        return posixpath.splitext(self.workbook or "")[1]

    def _repacked(self, by_usual_name: dict[str, str | None], replaced: dict[str, bytes]) -> bytes:
        """A zip file of these parts and all the sheets, each under its usual name."""
        parts = dict(by_usual_name)
        sheet_links = {}
        for number, (link_id, link) in enumerate(self.links.items()):
            if link.kind.endswith("sheet"):
                usual_name = f"xl/worksheets/{number}{self._suffix}"
                parts[usual_name] = link.part
                sheet_links[link_id] = Link(link.kind, usual_name)
        root_links = {"book": Link("officeDocument", f"xl/workbook{self._suffix}")}

        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in parts.items():
                if part:
                    archive.writestr(name, replaced.get(part) or self.read(part))
            archive.writestr(ROOT_LINKS, _links_as_xml(root_links, folder=""))
            archive.writestr(
                f"xl/_rels/workbook{self._suffix}.rels", _links_as_xml(sheet_links, folder="xl/")
            )
        return content.getvalue()

    def _links_of(self, part: str) -> dict[str, Link]:
        """A part's links, by their ids. The part "" is the package itself."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self:
            return {}
        links = {}
        for element in ElementTree.fromstring(self.read(listing)):
            target = element.get("Target", "").replace("\\", "/").lower()
            path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            kind = element.get("Type", "").rpartition("/")[2]
            links[element.get("Id", "")] = Link(kind, path)
        return links


def _links_as_xml(links: dict[str, Link], folder: str) -> bytes:
    root = ElementTree.Element("Relationships")
    for link_id, link in links.items():
        ElementTree.SubElement(
            root,
            "Relationship",
            Id=link_id,
            Type=f"{LINK_TYPES}/{link.kind}",
            Target=link.part.removeprefix(folder),
        )
    return ElementTree.tostring(root)
