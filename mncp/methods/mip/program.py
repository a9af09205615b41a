"""A Pyomo model as matrices.

Pyomo's own interface takes several times as long to hand one to HiGHS.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mncp.methods.mip.messages import Matrices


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
