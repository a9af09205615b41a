"""The search for a set of changes: greedy, and then swaps and pairs."""

from collections.abc import Iterator

import numpy as np

from mncp.advice.figures import Tell
from mncp.advice.trials import Trial, Trials
from mncp.arrays import Mask

LEAST_SAVING = 0.9
PAIRS = 12  # first changes that are tried, where no single one helps
MOST_TRIES = 150  # for one change. The order is by promise, so the rest have little


class Search:
    """Its methods take a trial and give a better one."""

    def __init__(self, trials: Trials, tell: Tell) -> None:
        self.trials, self.choices, self.tell = trials, trials.choices, tell
        self.clock = trials.effort.clock
        self.is_change = np.array([change is not None for change in self.choices.changes])
        # By choice: what it last saved, what the prices then allowed, and what it replaced.
        self._saved, self._allowed = np.zeros((2, len(self.is_change)))
        self._replaced = np.full(len(self.is_change), -1)

    def grow(self, trial: Trial, count: int, careful: bool = False, banned: int = -1) -> Trial:
        """Take the best change, or failing that a pair, until there are this many.

        Only a `careful` search tries pairs, and confirms each change over the whole network.
        """
        allowed = self.is_change & (np.arange(len(self.is_change)) != banned)
        while trial.count < count and trial.value >= LEAST_SAVING and self.clock.left:
            if careful:
                self.tell(f"choose change {trial.count + 1} of {count}")
            better = self.best(trial, allowed, LEAST_SAVING)
            if better is None and careful and trial.count + 2 <= count:
                better = self._pair(trial)
            if better is None:
                break
            if careful and not (better := self.trials.settled(better)).improves_on(trial, 0):
                if not allowed[new := better.chosen[better.chosen != trial.chosen]].any():
                    break
                allowed[new] = False
            else:
                trial = better
        return trial

    def shrink(self, trial: Trial, count: int, most_loss: float = np.inf) -> Trial:
        """Take back the change that is missed least, until there are this many."""
        while trial.count > count and (fewer := self.best(trial, ~self.is_change, -most_loss)):
            trial = fewer
        return trial

    def improve(self, trial: Trial, count: int, effort: int) -> Trial:
        """Try other sets of as many changes, until this many trials have been made."""
        start, tried = self.trials.count, set[int]()
        while trial.value >= LEAST_SAVING:
            for other in self._neighbours(trial, count, tried):
                if (done := self.trials.count - start) > effort or not self.clock.left:
                    return trial
                self.tell(f"try swaps and pairs, {100 * done // effort}% done")
                # Only a region has been solved, so it may do a little better yet.
                promising = other.value < 1.003 * trial.value
                if other.count <= count and promising and (other.chosen != trial.chosen).any():
                    other = self.trials.settled(other)
                    if other.improves_on(trial, LEAST_SAVING):
                        trial = other
                        break
            else:
                break
        return trial

    def best(self, trial: Trial, allowed: Mask, least: float) -> Trial | None:
        """The choice that saves most, if that is above `least`. The most promising go first."""
        most, current = trial.most_saved, trial.chosen[self.choices.requirement]
        # What a choice saved before, it will save again, unless its prices have risen since.
        again = self._saved + np.maximum(most - self._allowed, 0) / 2
        hope = np.where(self._replaced == current, np.minimum(most, again), most)
        hope[~allowed | (current == np.arange(len(hope)))] = -np.inf
        found = None
        for choice in np.argsort(-hope, kind="stable")[:MOST_TRIES]:
            if hope[choice] <= least or (not self.clock.left and least > -np.inf):
                break
            other = self.trials.taking(trial, choice, trial.value - least)
            saved = self._saved[choice] = trial.value - other.value
            self._allowed[choice], self._replaced[choice] = most[choice], current[choice]
            if saved > least:
                found, least = other, saved
        return found

    def _pair(self, trial: Trial) -> Trial | None:
        """Two changes that help together, as when each holds the same peak up on another day."""
        for _, choice in zip(range(PAIRS), self._by_prices(trial), strict=False):
            first = self.trials.taking(trial, choice)
            self._replaced[:] = -1
            least = first.value - trial.value + LEAST_SAVING
            if second := self.best(first, self.is_change, max(least, LEAST_SAVING)):
                return second
        return None

    def _by_prices(self, trial: Trial) -> list[int]:
        """The changes not yet made that the prices leave room for, the most room first."""
        most = np.where(self.is_change, trial.most_saved, 0)
        most[trial.chosen] = 0
        return list(np.argsort(-most, kind="stable")[: np.count_nonzero(most > LEAST_SAVING)])

    def _neighbours(self, trial: Trial, count: int, tried: set[int]) -> Iterator[Trial]:
        for more in (1, 3):
            yield self.shrink(self.grow(trial, count + more), count)
        made = [int(c) for c in trial.chosen if self.is_change[c] and c not in tried]
        made.sort(key=lambda choice: -self._saved[self.choices.requirement[choice]])
        for choice in self._by_prices(trial):
            if choice not in tried:
                tried.add(choice)
                first = self.trials.taking(trial, choice)
                yield self.shrink(self.grow(first, min(first.count + 1, count + 2)), count)
                if made:
                    tried.add(dropped := made.pop(0))
                    without = self.trials.taking(trial, self.choices.requirement[dropped])
                    yield self.grow(without, count, banned=dropped)
