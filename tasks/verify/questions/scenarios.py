"""The check of a run's scenarios."""

from collections.abc import Iterator

from tasks.accept import Accepted
from tasks.questions import BASE_METHOD
from tasks.questions.scenarios import NODE_FIGURES, totals_by_mode
from tasks.verify.differences import differences
from warehouse.runs import StoredRun, records


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each scenario's own run must be in the warehouse, and have the figures given for it here."""
    for row in records(run["scenario_totals"].drop_duplicates("scenario")):
        name = row["scenario"]
        is_base = not row["scenario_run"]
        own = run.other(run.row["run_id"] if is_base else row["scenario_run"])
        if own is None or own.row["scenario"] != name:
            yield f"scenario_totals: the run of {name} is not in the warehouse"
            continue
        if not is_base and own.row["status"] != row["status"]:
            yield f"scenario_totals: {name} is {row['status']}, but its run is not"
        method = BASE_METHOD if is_base else own.row["best_method"]
        nodes = own.of_method("node_totals", method)
        if nodes.empty:
            continue
        expected = {
            "scenario_totals": totals_by_mode(nodes, own.of_method("shipments", method)),
            "scenario_nodes": nodes[NODE_FIGURES],
        }
        for table, rows in expected.items():
            stored = run[table][run[table]["scenario"] == name]
            yield from differences(f"{table}, scenario {name}", stored, rows)
