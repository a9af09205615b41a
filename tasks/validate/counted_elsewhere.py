"""Rows with tons but no lane or days of their own. Other rows may already carry those tons.

A parent's tons are those of its children. Cargo lines may only spell out the row above them. And a
total, or a subtotal above its rows, need not say that it is one.
"""

from bisect import bisect_left, bisect_right

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from schemas import limits
from tasks.read.tables.parsed import ParsedTable
from tasks.validate.rollups import LAST_CHARACTER

TOLERANCE_TONS = 0.05  # for each row of a sum, since any may have been rounded


def counted_elsewhere(parsed: ParsedTable, is_line: "pd.Series[bool]") -> "pd.Series[bool]":
    """Which of the rows that have no lane or days of their own, `is_line`, add no cargo."""
    tons = parsed.frame["short_tons"]
    tons = tons.where(tons.between(0, limits.SUMMABLE_TONS), 0)
    if not (is_line & (tons > 0)).any():
        return pd.Series(False, tons.index)
    moving_tons = tons.mask(parsed.frame["port"] == parsed.frame["destination"], 0)
    counted = _is_total(tons, is_line)
    for childrens_tons in (tons, moving_tons):  # a parent may leave out those that stay in port
        counted |= _is_parent(parsed, childrens_tons, is_line)
    counted |= _is_subtotal(tons.mask(counted, 0), is_line & ~counted, parsed)
    return counted | _spells_out_row_above(parsed, tons.mask(counted, 0), is_line, counted)


def _agree(
    sums: "pd.Series[float]", stated: "pd.Series[float]", rows: ArrayLike
) -> "pd.Series[bool]":
    return (sums - stated).abs().le(TOLERANCE_TONS * np.asarray(rows)) & (stated > 0)


def _is_parent(
    parsed: ParsedTable, tons: "pd.Series[float]", is_line: "pd.Series[bool]"
) -> "pd.Series[bool]":
    """A1 is, if it weighs what the rows with lanes do whose ids start with A1."""
    ids = parsed.frame["requirement_id"]
    children = pd.DataFrame({"id": ids, "tons": tons})[~is_line].dropna()
    pairs = sorted(zip(children["id"], children["tons"], strict=True))
    sorted_ids = [name for name, _ in pairs]
    tons_before = np.cumsum([0, *(weight for _, weight in pairs)])
    parents = ids[is_line].dropna()
    first = [bisect_right(sorted_ids, name) for name in parents]
    end = [bisect_left(sorted_ids, name + LAST_CHARACTER) for name in parents]
    sums = pd.Series(tons_before[end] - tons_before[first], parents.index)
    agree = _agree(sums, tons[parents.index], rows=np.subtract(end, first))
    # With fill_down, a line that repeats its requirement's id is no parent of its neighbours.
    return (agree & ~parents.isin(sorted_ids)).reindex(tons.index, fill_value=False)


def _is_total(tons: "pd.Series[float]", is_line: "pd.Series[bool]") -> "pd.Series[bool]":
    """The last row is, if it weighs what all the others do."""
    others = tons.sum() - tons
    is_last = pd.Series(tons.index == tons.index[-1], tons.index)
    return is_line & is_last & (len(tons) > 2) & _agree(others, tons, rows=1)


def _is_subtotal(
    tons: "pd.Series[float]", is_line: "pd.Series[bool]", parsed: ParsedTable
) -> "pd.Series[bool]":
    """Lines are, if each weighs what the rows under it do, down to the next line of its level."""
    if parsed.filled.cargo_lines:
        return pd.Series(False, tons.index)
    lines = np.flatnonzero(is_line & (tons > 0))
    tons_before = np.append(0, tons.mask(is_line, 0).cumsum())
    rows_before = np.append(0, (~is_line).cumsum())
    ends, stated = np.append(lines, len(tons)), tons.to_numpy()[lines]
    # The end that comes nearest, of those at which a group can end.
    wanted = tons_before[lines] + stated
    after = np.searchsorted(tons_before[ends], wanted).clip(1, len(lines))
    is_short = wanted - tons_before[ends[after - 1]] < tons_before[ends[after]] - wanted
    end = ends[after - is_short]
    rows = rows_before[end] - rows_before[lines]
    agree = (abs(tons_before[end] - wanted) <= TOLERANCE_TONS * rows) & (rows > 0)
    is_grouped = agree.all() and rows.sum() > 1  # one row may well weigh as much by chance
    return pd.Series(tons.index.isin(tons.index[lines]) & is_grouped, tons.index)


def _spells_out_row_above(
    parsed: ParsedTable,
    tons: "pd.Series[float]",
    is_line: "pd.Series[bool]",
    counted: "pd.Series[bool]",
) -> "pd.Series[bool]":
    """Lines do, if every row that has lines under it weighs just what they do."""
    group = (~is_line).cumsum()
    is_detail = is_line & ~counted & (tons > 0)
    lines = tons[is_detail].groupby(group).agg(["sum", "count"])
    heads = pd.DataFrame({"row": tons.index, "tons": tons}).set_index(group)[~is_line.to_numpy()]
    heads = heads.reindex(lines.index)
    adds_up = _agree(lines["sum"], heads["tons"], lines["count"])
    if adds_up.all() and lines["count"].sum() > 1:  # one line may well weigh as much by chance
        return is_detail
    if parsed.filled.cargo_lines:
        for row in heads.loc[adds_up & (lines["count"] > 1), "row"]:
            message = (
                "The row weighs just what the lines under it do, and all were counted. If it is "
                "their total, clear its weight."
            )
            parsed.report(int(row), "short_tons", "counted_twice", message, "warning")
    return pd.Series(False, tons.index)
