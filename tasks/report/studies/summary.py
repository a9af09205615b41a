"""A study's results in sentences and tables, beside the published ones."""

import pandas as pd

from tasks.report.summary.parts import Grid, Summary, counted, plural
from tasks.studies import published
from tasks.studies.problems import STUDIES
from tasks.studies.regression import PAPER

TIMES = "The paper's times come from other hardware and another solver."
NOTES = {
    "random": f"These are new problems drawn by Table I's rules, not the paper's own. {TIMES}",
    "large": (
        f"The data of the paper's large problem is not public: ours has its size and shape. {TIMES}"
    ),
    "sensitivity": (
        "The paper reports errors of over 60% at worst, and under about 10% above 1,500 short tons."
    ),
    "capacity": (
        "Capacity is a multiple of each node's mean working day. The paper has no such study."
    ),
}


def summarize_study(study: str, seed: int, results: pd.DataFrame, fits: pd.DataFrame) -> Summary:
    """What every output says of a study. `fits` are its regressions, if it is complete."""
    summary = Summary(f"The {study} study, seed {seed}")
    ours, leveling = (by_method(results, method) for method in ("heuristic", "leveling"))
    if len(ours) < len(STUDIES[study]):
        summary.left_out = (
            f"INCOMPLETE: {len(ours)} of {len(STUDIES[study])} problems are solved. "
            "Run the study again to do the rest."
        )
    if ours.empty:
        return summary
    errors, above = ours["theater_e"], leveling["objective"] - leveling["mip_objective"]
    worst = f" on average, and {errors.max():.2f}% at worst" if len(errors) > 1 else ""
    rest = f", and is at most {above.max():,.0f} above it" if above.any() else ""
    summary.answer += [
        f"The heuristic's total expansion is {errors.mean():.2f}% above the MIP's{worst}.",
        f"Leveling has the MIP's objective on {(above <= 0).sum()} of "
        f"{counted(len(above), 'problem')}{rest}.",
        _proof(ours),
        NOTES[study],
    ]
    tables = {"random": _means, "large": _large, "sensitivity": _surface, "capacity": _by_capacity}
    summary.grids.append(tables[study](ours, leveling))
    if len(fits):
        summary.grids.append(_fits(study, fits))
    return summary


def by_method(results: pd.DataFrame, method: str) -> pd.DataFrame:
    """One method's rows, by problem."""
    return results[results["method"] == method].set_index("problem").sort_index()


def _proof(rows: pd.DataFrame) -> str:
    open_ended = rows[rows["mip_status"] != "optimal"]
    if open_ended.empty:
        return "The MIP was proven optimal on every problem."
    return (
        f"The MIP was NOT proven optimal on {plural(len(open_ended), 'problem')} "
        f"{', '.join(map(str, open_ended.index))}. There it is within "
        f"{(open_ended['mip_objective'] - open_ended['mip_bound']).max():,.0f} of its bound."
    )


def _means(ours: pd.DataFrame, leveling: pd.DataFrame) -> Grid:
    paper = published.table_2().set_index("problem").loc[ours.index]
    measures = [*published.ERRORS, "time_delta", "mip_seconds", "heuristic_seconds"]
    rows = pd.DataFrame(
        {
            "Paper": paper[measures].mean(),
            "Heuristic": ours[measures].mean(),
            "Leveling": leveling[measures].mean(),
        }
    )
    if len(ours) > 2:
        peaks = ["peak_e_road", "peak_e_rail"]
        rows["Correlation"] = ours[peaks].corrwith(paper[peaks])
    note = "Errors are in per cent. The correlation is of the heuristic's errors with Table II's."
    return Grid("means", "Means over the problems", rows.reset_index(names="Measure"), note)


def _large(ours: pd.DataFrame, leveling: pd.DataFrame) -> Grid:
    paper = pd.Series(published.LARGE)
    rows = pd.DataFrame(
        {
            "Paper": paper,
            "Heuristic": ours.iloc[0][paper.index],
            "Leveling": leveling.iloc[0][paper.index],
        }
    )
    note = "Totals are in asset-days, and errors in per cent."
    return Grid("large", "The large problem", rows.astype(float).reset_index(names="Measure"), note)


def _surface(ours: pd.DataFrame, _: pd.DataFrame) -> Grid:
    rows = ours.pivot_table("theater_e", "cargo", "window").rename(
        columns=lambda days: f"+{days} days"
    )
    return Grid(
        "surface", "The heuristic's Theater_E, in per cent", rows.reset_index(names="Tons up to")
    )


def _by_capacity(ours: pd.DataFrame, leveling: pd.DataFrame) -> Grid:
    rows = {
        "Capacity": ours["capacity"],
        "Heuristic": ours["objective"],
        "Leveling": leveling["objective"],
        "MIP": ours["mip_objective"],
        "MIP's bound": ours["mip_bound"],
        "Heuristic's Theater_E, %": ours["theater_e"],
    }
    return Grid("capacity", "Objectives as today's capacity rises", pd.DataFrame(rows))


def _fits(study: str, fits: pd.DataFrame) -> Grid:
    rows = []
    for (measure, model), group in fits.groupby(["measure", "model"], sort=False):
        printed = published.REGRESSIONS.get((study, str(measure), str(model)))
        row = {
            "Measure": measure,
            "Model": model,
            "Printed": f"{printed[0]}, {printed[1]:.2f}" if printed else "",
        }
        for fit in sorted(group.to_dict("records"), key=lambda fit: fit["source"] != PAPER):
            source = fit["source"][0].upper() + fit["source"][1:]
            row[source] = _fit_cell(fit["f"], fit["adjusted_r2"], fit["p"])
        rows.append(row)
    note = (
        "Each cell is F and adjusted R². A star marks p < 0.05. '** 2' adds all "
        "pairwise interactions."
    )
    return Grid("regressions", "Regressions", pd.DataFrame(rows), note)


def _fit_cell(f: float, adjusted_r2: float, p: float) -> str:
    if pd.isna(f):
        return "constant"
    star = " *" if p < 0.05 else ""
    return f"{f:.1f}, {adjusted_r2:.2f}{star}"
