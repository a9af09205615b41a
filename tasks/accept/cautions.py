"""Warnings about input that is legal, and probably wrong."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from schemas.findings import Finding
from tasks.read import Reading
from tasks.read.tables.parsed import ParsedTable
from tasks.transit import LANE
from tasks.validate.suggestions import Suggester

# An outlier is at least this many times all the other values.
WEIGHT_FACTOR = 20
WINDOW_FACTOR = 5
USUAL_WINDOW_DAYS = 60  # a window no longer than this is never an outlier
ROWS_PER_OUTLIER = 100  # so at most 1% of the rows are outliers, though one row always may be
LEAST_ROWS_FOR_OUTLIERS = 5


class _Outlier(NamedTuple):
    row: int
    value: float
    highest_other: float


def warn_of_likely_mistakes(
    reading: Reading, accepted_rows: pd.DataFrame, legs: pd.DataFrame, routes: pd.DataFrame
) -> None:
    """Add each such warning to the table that it is about."""
    requirements, in_use = reading.tables["requirements"], _nodes_named(reading)
    _warn_of_unusual_weights(requirements, accepted_rows)
    _warn_of_unusual_windows(requirements, accepted_rows)

    if alternates := reading.tables.get("alternates"):
        _warn_of_unused(alternates, "port", set(accepted_rows["port"]), "is no requirement's port")
        _warn_of_unused(alternates, "alternate_port", set(routes["port"]), "has no route")
    for table in ("distances", "capacities"):
        if parsed := reading.tables.get(table):
            _warn_of_unused(parsed, "mode", set(reading.mode_names()), "is not among the modes")

    if roster := reading.tables.get("roster"):
        _warn_of_unknown_stations(roster, in_use | reading.nodes())

    if nodes := reading.tables.get("nodes"):
        _warn_of_misspelled_nodes(nodes, in_use)

    if capacities := reading.tables.get("capacities"):
        _warn_of_unused(capacities, "node", in_use, "is in no requirement")
        _warn_of_other_theater(capacities, in_use)
        _warn_of_missing_capacities(capacities, legs)
        _warn_of_days_outside_plan(capacities, accepted_rows)
        _warn_that_zero_is_not_closed(capacities)
    elif "capacities" not in reading.unread:
        message = (
            "No capacities were given, so each is taken as zero, and all throughput counts as "
            "expansion. Name a table of them with --capacities."
        )
        reading.note("warning", "no_capacities", message)


def _warn_of_unusual_weights(parsed: ParsedTable, rows: pd.DataFrame) -> None:
    for row, tons, highest_other in _outliers(rows, rows["short_tons"], WEIGHT_FACTOR, above=0):
        message = (
            f"{tons:,.0f} short tons is far above the other rows, which reach "
            f"{highest_other:,.0f}. Check its unit and its decimal mark."
        )
        parsed.report(row, "short_tons", "unusual_weight", message, "warning")


def _warn_of_unusual_windows(parsed: ParsedTable, rows: pd.DataFrame) -> None:
    windows = rows["end_day"] - rows["start_day"]
    for row, days, highest_other in _outliers(rows, windows, WINDOW_FACTOR, USUAL_WINDOW_DAYS):
        message = (
            f"A window of {days:,.0f} days is far above those of the other rows, which reach "
            f"{highest_other:,.0f}. Check both of its days."
        )
        parsed.report(row, "end_day", "unusual_window", message, "warning")


def _outliers(
    rows: pd.DataFrame, values: "pd.Series[float]", factor: float, above: float
) -> list[_Outlier]:
    """The few highest values, if they exceed `above` and are `factor` times all the rest."""
    if len(values) < LEAST_ROWS_FOR_OUTLIERS:
        return []
    most_outliers = max(len(values) // ROWS_PER_OUTLIER, 1)
    order = np.argsort(-values.to_numpy(), kind="stable")[: most_outliers + 1]
    highest = values.to_numpy()[order]
    is_before_gap = (highest[:-1] >= factor * highest[1:]) & (highest[:-1] > above)
    if not is_before_gap.any():
        return []
    count = np.flatnonzero(is_before_gap)[-1] + 1
    return [
        _Outlier(row, value=highest[rank], highest_other=highest[count])
        for rank, row in enumerate(rows["row"].iloc[order[:count]])
    ]


def _nodes_named(reading: Reading) -> set[str]:
    """The nodes of any row of the requirements, and the alternate ports."""
    nodes: set[str] = set()
    for column in LANE:
        nodes.update(reading.tables["requirements"].frame[column].dropna().unique())
    if alternates := reading.tables.get("alternates"):
        nodes.update(alternates.frame["alternate_port"].dropna())
    return nodes


def _warn_of_unused(parsed: ParsedTable, column: str, known: set[str], fault: str) -> None:
    """Warn once of each name in a column that is not among those `known`."""
    rows = parsed.frame.dropna(subset=column).drop_duplicates(column)
    # A node that has rows of its own is a neighbour, and not the one that was meant.
    candidates = known - set(rows[column]) if column == "node" else known
    suggester = Suggester(candidates)
    unknown = rows[~rows[column].isin(known)]
    for row, name in unknown[["row", column]].to_numpy():
        message = f"{name} {fault}, so its rows are not used.{suggester.hint(name)}"
        parsed.report(row, column, f"unused_{column}", message, "warning")


def _warn_of_unknown_stations(roster: ParsedTable, known: set[str]) -> None:
    suggester, rows = Suggester(known), roster.frame.dropna(subset="node")
    for row, node in rows.loc[~rows["node"].isin(known), ["row", "node"]].to_numpy():
        message = (
            f"{node} is in no other table, so the team must move before it "
            f"works.{suggester.hint(node)}"
        )
        roster.report(row, "node", "unknown_station", message, "warning")


def _warn_of_misspelled_nodes(nodes: ParsedTable, in_use: set[str]) -> None:
    """The nodes may list more than are used. But one that is used may be there, spelled amiss."""
    listed = set(nodes.frame["node"].dropna())
    suggester = Suggester(listed - in_use)
    for node in sorted(in_use - listed):
        if hint := suggester.hint(node):
            message = f"{node} is in use, and has no row here to give its name and place.{hint}"
            nodes.note("warning", "no_node_row", message)


def _warn_of_other_theater(capacities: ParsedTable, in_use: set[str]) -> None:
    """A workspace shares one table among all its extracts, so it is easily the wrong one."""
    listed = set(capacities.frame["node"].dropna())
    if listed and not listed & in_use:
        message = (
            "None of its nodes is in the requirements, so every capacity is taken as zero. "
            "Check that it is this plan's table."
        )
        capacities.note("warning", "capacities_of_other_nodes", message)


def _warn_of_missing_capacities(capacities: ParsedTable, legs: pd.DataFrame) -> None:
    ends = [
        legs.groupby([end, "mode"])["loads"].sum().rename_axis(["node", "mode"]) for end in LANE
    ]
    handled = pd.concat(ends).groupby(["node", "mode"]).sum().reset_index()
    busiest_first = handled.sort_values("loads", ascending=False, kind="stable")
    given = set(capacities.frame[["node", "mode"]].itertuples(index=False, name=None))
    for node, mode, count in busiest_first.to_numpy():
        if (node, mode) in given:
            continue
        loads = "load" if count == 1 else "loads"
        message = (
            f"{node} handles {count:,} {mode} {loads} and has no {mode} "
            "capacity, so it is taken as zero. Add a row, with 0 if that is right."
        )
        finding = Finding.about(capacities.source, "warning", "no_capacity_row", message)
        capacities.notes.append(finding._replace(value=node))


def _warn_of_days_outside_plan(capacities: ParsedTable, accepted_rows: pd.DataFrame) -> None:
    rows = capacities.frame
    ends_before = rows["to_day"] < accepted_rows["start_day"].min()
    starts_after = rows["from_day"] > accepted_rows["end_day"].max()
    for row in rows.loc[ends_before | starts_after, "row"]:
        message = "The row's days are all outside the plan's. Check them, and c_day."
        capacities.report(row, "from_day", "outside_the_plan", message, "warning")


def _warn_that_zero_is_not_closed(capacities: ParsedTable) -> None:
    """A dated capacity of 0 is likely meant as a closure, which it is only if none may be added."""
    rows = capacities.frame
    is_dated = rows["from_day"].notna() | rows["to_day"].notna()
    if not is_dated.any():
        return
    cannot_expand = rows["max_expansion"] == 0
    zeros = rows[is_dated & (rows["capacity"] == 0) & ~cannot_expand]
    zeros = zeros.drop_duplicates(["node", "mode"])
    never_expand = rows.loc[~is_dated & cannot_expand, ["node", "mode"]]
    zeros = zeros.merge(never_expand, how="left", indicator=True)
    still_open = zeros[zeros["_merge"] == "left_only"]
    for row, node in still_open[["row", "node"]].to_numpy():
        message = (
            f"A capacity of 0 does not close {node}: loads may still pass on those days, as "
            "expansion. To close it, use close in a scenario, or give a max_expansion of 0."
        )
        capacities.report(row, "capacity", "zero_is_not_closed", message, "warning")
