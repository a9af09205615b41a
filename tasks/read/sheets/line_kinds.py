"""What a line of a sheet is, if it is not a row of the table: a total, a note, and so on."""

import re
from enum import Enum

from schemas.findings import Refusal
from tasks.read.cells.sheet import Row, Sheet, clipped, filled, padded, shown
from tasks.read.cells.text import BLANKS, header_key, is_footnote_mark
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header
from tasks.read.headers.spellings import unit_named
from tasks.read.headers.titles import NOTE
from tasks.read.sheets.row_recognizer import REQUIREMENT_FIGURES, RowRecognizer
from tasks.read.values.figures import is_figure

# Total, Grand total: or Subtotals, and nothing else.
BARE_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.I)
# The same with more words, as in "Total for NA" or "NA subtotal".
TOTAL = re.compile(
    r"(?:grand |sub-? ?)?totals?\b.*|.*\b(?:sub)?totals?:?|sum:?|summe|gesamt"
    r"|.+ (?:result|ergebnis)|gesamtergebnis",  # as some spreadsheets end a pivot table's group
    re.I,
)
# "# a comment", "** UNCLASSIFIED **" or "Page 2 of 3".
BANNER = re.compile(
    r"[#*=_`<-].*|\W*(?:unclassified|cui|fouo|confidential|secret|top secret|notional|exercise"
    r"|controlled|for official use|page \d+|end of)\b.*",
    re.I | re.S,
)
# ----+---- or a line of box-drawing characters.
RULE = re.compile(r"[-=_+|:\s\u2500-\u257f]*")
# (1,204 rows affected)
ROW_COUNT = re.compile(r"\W*(\d[\d,]{0,11}) (?:row|record)(?:s|\(s\))?(?!\w).*", re.I)
# A;NA;1E05: values with another file's delimiter between them.
OTHER_DELIMITERS = re.compile(r"[;|\t].*[;|\t]")
# #loc+origin: the Humanitarian Exchange Language has a row of these under the header.
HXL_TAG = re.compile(r"#[a-z][a-z_]+(?: ?\+[a-z]\w*)*", re.I | re.ASCII)
MOST_JOINED = 50  # cells of a line that are searched as one text


class LineKind(Enum):
    """What a filled line is. The value is what a message calls it."""

    DATA = "a row"
    MISPLACED = "a row that is not in its columns"
    DOUBTFUL_NOTE = "a note"  # with as many figures as a requirement
    TITLE = "a title"
    TOTAL = "a total"
    ROW_COUNT = "a count of rows"
    RULE = "a rule"
    NOTE = "a banner or note"
    TAGS = "a row of tags"
    REPEATED_HEADER = "a repeat of the header"


