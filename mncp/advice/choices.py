"""One network that has every requirement as it is, and as each change would make it."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.advice.changes import Change, changed_rows
from mncp.arrays import Ints, Mask
from mncp.legs import build_legs
from mncp.network import Network
from mncp.problem import Problem
from mncp.tables import Tables


class Choices(NamedTuple):
    """A *choice* is one way to have a requirement. Requirement `r` as it is, is choice `r`.

    Only the requirements that have some change are numbered.
    """

    network: Network
    changes: list[Change | None]  # by choice
    requirement: Ints  # by choice
    of_leg: Ints  # by leg: its choice, or -1 for a requirement with no change

    @classmethod
    def of(cls, base: Problem, tables: Tables, changes: Sequence[Change]) -> "Choices":
        names = pd.Index(sorted({change.requirement_id for change in changes}))
        rows = changed_rows(tables, changes)
        legs = build_legs(rows, tables.distances, tables.modes, reroute=tables.reroute)
        owners = names.get_indexer(pd.Index(rows["requirement_id"]))
        of_leg = (
            names.get_indexer(pd.Index(base.legs["requirement_id"])),
            len(names) + legs["requirement"],
        )
        # A leg's key follows from its names, and must be its own.
        legs["requirement_id"] += "\0" + legs["requirement"].astype(str)
        network = base.with_legs(pd.concat([base.legs, legs])).network
        return cls(
            # Copied, or numba would compile each loop again for arrays that are read-only.
            deepcopy(network),
            [*[None] * len(names), *changes],
            np.concatenate([np.arange(len(names)), owners]),
            np.concatenate(of_leg),
        )

    @property
    def unchanged(self) -> Ints:
        """For each requirement, the choice that leaves it as it is."""
        return np.arange(self.changes.count(None))

    def legs(self, chosen: Ints) -> Mask:
        """The legs of the plan with this choice for each requirement."""
        taken = np.zeros(len(self.changes) + 1, bool)
        taken[chosen] = taken[-1] = True
        return taken[self.of_leg]

    def made(self, chosen: Ints) -> list[Change]:
        return [change for choice in chosen if (change := self.changes[choice])]
