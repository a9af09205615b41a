"""The page's first screen, for a reader who has not read the paper. It prints as page one.

It has no objective, price or load-day, and never adds one mode's loads to another's.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from schemas.findings import DOUBTS
from tasks.report.figures import by_mode, neediest_first
from tasks.report.map import need_map
from tasks.report.questions.budget_sentences import kept_throughout
from tasks.report.run_charts import neediest
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.lateness import late_tile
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
    some_of,
)
from tasks.report.summary.reading import starts_from
from tasks.report.summary.run import gap_of
from warehouse.runs import StoredRun
from warehouse.schedules import of_need

MOST_NAMED = 3  # nodes, in a sentence
MOST_ROWS = 5  # in a panel's table
MOST_BESIDE = 3  # panels, to the right of the map
RELIEF_COLUMNS = ["Requirement", "Port", "Destination", "Short tons"]


def byline(run: StoredRun) -> str:
    """What was planned, and how far the answer can be trusted."""
    said = []
    if len(moves := run["requirements"]):
        days = Calendar.of(run).span(int(moves["start_day"].min()), int(moves["end_day"].max()))
        tons = f"{moves['short_tons'].sum():,.0f} short tons"
        said.append(f"{counted(len(moves), 'requirement')}, {tons}, {days}.")
        said += starts_from(run.findings())
    if best := run.row["best_method"]:
        if (gap := gap_of(run, best)) is None:
            said.append("This is the paper's heuristic, which can ask for far too much.")
        elif gap.fraction:
            said.append(f"The plan is proven within {at_most(gap.fraction)} of the best.")
        else:
            said.append("The plan is proven the best.")
    return " ".join([*said, f"Run {run.row['run_id']}."])


def caution(summary: Summary) -> str:
    """The warning that bears most on the answer, unless it leads the page already."""
    warnings = [f for f in summary.findings if f.severity == "warning" and f.code not in DOUBTS]
    if not warnings:
        return ""
    first = min(warnings, key=lambda finding: finding.code != "no_capacities")
    if len(warnings) == 1:
        return f"Warning: {first}"
    return f"Warning: {first} The findings have {len(warnings) - 1:,} more."


def tiles(run: StoredRun, summary: Summary) -> list[Tile]:
    """The need, and then the headline of each question."""
    own = list(_need_tiles(run, best)) if (best := run.row["best_method"]) else []
    return own + [tile for section in summary.sections for tile in section.tiles]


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
            rows = relief.rows[:MOST_ROWS][RELIEF_COLUMNS]
            note = "The order is an estimate. mncp brief measures it, and what a budget buys."
            panels.append(Section("relief", relief.title, grids=[Grid("relief", "", rows, note)]))
    # The last panel of a briefing is its tallest, so it is those before it that go under the map.
    under_map = panels[MOST_BESIDE - 1 : -1]
    return [[first, *under_map], panels[: MOST_BESIDE - 1] + panels[MOST_BESIDE - 1 :][-1:]]


def _need_tiles(run: StoredRun, best: str) -> Iterator[Tile]:
    kept = kept_throughout(run)
    for mode, rows in by_mode(run, run.of_method("node_totals", best)):
        count = int(rows["peak_expansion"].sum())
        needy = int((rows["peak_expansion"] > 0).sum())
        if needy > 1:
            meaning = f"adding up the busiest days of {needy:,} nodes"
        elif needy:
            meaning = "at one node, on its busiest day"
        else:
            meaning = "today's handling is enough"
        besides = ""
        if kept.get(mode):
            besides = f"or +{kept[mode]:,} kept throughout (least found)"
        yield Tile({f"{plural(count, load_of(mode))} a day": f"+{count:,}"}, meaning, besides)
    if len(late := of_need(run).late_requirements):
        yield late_tile(late, "even so: this plan lets it wait, to need less")


def _where(run: StoredRun, summary: Summary, totals: pd.DataFrame) -> Section:
    panel = Section("where", "What to add, and where")
    needy = totals[totals["peak_expansion"] > 0]
    panel.text = [_most_needed(run, mode, rows) for mode, rows in by_mode(run, needy)]
    if needy.empty:
        panel.text = summary.headline[-1:]
    if figure := need_map(run, totals):
        panel.charts = [figure]
        loads = " / ".join(f"{load_of(mode)}s" for mode, _ in by_mode(run, totals))
        panel.note = f"{loads.capitalize()} a day to add, on each node's busiest day. "
        if lost := list(run["nodes"].loc[run["nodes"]["latitude"].isna(), "node"]):
            panel.note += f"Not shown, for want of a position: {some_of(lost, MOST_NAMED)}. "
    elif len(needy):
        panel.charts = [neediest(run, totals)]
        panel.note = "For a map, give the nodes' positions. "
    if len(needy):
        panel.note += "Equally good plans differ a little at any one node."
    return panel


def _most_needed(run: StoredRun, mode: str, needy: pd.DataFrame) -> str:
    """A mode's neediest nodes, and the most that all its nodes add on any one day."""
    names = run["nodes"].set_index("node")["name"].dropna()
    top = needy.nlargest(MOST_NAMED, "peak_expansion")
    where = [
        f"{names[node]} ({node} +{peak:,})" if node in names else f"{node} (+{peak:,})"
        for node, peak in zip(top["node"], top["peak_expansion"], strict=True)
    ]
    said = f"{'Most by' if len(needy) > len(top) else 'By'} {mode}: {joined(where)}."
    days = run.of_method("node_days", run.row["best_method"])
    by_day = days[days["mode"] == mode].groupby("day")["expansion"].sum()
    when = Calendar.of(run).day(by_day.index[int(by_day.argmax())])
    if len(needy) == 1:
        return f"{said} That is on {when}."
    return f"{said} Together the nodes add at most {by_day.max():,} on one day, {when}."


def _neediest(run: StoredRun, totals: pd.DataFrame) -> Section:
    peaks = totals.pivot_table("peak_expansion", "node", "mode", fill_value=0).astype(int)
    order = neediest_first(totals).loc[lambda need: need > 0].index[: MOST_ROWS + 2]
    rows = pd.DataFrame({"Node": order})
    if (names := rows["Node"].map(run["nodes"].set_index("node")["name"])).notna().any():
        rows["Name"] = names
    for mode, _ in by_mode(run, totals):
        rows[f"Add {load_of(mode)}s"] = peaks.loc[order, mode].to_numpy()
    return Section("neediest", "The neediest nodes", grids=[Grid("neediest", "", rows)])
