"""The search for a set of changes: lazy greedy, and then swaps and pairs."""

from collections.abc import Iterator

import numpy as np

from mncp.questions.advice.figures import Tell
from mncp.questions.advice.params import PARAMS
from mncp.questions.advice.trials import Trial, Trials
from mncp.support.arrays import Floats, Mask


class Search:
    """Its methods take a trial and give a better one."""

    def __init__(self, trials: Trials, tell: Tell) -> None:
        self.trials = trials
        self.choices = trials.choices
        self.is_change = trials.choices.is_change
        self.clock = trials.effort.clock
        self.tell = tell
        self._most_tries = max(PARAMS.most_tries // trials.cost, PARAMS.least_tries)
        # By choice, from its last trial: what it saved, what the prices then allowed, and the
        # choice that it replaced.
        count = len(self.is_change)
        self._saved = np.zeros(count)
        self._most_saved = np.zeros(count)
        self._replaced = np.full(count, -1)

    def grow_carefully(self, trial: Trial, count: int) -> Trial:
        """As `grow`, but with pairs too, and with each step confirmed over the whole network."""
        allowed = self.is_change.copy()
        while self._may_grow(trial, count):
            self.tell(f"choose change {trial.count + 1} of {count}")
            better = self.best(trial, allowed, PARAMS.least_saving)
            if better is None and trial.count + 2 <= count:
                better = self._pair(trial)
            if better is None:
                break
            better = self.trials.confirmed(better)
            if better.improves_on(trial, 0):
                trial = better
                continue
            new_choices = better.chosen[better.chosen != trial.chosen]
            if not allowed[new_choices].any():
                break
            allowed[new_choices] = False
        return trial

    def grow(self, trial: Trial, count: int, banned: int | None = None) -> Trial:
        """Take the best change, again and again, until there are this many."""
        allowed = self.is_change.copy()
        if banned is not None:
            allowed[banned] = False
        while self._may_grow(trial, count):
            better = self.best(trial, allowed, PARAMS.least_saving)
            if better is None:
                break
            trial = better
        return trial

    def shrink(self, trial: Trial, count: int, most_loss: float = np.inf) -> Trial:
        """Take back the change that is missed least, until there are this many."""
        while trial.count > count:
            fewer = self.best(trial, ~self.is_change, -most_loss)
            if fewer is None:
                break
            trial = fewer
        return trial

    def improve(self, trial: Trial, count: int, most_trials: int) -> Trial:
        """Try other sets of as many changes, until this many trials have been made."""
        trials_before = self.trials.count
        tried: set[int] = set()

        def better_neighbour() -> Trial | None:
            for other in self._neighbours(trial, count, tried):
                done = self.trials.count - trials_before
                if done > most_trials or not self.clock.left:
                    return None
                self.tell(f"try swaps and pairs, {100 * done // most_trials}% done")
                differs = (other.chosen != trial.chosen).any()
                if (
                    differs
                    and other.count <= count
                    and other.value < PARAMS.promising_factor * trial.value
                ):
                    other = self.trials.confirmed(other)
                    if other.improves_on(trial, PARAMS.least_saving):
                        return other
            return None

        if most_trials < self._most_tries:  # too few for even one neighbour
            return trial
        while trial.value >= PARAMS.least_saving and (better := better_neighbour()):
            trial = better
        return trial

    def best(self, trial: Trial, allowed: Mask, least: float) -> Trial | None:
        """The trial of the allowed choice that saves most, if that is above `least`."""
        must_find_one = least == -np.inf
        replaces = trial.chosen[self.choices.requirement]
        estimate = self._estimated_savings(trial)
        is_made = replaces == np.arange(len(replaces))
        estimate[is_made | ~allowed] = -np.inf
        found = None
        for choice in np.argsort(-estimate, kind="stable")[: self._most_tries]:
            if estimate[choice] <= least:
                break
            if not self.clock.left and (found is not None or not must_find_one):
                break
            other = self.trials.with_choice(trial, choice, to_beat=trial.value - least)
            saved = trial.value - other.value
            self._saved[choice] = saved
            self._most_saved[choice] = trial.most_saved[choice]
            self._replaced[choice] = replaces[choice]
            if saved > least:
                found, least = other, saved
        return found

    def _may_grow(self, trial: Trial, count: int) -> bool:
        return trial.count < count and trial.value >= PARAMS.least_saving and self.clock.left > 0

    def _estimated_savings(self, trial: Trial) -> Floats:
        """What a choice saved before, it will save again, unless its prices have risen since."""
        most = trial.most_saved
        again = self._saved + np.maximum(most - self._most_saved, 0) / 2
        tried_before = self._replaced == trial.chosen[self.choices.requirement]
        return np.where(tried_before, np.minimum(most, again), most)

    def _pair(self, trial: Trial) -> Trial | None:
        """Two changes that help together, as when each holds the same peak up on another day."""
        for choice in self._by_prices(trial)[: PARAMS.most_pairs]:
            first = self.trials.with_choice(trial, choice)
            self._replaced[:] = -1  # what each saved alone says nothing of the pair
            least = first.value - trial.value + PARAMS.least_saving
            if second := self.best(first, self.is_change, max(least, PARAMS.least_saving)):
                return second
        return None

    def _by_prices(self, trial: Trial) -> list[int]:
        """The changes not yet made that the prices leave room for, the most room first."""
        most = np.where(self.is_change, trial.most_saved, 0)
        most[trial.chosen] = 0
        return list(
            np.argsort(-most, kind="stable")[: np.count_nonzero(most > PARAMS.least_saving)]
        )

    def _neighbours(self, trial: Trial, count: int, tried: set[int]) -> Iterator[Trial]:
        """Other sets of changes. `tried` has the choices that were forced in or out before."""
        # Add too many, and take back those missed least.
        for extra in (1, 3):
            yield self.shrink(self.grow(trial, count + extra), count)
        made = [int(own) for own in trial.chosen if self.is_change[own] and own not in tried]
        made.sort(key=lambda choice: -self._saved[self.choices.requirement[choice]])
        for choice in self._by_prices(trial):
            if choice in tried:
                continue
            # Force a promising change in, with its best partner.
            tried.add(choice)
            forced = self.trials.with_choice(trial, choice)
            yield self.shrink(self.grow(forced, min(forced.count + 1, count + 2)), count)
            if made:
                # Force a change out, and choose again.
                dropped = made.pop(0)
                tried.add(dropped)
                without = self.trials.with_choice(trial, self.choices.requirement[dropped])
                yield self.grow(without, count, banned=dropped)
