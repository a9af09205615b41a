"""Totals and parents that have a lane and days, and so would move their cargo a second time."""

from bisect import bisect_left
from itertools import compress, count

import numpy as np
import pandas as pd

from schemas import limits
from tasks.read.sheets.line_kinds import TOTAL
from tasks.read.tables.parsed import ParsedTable

LAST_CHARACTER = "\U0010ffff"  # it sorts after every other
TONS_TOLERANCE = 1e-3


def check_rollups(parsed: ParsedTable, moves: pd.DataFrame) -> None:
    """Report each requirement that seems to be the sum of others."""
    usable = moves["requirement_id"].notna() & moves["short_tons"].between(0, limits.SUMMABLE_TONS)
    ids = moves.loc[usable, "requirement_id"].tolist()
    rows = moves.loc[usable, "row"].tolist()
    tons = moves.loc[usable, "short_tons"].tolist()
    _check_totals(parsed, ids, rows)
    _check_parents(parsed, ids, rows, tons)


def _check_totals(parsed: ParsedTable, ids: list[str], rows: list[int]) -> None:
    # One search of all the ids together spares most plans the loop.
    if len(ids) < 2 or "total" not in "".join(ids).lower():
        return
    for name, row in zip(ids, rows, strict=True):
        if "total" in name.lower() and TOTAL.fullmatch(name):
            message = (
                f"{name} looks like a total, but has a lane and days, so its cargo would move "
                "twice. Delete the row, or if it is a requirement, give it another id."
            )
            parsed.report(row, "requirement_id", "total_as_cargo", message)


def _check_parents(parsed: ParsedTable, ids: list[str], rows: list[int], tons: list[float]) -> None:
    # In the order of ids, a parent such as A1 comes just before its children A101 and A102.
    order = sorted(range(len(ids)), key=ids.__getitem__)
    sorted_ids = [ids[index] for index in order]
    tons_before = np.cumsum(np.append(0, np.array(tons)[order]))
    for place in compress(count(), map(str.startswith, sorted_ids[1:], sorted_ids)):
        name = sorted_ids[place]
        if sorted_ids[place + 1] == name:
            continue
        first_child = place + 1
        end_of_children = bisect_left(sorted_ids, name + LAST_CHARACTER)
        children = end_of_children - first_child
        childrens_tons = tons_before[end_of_children] - tons_before[first_child]
        parent = order[place]
        if children > 1 and abs(childrens_tons - tons[parent]) < TONS_TOLERANCE:
            message = (
                f"{name} weighs just what the {children} ids that start with it do. If "
                "it is their parent, its cargo moves twice: clear its port and days."
            )
            parsed.report(rows[parent], "requirement_id", "parent_as_cargo", message, "warning")
