"""Refusing a file that is too large, before the memory is spent on it."""

from schemas import limits
from schemas.findings import Refusal

# Any table has blanks. A sheet with more cells than this for each filled one is mostly empty.
CELLS_PER_FILLED_CELL = 4


def check_size(rows: int, cells: int) -> None:
    """Refuse a sheet that has too many rows or cells."""
    if rows > limits.ROWS or cells > limits.CELLS:
        raise Refusal(
            "too_large",
            f"It spans {rows:,} rows and {cells:,} cells. The limits are {limits.ROWS:,} and "
            f"{limits.CELLS:,}. Delete any stray cells far from the table, or split the file.",
        )


def check_unpacked(size: int, limit: int) -> None:
    """Refuse a file that unpacks to more than `limit` bytes."""
    if size > limit:
        raise Refusal(
            "too_large",
            f"It unpacks to more than the limit of {limit / 1e6:,.0f} MB. "
            "Remove unused sheets and columns, or split it.",
        )