class LineClassifier:
    """Tells the kind of each line under a header."""

    def __init__(
        self, sheet: Sheet, header: Header, finder: HeaderFinder, recognizer: RowRecognizer
    ) -> None:
        self._header = header
        self._finder = finder
        self._recognizer = recognizer
        required = header.required_matches
        self._required_positions = [match.position for match in required]
        ids = header.matches.get(finder.table.columns[0].name, required)
        self._id_position = ids[0].position
        # With several names in it, a full row is data even if the first of them is TOTAL.
        name_columns = [match for match in required if match.column.kind == "text"]
        self._has_several_names = len(name_columns) > 1
        self._titles = {shown(cell) for row in header.rows_above(sheet) for cell in row}
        self._header_keys = [self._keys(line) for line in header.lines]
        self._last_row_number = _last_row_number(sheet, recognizer)

    def kind_of(self, row: Row, number: int) -> LineKind:
        """The kind of a filled line. Raises a `Refusal` for a header that is not the table's."""
        cells = filled(row)
        required = [row[position] for position in self._required_positions]
        given = [cell for cell in required if shown(cell).lower() not in BLANKS]
        if len(cells) > 1 and all(HXL_TAG.fullmatch(shown(cell)) for cell in cells):
            return LineKind.TAGS
        if self._is_misplaced(row, cells, mostly_in_place=len(given) > len(required) / 2):
            return LineKind.MISPLACED
        if len(cells) == 1 and self._may_be_a_row(shown(cells[0])):
            return LineKind.DOUBTFUL_NOTE
        keys = self._keys(row)
        if keys in self._header_keys and any(keys):
            return self._kind_of_repeat(row, number)
        if all(RULE.fullmatch(shown(cell)) for cell in cells):
            return LineKind.RULE
        self._refuse_second_header(row, number)
        return self._kind_by_first_cell(row, cells, number, complete=len(given) == len(required))

    def extra_cells(self, repeat: Row) -> dict[int, str]:
        """What a repeat of the header has that the header does not, by position."""
        lines = [padded(line, len(repeat)) for line in self._header.lines]
        return {
            position: shown(cell)
            for position, cell in enumerate(repeat)
            if shown(cell) and all(header_key(cell) != header_key(line[position]) for line in lines)
        }

    def _kind_of_repeat(self, row: Row, number: int) -> LineKind:
        """Its other cells may be a row that was run on to it, or may change what the table says."""
        extras = list(self.extra_cells(row).values())
        if extras and self._recognizer.is_row_anywhere(list(extras)):
            return LineKind.MISPLACED
        for text in extras:
            names_a_unit = any(
                unit_named(text, match.column) not in (None, match.unit)
                for match in self._header.all_matches
            )
            if self._finder.match(text) or names_a_unit:
                raise self._second_header(number)
        return LineKind.REPEATED_HEADER

    def _is_misplaced(self, row: Row, cells: Row, mostly_in_place: bool) -> bool:
        """It has what a row has, though its columns are empty, so it would pass for a note."""
        if len(cells) == 1:
            return self._recognizer.is_row_in_one_cell(shown(cells[0]))
        if mostly_in_place or TOTAL.fullmatch(clipped(cells[0])):
            return False
        # A parent row has an id, and can have nodes and figures in columns that are not read.
        row_id = shown(row[self._id_position])
        if row_id and not OTHER_DELIMITERS.search(_joined(cells)):
            return self._recognizer.is_row_in_one_cell(row_id)
        return self._recognizer.is_row_anywhere(row)

    def _may_be_a_row(self, text: str) -> bool:
        explained = text in self._titles or NOTE.match(text) or BANNER.match(text)
        return not explained and self._recognizer.has_figures_of_a_row(text)

    def _kind_by_first_cell(self, row: Row, cells: Row, number: int, complete: bool) -> LineKind:
        """A total, a count or a note, or else data. A `complete` line has every required value."""
        if not isinstance(cells[0], str) or (complete and self._has_several_names):
            return LineKind.DATA
        text = clipped(cells[0])
        if BARE_TOTAL.fullmatch(text):
            return LineKind.TOTAL
        if self._has_several_names and self._recognizer.is_row_in_place(row):
            return LineKind.DATA
        if not complete and TOTAL.fullmatch(text):
            return LineKind.TOTAL
        if (len(cells) == 1 or not complete) and stated_row_count(cells) is not None:
            return LineKind.ROW_COUNT
        if len(cells) == 1 and self._is_lone_note(text, number):
            return LineKind.NOTE
        if not complete and _is_split_note(text, cells):
            return LineKind.NOTE
        return LineKind.DATA

    def _is_lone_note(self, text: str, number: int) -> bool:
        if text in self._titles or BANNER.fullmatch(text) or is_footnote_mark(text[0]):
            return True
        is_sentence = ":" in text or text.count(" ") > 1
        return is_sentence and number > self._last_row_number

    def _keys(self, row: Row) -> list[str]:
        return [header_key(row[position]) for position in self._header.positions]

    def _refuse_second_header(self, row: Row, number: int) -> None:
        header = self._header
        # Nodes may well be called PORT and DEST, but a header has no figures in it.
        if any(shown(row[position])[:1].isdigit() for position in header.positions):
            return
        if self._finder.read(number - 1, row).score > max(header.score / 2, 1):
            raise self._second_header(number)

    def _second_header(self, number: int) -> Refusal:
        return Refusal(
            "second_header",
            f"Row {number} is a header too, and differs from that of row {self._header.row_number}."
            " Give the table one header, and put any other table on a sheet of its own.",
        )


def stated_row_count(cells: Row) -> int | None:
    """The count in a line such as "(1,204 rows affected)", or None for any other line."""
    match = ROW_COUNT.fullmatch(_joined(cells))
    return int(match[1].replace(",", "")) if match else None


def _is_split_note(first_text: str, cells: Row) -> bool:
    """Whether a line is a note that its commas have split into cells."""
    if not NOTE.match(first_text) and not is_footnote_mark(first_text[0]):
        return False
    figures = [cell for cell in cells if is_figure(cell)]
    return len(figures) < REQUIREMENT_FIGURES


def _last_row_number(sheet: Sheet, recognizer: RowRecognizer) -> int:
    """The number of the last line that is plainly a row, or 0 if none is."""
    for number in range(len(sheet.rows), 0, -1):
        if recognizer.is_row_in_place(sheet.rows[number - 1]):
            return number
    return 0


def _joined(cells: Row) -> str:
    return ",".join(map(clipped, cells[:MOST_JOINED]))
