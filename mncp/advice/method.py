"""The order of the stages that choose the advice. Its figures come later, from whole solves."""

import numpy as np
import pandas as pd

from mncp.advice.changes import Change, Rules, is_fixed, lawful_changes
from mncp.advice.choices import Choices
from mncp.advice.figures import Chosen, Tell
from mncp.advice.search import LEAST_SAVING, Search
from mncp.advice.trials import Trial, Trials
from mncp.arrays import Ints
from mncp.leveling.stages import Effort
from mncp.solution import Solution
from mncp.tables import Tables

# Effort is counted in trials, so that a seed gives one list on any machine.
TRIALS = 25  # of swaps and pairs, for each change asked for
LEAST_TRIALS = 300
LEAST_REQUIREMENTS = 500  # that are looked at


def choose(
    base: Solution, tables: Tables, rules: Rules, count: int, effort: Effort, tell: Tell
) -> Chosen:
    """At most `count` changes, the most useful first."""
    lawful = lawful_changes(
        tables, rules, _heaviest(base, tables, max(LEAST_REQUIREMENTS, 25 * count))
    )
    if not lawful or base.objective == 0:
        return Chosen([], count, len(lawful))
    choices, trials = Choices.of(base.problem, tables, lawful), 0
    chosen, searching = choices.unchanged, effort._replace(clock=effort.clock.share(0.8))
    for search in _aims(choices, base, searching, tell):
        trial = search.grow(search.trials.first(chosen), count, careful=True)
        trial = search.improve(trial, count, max(TRIALS * count, LEAST_TRIALS))
        trial = search.shrink(trial, 0, most_loss=LEAST_SAVING)
        chosen, trials = trial.chosen, trials + search.trials.count
        if trial.value >= LEAST_SAVING:  # with no plan yet, there is no objective to lower
            break
    cut_short = not searching.clock.left
    if changes := choices.made(chosen):
        tell("put the changes in order")
        possible = base.has_plan or trial.choices.network.limited or trial.value < LEAST_SAVING
        changes = _shortened(base, tables, changes, effort, possible)
        changes = _in_order(Choices.of(base.problem, tables, changes), base, effort)
    return Chosen(changes, count, len(lawful), trials, cut_short or not effort.clock.left)


def _heaviest(base: Solution, tables: Tables, count: int) -> list[str]:
    """The requirements that pay most at the prices, and so have most to save."""
    network, legs, prices = base.problem.network, base.problem.legs, base._outcome.prices
    cheapest = (
        np.minimum.reduceat(prices.departure_costs(network), network.leg_start[:-1])
        if prices
        else 0
    )
    # Prices move as changes are made, so weight alone counts for something.
    paid = pd.Series(network.loads * (cheapest + 0.25)).groupby(legs["requirement_id"]).sum()
    moves = tables.requirements
    return list(
        paid.drop(moves.loc[is_fixed(moves), "requirement_id"], errors="ignore")
        .nlargest(count)
        .index
    )


def _aims(choices: Choices, base: Solution, effort: Effort, tell: Tell) -> list[Search]:
    """A search to make a plan possible if none is, and then one to lower the objective."""
    aims = [choices] if base.has_plan else [_at_limits(choices), choices]
    return [Search(Trials(aim, effort), tell) for aim in aims]


def _at_limits(choices: Choices) -> Choices:
    return choices._replace(network=choices.network.at_limits())


def _shortened(
    base: Solution, tables: Tables, changes: list[Change], effort: Effort, possible: bool
) -> list[Change]:
    """Each slip with no more days than it needs."""
    slips = [
        c._replace(days=days) for c in changes if c.kind == "slip" for days in range(1, c.days)
    ]
    choices = Choices.of(base.problem, tables, [*changes, *slips])
    number = {change: choice for choice, change in enumerate(choices.changes)}
    chosen: Ints = choices.unchanged
    for change in changes:
        chosen[choices.requirement[number[change]]] = number[change]
    trials = Trials(choices if possible else _at_limits(choices), effort)
    trial = trials.first(chosen)
    for change in changes:
        while change.kind == "slip" and change.days > 1 and effort.clock.left:
            change = change._replace(days=change.days - 1)
            shorter = trials.taking(trial, number[change])
            if shorter.value < trial.value + 10:  # near enough to be worth a closer look
                shorter = trials.settled(shorter)
            if not shorter.improves_on(trial, -LEAST_SAVING):
                break
            trial = shorter
    return choices.made(trial.chosen)


def _in_order(choices: Choices, base: Solution, effort: Effort) -> list[Change]:
    """Each change in turn is the one that saves most after those before it."""
    order: list[Change] = []
    chosen = choices.unchanged
    aims = _aims(choices, base, effort, lambda _: None)
    for search in aims:
        trial: Trial | None = search.trials.first(chosen)
        while trial and (search is aims[-1] or trial.value >= LEAST_SAVING):
            chosen = trial.chosen
            trial = search.best(trial, search.is_change, -np.inf)
            if trial:
                order += choices.made(trial.chosen[trial.chosen != chosen])
                chosen = trial.chosen
    return order
