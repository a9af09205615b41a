"""Signs that a row's values are not in their own columns."""

from collections import Counter
from operator import itemgetter

from tasks.read.cells.sheet import Cell, Sheet, filled, quoted, shown
from tasks.read.cells.text import header_key
from tasks.read.headers.checks import REMARKS
from tasks.read.sheets.body import Body
from tasks.read.tables.parsed import WHOLE_ROW, ParsedTable
from tasks.read.values.figures import NUMBER, is_figure

WIDEST_MARGIN = 3  # columns with no header that may be a margin, or the rows' numbers
SAMPLE = 1000  # cells, from which a column's kind is told
RARE = 50  # a kind of cell is rare in a column if at most one in this many is of that kind


def check_shape(parsed: ParsedTable, sheet: Sheet, body: Body) -> None:
    """Report each row that is out of shape. An error of this kind cannot be skipped."""
    if body.misplaced:
        _report_misplaced(parsed, body.misplaced)
    if "delimiter" in sheet.how:
        lengths = [len(sheet.rows[number - 1]) for number in parsed.row_numbers]
        for row in body.cut:
            lengths[row] = len(parsed.header.cells)
        _check_lengths(parsed, lengths)
    headed = [position for position, cell in enumerate(parsed.header.cells) if shown(cell)]
    width = headed[-1] + 1
    _check_cells_without_header(parsed, width)
    _check_split_values(parsed)
    _check_deleted_cells(parsed, width)
    if sheet.merged:
        _check_merged_amounts(parsed, sheet)


def _report_misplaced(parsed: ParsedTable, row_numbers: set[int]) -> None:
    for row, number in enumerate(parsed.row_numbers):
        if number in row_numbers:
            first_cell = filled(parsed.rows[row])[0]
            message = (
                f"{quoted(first_cell)} seems to be a row whose values are in one "
                "cell, or in the wrong columns. Put each under its header, or delete the row."
            )
            parsed.report(row, WHOLE_ROW, "misplaced_row", message)


def _check_lengths(parsed: ParsedTable, lengths: list[int]) -> None:
    """In delimited text, one delimiter too many or too few moves all the values after it.

    `lengths` are those of the rows as the file has them, before they were padded.
    """
    width = len(parsed.header.cells)
    rows_by_length = Counter(lengths)
    if set(rows_by_length) <= {width}:
        return
    # If the last column is never blank, an extra delimiter pushes a value past it, where it shows.
    last_is_required = any(
        match.position == width - 1 and match.column.required for match in parsed.header.all_matches
    )
    # Some programs end every row with a delimiter, so that all are longer than the header.
    usual_length = min((length for length in rows_by_length if length >= width), default=width)
    # Others drop the blank cells at a row's end, so that a short row means nothing.
    keeps_blank_ends = any(
        length >= width and not shown(cells[-1])
        for length, cells in zip(lengths, parsed.rows, strict=True)
    )
    short_is_suspect = keeps_blank_ends or rows_by_length[usual_length] >= len(lengths) / 2

    for row, length in enumerate(lengths):
        if length == width:
            continue
        fault = (
            f"The row has {length} cells and the header {width}, so values may be in the wrong "
            "columns."
        )
        if filled(parsed.rows[row][width:]) or (length > usual_length and not last_is_required):
            message = f"{fault} Put quotes round any that holds a {parsed.how['delimiter']}."
            parsed.report(row, WHOLE_ROW, "extra_cells", message)
        elif width / 2 < length < width and short_is_suspect:
            message = f"{fault} Check that none is missing."
            parsed.report(row, WHOLE_ROW, "missing_cells", message, "warning")


def _check_cells_without_header(parsed: ParsedTable, width: int) -> None:
    """Cells under no header may be remarks, values that were pushed there, or more rows."""
    unheaded = [position for position in range(width) if not shown(parsed.header.cells[position])]
    longest_row = max(map(len, parsed.rows), default=0)
    if longest_row <= width and len(unheaded) <= WIDEST_MARGIN:
        return
    for row, cells in enumerate(parsed.rows):
        strays = filled([cells[position] for position in unheaded])
        if len(strays) <= WIDEST_MARGIN:
            strays = filled(cells[width:])
        if strays and not parsed.has_shape_error(row):
            message = (
                f"{quoted(strays[0])} is under no header, and was not read. Check that the row's "
                "values are in their columns, and give that column a header."
            )
            parsed.report(row, WHOLE_ROW, "cell_not_read", message, "warning")


def _check_split_values(parsed: ParsedTable) -> None:
    """A figure among remarks, just after a column of figures, may be half of one of those."""
    header = parsed.header
    for name, matches in header.matches.items():
        following = matches[-1].position + 1
        is_unread = following < len(header.cells) and following not in header.positions
        if matches[0].column.kind == "text" or not is_unread:
            continue
        strays = _figures_among_words(parsed, following)
        if not strays:
            continue
        for row, cells in enumerate(parsed.rows):
            if cells[following] in strays and not parsed.has_shape_error(row):
                message = (
                    f"The next cell, {quoted(cells[following])}, is a figure in a column of words. "
                    "Check that a value was not split in two, as 1,250 is by a comma without "
                    "quotes."
                )
                parsed.report(row, name, "split_value", message, "warning")


def _figures_among_words(parsed: ParsedTable, position: int) -> set[Cell]:
    """The figures in a column, if its header or most of its cells show that it is for words."""
    counts = Counter(map(itemgetter(position), parsed.rows))
    if header_key(parsed.header.cells[position]) in REMARKS:
        return {cell for cell in counts if is_figure(cell)}
    sample = filled(list(counts)[:SAMPLE])
    word_count = sum(counts[cell] for cell in sample if not is_figure(cell))
    if word_count == 0:
        return set()
    numbers = {cell for cell in counts if NUMBER.fullmatch(shown(cell))}
    number_count = sum(counts[cell] for cell in numbers)
    return numbers if word_count > 2 * number_count else set()


def _check_deleted_cells(parsed: ParsedTable, width: int) -> None:
    """A deleted cell pulls the next ones into columns of another kind, and the row ends early."""
    header = parsed.header
    ending_early = [row for row, cells in enumerate(parsed.rows) if cells[width - 1] == ""]
    if not ending_early or len(ending_early) > len(parsed.rows) / 2:
        return
    read = header.positions
    for position in range(width - 1):
        follows_a_read_column = position not in read and position - 1 in read
        if not follows_a_read_column:
            continue
        sample = filled([cells[position] for cells in parsed.rows[:SAMPLE]])
        count_by_kind = Counter(map(is_figure, sample))  # of figures, and of words
        if len(count_by_kind) < 2:
            continue
        most_if_rare = max(len(sample) / RARE, 1)
        for row in ending_early:
            cell = parsed.rows[row][position]
            if shown(cell) and count_by_kind[is_figure(cell)] <= most_if_rare:
                message = (
                    f"{quoted(cell)} is unlike the rest of {quoted(header.cells[position])}, and "
                    "the row ends early. Check that no cell was deleted."
                )
                parsed.report(row, WHOLE_ROW, "missing_cells", message, "warning")


def _check_merged_amounts(parsed: ParsedTable, sheet: Sheet) -> None:
    """A merged name or day is each row's. A merged amount may be theirs between them."""
    message = (
        "The cell is merged with the one above, so it could belong to each row or "
        "to all of them together. Unmerge it, and give each row its own."
    )
    for name in parsed.header.matches:
        if name == "short_tons" or name.endswith(("capacity", "max_expansion")):
            for row in parsed.rows_with_cell_among(name, sheet.merged):
                parsed.report(row, name, "merged_amount", message)
