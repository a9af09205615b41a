"""The check of a run's sweep of the cost of lateness."""

from collections.abc import Iterator

from mncp.schedule.prices import MARGIN
from tasks.accept import Accepted
from tasks.verify.differences import differences
from warehouse.runs import StoredRun


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each objective must be the sum of its parts, and no lower than its bound."""
    rows = run["tradeoffs"].dropna(subset="objective")
    # Stated here again on purpose: a check that asked the solver's code could not catch it out.
    need = rows["total_expansion"] + rows["peak_sum"]
    lateness = rows.reindex(columns=["weighted_lateness"])["weighted_lateness"]
    objective = need + rows["late_cost"] * lateness.fillna(rows["late_load_days"])
    expected = rows[["late_cost"]].assign(objective=objective)
    yield from differences("tradeoffs", rows, expected, ["late_cost"])
    for late_cost in rows.loc[rows["lower_bound"] > objective + 100 * MARGIN, "late_cost"]:
        yield f"tradeoffs, late_cost {late_cost:g}: lower_bound is above the objective"
