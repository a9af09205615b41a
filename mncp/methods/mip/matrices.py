"""Hands HiGHS a model as matrices."""

from typing import Any

import highspy
import numpy as np

from mncp.methods.mip.messages import Matrices, Request
from mncp.schedule.objective import SolverError

WHOLE_GAP = 0.99  # a bound less than 1 below a whole objective proves it


def loaded(model: Matrices) -> Any:
    """A silent HiGHS that holds the model."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    matrix = model.matrix.tocsc()
    highs.passModel(
        len(model.cost),
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        *model.columns,
        *model.rows,
        matrix.indptr,
        matrix.indices,
        matrix.data.astype(float),
        model.whole.astype(np.int32),
    )
    return highs


def set_options(highs: Any, request: Request, **others: object) -> None:
    """The request's options, and any others."""
    options = {
        "time_limit": request.seconds_left(),
        "mip_rel_gap": float(request.gap),
        "mip_abs_gap": WHOLE_GAP if request.network.whole_objective else 1e-6,
        "random_seed": request.seed % 2**31,
        "threads": 1,
    }
    for name, value in (options | others).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS does not accept {name} = {value}.")
