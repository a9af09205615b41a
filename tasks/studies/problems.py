"""The problems of each study, and the measures taken on one."""

from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

import mncp
from mncp.generate import SIZES, Tables, large_problem, problem_of, random_problem
from tasks.step import step

CARGO_STEP = 500  # short tons


class Design(NamedTuple):
    """What a study varies. A problem with a `capacity` has the large problem's shape."""

    reqts: int  # requirements. The names are those of the paper's Table I
    locs: int  # nodes
    days: int
    cargo: int | None = None  # the top of a requirement's range of short tons
    window: int | None = None  # days added to each window
    capacity: float | None = None  # as a multiple of a node's mean working day

    def tables(self, seed: int) -> Tables:
        """Draw the problem."""
        if self.capacity is not None:
            return large_problem(capacity=self.capacity, seed=seed)
        if self.cargo is None:
            return random_problem(self.reqts, self.locs, self.days, seed)
        cargo = (self.cargo - CARGO_STEP + 1, self.cargo)
        return random_problem(self.reqts, self.locs, self.days, seed, cargo, self.window or 0)


_COUNT, _PORTS, _DESTINATIONS, _DAYS = SIZES["paper"]
_LARGE = Design(_COUNT, _PORTS + _DESTINATIONS, _DAYS, capacity=0.0)
STUDIES = {
    "random": [Design(*size) for size in product((100, 300, 500), (10, 30, 50), (50, 100, 200))],
    "large": [_LARGE],
    "sensitivity": [
        Design(100, 10, 50, cargo, window)
        for cargo in range(CARGO_STEP, 6001, CARGO_STEP)
        for window in range(6)
    ],
    "capacity": [
        _LARGE._replace(capacity=level) for level in (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)
    ],
}


@step("solve problem")
def measure(study: str, number: int, seed: int, time_limit: float) -> pd.DataFrame:
    """One problem's rows of `study_results`."""
    design = STUDIES[study][number - 1]
    problem = problem_of(design.tables(seed))
    options: dict[str, Any] = {"time_limit": time_limit, "seed": seed, "threads": 1}
    heuristic, leveling = (
        mncp.solve(problem, name, **options) for name in ("heuristic", "leveling")
    )
    mip = mncp.solve(problem, "mip", warm_start=leveling, **options)
    shared = {
        **design._asdict(),
        "study": study,
        "seed": seed,
        "problem": number,
        "time_limit": time_limit,
        **{f"mip_{name}": value for name, value in _totals(mip).items()},
        "mip_seconds": mip.seconds,
        "mip_bound": mip.lower_bound,
        "mip_status": mip.status,
        "mncp_version": version("mncp"),
    }
    return pd.DataFrame([shared | _totals(s) | _errors(s, mip) for s in (heuristic, leveling)])


def _totals(solution: mncp.Solution) -> dict[str, Any]:
    by_mode = solution.mode_totals.set_index("mode")["total_expansion"]
    totals = {"objective": solution.objective, "total_expansion": solution.total_expansion}
    return totals | {f"total_{mode}": total for mode, total in by_mode.items()}


def _errors(solution: mncp.Solution, mip: mncp.Solution) -> dict[str, Any]:
    errors = {"method": solution.method, "heuristic_seconds": solution.seconds}
    for row in mncp.compare(solution, mip).to_dict("records"):
        errors |= {name: row[name] for name in ("theater_e", "time_delta")}
        errors |= {f"{name}_{row['mode']}": row[name] for name in ("node_e", "peak_e")}
        errors[f"theater_e_{row['mode']}"] = row["theater_e_mode"]
    return errors
