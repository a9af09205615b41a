"""Fitting a table's columns to the terminal, with no cell cut short and no word broken."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

GAP = 2  # between columns
Column = Sequence[str]  # its heading, and then its cells


def fitted(columns: Sequence[Column], width: int) -> Iterator[dict[int, int]]:
    """Each column's width, by its position, for each of the tables that it takes to show them.

    Columns that do not fit go to a further table, which repeats the first column.
    """
    least = [_longest_word(column) for column in columns]
    for group in _groups(least, width):
        widths = {at: least[at] for at in group}
        # Spare room keeps the cells on one line first, and then the headings.
        _widen(widths, {at: _longest(columns[at][1:]) for at in group}, width)
        _widen(widths, {at: _longest(columns[at]) for at in group}, width)
        yield widths


def _groups(least: list[int], width: int) -> list[list[int]]:
    """The positions of the columns in each table."""

    def fits(group: list[int]) -> bool:
        return _total([least[at] for at in group]) <= width

    groups = [[0]]
    for at in range(1, len(least)):
        if len(groups[-1]) > 1 and not fits([*groups[-1], at]):
            groups.append([0])
        groups[-1].append(at)
    # A last column is not left alone, if the one before it fits beside it.
    if len(groups) > 1:
        before, last = groups[-2:]
        if len(last) == 2 and len(before) > 3 and fits([*last, before[-1]]):
            last.insert(1, before.pop())
    return groups


def _widen(widths: dict[int, int], wanted: dict[int, int], width: int) -> None:
    """Give out the spare room, first to the columns that are nearest to what they want."""
    for at in sorted(widths, key=lambda at: wanted[at] - widths[at]):
        spare = width - _total(list(widths.values()))
        widths[at] += max(min(wanted[at] - widths[at], spare), 0)


def _total(widths: list[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def _longest(cells: Column) -> int:
    return max(map(cell_len, cells), default=0)


def _longest_word(column: Column) -> int:
    return max(map(cell_len, " ".join(column).split()), default=1)
