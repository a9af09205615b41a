"""What changed between two runs, in sentences and small tables."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mncp.schedule.built import standing_stays
from schemas.settings_file import flat_keys
from schemas.toml_text import dotted, toml_value
from tasks.baseline import days_between, days_later
from tasks.report.orders import changed_stays, changes_grid
from tasks.report.scenario_words import in_words, scenario_of
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, Summary, asset_of, counted, figure, load_of
from tasks.report.summary.reading import lead
from tasks.report.units import has_units, named_units
from warehouse.adoptions import adopted_schedule
from warehouse.connection import Database
from warehouse.errors import WarehouseError
from warehouse.runs import StoredRun, changes, descends_from, records
from warehouse.schedules import recommended, to_adopt

NOISE = (
    "Neither run kept to the other's plan, and equally good plans differ: small changes in a "
    "node's totals mean nothing, and nor may a few assets of its peak. "
    "For a comparison without them: mncp rerun {1} --baseline {0}"
)
NODE_HEADINGS = ["Node", "Mode", "Peak before", "Peak after", "In all before", "In all after"]
SETTING_HEADINGS = ["What", "Before", "After"]
UNIT_HEADINGS = {
    "unit": "Unit",
    "closing_day_a": "Closed on day",
    "closing_day": "Closes on day",
    "days_late_a": "Was days late",
    "days_late": "Is days late",
}
UNITS_NOTE = "In each run's recommended schedule. Days are numbered as in the later run."
OTHER_GRIDS = {
    "detail_changes": (
        "details",
        "Units, priorities, modes and other details that changed",
        ["Requirement", "What", "Before", "After"],
    ),
    "network_changes": (
        "network",
        "Capacities, distances and modes that changed",
        ["Table", "Of", "What", "Before", "After"],
    ),
}


def comparable(run: StoredRun) -> StoredRun:
    """The run itself. Raises if it was never solved."""
    if run.row["status"] in ("rejected", "failed"):
        raise WarehouseError(
            f"Run {run.row['run_id']} is {run.row['status']}, so it has nothing to compare."
        )
    return run


def diff(database: Database, a: StoredRun, b: StoredRun) -> tuple[Summary, dict[str, pd.DataFrame]]:
    """The changes for people, and as the warehouse's macros give them."""
    ids = comparable(a).row["run_id"], comparable(b).row["run_id"]
    found = changes(database, *ids)
    names = [f"{run.row['run_id']} ({run.row['input_name']})" for run in (a, b)]
    summary = Summary(f"From run {names[0]} to run {names[1]}")
    leads = []
    for which, run in (("first", a), ("second", b)):
        if warning := lead(run.row, run.findings(), "That run's needs"):
            leads.append(f"In the {which} run, {run.row['run_id']}: {warning}")
        if assumed := in_words(scenario_of(run)):
            summary.answer.append(" ".join([f"The {which} run changes its file.", *assumed]))
        if (as_of := run.row.get("as_of")) is not None:
            day = Calendar.of(run).day(as_of)
            summary.answer.append(f"The {which} run's need is from {day} on.")
    summary.left_out = " ".join(leads) or None

    nodes = found["node_changes"]
    new_peak = nodes["peak_expansion_a"] != nodes["peak_expansion_b"]
    if a.row["best_method"] and b.row["best_method"]:
        linked = descends_from(database, b, ids[0]) or descends_from(database, a, ids[1])
        if not linked and ids[0] != ids[1]:
            summary.answer.append(NOISE.format(*ids))
        summary.answer += _needs(a, b, int(new_peak.sum()))
        if "plan_changes" in found:
            moved, loads = found["plan_changes"]["moved"].sum(), b["legs"]["loads"].sum()
            summary.answer.append(
                f"Leaving on another day: {moved:,} of {counted(loads, 'load')} "
                f"({moved / loads:.1%})."
            )
    else:
        nodes = found["node_changes"] = nodes[:0]
        new_peak = new_peak[:0]
        summary.answer.append(
            "Needs cannot be compared, because a run has no plan within the limits."
        )

    moves = found["requirement_changes"]
    kinds = ", ".join(
        f"{(moves['change'] == kind).sum():,} {kind}" for kind in ("added", "dropped", "altered")
    )
    tons = " to ".join(f"{run['requirements']['short_tons'].sum():,.1f}" for run in (a, b))
    summary.answer.append(f"Requirements: {kinds}. Short tons go from {tons}.")

    nodes = nodes.set_axis(NODE_HEADINGS, axis=1)
    described = pd.DataFrame(
        map(described_change, records(moves)), columns=["Requirement", "Change", "Detail"]
    )
    orders = _changed_orders(database, a, b)
    if orders is not None:
        summary.answer.append(f"Teams' orders: {counted(len(orders), 'change')}.")
    grids = [
        changes_grid(orders or []),
        Grid("nodes", "Peaks that changed", nodes[new_peak], "Assets to add a day, and in all."),
        Grid("requirements", "Requirements that changed", described),
        Grid("units", "Units that close on another day", _changed_units(a, b), UNITS_NOTE),
    ]
    for macro, (name, title, headings) in OTHER_GRIDS.items():
        if macro in found:
            grids.append(Grid(name, title, found[macro].set_axis(headings, axis=1)))
    settings = pd.DataFrame(_key_by_key(found["setting_changes"]), columns=SETTING_HEADINGS)
    grids.append(Grid("settings", "Settings and files that changed", settings))
    grids.append(Grid("totals", "Totals that changed under the same peak", nodes[~new_peak]))
    summary.grids = [grid for grid in grids if len(grid.rows)]
    return summary, found


