"""A linear model that is put together from whole arrays, which Pyomo would take row by row."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mncp.methods.mip.matrices import loaded
from mncp.methods.mip.messages import Matrices
from mncp.support.arrays import Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and factors, which are broadcast


class LinearModel:
    """Every variable is at least 0. A column of -1 is no column, and its terms are left out."""

    def __init__(self) -> None:
        self.upper: Floats = np.zeros(0)
        self.whole = np.zeros(0, bool)
        self.row_most: Floats = np.zeros(0)
        self.is_equality = np.zeros(0, bool)
        self._entries: list[list[Any]] = []

    def variables(self, upper: ArrayLike, whole: bool = True) -> Ints:
        """The columns of an array of new variables, with the shape of their upper bounds."""
        upper, first = np.asarray(upper, float), len(self.upper)
        self.upper = np.append(self.upper, upper)
        self.whole = np.append(self.whole, np.full(upper.size, whole))
        return np.arange(first, len(self.upper)).reshape(upper.shape)

    def at_most(self, most: ArrayLike, *terms: Term, is_equality: bool = False) -> Ints:
        """Add a row for each of `most`, and return their numbers. Terms count them from 0."""
        most, first = np.asarray(most, float), len(self.row_most)
        for term in terms:
            rows, columns, factors = (part.ravel() for part in np.broadcast_arrays(*term))
            used = (rows >= 0) & (columns >= 0) & (factors != 0)
            self._entries.append([first + rows[used], columns[used], factors[used]])
        self.row_most = np.append(self.row_most, most)
        self.is_equality = np.append(self.is_equality, np.full(most.size, is_equality))
        return np.arange(first, len(self.row_most))

    def equal(self, value: ArrayLike, *terms: Term) -> Ints:
        """The same for equalities."""
        return self.at_most(value, *terms, is_equality=True)

    def cost(self, *parts: tuple[ArrayLike, ArrayLike]) -> Floats:
        """An objective, from some columns and their factors."""
        cost = np.zeros(len(self.upper))
        for columns, factors in parts:
            cost[np.asarray(columns, np.int64)] += np.asarray(factors, float)
        return cost

    @property
    def matrix(self) -> Any:
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        shape = len(self.row_most), len(self.upper)
        return sparse.csc_array((factors.astype(float), (rows, columns)), shape)

    def in_highs(self, cost: Floats, whole: bool, **options: object) -> Any:
        """A HiGHS that holds it, with these options."""
        rows = np.where(self.is_equality, self.row_most, -np.inf), self.row_most
        columns = np.zeros(len(self.upper)), self.upper
        highs = loaded(Matrices(cost, columns, self.matrix, rows, self.whole & whole))
        # Not `threads`: HiGHS refuses to run if the process has used it with another number.
        for name, value in options.items():
            highs.setOptionValue(name, value)
        return highs
