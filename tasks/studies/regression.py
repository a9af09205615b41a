"""The paper's regressions."""

from itertools import product
from typing import Any

import pandas as pd

from tasks.step import step
from tasks.studies.published import ERRORS, table_2

PAPER = "Table II"
MODELS = {
    "random": [
        *product([*ERRORS, "time_delta"], ["reqts + locs + days", "(reqts + locs + days) ** 2"]),
        ("time_delta", "locs * days"),
    ],
    "sensitivity": [("theater_e", "cargo + window"), ("theater_e", "cargo * window")],
}
COLUMNS = ["source", "measure", "model", "f", "p", "adjusted_r2", "significant"]


@step("regress")
def regressions(study: str, results: list[pd.DataFrame]) -> pd.DataFrame:
    """Each of a study's models, on each method's results and on the published ones."""
    sources = {
        str(method): rows
        for method, rows in pd.concat(results, ignore_index=True).groupby("method")
    }
    if study == "random":
        sources[PAPER] = table_2()
    fits = [
        {"source": source, "measure": measure, "model": model, **fit(rows, measure, model)}
        for measure, model in MODELS.get(study, [])
        for source, rows in sources.items()
    ]
    return pd.DataFrame(fits, columns=COLUMNS)


def fit(rows: pd.DataFrame, measure: str, model: str) -> dict[str, Any]:
    """Fit one model by least squares. A measure that does not vary has no fit."""
    from statsmodels.formula.api import ols  # slow to import

    if rows[measure].nunique() < 2:
        return {}
    numbers = rows.select_dtypes("number").astype(float)
    result = ols(f"{measure} ~ {model}", numbers).fit()
    terms = result.pvalues.drop("Intercept")
    return {
        "f": result.fvalue,
        "p": result.f_pvalue,
        "adjusted_r2": result.rsquared_adj,
        "significant": ", ".join(terms.index[terms < 0.05]),
    }
