"""A Pyomo model in HiGHS, to be solved again and again for other goals and within other bounds.

The model goes over as matrices. Pyomo's own interface takes several times as long to hand it over.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mncp.methods.mip.matrices import loaded
from mncp.methods.mip.messages import Matrices
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible


def matrices_of(model: Any, reported: Iterable[Any] = ()) -> tuple[Matrices, Any]:
    """The model with its first objective and its variables' values, and Pyomo's own matrices."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([row.bound_type for row in form.rows])  # -1 is ≥, 0 is = and 1 is ≤
    right_side = np.asarray(form.rhs, float)
    rows = np.where(sense <= 0, right_side, -np.inf), np.where(sense >= 0, right_side, np.inf)
    lower, upper = np.array([variable.bounds for variable in form.columns], float).T
    start = np.array([variable.value for variable in form.columns], float)
    column_of = {id(variable): at for at, variable in enumerate(form.columns)}
    matrices = Matrices(
        cost=form.c[[0]].toarray().ravel().astype(float),
        columns=(np.fmax(lower, -np.inf), np.fmin(upper, np.inf)),  # NaN is no bound
        matrix=form.A,
        rows=rows,
        whole=np.array([variable.is_integer() for variable in form.columns]),
        start=None if np.isnan(start).all() else start,
        reported=np.array([column_of[id(variable)] for variable in reported], np.int64),
    )
    return matrices, form


class Found(NamedTuple):
    """What a search in whole numbers has found."""

    values: Floats | None  # by column
    bound: float  # infinite if there is proven to be no solution


class Program:
    """It holds the linear relaxation, whose basis is kept from one solve to the next."""

    def __init__(self, model: Any, clock: Clock, seed: int) -> None:
        matrices, form = matrices_of(model)
        self._highs = loaded(matrices)
        self._clock = clock
        self._options = {"threads": 1, "random_seed": seed % 2**31, "solve_relaxation": True}
        for name, value in self._options.items():
            self._highs.setOptionValue(name, value)
        self._column_of = {id(variable): at for at, variable in enumerate(form.columns)}
        self.costs: Floats = form.c.toarray().astype(float)  # by objective and column
        self.lower, self.upper = matrices.columns
        self.values: Floats = np.zeros(len(self.lower))  # of the last relaxation that was solved
        self.objective = np.inf
        self.work = 0  # simplex iterations

    def columns(self, variables: Iterable[Any]) -> Ints:
        """Where these variables are among the columns."""
        return np.array([self._column_of[id(variable)] for variable in variables], np.int64)

    def minimize(self, cost: Floats) -> None:
        """Take this objective from now on."""
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def hold(self, cost: Floats, most: float) -> None:
        """Keep an objective within a value from now on."""
        used = np.flatnonzero(cost).astype(np.int32)
        self._highs.addRow(-np.inf, most, len(used), used, cost[used])

    def bound(self, columns: Ints, lower: Any = None, upper: Any = None) -> None:
        """Give these columns other bounds. One that is not given stays as it is."""
        if lower is not None:
            self.lower[columns] = lower
        if upper is not None:
            self.upper[columns] = upper
        at = np.sort(columns).astype(np.int32)
        self._highs.changeColsBounds(len(at), at, self.lower[at], self.upper[at])

    def forget_basis(self) -> None:
        """For another goal altogether, the last basis is a far worse start than none."""
        self._highs.clearSolver()

    def relax(self) -> bool:
        """Solve the relaxation, and say whether it has an optimum that was found in time."""
        highs = self._highs
        # HiGHS counts its time over all its solves.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self._clock.left, 0.01))
        highs.run()
        self.work += highs.getInfo().simplex_iteration_count
        if highs.getModelStatus() != OPTIMAL:
            return False
        self.values = np.array(highs.getSolution().col_value)
        self.objective = highs.getObjectiveValue()
        return True

    def search(
        self,
        whole: Ints,
        most_nodes: int,
        gap: float,
        start: tuple[Ints, Ints] | None = None,
        quick: bool = True,
    ) -> Found:
        """Branch and bound with these columns whole, until within `gap` of the optimum.

        `start` has some columns and their values. A limit on nodes, unlike one on time, gives the
        same result on any machine.
        """
        lp = self._highs.getLp()
        kinds = np.full(len(self.lower), highspy.HighsVarType.kContinuous)
        kinds[whole] = highspy.HighsVarType.kInteger
        lp.integrality_ = kinds.tolist()
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        highs.passModel(lp)
        options = self._options | {
            "solve_relaxation": False,
            "time_limit": max(self._clock.left, 0.01),
            "mip_max_nodes": most_nodes,
            "mip_abs_gap": gap,
            "mip_rel_gap": 0.0,
            "mip_allow_restart": not quick,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if start is not None:
            columns, values = start
            highs.setSolution(len(columns), columns.astype(np.int32), values.astype(float))
        highs.run()
        self.work += highs.getInfo().simplex_iteration_count
        if highs.getModelStatus() == INFEASIBLE:
            return Found(None, np.inf)
        solution = highs.getSolution()
        found = np.array(solution.col_value) if solution.value_valid else None
        return Found(found, highs.getInfo().mip_dual_bound)
