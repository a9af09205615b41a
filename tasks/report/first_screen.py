"""The page's first screen, for a reader who has not read the paper. It prints as page one.

It has no objective, price or load-day, and never adds one mode's loads to another's.
"""

from dataclasses import replace

import pandas as pd

from mncp.schedule.built import peak_additions
from tasks.report.figures import by_mode, neediest_first, place_of
from tasks.report.map import need_map
from tasks.report.run_charts import neediest
from tasks.report.summary.parts import (
    Grid,
    Section,
    Summary,
    counted,
    load_of,
    some_of,
)
from warehouse.runs import StoredRun, records
from warehouse.schedules import recommended

MOST_NAMED = 3  # nodes, in a sentence
MOST_ROWS = 5  # in a panel's table
RELIEF_COLUMNS = ["Requirement", "Port", "Destination", "Short tons"]


def columns(
    run: StoredRun, summary: Summary, changes: Summary | None, relief: Grid | None
) -> list[list[Section]]:
    """What the run found, and beside it the map."""
    panels = summary.briefing or [panel for section in summary.sections for panel in section.panels]
    if changes:
        said = [f"{changes.title}.", *changes.answer]
        panels = [Section("changes", "What changed", said), *panels]
    if (choice := recommended(run)) is None:
        short = [replace(grid, title="", rows=grid.rows[:MOST_ROWS]) for grid in summary.grids]
        where = Section("where", "Where the limits fall short", summary.answer[:2], grids=short)
        return [panels, [where]]
    totals = peak_additions(choice)
    if len(panels) < 2 and totals["peak_expansion"].any() and not summary.recommendation:
        panels = [*panels, _neediest(run, totals)]
    if len(panels) < 3 and relief and not summary.recommendation:
        rows = relief.rows[:MOST_ROWS][RELIEF_COLUMNS]
        note = "The order is an estimate. mncp brief measures it, and what a budget buys."
        panels = [*panels, Section("relief", relief.title, grids=[Grid("relief", "", rows, note)])]
    return [panels, [_where(run, summary, totals)]]


def _where(run: StoredRun, summary: Summary, totals: pd.DataFrame) -> Section:
    panel = Section("where", "What to add, and where")
    needy = totals[totals["peak_expansion"] > 0]
    panel.text = [" ".join(_most_needed(run, mode, rows) for mode, rows in by_mode(run, needy))]
    if needy.empty:
        panel.text = [] if summary.recommendation else summary.headline[-1:]
    if figure := need_map(run, totals):
        panel.charts = [figure]
        loads = " / ".join(f"{load_of(mode)}s" for mode, _ in by_mode(run, totals))
        panel.note = f"{loads.capitalize()} a day to add, on each node's busiest day."
        if lost := list(run["nodes"].loc[run["nodes"]["latitude"].isna(), "node"]):
            panel.note += f" Not shown, for want of a position: {some_of(lost, MOST_NAMED)}."
    elif len(needy):
        panel.charts = [neediest(run, totals)]
        panel.note = "For a map, give the nodes' positions."
    return panel


def _most_needed(run: StoredRun, mode: str, needy: pd.DataFrame) -> str:
    """A mode's neediest node."""
    top = records(needy.nlargest(1, "peak_expansion"))[0]
    loads, place = counted(top["peak_expansion"], load_of(mode)), place_of(run, top["node"])
    goes = "the most goes" if len(needy) > 1 else "it all goes"
    return f"By {mode}, {goes} to {place}: {loads} a day."


def _neediest(run: StoredRun, totals: pd.DataFrame) -> Section:
    peaks = totals.pivot_table("peak_expansion", "node", "mode", fill_value=0).astype(int)
    order = neediest_first(totals).loc[lambda need: need > 0].index[: MOST_ROWS + 2]
    rows = pd.DataFrame({"Node": order})
    if (names := rows["Node"].map(run["nodes"].set_index("node")["name"])).notna().any():
        rows["Name"] = names
    for mode, _ in by_mode(run, totals):
        rows[f"Add {load_of(mode)}s"] = peaks.loc[order, mode].to_numpy()
    return Section("neediest", "The neediest nodes", grids=[Grid("neediest", "", rows)])
