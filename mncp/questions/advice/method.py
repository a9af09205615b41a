"""The order of the stages that choose the advice. Its figures come later, from whole solves."""

import numpy as np
import pandas as pd

from mncp.methods.leveling import Effort
from mncp.methods.solution import Solution
from mncp.problem.changes.tables import Tables
from mncp.problem.legs import is_sent
from mncp.questions.advice.changes import AllowedChanges, Change, lawful_changes, with_shorter_slips
from mncp.questions.advice.choices import Choices
from mncp.questions.advice.figures import Chosen, Tell
from mncp.questions.advice.params import PARAMS
from mncp.questions.advice.search import Search
from mncp.questions.advice.trials import Trials


def choose(
    base: Solution, tables: Tables, rules: AllowedChanges, count: int, effort: Effort, tell: Tell
) -> Chosen:
    """At most `count` changes, the most useful first."""
    lawful = _shortlist(
        base, tables, rules, max(PARAMS.least_shortlist, PARAMS.shortlist_per_change * count)
    )
    if not lawful or base.objective == 0:
        return Chosen(tables, [], count, len(lawful))

    choices = Choices.of(base, tables, lawful)
    searching = effort._replace(clock=effort.clock.share(PARAMS.search_share))
    chosen = choices.unchanged
    trials = 0
    for goal in _goals(choices, base):
        search = Search(Trials(goal, searching), tell)
        trial = search.grow_carefully(search.trials.first(chosen), count)
        most_trials = (
            max(PARAMS.trials_per_change * count, PARAMS.least_trials) // search.trials.cost
        )
        trial = search.improve(trial, count, most_trials)
        trial = search.shrink(trial, 0, most_loss=PARAMS.least_saving)
        chosen = trial.chosen
        trials += search.trials.count
        if trial.value >= PARAMS.least_saving:  # with no plan yet, there is no objective to lower
            break
    cut_short = not searching.clock.left

    changes = choices.made(chosen)
    if changes:
        tell("put the changes in order")
        changes = _shortened(base, tables, changes, effort, has_plan=goal is choices)
        changes = _in_order(Choices.of(base, tables, changes), base, effort)
    cut_short = cut_short or not effort.clock.left
    return Chosen(tables, changes, count, len(lawful), trials, cut_short)


def _shortlist(base: Solution, tables: Tables, rules: AllowedChanges, count: int) -> list[Change]:
    """The lawful changes of `count` requirements: those that pay most at the prices."""
    network, prices = base.problem.network, base._outcome.prices
    cheapest = prices.cheapest(network) if prices else 0
    by_leg = pd.Series(network.loads * (cheapest + PARAMS.weight_price))
    legs = base.problem.legs
    paid = by_leg[~is_sent(legs)].groupby(legs["requirement_id"]).sum()
    ranked = list(paid.sort_values(ascending=False, kind="stable").index)

    # Few rows may have any lawful change, so ever more are looked at until there are enough.
    looked_at = count
    while True:
        lawful = lawful_changes(tables, rules, ranked[:looked_at])
        changeable = {change.requirement_id for change in lawful}
        if len(changeable) >= count or looked_at >= len(ranked):
            break
        looked_at *= 4
    kept = set([name for name in ranked[:looked_at] if name in changeable][:count])
    return [change for change in lawful if change.requirement_id in kept]


def _goals(choices: Choices, base: Solution) -> list[Choices]:
    """To make a plan possible if none is, and then to lower the objective."""
    return [choices] if base.has_plan else [choices.at_limits(), choices]


def _shortened(
    base: Solution, tables: Tables, changes: list[Change], effort: Effort, has_plan: bool
) -> list[Change]:
    """Each slip with no more days than it needs."""
    choices = Choices.of(base, tables, with_shorter_slips(changes))
    number = {change: choice for choice, change in enumerate(choices.changes)}
    chosen = choices.unchanged
    for change in changes:
        chosen[choices.requirement[number[change]]] = number[change]
    trials = Trials(choices if has_plan else choices.at_limits(), effort)
    trial = trials.first(chosen)
    for change in changes:
        while change.kind == "slip" and change.days > 1 and effort.clock.left:
            change = change._replace(days=change.days - 1)
            shorter = trials.with_choice(trial, number[change])
            if shorter.value < trial.value + PARAMS.most_loss_to_confirm:
                shorter = trials.confirmed(shorter)
            if not shorter.improves_on(trial, -PARAMS.least_saving):
                break
            trial = shorter
    return choices.made(trial.chosen)


def _in_order(choices: Choices, base: Solution, effort: Effort) -> list[Change]:
    """Each change in turn is the one that saves most after those before it."""
    order: list[Change] = []
    chosen = choices.unchanged
    for goal in _goals(choices, base):
        search = Search(Trials(goal, effort), tell=lambda _: None)
        trial = search.trials.first(chosen)
        # The shortfall is the goal only for as long as there is one.
        while goal is choices or trial.value >= PARAMS.least_saving:
            best = search.best(trial, choices.is_change, -np.inf)
            if best is None:
                break
            order += choices.made(best.chosen[best.chosen != chosen])
            trial, chosen = best, best.chosen
    return order
