"""Leveling: a near-optimal plan, with prices that prove how near. See docs/leveling.md.

Budgets, advice and the MIP use it through the names below, and never see its arrays.
"""

from mncp.methods.leveling.budget import BudgetRelaxation
from mncp.methods.leveling.diving import NEAR, DiveRule, dive
from mncp.methods.leveling.effort import Effort
from mncp.methods.leveling.exchanges import Exchanges
from mncp.methods.leveling.fractional import FractionalPlan
from mncp.methods.leveling.method import find_plan, level, repair_nearby
from mncp.methods.leveling.peaks import least_peaks
from mncp.methods.leveling.preparation import compile_loops, compile_warm_loops
from mncp.methods.leveling.region import Region, legs_to_move
from mncp.methods.leveling.relaxation import PeakBounds, Relaxation
from mncp.methods.leveling.restore import return_to_baseline
from mncp.methods.leveling.search import PATIENCE, Search
from mncp.methods.leveling.slackness import review

__all__ = [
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
