"""The relaxation's primal step, on legs laid out so that the processor takes many at once.

A block is some legs of one width. It holds every leg's first departure, then every leg's second,
and so on, so that each loop over its legs compiles to vector instructions. In those loops, `k` is
a leg's place in its block and `j` the number of its departure, which is at `j * count + k`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mncp.problem.network import Network
from mncp.support.arrays import Floats, Ints, Singles, offsets, ranges
from mncp.support.compiled import compiled, inner

# Unsigned, which spares numba its check for negative indices.
Index = NDArray[np.uint64]
BLOCK_LEGS = 64
NEIGHBOURS = 20_000  # legs that are sorted by width together. They are near in time, so in cache
# Adding this and taking it off rounds to 2**-20, so that sums are the same in any order.
ROUNDER = 1.5 * 2**32
EXACT = 1e-9  # the part of its loads by which a leg's projection may be out


class Scratch(NamedTuple):
    """Room for one thread to work on one block."""

    value: Floats  # by departure
    in_use: Floats  # by leg: its departures that are above its threshold
    surplus: Floats  # by leg: the loads that those would send, less its own


class Blocks(NamedTuple):
    """A network's legs in blocks. All but two of the arrays are by leg, in that order."""

    leg: Ints  # its number in the network
    first_leg: Index  # by block
    first_departure: Index  # by block
    port_day: Index
    destination_day: Index
    loads: Floats
    on_time: Floats
    late_cost: Floats
    step: Floats  # the length of its primal step

    def scratch(self) -> Scratch:
        most = int(np.diff(self.first_departure).max())
        return Scratch(np.empty(most), np.empty(BLOCK_LEGS), np.empty(BLOCK_LEGS))


