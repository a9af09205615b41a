"""The page's first screen, which can be briefed as it is, and prints as page one."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from schemas.findings import DOUBTS
from tasks.report.figures import by_mode
from tasks.report.map import need_map
from tasks.report.run_charts import neediest
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import (
    Grid,
    Section,
    Summary,
    Tile,
    at_most,
    counted,
    joined,
    load_of,
    plural,
)
from tasks.report.summary.run import gap_of
from warehouse.runs import StoredRun

MOST_NAMED = 3  # nodes, in a sentence
MOST_ROWS = 5  # in a panel's table
MOST_BESIDE = 3  # panels, to the right of the map


def byline(run: StoredRun) -> str:
    """What was planned, and how far the answer can be trusted."""
    said = []
    if len(moves := run["requirements"]):
        days = Calendar.of(run).span(int(moves["start_day"].min()), int(moves["end_day"].max()))
        tons = f"{moves['short_tons'].sum():,.0f} short tons"
        said.append(f"{counted(len(moves), 'requirement')}, {tons}, {days}.")
    if best := run.row["best_method"]:
        if (gap := gap_of(run, best)) is None:
            said.append("This is the paper's heuristic, which can ask for far too much.")
        elif gap.fraction:
            said.append(f"Proven within {at_most(gap.fraction)} of the optimum.")
        else:
            said.append("Proven optimal.")
    return " ".join([*said, f"Run {run.row['run_id']}."])


def caution(summary: Summary) -> str:
    """The warning that bears most on the answer, unless it leads the page already."""
    warnings = [f for f in summary.findings if f.severity == "warning" and f.code not in DOUBTS]
    if not warnings:
        return ""
    first = min(warnings, key=lambda finding: finding.code != "no_capacities")
    others = f" The findings have {len(warnings) - 1:,} more."
    return f"Warning: {first}{others * (len(warnings) > 1)}"


def tiles(run: StoredRun, summary: Summary) -> list[Tile]:
    own = list(_need_tiles(run, best)) if (best := run.row["best_method"]) else []
    return own + [tile for section in reversed(summary.sections) for tile in section.tiles]


def columns(
    run: StoredRun, summary: Summary, changes: Summary | None, relief: Grid | None
) -> list[list[Section]]:
    """The map on the left, and beside it what each question found."""
    panels = [panel for section in summary.sections for panel in section.panels]
    if changes:
        panels.insert(0, Section("changes", "What changed", [f"{changes.title}.", *changes.answer]))
    if not (best := run.row["best_method"]):
        short = [replace(grid, title="", rows=grid.rows[:MOST_ROWS]) for grid in summary.grids]
        first = Section("where", "Where the limits fall short", summary.answer[:2], grids=short)
    else:
        totals = run.of_method("node_totals", best)
        first = _where(run, summary, totals)
        if len(panels) < 2 and totals["peak_expansion"].any():
            panels.append(_neediest(run, totals))
        if len(panels) < 3 and relief:
            rows = relief.rows[:MOST_ROWS][
                ["Requirement", "Port", "Destination", "Estimated saving"]
            ]
            note = "An estimate. mncp brief measures it, and what a budget buys."
            panels.append(Section("relief", relief.title, grids=[Grid("relief", "", rows, note)]))
    return [[first, *panels[MOST_BESIDE:]], panels[:MOST_BESIDE]]


def _need_tiles(run: StoredRun, best: str) -> Iterator[Tile]:
    for mode, rows in by_mode(run, run.of_method("node_totals", best)):
        count, needy = int(rows["peak_expansion"].sum()), (rows["peak_expansion"] > 0).sum()
        where = f"{'summed over' if needy > 1 else 'at'} {counted(needy, 'node')}"
        meaning = f"more handling, {where}" if count else "today's handling is enough"
        yield Tile({f"{plural(count, load_of(mode))} a day": f"+{count:,}"}, meaning)
    shipments = run.of_method("shipments", best)
    if len(late := shipments[shipments["days_late"] > 0]):
        count, most = late["requirement_id"].nunique(), counted(late["days_late"].max(), "day")
        yield Tile(
            {f"{plural(count, 'requirement')} late": f"{count:,}"}, f"by up to {most}, in this plan"
        )


def _where(run: StoredRun, summary: Summary, totals: pd.DataFrame) -> Section:
    panel, needy = Section("where", "What is needed, and where"), totals.query("peak_expansion > 0")
    names = run["nodes"].set_index("node")["name"].dropna()
    for mode, rows in by_mode(run, needy):
        top = rows.nlargest(MOST_NAMED, "peak_expansion")
        where = [
            f"{names[node]} ({node} +{peak:,})" if node in names else f"{node} (+{peak:,})"
            for node, peak in zip(top["node"], top["peak_expansion"], strict=True)
        ]
        panel.text.append(f"{'Most by' if len(rows) > len(top) else 'By'} {mode}: {joined(where)}.")
    if needy.empty:
        panel.text = summary.headline
    if figure := need_map(run, totals):
        panel.charts = [figure]
        panel.note = "Loads a day to add at each node's peak, over all modes."
        if lost := list(run["nodes"].loc[run["nodes"]["latitude"].isna(), "node"]):
            more = [f"{len(lost) - MOST_NAMED:,} more"] * (len(lost) > MOST_NAMED)
            panel.note += f" Not shown, for want of a position: {joined(lost[:MOST_NAMED] + more)}."
    elif len(needy):
        panel.charts = [neediest(run, totals)]
        panel.note = "For a map, give the nodes' positions."
    return panel


def _neediest(run: StoredRun, totals: pd.DataFrame) -> Section:
    peaks = totals.pivot_table("peak_expansion", "node", "mode", fill_value=0).astype(int)
    order = peaks.sum(axis=1).loc[lambda need: need > 0].nlargest(MOST_ROWS + 2).index
    rows = pd.DataFrame({"Node": order})
    if (names := rows["Node"].map(run["nodes"].set_index("node")["name"])).notna().any():
        rows["Name"] = names
    for mode, _ in by_mode(run, totals):
        rows[f"Add {load_of(mode)}s"] = peaks.loc[order, mode].to_numpy()
    return Section("neediest", "The neediest nodes", grids=[Grid("neediest", "", rows)])
