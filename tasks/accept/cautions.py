"""Warnings about input that is legal, and probably wrong."""

import numpy as np
import pandas as pd

from schemas.findings import Finding
from tasks.read import Reading
from tasks.read.parsed import Parsed
from tasks.validate.names import Suggester


def caution(
    reading: Reading, accepted: pd.DataFrame, legs: pd.DataFrame, routes: pd.DataFrame
) -> None:
    moves = reading.tables["requirements"]
    for row, tons, others in _outliers(accepted, accepted["short_tons"], factor=20, above=0):
        message = (
            f"{tons:,.0f} short tons is far above the other rows, which reach {others:,.0f}. "
            "Check its unit and its decimal mark."
        )
        moves.report(row, "short_tons", "unusual_weight", message, "warning")
    windows = accepted["end_day"] - accepted["start_day"]
    for row, days, others in _outliers(accepted, windows, factor=5, above=60):
        message = (
            f"A window of {days:,.0f} days is far above those of the other rows, which reach "
            f"{others:,.0f}. Check both of its days."
        )
        moves.report(row, "end_day", "unusual_window", message, "warning")

    if alternates := reading.tables.get("alternates"):
        _unknown_names(alternates, "port", set(accepted["port"]), "is no requirement's port")
        _unknown_names(alternates, "alternate_port", set(routes["port"]), "has no route")
    for table in ("distances", "capacities"):
        if parsed := reading.tables.get(table):
            _unknown_names(parsed, "mode", set(reading.mode_names()), "is not among the modes")
    if capacities := reading.tables.get("capacities"):
        named = {
            node for end in ("port", "destination") for node in moves.frame[end].dropna().unique()
        }
        named |= set(alternates.frame["alternate_port"].dropna()) if alternates else set()
        _unknown_names(capacities, "node", named, "is in no requirement")
        _without_capacity(capacities, legs)
        rows, first, last = capacities.frame, accepted["start_day"].min(), accepted["end_day"].max()
        for row in rows.loc[(rows["to_day"] < first) | (rows["from_day"] > last), "row"]:
            message = "The row's days are all outside the plan's. Check them, and c_day."
            capacities.report(row, "from_day", "outside_the_plan", message, "warning")
        dated = rows["from_day"].notna() | rows["to_day"].notna()
        no_growth = rows.loc[~dated & (rows["max_expansion"] == 0), ["node", "mode"]]
        shut = rows[dated & (rows["capacity"] == 0) & (rows["max_expansion"] != 0)]
        shut = shut.drop_duplicates(["node", "mode"]).merge(no_growth, "left", indicator=True)
        for row, node in shut.loc[shut["_merge"] == "left_only", ["row", "node"]].to_numpy():
            message = (
                f"A capacity of 0 does not close {node}: loads may still pass on those days, as "
                "expansion. To close it, use close in a scenario, or give a max_expansion of 0."
            )
            capacities.report(row, "capacity", "zero_is_not_closed", message, "warning")
    elif "capacities" not in reading.unread:
        message = (
            "No capacities were given, so each is taken as zero, and all throughput counts as "
            "expansion. Name a table of them with --capacities."
        )
        reading.findings.append(Finding.about(None, "warning", "no_capacities", message))


def _outliers(
    rows: pd.DataFrame, values: "pd.Series[float]", factor: float, above: float
) -> list[tuple[int, float, float]]:
    """The few highest values, if a wide gap parts them from the rest, and the rest's highest."""
    order = np.argsort(-values.to_numpy(), kind="stable")[: max(len(values) // 100, 1) + 1]
    high = values.to_numpy()[order]
    gaps = np.flatnonzero((high[:-1] >= factor * high[1:]) & (high[:-1] > above))
    if len(values) < 5 or not len(gaps):
        return []
    count = gaps[-1] + 1
    return [(row, high[i], high[count]) for i, row in enumerate(rows["row"].iloc[order[:count]])]


def _unknown_names(parsed: Parsed, column: str, known: set[str], fault: str) -> None:
    rows = parsed.frame.dropna(subset=column).drop_duplicates(column)
    # A node that has rows of its own is a neighbour, and not the one that was meant.
    suggester = Suggester(known - set(rows[column]) if column == "node" else known)
    for row, name in rows.loc[~rows[column].isin(known), ["row", column]].to_numpy():
        message = f"{name} {fault}, so its rows are not used.{suggester.hint(name)}"
        parsed.report(row, column, f"unused_{column}", message, "warning")


def _without_capacity(capacities: Parsed, legs: pd.DataFrame) -> None:
    ends = [
        legs[[end, "mode", "loads"]].rename(columns={end: "node"})
        for end in ("port", "destination")
    ]
    loads = pd.concat(ends).groupby(["node", "mode"], as_index=False).sum()
    given = set(capacities.frame[["node", "mode"]].itertuples(index=False, name=None))
    for node, mode, count in loads.sort_values("loads", ascending=False, kind="stable").to_numpy():
        if (node, mode) not in given:
            message = (
                f"{node} handles {count:,} {mode} load{'s' * (count != 1)} and has no {mode} "
                "capacity, so it is taken as zero. Add a row, with 0 if that is right."
            )
            finding = Finding(
                "warning", "no_capacity_row", capacities.source, None, None, node, message
            )
            capacities.notes.append(finding)
