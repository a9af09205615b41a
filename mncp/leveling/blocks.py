"""The relaxation's step for the loads, on legs laid out so that the processor takes many at once.

A block is some legs of one width. It holds every leg's first departure, then every leg's second,
and so on, so that each loop over its legs compiles to vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mncp.arrays import Floats, Ints, Singles, offsets, ranges
from mncp.leveling.compiled import compiled, inner
from mncp.network import Network

# Unsigned, which spares numba its check for negative indices.
Index = NDArray[np.uint64]
Scratch = tuple[Floats, Floats, Floats]
BLOCK_LEGS = 64
NEIGHBOURS = 20_000  # legs that are sorted by width together. They are near in time, so in cache
# Adding this and taking it off rounds to 2**-20, so that sums are the same in any order.
ROUNDER = 1.5 * 2**32


class Blocks(NamedTuple):
    """A network's legs in blocks."""

    leg: Ints  # its number in the network
    first_leg: Index  # by block
    first_departure: Index  # by block
    port_day: Index
    destination_day: Index
    loads: Floats
    on_time: Floats
    step: Floats
    late_cost: float

    def scratch(self) -> Scratch:
        """Room for one thread to work in."""
        most = int(np.diff(self.first_departure).max())
        return np.empty(most), np.empty(BLOCK_LEGS), np.empty(BLOCK_LEGS)


def in_blocks(network: Network) -> Blocks:
    """Sort the legs into blocks."""
    count = len(network.loads)
    leg = np.lexsort((network.widths, np.arange(count) // NEIGHBOURS))
    widths, loads = network.widths[leg], network.loads[leg].astype(float)
    runs = np.flatnonzero(np.diff(widths, prepend=0))
    in_run = np.arange(count) - np.repeat(runs, np.diff(runs, append=count))
    first_leg = np.append(np.flatnonzero(in_run % BLOCK_LEGS == 0), count)
    first_departure = offsets(widths)[first_leg]
    return Blocks(
        leg=leg,
        first_leg=first_leg.astype(np.uint64),
        first_departure=first_departure.astype(np.uint64),
        port_day=network.port_day[leg].astype(np.uint64),
        destination_day=network.destination_day[leg].astype(np.uint64),
        loads=loads,
        on_time=network.on_time[leg].astype(float),
        # Steps in proportion to the even spread are stable at any mix of large and small legs.
        step=loads / (2 * widths),
        late_cost=network.late_cost,
    )


def positions(blocks: Blocks, network: Network) -> NDArray[np.integer]:
    """For each of the network's departures, its place in the blocks."""
    counts = np.diff(blocks.first_leg).astype(np.int64)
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
    level: Floats,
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
    value, above, total = scratch
    for day in range(len(traffic)):
        traffic[day] = 0
    for block in range(share[0], share[1]):
        first, count, start, width = _extent(blocks, block)
        for j in range(width):
            for k in range(count):
                port, destination = blocks.port_day[first + k], blocks.destination_day[first + k]
                value[j * count + k] = price[port + j] + price[destination + j]
            for k in range(count):
                late = blocks.late_cost * _positive(j + 1.0 - blocks.on_time[first + k])
                shift = weight * blocks.step[first + k] * (value[j * count + k] + late)
                value[j * count + k] = plan[start + j * count + k] - shift
        _find_levels(blocks, block, value, level, above, total)
        for j in range(width):
            for k in range(count):
                at = j * count + k
                projected = _positive(value[at] - level[first + k])
                reflected = 2 * projected - plan[start + at]
                pulled = reflected + pull * (anchor[start + at] - reflected)
                plan[start + at] = pulled if pull else projected
                value[at] = (reflected + ROUNDER) - ROUNDER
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
    least, lateness, moved = 0.0, 0.0, 0.0
    for day in range(len(traffic)):
        traffic[day] = 0
    for block in range(len(blocks.first_leg) - 1):
        first, count, start, width = _extent(blocks, block)
        for k in range(count):
            port, destination = blocks.port_day[first + k], blocks.destination_day[first + k]
            cheapest, distance = np.inf, 0.0
            for j in range(width):
                loads = plan[start + j * count + k]
                late = blocks.late_cost * _positive(j + 1.0 - blocks.on_time[first + k])
                cost = price[port + j] + price[destination + j] + late
                cheapest = min(cheapest, cost)
                traffic[port + j] += loads
                traffic[destination + j] += loads
                lateness += late * loads
                distance += (loads - anchor[start + j * count + k]) ** 2
            least += blocks.loads[first + k] * cheapest
            moved += distance / blocks.step[first + k]
    return least, lateness, moved


@inner
def _extent(blocks: Blocks, block: int) -> tuple[int, int, int, int]:
    """A block's first leg, its count of legs, its first departure and its width."""
    first, start = blocks.first_leg[block], blocks.first_departure[block]
    count = blocks.first_leg[block + 1] - first
    return first, count, start, (blocks.first_departure[block + 1] - start) // count


@inner
def _positive(value: float) -> float:
    return value if value > 0 else 0.0


@inner
def _find_levels(
    blocks: Blocks, block: int, value: Floats, level: Floats, above: Floats, total: Floats
) -> None:
    """Newton's method for each leg's water level, from the last, which is nearly always close."""
    first, count, _, width = _extent(blocks, block)
    for attempt in range(np.int64(width) + 2):
        for k in range(count):
            above[k], total[k] = 0.0, -blocks.loads[first + k]
        for j in range(width):
            for k in range(count):
                loads = value[j * count + k] - level[first + k]
                above[k] += 1.0 if loads > 0 else 0.0
                total[k] += _positive(loads)
        wrong = 0
        for k in range(count):
            wrong += total[k] > 1e-9 * blocks.loads[first + k]
            below_all = value[k] - blocks.loads[first + k]
            level[first + k] = level[first + k] + total[k] / above[k] if above[k] else below_all
        if attempt and not wrong:
            break
