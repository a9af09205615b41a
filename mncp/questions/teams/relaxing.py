"""Solving the relaxations: how long their windows are, and when each stops."""

import numpy as np

from mncp.problem.open_network import Plan
from mncp.questions.teams.mode_problem import ModeProblem
from mncp.questions.teams.prices import Proof
from mncp.questions.teams.relaxation import Relaxation, Weights
from mncp.questions.teams.spans import Span
from mncp.support.clock import Clock

TOLERANCE = 0.002  # as a part of the relaxation's value
ROUNDS = 3  # of steps, between two looks
MOST_LOOKS = 12
SPARE_DAYS = 2
MARGIN = 1.0  # a window takes in each day that costs at most this much above its cheapest


def least_lateness(problem: ModeProblem, start: Plan | Relaxation, clock: Clock) -> Relaxation:
    """A leg gets later days when the prices would send its loads there: column generation."""
    network = problem.network
    last = np.maximum(network.due, network.start) + SPARE_DAYS
    np.maximum.at(last, start.leg, start.day)
    weights = Weights(teams=(problem.teams.most, problem.teams.most))
    relaxed = Relaxation(problem, last, weights, start)
    for _ in range(MOST_LOOKS):
        relaxed.advance(ROUNDS, clock)
        proof = Proof.of(problem, relaxed.prices)
        bound = proof.lateness(problem.teams.most, problem.vehicles.most_in_all)
        if abs(relaxed.objective - bound) <= TOLERANCE * bound + 0.1 or not clock.left:
            break
        wanted = relaxed.prices.cheapest_days(problem, MARGIN)[1]
        if (wanted > last).any():  # early prices overshoot, so a window at most doubles
            twice_as_late = last + (last - network.due) + SPARE_DAYS
            last = np.where(wanted > last, np.minimum(wanted + 1, twice_as_late), last)
            relaxed = Relaxation(problem, last, weights, relaxed)
    return relaxed


def on_time_relaxation(span: Span, weights: Weights, clock: Clock) -> Relaxation:
    """Of loads that are on time, and must stay so."""
    relaxed = Relaxation(span.problem, span.problem.network.due, weights, span.plan)
    relaxed.advance(2 * ROUNDS, clock)
    for _ in range(MOST_LOOKS // 2):
        before = relaxed.objective
        relaxed.advance(ROUNDS, clock)
        if abs(relaxed.objective - before) <= TOLERANCE * before:
            break
    return relaxed
