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
    product = values * np.array([float(factor) for factor in factors])[which]
    result: Ints = np.ceil(product).astype(np.int64)
    # Only a product within rounding error of a whole number can be on the wrong side of it.
    for i in np.flatnonzero(np.abs(product - np.rint(product)) <= 1e-12 * product):
        result[i] = ceil(typed(values[i]) * factors[which[i]])
    return result


def rescaled(whole: ArrayLike, exact: Floats, factor: Floats) -> Ints:
    """Figures that were rounded up to `whole`, with a factor put on them before that."""
    rounded = np.maximum(np.ceil(exact * factor - 1e-9), 1)
    return np.where(factor == 1, whole, rounded).astype(np.int64)
