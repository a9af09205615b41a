"""What each line of a sheet is. A filled one is data, or is left out for a stated reason."""

import re
from dataclasses import dataclass, field
from itertools import chain, compress
from operator import itemgetter

from schemas.findings import Finding, Refusal, Severity
from tasks.read.headers import Header, HeaderFinder
from tasks.read.lookalikes import Lookalikes, is_figure
from tasks.read.sheet import Row, Sheet, check_size, clipped, filled, quoted, shown
from tasks.read.text import PLACEHOLDERS, header_key, is_mark

BARE_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.I)
TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?\b.*|.*\b(?:sub)?totals?:?|sum:?|summe|gesamt", re.I)
NOTE = re.compile(r"(?:notes?|sources?|n\.?b\.?) ?\d*:", re.I)
BANNER = re.compile(
    r"[#*=_`<-].*|\W*(?:unclassified|cui|fouo|confidential|secret|top secret|notional|exercise"
    r"|controlled|for official use|page \d+|end of)\b.*",
    re.I | re.S,
)
RULE = re.compile(r"[-=_+|:\s\u2500-\u257f]*")
PACKED = re.compile(r"[;|\t].*[;|\t]")  # values with another file's delimiter between them
ROW_COUNT = re.compile(r"\W*(\d[\d,]{0,11}) (?:row|record)(?:s|\(s\))?(?!\w).*", re.I)
BLANKS = {"", *PLACEHOLDERS}
# The kinds of line that are not data.
A_TOTAL, A_COUNT, A_RULE, A_NOTE = "a total", "a count of rows", "a rule", "a banner or note"
A_REPEAT = "a repeat of the header"


@dataclass
class Body:
    rows: list[Row] = field(default_factory=list)  # none is shorter than the header
    numbers: list[int] = field(default_factory=list)  # as a spreadsheet shows them
    misplaced: set[int] = field(default_factory=set)  # the numbers of rows not in their columns
    totals: list[tuple[int, Row]] = field(default_factory=list)
    counts: list[tuple[int, int]] = field(default_factory=list)  # a row, and the count in it
    notes: list[Finding] = field(default_factory=list)


def read_body(sheet: Sheet, header: Header, finder: HeaderFinder) -> Body:
    """Sort the lines of a sheet into the table's rows and all the rest."""
    width, first_number = len(header.cells), header.row + 2
    rows = sheet.rows[header.row + 1 :]
    count = len(rows) - rows.count([])
    check_size(count, count * width)  # as short rows are about to be padded
    blank: Row = [""] * width
    rows = [row if len(row) >= width else row + blank[len(row) :] if row else blank for row in rows]
    lines, keep = _Lines(sheet, header, finder, rows), [True] * len(rows)
    lines.check_quotes()
    lines.account_for_those_above()
    for index in lines.doubtful():
        keep[index] = rows[index] is not blank and lines.is_data(rows[index], first_number + index)
    lines.body.rows = list(compress(rows, keep))
    lines.body.numbers = list(compress(range(first_number, first_number + len(rows)), keep))
    return lines.body


