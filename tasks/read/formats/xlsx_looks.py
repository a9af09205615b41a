"""What an .xlsx workbook hides or strikes through, from its styles and a sheet's XML."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tasks.read.cells.sheet import MOST_COLUMNS, PLAIN, Look
from tasks.read.formats.rich_text import shows_nothing

ROW_TAG = re.compile(rb"<(?:\w+:)?row\b[^>]*>")
COLUMN_TAG = re.compile(rb"<(?:\w+:)?col [^>]*>")
# <row r="5" hidden="1">, or a row or a column that is dragged shut.
HIDDEN = re.compile(rb"""\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?["'])""")
HIDDEN_MARKS = (b"hidden=", b' ht="0', b" ht='0")  # far quicker to look for
RULE_STYLE = re.compile(rb"""cfRule [^>]*\bdxfId=["'](\d+)""")


@dataclass
class Styles:
    """The styles that matter to reading, by their numbers."""

    looks: dict[str, Look] = field(default_factory=dict)
    striking_rules: set[bytes] = field(default_factory=set)  # of conditional formats

    def used_in(self, xml: bytes) -> dict[str, Look]:
        """Those of `looks` that a sheet seems to use."""
        return {
            number: look
            for number, look in self.looks.items()
            if f' s="{number}"'.encode() in xml or f" s='{number}'".encode() in xml
        }

    def may_strike_by_rule(self, xml: bytes) -> bool:
        """Whether a sheet has a conditional format that strikes text through."""
        if not self.striking_rules:
            return False
        return not self.striking_rules.isdisjoint(RULE_STYLE.findall(xml))


def read_styles(xml: bytes) -> Styles:
    """The styles that strike through or hide. Most workbooks have none."""
    styles = Styles()
    if b"strike" not in xml and b";" not in xml:
        return styles
    root = ElementTree.fromstring(xml)
    fonts = root.findall("{*}fonts/{*}font")
    struck_fonts = {str(number) for number, font in enumerate(fonts) if is_struck(font)}
    blank_formats = {
        number_format.get("numFmtId")
        for number_format in root.iterfind("{*}numFmts/{*}numFmt")
        if shows_nothing(number_format.get("formatCode", ""))
    }
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        look = Look(
            struck=style.get("fontId") in struck_fonts,
            hidden=style.get("numFmtId") in blank_formats,
        )
        if look != PLAIN:
            styles.looks[str(number)] = look
    for number, rule_style in enumerate(root.iterfind("{*}dxfs/{*}dxf")):
        if any(map(is_struck, rule_style.findall("{*}font"))):
            styles.striking_rules.add(str(number).encode())
    return styles


def is_struck(font: Element) -> bool:
    """Whether a <font>, or a run's <rPr>, has <strike/> switched on."""
    return any(strike.get("val") not in ("0", "false") for strike in font.findall("{*}strike"))


def hidden_rows(xml: bytes) -> set[int]:
    """A sheet's hidden rows, from 0."""
    if not any(mark in xml for mark in HIDDEN_MARKS):
        return set()
    hidden = set()
    number = 0
    for tag in ROW_TAG.findall(xml):
        number = _attribute(tag, b"r") or number + 1
        if HIDDEN.search(tag):
            hidden.add(number - 1)
    return hidden


def hidden_columns(xml: bytes) -> set[int]:
    """A sheet's hidden columns, from 0."""
    hidden: set[int] = set()
    for tag in COLUMN_TAG.findall(xml, 0, xml.find(b"sheetData")):
        if HIDDEN.search(tag):
            last = min(_attribute(tag, b"max"), MOST_COLUMNS)
            hidden.update(range(_attribute(tag, b"min") - 1, last))
    return hidden


def _attribute(tag: bytes, name: bytes) -> int:
    """The number that a tag gives an attribute, or 0."""
    found = re.search(rb"""\s%s=["'](\d+)""" % name, tag)
    return int(found[1]) if found else 0
