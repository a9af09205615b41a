"""`mncp.fleet`: the assets that a solution has away."""

from collections.abc import Mapping

import pandas as pd

from mncp.methods.solution import Solution
from mncp.problem.resources import handling_of
from mncp.schedule.fleets import assets_away


def fleet(solution: Solution, handling_days: Mapping[str, float] | None = None) -> pd.DataFrame:
    """The assets `away` for each `mode`, `asset` and `day` that has any. Their peak is the fleet.

    It is this plan's figure. The plan was not chosen for it, so equally good ones can use fewer.

    Args:
        handling_days: By mode, the days that loading and unloading add to a round trip, rounded up.
    """
    return assets_away(solution.shipments, handling_of(solution.problem.legs, handling_days))
