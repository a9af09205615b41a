"""The teams and the vehicles that there are, as the analyst states them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real

import pandas as pd

from mncp.guards import unknown

MOST_RATE = 1_000_000  # loads a day
MOST_MOVE_DAYS = 365
MOST_TEAMS = 100_000
MOST_VEHICLES = 10_000_000


@dataclass(frozen=True)
class Means:
    """Each is by mode. A key of `fleet` may be a kind of asset instead."""

    rate: Mapping[str, int] = field(default_factory=dict)
    move_days: Mapping[str, int] = field(default_factory=dict)
    teams: Mapping[str, int] = field(default_factory=dict)
    fleet: Mapping[str, int] = field(default_factory=dict)

    def faults(self, assets: pd.DataFrame) -> Iterator[str]:
        """What is wrong with them. `assets` has the `mode` and the `asset` of each kind."""
        modes = set(assets["mode"])
        for mode in dict.fromkeys([*self.rate, *self.move_days, *self.teams]):
            if mode not in modes:
                yield unknown("mode", mode, modes)
            elif mode not in self.rate:
                yield f"Teams by {mode} need a rate: the loads a day that one team adds."
        names = modes | set(assets["asset"])
        for name in self.fleet:
            if name not in names:
                yield unknown("mode or asset", name, names)
        yield from _out_of_range("rate", self.rate, 1, MOST_RATE)
        yield from _out_of_range("move_days", self.move_days, 0, MOST_MOVE_DAYS)
        yield from _out_of_range("count of teams", self.teams, 0, MOST_TEAMS)
        yield from _out_of_range("fleet", self.fleet, 1, MOST_VEHICLES)

    def vehicles_given(self, mode: str, asset: str, kinds: int) -> int | None:
        """The count of one of a mode's `kinds` of asset, if that is fixed."""
        names = [asset] if asset != mode else []
        if kinds == 1:
            names.append(mode)
        return min((int(self.fleet[name]) for name in names if name in self.fleet), default=None)


def _out_of_range(what: str, values: Mapping[str, object], least: int, most: int) -> Iterator[str]:
    for name, value in values.items():
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and least <= (number := float(str(value))) <= most and number % 1 == 0):
            yield (
                f"The {what} for {name} must be a whole number from {least} to {most:,}. "
                f"It is {value!r}."
            )
