"""Leveling: a near-optimal plan, with prices that prove how near. See docs/leveling.md.

Budgets, advice and the MIP use it through the names below, and never see its arrays.
"""

from mncp.leveling.budget import BudgetRelaxation
from mncp.leveling.diving import NEAR, DiveRule, dive
from mncp.leveling.effort import Effort
from mncp.leveling.exchanges import Exchanges
from mncp.leveling.fractional import FractionalPlan
from mncp.leveling.method import find_plan, level, repair_nearby
from mncp.leveling.peaks import least_peaks
from mncp.leveling.preparation import compile_loops, compile_warm_loops
from mncp.leveling.region import Region, legs_to_move
from mncp.leveling.relaxation import PeakBounds, Relaxation
from mncp.leveling.restore import return_to_baseline
from mncp.leveling.search import MOST_ROUNDS, PATIENCE, Search
from mncp.leveling.slackness import review

__all__ = [
    "MOST_ROUNDS",
    "NEAR",
    "PATIENCE",
    "BudgetRelaxation",
    "DiveRule",
    "Effort",
    "Exchanges",
    "FractionalPlan",
    "PeakBounds",
    "Region",
    "Relaxation",
    "Search",
    "compile_loops",
    "compile_warm_loops",
    "dive",
    "find_plan",
    "least_peaks",
    "legs_to_move",
    "level",
    "repair_nearby",
    "return_to_baseline",
    "review",
]
