"""One network that has every requirement as it is, and as each change would make it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.methods.leveling import FractionalPlan
from mncp.methods.solution import Solution
from mncp.methods.solving import start_from
from mncp.methods.waiting import with_more_legs
from mncp.problem.changes.tables import Tables
from mncp.problem.legs import is_sent
from mncp.problem.network import Network
from mncp.problem.problem import Problem
from mncp.questions.advice.changes import Change, changed_legs
from mncp.questions.advice.params import PARAMS
from mncp.support.arrays import Floats, Ints, Mask

NO_CHOICE = -1  # of a leg whose requirement has no change


class Choices(NamedTuple):
    """A *choice* is one way to have a requirement. Requirement `r` as it is, is choice `r`.

    Only the requirements that have some change are numbered.
    """

    network: Network
    changes: list[Change | None]  # by choice
    is_change: Mask  # by choice
    requirement: Ints  # by choice
    of_leg: Ints  # by leg: its choice
    start: FractionalPlan | None  # of a large problem: the base's own, with nothing changed

    @classmethod
    def of(cls, base: Solution, tables: Tables, changes: Sequence[Change]) -> "Choices":
        names = pd.Index(sorted({change.requirement_id for change in changes}))
        new_legs = changed_legs(tables, changes)
        choice_of_old_leg = names.get_indexer(pd.Index(base.problem.legs["requirement_id"]))
        choice_of_old_leg[is_sent(base.problem.legs)] = NO_CHOICE
        choice_of_new_leg = len(names) + new_legs["requirement"]
        requirement_of_change = names.get_indexer(pd.Index([c.requirement_id for c in changes]))
        problem = with_more_legs(base.problem, new_legs)
        return cls(
            network=problem.network.writable(),
            changes=[*(None for _ in names), *changes],
            is_change=np.arange(len(names) + len(changes)) >= len(names),
            requirement=np.concatenate([np.arange(len(names)), requirement_of_change]),
            of_leg=np.concatenate([choice_of_old_leg, choice_of_new_leg]),
            start=_carried_over(base, problem) if is_large(base) else None,
        )

    @property
    def unchanged(self) -> Ints:
        """For each requirement, the choice that leaves it as it is."""
        return np.flatnonzero(~self.is_change)

    def legs(self, chosen: Ints) -> Mask:
        """The legs of the plan with this choice for each requirement."""
        taken = np.zeros(len(self.changes) + 1, bool)  # the extra place is that of NO_CHOICE
        taken[chosen] = True
        taken[NO_CHOICE] = True
        return taken[self.of_leg]

    def sum_by_choice(self, by_leg: Floats) -> Floats:
        # Moved up by one, and the first sum dropped, since bincount cannot take NO_CHOICE.
        return np.asarray(np.bincount(self.of_leg + 1, by_leg, len(self.changes) + 1)[1:], float)

    def made(self, chosen: Ints) -> list[Change]:
        """The changes among these choices."""
        changes = (self.changes[choice] for choice in chosen)
        return [change for change in changes if change is not None]

    def at_limits(self) -> "Choices":
        """The same choices, where the objective is the shortfall."""
        return self._replace(network=self.network.at_limits(), start=None)


def is_large(base: Solution) -> bool:
    """Whether whole solves take so long that everything had better start from this one."""
    return base.has_plan and base.problem.network.size >= PARAMS.large_departures


def _carried_over(base: Solution, problem: Problem) -> FractionalPlan | None:
    """The base's relaxation in a problem that has its legs first, unless some no longer fit."""
    network, own = problem.network, len(base.problem.network.loads)
    start = start_from(base, problem)
    loads = start.fractional
    loads[network.leg_start[own] :] = 0
    if not np.allclose(network.sum_by_leg(loads)[:own], network.loads[:own], rtol=1e-3):
        return None
    return FractionalPlan(loads, network.traffic(loads), start.price)
