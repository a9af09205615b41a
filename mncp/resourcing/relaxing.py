"""Solving the relaxations: how long their windows are, and when each stops."""

import numpy as np

from mncp.budgets.network import Plan
from mncp.clock import Clock
from mncp.resourcing.haul import Haul
from mncp.resourcing.prices import Proof
from mncp.resourcing.relaxation import Aim, Relaxation
from mncp.resourcing.spans import Span

TOLERANCE = 0.002  # as a part of the relaxation's value
ROUNDS = 3  # of steps, between two looks
MOST_LOOKS = 12
SPARE_DAYS = 2
MARGIN = 1.0  # a window takes in each day that costs at most this much above its cheapest


def least_lateness(haul: Haul, start: Plan | Relaxation, clock: Clock) -> Relaxation:
    """A leg gets later days when the prices would send its loads there: column generation."""
    network = haul.network
    last = np.maximum(network.due, network.start) + SPARE_DAYS
    np.maximum.at(last, start.leg, start.day)
    aim = Aim(teams=(haul.teams.most, haul.teams.most))
    relaxed = Relaxation(haul, last, aim, start)
    for _ in range(MOST_LOOKS):
        relaxed.advance(ROUNDS, clock)
        proof = Proof.of(haul, relaxed.prices)
        bound = proof.lateness(haul.teams.most, haul.vehicles.most_in_all)
        if abs(relaxed.objective - bound) <= TOLERANCE * bound + 0.1 or not clock.left:
            break
        wanted = relaxed.prices.cheapest_days(haul, MARGIN)[1]
        if (wanted > last).any():  # early prices overshoot, so a window at most doubles
            twice_as_late = last + (last - network.due) + SPARE_DAYS
            last = np.where(wanted > last, np.minimum(wanted + 1, twice_as_late), last)
            relaxed = Relaxation(haul, last, aim, relaxed)
    return relaxed


def on_time_relaxation(span: Span, aim: Aim, clock: Clock) -> Relaxation:
    """Of loads that are on time, and must stay so."""
    relaxed = Relaxation(span.haul, span.haul.network.due, aim, span.plan)
    relaxed.advance(2 * ROUNDS, clock)
    for _ in range(MOST_LOOKS // 2):
        before = relaxed.objective
        relaxed.advance(ROUNDS, clock)
        if abs(relaxed.objective - before) <= TOLERANCE * before:
            break
    return relaxed