class _Lines:
    def __init__(self, sheet: Sheet, header: Header, finder: HeaderFinder, rows: list[Row]) -> None:
        self.sheet, self.header, self.finder, self.rows = sheet, header, finder, rows
        self.body, self.like = Body(), Lookalikes(header, rows)
        required = [found[0] for found in header.matches.values() if found[0].column.required]
        self.needed = [match.position for match in required]
        # With several names in it, a full row is data even if the first of them is TOTAL.
        self.several_names = sum(match.column.kind == "text" for match in required) > 1
        self.above = sheet.rows[: header.row + 1 - len(header.lines)]
        self.titles = {shown(cell) for row in self.above for cell in row}
        self.header_keys = [self._keys(line) for line in header.lines]
        from_the_end = reversed(range(len(sheet.rows)))
        self.last = next((i + 1 for i in from_the_end if self.like.in_place(sheet.rows[i])), 0)

    def check_quotes(self) -> None:
        """A cell may span lines, but a stray quote swallows whole rows without a sound."""
        cells = chain.from_iterable(self.sheet.rows) if self.sheet.multiline else ()
        spanning = {c for c in cells if isinstance(c, str) and ("\n" in c or "\r" in c)}
        if swallowing := set(filter(self.like.swallowed, spanning)):
            rows = enumerate(self.sheet.rows, 1)
            number = next(number for number, row in rows if not swallowing.isdisjoint(row))
            raise Refusal(
                "open_quote",
                f"A cell in row {number} runs over several lines, and seems to hold other rows. "
                'Remove or close any stray quote ("), such as a ditto mark or one for inches.',
            )

    def account_for_those_above(self) -> None:
        for number, row in enumerate(self.above, 1):
            if not (cells := filled(row)):
                continue
            if not _counts_columns(cells) and self.like.anywhere(row):
                message = (
                    f"This looks like a row of the table, but the header is in row "
                    f"{self.header.row + 1}, below it. Move the header up, or delete this row."
                )
                self._say("error", "row_above_header", number, cells, message)
            elif self._has_gaps_filled(row):
                message = f"{quoted(cells[0])} was taken for a title. Check that it is no row."
                self._say("warning", "not_data", number, cells, message)
            else:
                self._leave_out(number, cells, "a title")

    def _has_gaps_filled(self, row: Row) -> bool:
        """It has a weight, and one word such as UNK for several of a requirement's values."""
        weights = self.header.matches.get("short_tons", [])
        texts = [shown(cell) for at, cell in enumerate(row) if at in self.needed and shown(cell)]
        repeats = len(set(texts)) < len(texts) == len(self.needed)
        return repeats and bool(weights) and is_figure(row[weights[0].position])

    def doubtful(self) -> list[int]:
        """The rows that might not be data, found by looking at each distinct cell once."""
        rows = self.rows
        if len(self.needed) < 3 or len(rows) < 100:  # not worth the trouble
            return list(range(len(rows)))
        distinct = {at: set(map(itemgetter(at), rows)) for at in self.needed}
        texts = {at: [c for c in cells if isinstance(c, str)] for at, cells in distinct.items()}
        found: set[int] = set()
        for place, at in enumerate(sorted(self.needed, key=lambda at: len(texts[at]))):
            odd = {text for text in texts[at] if not text or text.isspace()}
            if place < len(self.needed) / 2 + 0.5:  # any header or rule shows in cheaper columns
                odd.update(filter(self.finder.knows, texts[at]), filter(RULE.fullmatch, texts[at]))
                odd.update(str(line[at]) for line in self.header.lines)
            if odd & distinct[at]:
                cells = map(itemgetter(at), rows)
                found.update(compress(range(len(rows)), map(odd.__contains__, cells)))
        return sorted(found)

    def is_data(self, row: Row, number: int) -> bool:
        """Whether a line under the header is a row of the table. If not, it says why."""
        cells = filled(row)
        if not cells:
            return False
        given = sum(shown(row[at]).lower() not in BLANKS for at in self.needed)
        if self._is_misplaced(row, cells, given):
            self.body.misplaced.add(number)
        elif len(cells) == 1 and self._may_be_a_row(shown(cells[0])):
            message = f"{quoted(cells[0])} was taken for a note. Check that it is no requirement."
            self._say("warning", "not_data", number, cells, message)
            return False
        elif kind := self._other_kind(row, cells, number, whole=given == len(self.needed)):
            self._leave_out(number, cells, kind)
            if kind == A_TOTAL:
                self.body.totals.append((number, row))
            elif kind == A_COUNT and (count := ROW_COUNT.fullmatch(_text(cells))):
                self.body.counts.append((number, int(count[1].replace(",", ""))))
            return False
        return True

    def _is_misplaced(self, row: Row, cells: Row, given: int) -> bool:
        """It has what a row has, though its columns are empty: it would pass for a note."""
        if len(cells) == 1:
            return self.like.in_one_cell(shown(cells[0]))
        if given > len(self.needed) / 2 or TOTAL.fullmatch(clipped(cells[0])):
            return False
        # A parent row has a name, and can have nodes and figures in columns that are not read.
        name = shown(row[self.header.matches[self.finder.table.columns[0].name][0].position])
        return self.like.anywhere([name] if name and not PACKED.search(_text(cells)) else row)

    def _may_be_a_row(self, text: str) -> bool:
        explained = text in self.titles or NOTE.match(text) or BANNER.match(text)
        return not explained and self.like.has_figures(text)

    def _other_kind(self, row: Row, cells: Row, number: int, whole: bool) -> str | None:
        if self._keys(row) in self.header_keys and any(self._keys(row)):
            return A_REPEAT
        if all(RULE.fullmatch(shown(cell)) for cell in cells):
            return A_RULE
        self._refuse_second_header(row, number)
        if not isinstance(cells[0], str) or (whole and self.several_names):
            return None
        text = clipped(cells[0])
        if BARE_TOTAL.fullmatch(text):
            return A_TOTAL
        if self.several_names and self.like.in_place(row):
            return None
        if not whole and TOTAL.fullmatch(text):
            return A_TOTAL
        if (len(cells) == 1 or not whole) and ROW_COUNT.fullmatch(_text(cells)):
            return A_COUNT
        footnote = is_mark(text[0]) or (number > self.last and (":" in text or text.count(" ") > 1))
        lone = len(cells) == 1 and (text in self.titles or BANNER.fullmatch(text) or footnote)
        # Commas may have split a note into cells.
        split = not whole and (NOTE.match(text) or is_mark(text[0]))
        return A_NOTE if lone or (split and sum(map(is_figure, cells)) < 3) else None

    def _keys(self, row: Row) -> list[str]:
        return [header_key(row[at]) for at in self.header.positions]

    def _refuse_second_header(self, row: Row, number: int) -> None:
        # Nodes may well be called PORT and DEST, but a header has no figures in it.
        if any(shown(row[at])[:1].isdigit() for at in self.header.positions):
            return
        if self.finder.read(number - 1, row).score > max(self.header.score / 2, 1):
            raise Refusal(
                "second_header",
                f"Row {number} is a header too, and differs from that of row {self.header.row + 1}."
                " Give the table one header, and put any other table on a sheet of its own.",
            )

    def _leave_out(self, number: int, cells: Row, kind: str) -> None:
        message = f"{quoted(cells[0])} was taken for {kind}, not for data."
        self._say("info", "not_data", number, cells, message)

    def _say(self, severity: Severity, code: str, number: int, cells: Row, message: str) -> None:
        place = (self.sheet.source, number, None)
        self.body.notes.append(Finding(severity, code, *place, clipped(cells[0]), message))


def _text(cells: Row) -> str:
    return ",".join(map(clipped, cells[:50]))


def _counts_columns(cells: Row) -> bool:
    """Some forms number their columns 1, 2, 3 and so on."""
    return all(shown(cell) == str(number) for number, cell in enumerate(cells, 1))
