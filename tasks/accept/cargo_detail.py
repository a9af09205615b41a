"""Rows that share an id are one requirement's cargo in detail, and are summed."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pandas as pd

from mncp.problem.cargo import class_columns
from tasks.read.tables.parsed import ParsedTable


def one_row_for_each_id(parsed: ParsedTable, accepted_rows: pd.DataFrame) -> pd.DataFrame:
    """The requirements. Each has the tons of all its rows, and the number of the first."""
    rows = accepted_rows.assign(row_number=np.array(parsed.row_numbers)[accepted_rows["row"]])
    sums = _sum_shared_ids(parsed, rows)
    if rows["fixed"].any():  # a requirement is fixed if any of its rows is
        rows["fixed"] = rows.groupby("requirement_id")["fixed"].transform("max")
    if sums:
        rows = rows.assign(**details_together(rows, rows["requirement_id"]))
    rows = rows.drop_duplicates("requirement_id")
    rows["short_tons"] = rows["row"].map(sums).astype(float).fillna(rows["short_tons"])
    rows["requirement_id"] = [_fresh_copy(name) for name in rows["requirement_id"].tolist()]
    return rows.drop(columns="row").reset_index(drop=True)


def exact_sum(weights: Iterable[float]) -> float:
    """As floats, 0.1 + 0.2 is just over 0.3, which could take one more load."""
    return float(sum(Decimal(repr(float(tons))) for tons in weights))


def details_together(rows: pd.DataFrame, group: pd.Series) -> dict[str, "pd.Series[float]"]:
    """For each row, its group's amounts but the weight, and its last day of landing."""
    by_group = rows.groupby(group)
    amounts = ["shipped_tons", "passengers", *class_columns(rows.columns).values()]
    together = {
        name: by_group[name].transform("sum", min_count=1).round(9)
        for name in rows.columns.intersection(amounts)
    }
    if "latest_start_day" in rows:
        together["latest_start_day"] = by_group["latest_start_day"].transform("max")
    return together


def _sum_shared_ids(parsed: ParsedTable, rows: pd.DataFrame) -> dict[int, float]:
    """The tons of each id that has several rows, by the first of them. Each sum is reported."""
    sharing = rows[rows["requirement_id"].duplicated(keep=False)]
    first_rows: dict[str, int] = {}
    weights: dict[str, list[float]] = {}
    detail = sharing[["requirement_id", "row", "short_tons"]]
    for name, row, tons in detail.itertuples(index=False, name=None):
        first_rows.setdefault(name, row)
        weights.setdefault(name, []).append(tons)

    sums = {}
    for name, row in first_rows.items():
        parts = weights[name]
        sums[row] = exact_sum(parts)
        message = f"{name} has {len(parts)} rows of cargo, summed to {sums[row]:,.1f} short tons."
        if len(set(parts)) == 1 and parts[0]:
            message += " They weigh the same, so check that they are not copies."
            parsed.report(row, "requirement_id", "rows_summed", message, "warning")
        else:
            parsed.report(row, "requirement_id", "rows_summed", message, "info")
    return sums


def _fresh_copy(text: str) -> str:
    """An id that was read lies among the other cells, and would keep all that memory in use."""
    return (text + " ")[:-1]
