"""The HTML report of a run: the answer first, then what it rests on, then why."""

from collections.abc import Iterator
from pathlib import Path

from tasks.questions import answered_by
from tasks.report import run_charts as charts
from tasks.report.facts import assumptions, provenance
from tasks.report.figures import LINES, Section
from tasks.report.page import render
from tasks.report.summary.lateness import deliveries
from tasks.report.summary.parts import Grid, Summary, asset_of, at_most
from tasks.report.summary.run import gap_of, input_of, summarize
from tasks.report.why import explorer, savings, worth_a_day
from warehouse.runs import StoredRun, records

HEADINGS = {
    "succeeded": "Capacity needed",
    "rejected": "Input refused",
    "infeasible": "No plan within the limits",
    "failed": "Run failed",
}


def write_page(run: StoredRun, path: Path, changes: Summary | None = None) -> None:
    summary, best = summarize(run), run.row["best_method"]

    def grids(*names: str) -> list[Grid]:
        return [grid for grid in summary.grids if grid.name in names]

    sections = [Section("answer", "The answer", summary.answer, grids=grids("needs", "shortfalls"))]
    if changes:
        sections.insert(
            0,
            Section(
                "changes",
                "What changed",
                [f"{changes.title}.", *changes.answer],
                grids=changes.grids,
            ),
        )
        summary.left_out = changes.left_out
    sections += [asked.section(run, grids(asked.name)) for asked in answered_by(run)]
    solved = run.row["status"] in ("succeeded", "infeasible")
    sections.append(
        Section(
            "findings",
            "Left out and assumed" if solved else "Findings",
            points=assumptions(run) if solved else [],
        )
    )
    tiles, nodes = [], None
    if best:
        legs = savings(run)
        if late := grids("late", "overdue"):
            shipments = run.of_method("shipments", best)
            sections.append(
                Section(
                    "late",
                    "Lateness",
                    charts=[charts.delivery(deliveries(run, shipments))],
                    grids=late,
                )
            )
        explored = explorer(run, best, legs)
        # Advice is measured, so it takes the place of this estimate.
        estimated = legs is not None and len(legs) and run["advice"].empty
        relief = [worth_a_day(run, legs)] if legs is not None and estimated else []
        sections += _views(run, best, relief, len(explored))
        nodes = {
            "best": best,
            "priced": legs is not None,
            "lines": LINES,
            "nodes": explored,
        }
        tiles = list(_tiles(run, best))
    sections.append(
        Section("provenance", "Where this came from", grids=[*grids("methods"), provenance(run)])
    )
    heading = f"{HEADINGS[run.row['status']]}: {input_of(run)}"
    render(path, summary, sections, str(run.setting("marking")), heading, tiles, nodes)


def _tiles(run: StoredRun, best: str) -> Iterator[tuple[str, str]]:
    if late := run.of_method("shipments", best).query("days_late > 0")["loads"].sum():
        yield f"{late:,}", f"load{' arrives' if late == 1 else 's arrive'} late"
    totals = run.of_method("node_totals", best)
    needy = totals.loc[totals["peak_expansion"] > 0, "node"].nunique()
    yield f"{needy:,} of {totals['node'].nunique():,}", "nodes need more capacity"
    for mode in records(
        run["modes"][["mode"]].drop_duplicates().merge(run.of_method("mode_totals", best))
    ):
        count, asset = mode["peak_sum"], asset_of(mode["mode"])
        yield f"+{count:,}", f"{asset}{'s' * (count != 1)} a day, summing peaks"
    if gap := gap_of(run, best):
        yield (
            (f"≤ {at_most(gap.fraction)}", "above the optimum, proven")
            if gap.fraction
            else ("Optimal", "proven: no plan needs less")
        )


def _views(run: StoredRun, best: str, relief: list[Grid], explored: int) -> Iterator[Section]:
    if maps := list(charts.heat_maps(run, best)):
        yield Section("when", "When it is needed", charts=maps)
    text = ["Equally good plans can differ at any one node."]
    if explored < (nodes := len(run.of_method("node_totals", best))):
        text.append(f"The list has the {explored:,} neediest of {nodes:,} nodes.")
    yield Section("why", "Why a node needs what it does", text, grids=relief)
    yield Section("cumulative", "Expansion over time", charts=list(charts.cumulative(run)))
    yield Section(
        "nodes", "Expansion at each node", charts=list(charts.cumulative_by_node(run, best))
    )
    if best != "heuristic" and (errors := list(charts.errors(run, best))):
        text = [
            f"The paper's heuristic against the best plan ({best}), node by node. A node that "
            "needs nothing in the best plan has no relative error, and is left out."
        ]
        yield Section("errors", "How far off the heuristic is", text, errors)
    yield Section(
        "cargo", "The cargo and the network", charts=[charts.cargo(run), *charts.network(run, best)]
    )
