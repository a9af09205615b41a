"""A stronger bound, which knows that a destination gets whole crews. See docs/budgets.md.

It follows from the stored prices and additions, so `verify` works it out again. A change that
weakens it would fail stored runs.
"""

import numpy as np

from mncp.problem.open_network import NEVER_DAYS, OpenNetwork
from mncp.questions.budgets.bound import as_bound, cheapest_days
from mncp.questions.budgets.transportation import day_prices
from mncp.schedule.prices import rounded_down_to_tick
from mncp.support.arrays import Floats, Ints

MOST_WORK = 2e10  # steps of the transportation problems, at worst. That takes some seconds
MOST_CELLS = 3_000_000  # in a table by crews and day, or by leg and day
MOST_COST = 2**23  # of a load. Up to here sums of ticks are exact, as the shortest paths need


def crew_bound(
    network: OpenNetwork, price: Floats, least: Ints, added: Ints, budget: int, step: int
) -> int:
    """The ports keep their prices, and each destination gets the best for two numbers of crews.

    Those are its `added`, and one crew more or less. It is 0 where that would take too long.
    """
    crews = (budget - int(least.sum())) // step
    legs = np.bincount(network.destination, minlength=network.node_count)
    loads = np.bincount(network.destination, network.loads, network.node_count)
    days = price.shape[1]
    work = days * legs @ np.minimum(loads, legs + days)
    if work > MOST_WORK or days * max(crews, legs.max()) > MOST_CELLS:
        return 0

    price = rounded_down_to_tick(price)
    as_planned = _repriced(network, price, added)
    wants_more = as_planned.sum(axis=1) > price.sum(axis=1)
    beside = _repriced(network, price, np.maximum(added + np.where(wants_more, step, -step), least))
    extra = step * np.arange(crews + 1)
    proven = [_proven_by_node(network, own, least, extra) for own in (price, as_planned, beside)]
    by_crews = np.max(proven, axis=0)
    savings = np.sort(-np.diff(by_crews).ravel())[::-1]
    value = by_crews[:, 0].sum() - savings[:crews].sum()
    return as_bound(network, value, size=np.abs(by_crews[:, 0]).sum() + savings[:crews].sum())


def _proven_by_node(network: OpenNetwork, price: Floats, least: Ints, extra: Ints) -> Floats:
    """By node and extra assets: what the loads that go to it pay, less the worth of its room."""
    cheapest, _ = cheapest_days(network, price, 1.0, 0.0)
    paid = np.bincount(network.destination, network.loads * cheapest, network.node_count)
    days = price.shape[1]
    worth = (price * network.room(least, days)).sum(axis=1)
    limit = np.maximum(network.over(days)[1] - least[:, None], 0)
    of_extra = [np.minimum.outer(extra, most) @ own for most, own in zip(limit, price, strict=True)]
    return np.asarray((paid - worth)[:, None] - of_extra)


def _repriced(network: OpenNetwork, price: Floats, added: Ints) -> Floats:
    """Each destination that is no port gets the prices that are best for these additions."""
    rows = list(price)
    for node in np.setdiff1d(network.destination, network.port):
        rows[node] = _best_prices(network, price, node, added)
    days = max(map(len, rows))
    return np.array([np.pad(row, (0, days - len(row))) for row in rows])


def _best_prices(network: OpenNetwork, price: Floats, node: int, added: Ints) -> Floats:
    legs = np.flatnonzero(network.destination == node)
    start, transit, due = network.start[legs], network.transit[legs], network.due[legs]
    daily = network.room(added, network.capacity.shape[1])[node]  # the last holds for ever
    queue = network.loads[legs].sum() // daily[-1] + 1 if daily[-1] else 0
    days = min(max(price.shape[1], start.max() + queue) + transit.max() + 1, NEVER_DAYS)
    if days > 3 * (price.shape[1] + start.max() + transit.max() + 1):
        return np.asarray(price[node])  # the prices are far from what these additions give

    leaves = np.arange(days) - transit[:, None]  # by leg and day of arrival
    at_port = np.pad(price, ((0, 0), (0, days)))[network.port[legs, None], leaves.clip(0)]
    cost = network.weight[legs, None] * np.maximum(leaves - due[:, None], 0) + at_port
    if cost.max() > MOST_COST:
        return np.asarray(price[node])
    cost = np.where(leaves < start[:, None], np.inf, rounded_down_to_tick(cost))
    return day_prices(cost, network.loads[legs], daily[np.arange(days).clip(max=len(daily) - 1)])
