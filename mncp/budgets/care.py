"""How far each stage of a budget's search goes."""

from typing import NamedTuple

from mncp.budgets.network import OpenNetwork
from mncp.leveling import MOST_ROUNDS

MANY_LEGS = 5000


class Care(NamedTuple):
    tolerance: float  # of the relaxation, as a part of its value
    for_each_node: float  # load-days that it may be out beside that
    steps: int  # of the relaxation, between looks at the windows
    dive_rounds: int  # with none, the additions are simply rounded
    search_rounds: int
    misfit_cost: float = 0  # to the search, of a load that has no room, as a part of its price


THOROUGH = Care(0.0005, for_each_node=0, steps=150, dive_rounds=4, search_rounds=MOST_ROUNDS)
QUICK = Care(0.003, for_each_node=0.2, steps=100, dive_rounds=0, search_rounds=10)
# Where loads wait for months, each step is slow, and whole crews cost far more than this tolerance.
LONG_QUEUES = THOROUGH._replace(tolerance=0.003, steps=100, search_rounds=20, misfit_cost=1 / 8)


def care_for(network: OpenNetwork) -> Care:
    """Whole crews at hundreds of nodes cost about 1%, however they are chosen.

    To be thorough there would take three times as long, and gain a tenth of that.
    """
    return QUICK if len(network.loads) >= MANY_LEGS else THOROUGH
