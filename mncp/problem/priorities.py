"""Priorities: how much a day late weighs for each requirement."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd

from mncp.problem.guards import InputError

LEAST_WEIGHT, MOST_WEIGHT = 0.01, 10_000


def label_of(value: object) -> str:
    """A priority or a unit as text. A table may hold 1 as 1.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", str(value).strip())


def weights_of(priority: pd.Series, priorities: Mapping[Any, float]) -> "pd.Series[float]":
    """Each row's weight: 1 where it has no priority, and NaN where its priority has no weight."""
    weights = {_key(name): float(weight) for name, weight in priorities.items()}
    by_value = {value: weights.get(_key(value)) for value in priority.dropna().unique()}
    return priority.map(by_value).astype(float).mask(priority.isna(), 1.0)


def with_weights(requirements: pd.DataFrame, priorities: Mapping[Any, float]) -> pd.DataFrame:
    """The requirements with a column `late_weight`. Raises `InputError`."""
    for name, weight in priorities.items():
        if not isinstance(weight, Real) or not LEAST_WEIGHT <= float(weight) <= MOST_WEIGHT:
            raise InputError(
                f"priorities: the weight of {name!r} is {weight!r}. "
                f"Make it a number from {LEAST_WEIGHT} to {MOST_WEIGHT:,}."
            )
    if "priority" not in requirements:
        raise InputError("requirements needs a column 'priority', since priorities are given.")
    weights = weights_of(requirements["priority"], priorities)
    if weights.isna().any():
        value = requirements.loc[weights.isna(), "priority"].iloc[0]
        raise InputError(f"The priority {label_of(value)!r} has no weight. Add it to priorities.")
    return requirements.assign(late_weight=weights)


def _key(value: object) -> str:
    """Case does not matter, and nor do the zeros of 01."""
    text = label_of(value).casefold()
    return str(int(text)) if text.isdecimal() else text
