"""The HTML report of a study, with our figures beside the published ones."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tasks.report.figures import BLUE, GREY, HEAT, LINES, chart, listed, trace
from tasks.report.page import Page, render
from tasks.report.studies.summary import by_method
from tasks.report.summary.parts import Figure, Grid, Section, Summary
from tasks.studies import published


def write_study_page(study: str, results: pd.DataFrame, summary: Summary, path: Path) -> None:
    """Write a study's page. `results` are its rows of `study_results`."""
    ours, leveling = (by_method(results, method) for method in ("heuristic", "leveling"))
    draw = {
        "random": _against_table_2,
        "large": _large,
        "sensitivity": _surface,
        "capacity": _capacity,
    }
    sections = [Section("answer", "Results", summary.answer)]
    if len(ours):
        sections[0].charts, sections[0].grids = list(draw[study](ours, leveling)), summary.grids
        sections.append(
            Section("problems", "Each problem", grids=[_problems(study, ours, leveling)])
        )
    render(path, Page(summary.title, "NOTIONAL DATA", sections))


def _problems(study: str, ours: pd.DataFrame, leveling: pd.DataFrame) -> Grid:
    varied = [
        name
        for name in ("reqts", "locs", "days", "cargo", "window", "capacity")
        if ours[name].nunique() > 1
    ]
    rows = ours[varied].copy()
    for name in ("theater_e", "peak_e_road", "peak_e_rail"):
        if study == "random":
            rows[f"paper's {name}"] = published.table_2().set_index("problem")[name]
        rows[name] = ours[name]
    rows["leveling less MIP"] = leveling["objective"] - leveling["mip_objective"]
    rows["MIP"], rows["MIP seconds"] = ours["mip_status"], ours["mip_seconds"]
    rows = rows.rename(columns=lambda name: name.replace("_", " "))  # so that headings can wrap
    return Grid("problems", "The heuristic's errors, in per cent", rows.reset_index())


def _against_table_2(ours: pd.DataFrame, _: pd.DataFrame) -> Iterator[Figure]:
    paper = published.table_2().set_index("problem").loc[ours.index]
    for mode in ("road", "rail"):
        data = [
            trace(
                "scatter",
                [0, 100],
                [0, 100],
                mode="lines",
                line={"color": GREY, "dash": "dot"},
                name="equal",
            ),
            trace(
                "scatter",
                paper[f"peak_e_{mode}"],
                ours[f"peak_e_{mode}"],
                mode="markers",
                marker={"color": BLUE},
                name="a problem",
            ),
        ]
        yield chart(
            f"The heuristic's Peak_E by {mode}", data, "Table II, per cent", "Ours, per cent"
        )


def _large(ours: pd.DataFrame, _: pd.DataFrame) -> Iterator[Figure]:
    sources = {"paper": (pd.Series(published.LARGE), GREY), "ours": (ours.iloc[0], BLUE)}
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": published.ERRORS,
            "y": listed(row[published.ERRORS]),
            "marker": {"color": colour},
        }
        for name, (row, colour) in sources.items()
    ]
    yield chart("The heuristic's errors", bars, "", "Per cent", wide=True)


def _surface(ours: pd.DataFrame, _: pd.DataFrame) -> Iterator[Figure]:
    """The paper's Figure 10, seen from above, which prints and needs no WebGL."""
    table = ours.pivot_table("theater_e", "window", "cargo")
    z = [listed(row) for row in table.to_numpy()]
    contours = {"coloring": "heatmap", "showlabels": True}
    surface = trace("contour", table.columns, table.index, z=z, colorscale=HEAT, contours=contours)
    title = "The heuristic's Theater_E, in per cent (the paper's Figure 10)"
    yield chart(
        title, [surface], "Short tons, top of the range", "Days added", wide=True, height=420
    )


def _capacity(ours: pd.DataFrame, leveling: pd.DataFrame) -> Iterator[Figure]:
    x, level = "Capacity, in mean working days", ours["capacity"]
    series = {
        "heuristic": ours["objective"],
        "leveling": leveling["objective"],
        "mip": ours["mip_objective"],
    }
    yield chart(
        "Objective",
        [trace("scatter", level, y, name=name, line=LINES[name]) for name, y in series.items()],
        x,
        "Total expansion + peak sum",
    )
    yield chart(
        "The heuristic's Theater_E",
        [trace("scatter", level, ours["theater_e"], line=LINES["heuristic"])],
        x,
        "Per cent",
    )
