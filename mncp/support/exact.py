"""Ceilings that are exact on the decimals that the user typed."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from mncp.support.arrays import Floats, Ints


def typed(number: float) -> Fraction:
    """The decimal behind a float: 0.55, not 0.55000000000000004. Exact to 15 digits."""
    return Fraction(repr(float(number)))


def ceil_product(values: Floats, factors: Sequence[Fraction], which: Ints) -> Ints:
    """`ceil(values[i] * factors[which[i]])`, with no floating-point error."""
    return ceil_of_sum([(values, factors)], which)


def ceil_of_sum(terms: Sequence[tuple[Floats, Sequence[Fraction]]], which: Ints) -> Ints:
    """The same for a sum of such products."""
    total = np.zeros(len(which))
    for values, factors in terms:
        total += values * np.array(factors, float)[which]
    result: Ints = np.ceil(total).astype(np.int64)
    # Only a sum within rounding error of a whole number can be on the wrong side of it.
    for i in np.flatnonzero(np.abs(total - np.rint(total)) <= 1e-12 * total):
        result[i] = ceil(sum(typed(values[i]) * factors[which[i]] for values, factors in terms))
    return result


def rescaled(whole: ArrayLike, exact: Floats, factor: Floats) -> Ints:
    """Figures that were rounded up to `whole`, with a factor put on them before that."""
    rounded = np.maximum(np.ceil(exact * factor - 1e-9), 1)
    return np.where(factor == 1, whole, rounded).astype(np.int64)
