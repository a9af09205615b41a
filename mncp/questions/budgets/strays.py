"""Loads that found no room on the days that the prices favour, and so wait for a gap far ahead.

They cost little in all, but one of them is enough to double the worst case. A stray takes the
place of a load that is due later, which takes the gap. That never adds to the lateness.
"""

import numpy as np

from mncp.problem.open_network import OpenNetwork, Plan
from mncp.questions.budgets.bound import cheapest_days
from mncp.questions.budgets.params import PARAMS
from mncp.schedule.dispatch import dispatch
from mncp.support.arrays import Floats, Ints


def without_strays(network: OpenNetwork, added: Ints, plan: Plan, price: Floats) -> Plan:
    """The plan with its strays no later than the latest of its other loads, as far as can be."""
    _, last_cheap_day = cheapest_days(network, price, 1.0, PARAMS.window_margin)
    days_late = network.days_late(plan)
    aim = days_late[plan.day <= last_cheap_day[plan.leg]].max(initial=0)
    if days_late.max() <= aim:
        return plan
    swaps = _Swaps(network, added, plan)
    for _ in range(PARAMS.most_stray_swaps):
        row = int(swaps.days_late.argmax())
        if swaps.days_late[row] <= aim or not swaps.bring_forward(row):
            break
    swapped, left_behind = dispatch(network, added, network.heaviest_first(swaps.plan))
    is_no_worse = not left_behind.any() and network.lateness(swapped) <= network.lateness(plan)
    return swapped if is_no_worse else plan


class _Swaps:
    """A plan with room for more rows. A row's *ends* are its port (0) and its destination (1)."""

    def __init__(self, network: OpenNetwork, added: Ints, plan: Plan) -> None:
        self._network = network
        self._count = len(plan.leg)
        self._rows = Plan._make(np.pad(column, (0, 2 * PARAMS.most_stray_swaps)) for column in plan)
        self.days_late = np.pad(network.days_late(plan), (0, 2 * PARAMS.most_stray_swaps))
        self._node = np.stack([network.port, network.destination])  # by end and leg
        self._after = np.stack([np.zeros_like(network.transit), network.transit])  # days, likewise
        self._node_of_row = self._node[:, self._rows.leg]
        handled = np.pad(network.handled(plan), ((0, 0), (0, int(network.transit.max()))))
        self._free = network.room(added, handled.shape[1]) - handled

    @property
    def plan(self) -> Plan:
        return Plan._make(column[self._rows.loads > 0] for column in self._rows)

    def bring_forward(self, row: int) -> bool:
        """Make the swap, at either node, that leaves the later of the two loads least late."""
        worst, other, day, other_day, loads = min(self._best_swap(row, end) for end in (0, 1))
        if worst >= self.days_late[row]:
            return False
        self._move(row, day, loads)
        self._move(other, other_day, loads)
        return True

    def _best_swap(self, row: int, end: int) -> tuple[int, int, int, int, int]:
        """Its worst case, the other row, the new day of each, and the loads that can swap."""
        network, rows, after = self._network, self._rows, self._after[end]
        leg, day = rows.leg[row], rows.day[row]
        others = np.flatnonzero(self._node_of_row[end] == self._node[end, leg])
        legs, days = rows.leg[others], rows.day[others]
        sooner, later = days + after[legs] - after[leg], day + after[leg] - after[legs]
        possible = (sooner < day) & (sooner >= network.start[leg]) & (rows.loads[others] > 0)
        others, legs, sooner, later = (a[possible] for a in (others, legs, sooner, later))

        far_node, far_after = self._node[1 - end], self._after[1 - end]
        room = np.minimum(
            self._free[far_node[leg], sooner + far_after[leg]],
            self._free[far_node[legs], later + far_after[legs]],
        )
        same_lane = (far_node[legs] == far_node[leg]) & (
            network.transit[legs] == network.transit[leg]
        )
        loads = np.minimum(rows.loads[others], rows.loads[row])
        loads = np.where(same_lane, loads, np.minimum(loads, room))

        own_late = np.maximum(sooner - network.due[leg], 0)
        their_late = np.maximum(later - network.due[legs], 0)
        saving = network.weight[leg] * (self.days_late[row] - own_late)
        cost = network.weight[legs] * (their_late - self.days_late[others])
        usable = np.flatnonzero((loads > 0) & (cost <= saving))
        if not len(usable):
            return int(self.days_late[row]), row, 0, 0, 0
        worst = np.maximum(own_late, their_late)
        best = usable[worst[usable].argmin()]
        return worst[best], others[best], sooner[best], later[best], loads[best]

    def _move(self, row: int, day: int, loads: int) -> None:
        rows, new = self._rows, self._count
        leg = rows.leg[row]
        for node, after in zip(self._node[:, leg], self._after[:, leg], strict=True):
            self._free[node, rows.day[row] + after] += loads
            self._free[node, day + after] -= loads
        rows.loads[row] -= loads
        if not rows.loads[row]:
            self.days_late[row] = 0
        rows.leg[new], rows.day[new], rows.loads[new] = leg, day, loads
        self.days_late[new] = max(day - self._network.due[leg], 0)
        self._node_of_row[:, new] = self._node[:, leg]
        self._count += 1
