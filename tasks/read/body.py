"""The rows of data under a header, without the blanks, banners, totals and repeats among them."""

import re
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter

from schemas.findings import Finding, Refusal
from tasks.read.headers import Header, HeaderFinder
from tasks.read.sheet import Cell, Sheet, quoted, shown
from tasks.read.text import header_key

BARE_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.I)
TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?\b.*|.*\b(?:sub)?totals?:?|sum:?|summe|gesamt", re.I)
NOTE = re.compile(
    r"(?:notes?|sources?|n\.?b\.?) ?\d*:", re.I
)  # commas may have split it into cells
BANNER = re.compile(
    r"[#*=_`-].*|\W*(?:unclassified|cui|fouo|confidential|secret|top secret|notional|exercise"
    r"|controlled|for official use|page \d+|end of|\d+ rows?)\b.*",
    re.I | re.S,
)


@dataclass
class Body:
    rows: list[list[Cell]]
    numbers: list[int]  # as a spreadsheet shows them
    totals: list[tuple[int, list[Cell]]]
    notes: list[Finding]


def read_body(sheet: Sheet, header: Header, finder: HeaderFinder) -> Body:
    width, first_number = len(header.cells), header.row + 2
    rows = sheet.rows[header.row + 1 :]
    rows = [row if len(row) >= width else row + [""] * (width - len(row)) for row in rows]
    required = [found[0] for found in header.matches.values() if found[0].column.required]
    needed = [match.position for match in required]
    # With several names in it, a full row is data even if the first of them is TOTAL.
    several_names = sum(match.column.kind == "text" for match in required) > 1
    above = {shown(cell) for row in sheet.rows[: header.row] for cell in row}
    last = next((i for i in reversed(range(len(rows))) if len(_filled(rows[i])) > 1), -1)

    keep, totals, notes = [True] * len(rows), [], []
    for index in _doubtful(rows, needed, header, finder):
        row, number = rows[index], first_number + index
        filled = _filled(row)
        if not filled or _repeats_header(row, number, header, finder):
            keep[index] = False
        elif isinstance(filled[0], str):
            text, whole = shown(filled[0]), all(shown(row[at]) for at in needed)
            if whole and several_names:
                continue
            is_total = (BARE_TOTAL if whole else TOTAL).fullmatch(text)
            footnote = index > last and (":" in text or text.count(" ") > 1)
            lone = len(filled) == 1 and (text in above or BANNER.fullmatch(text) or footnote)
            if is_total or lone or (not whole and NOTE.match(text)):
                keep[index] = False
                totals += [(number, row)] if is_total else []
                kind = "a total" if is_total else "a banner or note"
                message = f"{quoted(text)} was taken for {kind}, not for data."
                notes.append(Finding("info", "not_data", sheet.source, number, None, text, message))
    numbers = range(first_number, first_number + len(rows))
    return Body(list(compress(rows, keep)), list(compress(numbers, keep)), totals, notes)


def _doubtful(
    rows: list[list[Cell]], needed: list[int], header: Header, finder: HeaderFinder
) -> list[int]:
    """The rows that might not be data, found by looking at each distinct cell once."""
    if len(needed) < 3 or len(rows) < 100:  # not worth the trouble
        return list(range(len(rows)))
    columns = {at: list(map(itemgetter(at), rows)) for at in needed}
    texts = {at: [c for c in set(cells) if isinstance(c, str)] for at, cells in columns.items()}
    found: set[int] = set()
    for place, at in enumerate(sorted(needed, key=lambda at: len(texts[at]))):
        odd = {text for text in texts[at] if not text or text.isspace()}
        if place < len(needed) / 2 + 0.5:  # any second header shows in the cheaper columns
            odd.update(filter(finder.knows, texts[at]))
        if odd:
            found.update(compress(range(len(rows)), map(odd.__contains__, columns[at])))
    return sorted(found)


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != "" and shown(cell)]


def _repeats_header(row: list[Cell], number: int, header: Header, finder: HeaderFinder) -> bool:
    if all(header_key(row[at]) == header_key(header.cells[at]) for at in header.positions):
        return True
    # Nodes may well be called PORT and DEST, but a header has no figures in it.
    figures = any(shown(row[at])[:1].isdigit() for at in header.positions)
    if not figures and finder.read(number - 1, row).score > max(header.score / 2, 1):
        raise Refusal(
            "second_header",
            f"Row {number} is a header too, and differs from that of row {header.row + 1}. "
            "Give the table one row of headers, and put any other table on a sheet of its own.",
        )
    return False