def _key_by_key(changes: pd.DataFrame) -> Iterator[tuple[str | None, ...]]:
    """A setting that is a table, such as the scenarios, is stored whole, in JSON."""
    for name, *values in (row.values() for row in records(changes)):
        if not all(value and value.startswith("{") for value in values):
            yield name, *values
            continue
        old, new = (
            {key: toml_value(own) for key, own in flat_keys(json.loads(value)) if own is not None}
            for value in values
        )
        for key in old | new:
            if old.get(key) != new.get(key):
                yield f"{name}.{dotted(key)}", old.get(key), new.get(key)


def _changed_orders(database: Database, a: StoredRun, b: StoredRun) -> list[tuple[str, str]] | None:
    """From the first run's, as adopted or else as recommended. None unless both have teams."""
    adopted = adopted_schedule(database, a.row["run_id"])
    before, after = to_adopt(a, adopted) if adopted else recommended(a), recommended(b)
    if not (before and after and before.rules.orders and after.rules.orders):
        return None
    old = days_later(standing_stays(before), days_between(a, b.row["c_day"]))
    return changed_stays(b, old, standing_stays(after))


def _changed_units(a: StoredRun, b: StoredRun) -> pd.DataFrame:
    """In the recommended schedules, with days numbered as in the second run."""
    before, after = recommended(a), recommended(b)
    if not (before and after and has_units(a)):
        return pd.DataFrame()
    old = days_later(named_units(before), days_between(a, b.row["c_day"]))
    units = old.merge(named_units(after), "left", "unit", suffixes=("_a", ""), indicator=True)
    has_gone = units["_merge"] == "left_only"
    has_moved = (units["closing_day"] != units["closing_day_a"]).fillna(False)
    units = units[has_gone | has_moved | (units["days_late"] != units["days_late_a"]).fillna(False)]
    later = (units["days_late"] - units["days_late_a"]).sort_values(ascending=False, kind="stable")
    units["closing_day"] = (
        units["closing_day"].astype(object).mask(has_gone, "no longer in the plan")
    )
    return units.loc[later.index, list(UNIT_HEADINGS)].rename(columns=UNIT_HEADINGS)


def _needs(a: StoredRun, b: StoredRun, new_peaks: int) -> Iterator[str]:
    before, after = (
        run.of_method("mode_totals", run.row["best_method"]).set_index("mode") for run in (a, b)
    )
    modes = before.index.union(after.index)
    before, after = (totals.reindex(modes, fill_value=0) for totals in (before, after))

    def change(old: int, new: int) -> str:
        return f"stays at {new:,}" if old == new else f"goes from {old:,} to {new:,}"

    for mode in modes:
        peaks = change(before["peak_sum"][mode], after["peak_sum"][mode])
        total = change(before["total_expansion"][mode], after["total_expansion"][mode])
        yield (
            f"By {mode}, the peak sum {peaks} {load_of(mode)}s a day, and total expansion "
            f"{total} {asset_of(mode)}-days."
        )
    yield f"{counted(new_peaks, 'peak')} changed."


def described_change(row: dict[str, Any]) -> tuple[str, str, str]:
    """A row of `requirement_changes` as its requirement, its kind of change, and the detail."""
    # Dates are compared as dates, unless one of the two runs has none.
    sides = {"added": "b", "dropped": "a"}.get(row["change"], "ab")
    when = "date" if all(row.get(f"start_date_{side}") for side in sides) else "day"
    names = ["port", "destination", "short_tons", f"start_{when}", f"end_{when}"]

    def text(name: str, side: str) -> str:
        value = row.get(f"{name}_{side}")
        if name == "short_tons":  # in full, or a small change would look like none
            return f"{value:,.15g}"
        return f"{value:%Y-%m-%d}" if name.endswith("date") else figure(value)

    if row["change"] == "altered":
        differences = []
        for name in [*names, "shares", "transit_days"]:
            old, new = text(name, "a"), text(name, "b")
            if old != new:
                differences.append(f"{name} from {old} to {new}")
        detail = "; ".join(differences)
    else:
        port, destination, tons, start, end = (text(name, sides) for name in names)
        window = f"days {start} to {end}" if when == "day" else f"{start} to {end}"
        detail = f"{port} to {destination}, {tons} short tons, {window}"
    return row["requirement_id"], row["change"], detail
