"""A problem in which another plan's additions have been built."""

import pandas as pd

from mncp.problem.legs import NODE_MODE
from mncp.problem.problem import Problem


def with_peaks_built(problem: Problem, node_totals: pd.DataFrame) -> Problem:
    """Each node has its `peak_expansion` on every day, as far as that day's limit allows."""
    rows = problem.capacities
    undated = rows["from_day"].isna() & rows["to_day"].isna()
    # A node with no usual row has a capacity of 0 on the days that its other rows leave out.
    usual = problem.nodes[NODE_MODE].merge(rows[undated], "left", NODE_MODE).fillna({"capacity": 0})
    rows = pd.concat([usual, rows[~undated]], ignore_index=True)

    by_row = rows[NODE_MODE].merge(usual, "left", NODE_MODE).merge(node_totals, "left", NODE_MODE)
    limit = rows["max_expansion"].fillna(by_row["max_expansion"]) // 1
    built = by_row["peak_expansion"].fillna(0).clip(upper=limit)
    rows = rows.assign(capacity=rows["capacity"] + built, max_expansion=limit - built)
    return problem.with_legs(problem.legs, rows)
