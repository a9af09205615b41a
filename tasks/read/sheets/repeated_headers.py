"""A header that is repeated further down with more cells, as where two exports were joined."""

from bisect import bisect
from typing import NamedTuple

from schemas.findings import Finding
from tasks.read.cells.sheet import Row, quoted, shown
from tasks.read.headers.checks import is_remark


class Repeat(NamedTuple):
    """A repeat of the header, and the cells that it adds, by their positions."""

    row_number: int
    length: int
    extras: dict[int, str]


def read_under_repeats(
    rows: list[Row], row_numbers: list[int], repeats: list[Repeat], width: int, source: str
) -> tuple[set[int], list[Finding]]:
    """Cut the added columns off `rows`, and say what was in them.

    Gives the positions of the rows that were cut, and the findings.
    """
    cut: set[int] = set()
    findings = []
    ends = [repeat.row_number for repeat in repeats[1:]] + [max(row_numbers, default=0) + 1]
    for repeat, end in zip(repeats, ends, strict=True):
        if not repeat.extras:
            continue
        used: set[int] = set()  # the added positions that have values
        for index in range(bisect(row_numbers, repeat.row_number), bisect(row_numbers, end)):
            row = rows[index]
            used.update(at for at in repeat.extras if at < len(row) and shown(row[at]))
            if width < len(row) == repeat.length:
                rows[index] = row[:width]
                cut.add(index)
        if used:
            findings.append(_finding(repeat, [repeat.extras[at] for at in sorted(used)], source))
    return cut, findings


def _finding(repeat: Repeat, headings: list[str], source: str) -> Finding:
    message = (
        f"The header is repeated with {' and '.join(map(quoted, headings))}, which is not read."
    )
    if all(map(is_remark, headings)):
        finding = Finding.about(source, "info", "header_differs", message)
    else:
        message += " Check that the rows under it mean the same as those above."
        finding = Finding.about(source, "warning", "header_differs", message)
    return finding._replace(row_number=repeat.row_number)
