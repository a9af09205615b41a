"""Figures from Longhorn & Muckensturm (2019). table_2.csv is its Table II."""

from importlib.resources import files

import pandas as pd

CITATION = (
    "Longhorn, D. C. and Muckensturm, J. R. (2019), "
    "Determining nodal capacities for military distribution problems."
)
ERRORS = [
    "theater_e_road",
    "theater_e_rail",
    "theater_e",
    "node_e_road",
    "node_e_rail",
    "peak_e_road",
    "peak_e_rail",
]
LARGE = {
    "mip_total_expansion": 110_618,
    "mip_total_road": 57_416,
    "mip_total_rail": 53_202,
    "total_expansion": 114_922,
    "total_road": 59_948,
    "total_rail": 54_974,
    **dict(zip(ERRORS, (4.4, 3.3, 3.9, 4.7, 2.7, 23.6, 25.0), strict=True)),
    "mip_seconds": 123_961,
    "heuristic_seconds": 56,
    "time_delta": -99.95,
}
# F and adjusted R², by study, measure and model.
REGRESSIONS = {
    ("random", "peak_e_road", "reqts + locs + days"): (39.4, 0.82),
    ("random", "peak_e_rail", "reqts + locs + days"): (33.3, 0.79),
    ("random", "time_delta", "reqts + locs + days"): (8.7, 0.47),
    ("random", "time_delta", "locs * days"): (20.9, 0.70),
    ("sensitivity", "theater_e", "cargo + window"): (26.9, 0.42),
    ("sensitivity", "theater_e", "cargo * window"): (21.7, 0.47),
}


def table_2() -> pd.DataFrame:
    """The paper's Table II."""
    with files("tasks.studies").joinpath("table_2.csv").open("rb") as file:
        return pd.read_csv(file)
