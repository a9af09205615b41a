"""Signs that a row's values are not in their own columns."""

from collections import Counter
from operator import itemgetter

from tasks.read.body import Body
from tasks.read.header_checks import HARMLESS
from tasks.read.lookalikes import NUMBER, is_figure
from tasks.read.parsed import WHOLE_ROW, Parsed
from tasks.read.sheet import Sheet, filled, quoted, shown
from tasks.read.text import header_key

MARGIN = 3  # columns
SAMPLE = 1000  # cells, from which a column's kind is told


def check_shape(parsed: Parsed, sheet: Sheet, body: Body) -> None:
    """Report each row that is out of shape. An error of this kind cannot be skipped."""
    for row, number in enumerate(body.numbers if body.misplaced else ()):
        if number in body.misplaced:
            message = (
                f"{quoted(filled(body.rows[row])[0])} seems to be a row whose values are in one "
                "cell, or in the wrong columns. Put each under its header, or delete the row."
            )
            parsed.report(row, WHOLE_ROW, "misplaced_row", message)
    if "delimiter" in sheet.how:
        _check_lengths(parsed, [len(sheet.rows[number - 1]) for number in body.numbers])
    width = max(at for at, cell in enumerate(parsed.header.cells) if shown(cell)) + 1
    _check_beyond_header(parsed, width)
    _check_spills(parsed)
    _check_last_column(parsed, width)
    _check_merged(parsed, sheet)


def _check_lengths(parsed: Parsed, lengths: list[int]) -> None:
    """In delimited text, one delimiter too many or too few moves all the values after it."""
    header, counts = parsed.header, Counter(lengths)
    width = len(header.cells)
    if set(counts) <= {width}:
        return
    # A value that was pushed out of a column that is never blank would show beyond it.
    last = [m for found in header.matches.values() for m in found if m.position == width - 1]
    shows = any(match.column.required for match in last)
    # Some programs end every row with a delimiter, and others drop the blank cells at its end.
    usual = min((length for length in counts if length >= width), default=width)
    padded = any(n >= width and not shown(r[-1]) for n, r in zip(lengths, parsed.rows, strict=True))
    even = padded or counts[usual] >= len(lengths) / 2
    for row, length in enumerate(lengths):
        if length == width:
            continue
        said = f"The row has {length} cells and the header {width}, so values may be in the wrong"
        if filled(parsed.rows[row][width:]) or (length > usual and not shows):
            remedy = f"Put quotes round any that holds a {parsed.how['delimiter']}."
            parsed.report(row, WHOLE_ROW, "extra_cells", f"{said} columns. {remedy}")
        elif width / 2 < length < width and even:
            message = f"{said} columns. Check that none is missing."
            parsed.report(row, WHOLE_ROW, "missing_cells", message, "warning")


def _check_beyond_header(parsed: Parsed, width: int) -> None:
    """Cells past the last header may be remarks, values that were pushed there, or more rows."""
    # To the left, a few columns with no header are a margin, or the rows' numbers.
    left = [at for at in range(width) if not shown(parsed.header.cells[at])]
    left = left if len(left) > MARGIN else []
    if max(map(len, parsed.rows), default=0) <= width and not left:
        return
    for row, cells in enumerate(parsed.rows):
        before = filled([cells[at] for at in left])
        beyond = before if len(before) > MARGIN else filled(cells[width:])
        if beyond and (row, WHOLE_ROW) not in parsed.errors:
            message = (
                f"{quoted(beyond[0])} is under no header, and was not read. Check that the row's "
                "values are in their columns, and give that column a header."
            )
            parsed.report(row, WHOLE_ROW, "cell_not_read", message, "warning")


def _check_spills(parsed: Parsed) -> None:
    """A figure among remarks, just after a column of figures, may be half of one of those."""
    header = parsed.header
    for name, matches in header.matches.items():
        at = matches[-1].position + 1
        if matches[0].column.kind == "text" or at in header.positions or at >= len(header.cells):
            continue
        counts = Counter(map(itemgetter(at), parsed.rows))
        words = sum(counts[cell] for cell in filled([*counts][:SAMPLE]) if not is_figure(cell))
        if header_key(header.cells[at]) in HARMLESS:
            spilt = {cell for cell in counts if is_figure(cell)}
        elif words:
            spilt = {cell for cell in counts if NUMBER.fullmatch(shown(cell))}
            spilt = spilt if words > 2 * sum(counts[cell] for cell in spilt) else set()
        else:
            continue
        for row, cells in enumerate(parsed.rows if spilt else ()):
            if cells[at] in spilt and (row, WHOLE_ROW) not in parsed.errors:
                message = (
                    f"The next cell, {quoted(cells[at])}, is a figure in a column of words. Check "
                    "that a value was not split in two, as 1,250 is by a comma without quotes."
                )
                parsed.report(row, name, "split_value", message, "warning")


def _check_last_column(parsed: Parsed, width: int) -> None:
    """A cell that is deleted pulls the next ones into columns of another kind, and leaves a gap."""
    header, sample = parsed.header, parsed.rows[:SAMPLE]
    gaps = [row for row, cells in enumerate(parsed.rows) if cells[width - 1] == ""]
    for at in range(width - 1) if gaps else ():
        if at in header.positions or at - 1 not in header.positions:
            continue
        kinds = Counter(is_figure(cell) for cell in filled([cells[at] for cells in sample]))
        for row in gaps if len(kinds) > 1 and len(gaps) <= len(parsed.rows) / 2 else ():
            cell = parsed.rows[row][at]
            if shown(cell) and kinds[is_figure(cell)] <= max(kinds.total() / 50, 1):
                message = (
                    f"{quoted(cell)} is unlike the rest of {quoted(header.cells[at])}, and the "
                    "row ends early. Check that no cell was deleted."
                )
                parsed.report(row, WHOLE_ROW, "missing_cells", message, "warning")


def _check_merged(parsed: Parsed, sheet: Sheet) -> None:
    """A merged name or day is each row's. A merged amount may be theirs between them."""
    for name, matches in parsed.header.matches.items() if sheet.merged else ():
        if name == "short_tons" or name.endswith(("capacity", "max_expansion")):
            for row, number in enumerate(parsed.row_numbers):
                if any((number - 1, match.position) in sheet.merged for match in matches):
                    message = (
                        "The cell is merged with the one above, so it could belong to each row or "
                        "to all of them together. Unmerge it, and give each row its own."
                    )
                    parsed.report(row, name, "merged_amount", message)
