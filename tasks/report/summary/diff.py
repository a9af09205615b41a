"""What changed between two runs, in sentences and small tables."""

from typing import Any

import pandas as pd

from tasks.report.summary.parts import Grid, Summary, counted, figure
from tasks.report.summary.reading import lead
from warehouse.connection import Database
from warehouse.errors import WarehouseError
from warehouse.runs import StoredRun, changes, records

FIELDS = ("port", "destination", "short_tons", "start_day", "end_day")


def diff(database: Database, a: StoredRun, b: StoredRun) -> tuple[Summary, dict[str, pd.DataFrame]]:
    """The changes for people, and as the warehouse's macros give them."""
    for run in (a, b):
        if run.row["status"] in ("rejected", "failed"):
            raise WarehouseError(
                f"Run {run.row['run_id']} is {run.row['status']}, so it has nothing to compare."
            )
    found = changes(database, a.row["run_id"], b.row["run_id"])
    names = [f"{run.row['run_id']} ({run.row['input_name']})" for run in (a, b)]
    summary = Summary(f"From run {names[0]} to run {names[1]}")
    leads = [(run.row["run_id"], lead(run.row, run.findings())) for run in (a, b)]
    summary.left_out = " ".join(f"Run {name}: {text}" for name, text in leads if text) or None

    moves = found["requirement_changes"]
    kinds = ", ".join(
        f"{(moves['change'] == kind).sum():,} {kind}" for kind in ("added", "dropped", "altered")
    )
    tons = " to ".join(f"{run.row['tons_accepted']:,.1f}" for run in (a, b))
    summary.answer.append(f"Requirements: {kinds}. Short tons go from {tons}.")
    if a.row["best_method"] and b.row["best_method"]:
        before, after = (records(r.of_method("solutions", r.row["best_method"]))[0] for r in (a, b))
        summary.answer.append(
            f"The peak sum goes from {before['peak_sum']:,} to {after['peak_sum']:,} "
            "assets a day, and "
            f"total expansion from {before['total_expansion']:,} to {after['total_expansion']:,} "
            f"asset-days. {counted(len(found['node_changes']), 'need')} changed."
        )
    else:
        found["node_changes"] = found["node_changes"][:0]
        summary.answer.append(
            "Needs cannot be compared, because a run has no plan within the limits."
        )

    nodes = found["node_changes"].set_axis(
        ["Node", "Mode", "Peak before", "Peak after", "In all before", "In all after"], axis=1
    )
    grids = [
        Grid(
            "nodes",
            "Needs that changed",
            nodes,
            "Equally good plans can differ at a node, so a small change may mean nothing.",
        ),
        Grid(
            "requirements",
            "Requirements that changed",
            pd.DataFrame(
                map(_described, records(moves)), columns=["Requirement", "Change", "Detail"]
            ),
        ),
        Grid(
            "settings",
            "Settings and files that changed",
            found["setting_changes"].set_axis(["What", "Before", "After"], axis=1),
        ),
    ]
    summary.grids = [grid for grid in grids if len(grid.rows)]
    return summary, found


def _described(row: dict[str, Any]) -> tuple[str, str, str]:
    before, after = ({name: row[f"{name}_{side}"] for name in FIELDS} for side in "ab")
    if row["change"] == "altered":
        detail = "; ".join(
            f"{name} from {figure(before[name])} to {figure(after[name])}"
            for name in FIELDS
            if before[name] != after[name]
        )
    else:
        values = map(figure, (after if row["change"] == "added" else before).values())
        detail = "{} to {}, {} short tons, days {} to {}".format(*values)
    return row["requirement_id"], row["change"], detail
