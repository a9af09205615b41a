"""The answer: which nodes need how much more."""

import pandas as pd

from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, Summary, asset_of, counted, load_of, span
from warehouse.runs import StoredRun


def add_needs(summary: Summary, run: StoredRun, method: str) -> bool:
    """Add what each mode needs, and return whether any needs more."""
    rows, used = _needs(run, method), run.of_method("node_totals", method)["mode"]
    if rows.empty:
        return False
    modes = [mode for mode in run["modes"]["mode"].unique() if mode in set(used)]
    needy = set(rows["mode"])
    for mode in sorted(modes, key=lambda mode: mode not in needy):  # the needy come first
        own, asset = rows[rows["mode"] == mode], asset_of(mode)
        if own.empty:
            summary.answer.append(f"By {mode}, no node needs more capacity.")
            continue
        nodes = f"{len(own):,} of {counted((used == mode).sum(), 'node')}"
        peak = counted(own["peak_expansion"].sum(), load_of(mode))
        total = counted(own["total_expansion"].sum(), f"{asset}-day")
        need = (
            f"needs more handling: {peak} a day at its peak"
            if len(own) == 1
            else f"need more handling: {peak} a day, adding up each one's busiest day"
        )
        summary.answer.append(f"By {mode}, {nodes} {need}, and {total} in all.")
        summary.grids.append(_grid(Calendar.of(run), mode, own))
    return True


def _needs(run: StoredRun, method: str) -> pd.DataFrame:
    """Each node and mode that needs more, the neediest first, with its capacity and its days."""
    days = run.of_method("node_days", method)
    short = days[days["expansion"] > 0].groupby(["node", "mode"], as_index=False)
    when = short.agg(
        least=("capacity", "min"),
        most=("capacity", "max"),
        days=("day", "size"),
        first_day=("day", "min"),
        last_day=("day", "max"),
    )
    rows = run.of_method("node_totals", method).merge(when, on=["node", "mode"])
    rows["name"] = rows["node"].map(run["nodes"].set_index("node")["name"])
    order = ["peak_expansion", "total_expansion", "node"]
    return rows.sort_values(order, ascending=[False, False, True], ignore_index=True)


def _grid(calendar: Calendar, mode: str, rows: pd.DataFrame) -> Grid:
    headings = {
        "node": "Node",
        "name": "Name",
        "today": "Today",
        "peak_expansion": "Add at peak",
        "peak_throughput": "Peak handled",
        "total_expansion": "Add in all",
        "days": "Days short",
        "first_day": "From day",
        "last_day": "To day",
    }
    if rows["name"].isna().all():
        del headings["name"]
    rows = rows.assign(today=span(rows["least"], rows["most"]))
    note = f"In {load_of(mode)}s a day, and 'Add in all' in {asset_of(mode)}-days."
    return calendar.grid("needs", f"Nodes that need more {mode} capacity", rows, headings, note)