def in_blocks(network: Network) -> Blocks:
    """Sort the legs into blocks."""
    count = len(network.loads)
    leg = np.lexsort((network.widths, np.arange(count) // NEIGHBOURS))
    widths = network.widths[leg]
    loads = network.loads[leg].astype(float)
    # A block starts with each run of one width, and again whenever it is full.
    run_starts = np.flatnonzero(np.diff(widths, prepend=0))
    place_in_run = np.arange(count) - np.repeat(run_starts, np.diff(run_starts, append=count))
    first_leg = np.append(np.flatnonzero(place_in_run % BLOCK_LEGS == 0), count)
    return Blocks(
        leg=leg,
        first_leg=first_leg.astype(np.uint64),
        first_departure=offsets(widths)[first_leg].astype(np.uint64),
        port_day=network.port_day[leg].astype(np.uint64),
        destination_day=network.destination_day[leg].astype(np.uint64),
        loads=loads,
        on_time=network.on_time[leg].astype(float),
        late_cost=network.late_cost[leg],
        # Steps in proportion to the even spread are stable at any mix of large and small legs.
        step=loads / (2 * widths),
    )


def positions(blocks: Blocks, network: Network) -> NDArray[np.integer]:
    """For each of the network's departures, its place in the blocks."""
    counts = np.diff(blocks.first_leg).astype(np.int64)
    # By leg: the place of its first departure, and the distance from one to the next.
    first, stride = np.empty((2, len(blocks.leg)), np.int64)
    first[blocks.leg] = ranges(blocks.first_departure[:-1].astype(np.int64), counts)
    stride[blocks.leg] = np.repeat(counts, counts)
    place = ranges(np.zeros_like(first), network.widths)
    place *= np.repeat(stride, network.widths)
    place += np.repeat(first, network.widths)
    return place.astype(np.int32 if network.size < 2**31 else np.int64)


@inner
def move_loads(
    blocks: Blocks,
    share: tuple[int, int],
    plan: Singles,
    anchor: Singles,
    threshold: Floats,
    price: Floats,
    traffic: Floats,
    weight: float,
    pull: float,
    scratch: Scratch,
) -> None:
    """Shift each leg of these blocks towards its cheap days, and project it back on its simplex.

    `traffic` becomes that of the reflected step. `plan` becomes that step, pulled towards the
    anchor, or with a `pull` of 0 the projection itself.
    """
    value = scratch.value
    for day in range(len(traffic)):
        traffic[day] = 0
    for block in range(share[0], share[1]):
        first, count, start, width = _extent(blocks, block)

        # Take loads off each departure, in proportion to what a load pays there.
        for j in range(width):
            for k in range(count):
                port, destination = blocks.port_day[first + k], blocks.destination_day[first + k]
                value[j * count + k] = price[port + j] + price[destination + j]
            for k in range(count):
                cost = value[j * count + k] + _late_cost(blocks, first + k, j)
                shift = weight * blocks.step[first + k] * cost
                value[j * count + k] = plan[start + j * count + k] - shift

        # Project, reflect and pull.
        _find_thresholds(blocks, block, threshold, scratch)
        for j in range(width):
            for k in range(count):
                at = j * count + k
                projected = _positive(value[at] - threshold[first + k])
                reflected = 2 * projected - plan[start + at]
                pulled = reflected + pull * (anchor[start + at] - reflected)
                plan[start + at] = pulled if pull else projected
                value[at] = (reflected + ROUNDER) - ROUNDER

        # Count the loads at both their nodes.
        for k in range(count):
            port, destination = blocks.port_day[first + k], blocks.destination_day[first + k]
            for j in range(width):
                loads = value[j * count + k]
                traffic[port + j] += loads
                traffic[destination + j] += loads


@compiled
def measure_loads(
    blocks: Blocks, plan: Singles, anchor: Singles, price: Floats, traffic: Floats
) -> tuple[float, float, float]:
    """The least that the loads can pay, the cost of their lateness, and how far they have moved.

    It sets the plan's `traffic` too.
    """
    least_paid = 0.0
    lateness_cost = 0.0
    moved = 0.0
    for day in range(len(traffic)):
        traffic[day] = 0
    for block in range(len(blocks.first_leg) - 1):
        first, count, start, width = _extent(blocks, block)
        for k in range(count):
            port, destination = blocks.port_day[first + k], blocks.destination_day[first + k]
            cheapest = np.inf
            distance = 0.0
            for j in range(width):
                loads = plan[start + j * count + k]
                late_cost = _late_cost(blocks, first + k, j)
                cheapest = min(cheapest, price[port + j] + price[destination + j] + late_cost)
                traffic[port + j] += loads
                traffic[destination + j] += loads
                lateness_cost += late_cost * loads
                distance += (loads - anchor[start + j * count + k]) ** 2
            least_paid += blocks.loads[first + k] * cheapest
            moved += distance / blocks.step[first + k]
    return least_paid, lateness_cost, moved


@inner
def _extent(blocks: Blocks, block: int) -> tuple[int, int, int, int]:
    """A block's first leg, its count of legs, its first departure and its width."""
    first, start = blocks.first_leg[block], blocks.first_departure[block]
    count = blocks.first_leg[block + 1] - first
    width = (blocks.first_departure[block + 1] - start) // count
    return first, count, start, width


@inner
def _positive(value: float) -> float:
    return value if value > 0 else 0.0


@inner
def _late_cost(blocks: Blocks, leg: int, j: int) -> float:
    """What a load pays for its lateness on a leg's `j`th departure."""
    return float(blocks.late_cost[leg] * _positive(j + 1.0 - blocks.on_time[leg]))


@inner
def _find_thresholds(blocks: Blocks, block: int, threshold: Floats, scratch: Scratch) -> None:
    """For each leg, the threshold above which its values add up to just its loads.

    Keeping only what is above it is the projection on a simplex. Newton's method starts from the
    last step's threshold, which is nearly always close.
    """
    value, in_use, surplus = scratch
    first, count, _, width = _extent(blocks, block)
    for attempt in range(np.int64(width) + 2):
        for k in range(count):
            in_use[k] = 0.0
            surplus[k] = -blocks.loads[first + k]
        for j in range(width):
            for k in range(count):
                loads = value[j * count + k] - threshold[first + k]
                in_use[k] += 1.0 if loads > 0 else 0.0
                surplus[k] += _positive(loads)
        inexact = 0
        for k in range(count):
            inexact += 1 if surplus[k] > EXACT * blocks.loads[first + k] else 0
            # With no departure in use, Newton has no slope. The first then takes all the loads.
            low_enough = value[k] - blocks.loads[first + k]
            newton = threshold[first + k] + surplus[k] / in_use[k]
            threshold[first + k] = newton if in_use[k] else low_enough
        # After one step no leg sends too few, so with no surplus all are exact.
        if attempt > 0 and not inexact:
            break
