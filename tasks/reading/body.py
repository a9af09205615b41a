"""The rows of data under a header, without the blanks, banners, totals and repeats among them."""

import re
from dataclasses import dataclass, field

from schemas.findings import Finding, Refusal
from tasks.reading.headers import Header, HeaderFinder
from tasks.reading.sheet import Cell, Sheet, quoted, shown
from tasks.reading.text import header_key

TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?\b.*|.*\b(?:sub)?totals?:?|sum:?|summe|gesamt", re.I)
BANNER = re.compile(
    r"[#*=_-].*|\W*(?:unclassified|cui|fouo|confidential|secret|top secret|notional|exercise"
    r"|controlled|for official use|page \d|end of |\(?\d+ rows?\b).*",
    re.I | re.S,
)


@dataclass
class Body:
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # as a spreadsheet shows them
    totals: list[tuple[int, list[Cell]]] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)


def read_body(sheet: Sheet, header: Header, finder: HeaderFinder) -> Body:
    body, width = Body(), len(header.cells)
    above = {shown(cell) for row in sheet.rows[: header.row] for cell in row}
    needed = [
        found[0].position
        for found in header.matches.values()
        if found[0].column.required or (header.wide and len(header.matches) < 3)
    ]
    # Each distinct cell of one column is looked at once, to find the rows that may be headers.
    first = header.positions[0]
    labels = {row[first] for row in sheet.rows[header.row + 1 :] if len(row) > first}
    words = {cell for cell in labels if isinstance(cell, str) and finder.knows(cell)}
    last = max(
        (
            number
            for number, row in enumerate(sheet.rows[-500:], max(len(sheet.rows) - 500, 0))
            if len(_filled(row)) > 1
        ),
        default=0,
    )

    for number, row in enumerate(sheet.rows[header.row + 1 :], header.row + 1):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        if row[first] in words and _repeats_header(row, number, header, finder):
            continue
        complete = all(map(str.strip, map(str, map(row.__getitem__, needed))))
        if not complete or len(needed) < 3:
            filled = _filled(row)
            if not filled:
                continue
            text = shown(filled[0])
            is_total = (
                TOTAL.fullmatch(text)
                if not complete
                else header_key(text) in ("total", "totals", "grandtotal")
            )
            is_note = len(filled) == 1 and (
                text in above
                or BANNER.fullmatch(text)
                or (number > last and not complete and (":" in text or text.count(" ") > 1))
            )
            if isinstance(filled[0], str) and (is_total or is_note):
                kind = "a total" if is_total else "a banner or note"
                message = f"{quoted(text)} was taken for {kind}, not for data."
                body.notes.append(
                    Finding("info", "not_data", sheet.source, number + 1, None, text, message)
                )
                if is_total:
                    body.totals.append((number + 1, row))
                continue
        body.rows.append(row)
        body.numbers.append(number + 1)
    return body


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != "" and shown(cell)]


def _repeats_header(row: list[Cell], number: int, header: Header, finder: HeaderFinder) -> bool:
    same = [header_key(row[at]) == header_key(header.cells[at]) for at in header.positions]
    if all(same):
        return True
    if finder.read(number, row).score > max(header.score / 2, 1):
        raise Refusal(
            "second_header",
            f"Row {number + 1} is a header too, and differs from that of row {header.row + 1}. "
            "Give the table one row of headers, and put any other table on a sheet of its own.",
        )
    return False
