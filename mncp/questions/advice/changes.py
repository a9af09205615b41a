"""The changes that may lawfully be made to a requirement, and the making of them."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from mncp.problem.cargo import amount
from mncp.problem.changes.editing import has_landed, legs_of, moved_rows, through_port
from mncp.problem.changes.tables import Tables
from mncp.problem.legs import build_legs, uncarried

NOES = {"", "-", "no", "n", "false", "f", "0", "0.0", "none", "null"}


class Change(NamedTuple):
    """A later end day (`slip`), another port (`port`), or all of the cargo by one mode (`mode`)."""

    requirement_id: str
    kind: str
    name: str = ""  # of the port or the mode
    days: int = 0  # that are added to the end day, or with another port to the start day


class AllowedChanges(NamedTuple):
    """What may be changed. `alternates` has port, alternate_port and delay_days."""

    max_slip_days: int
    alternates: pd.DataFrame
    switch_modes: bool


def changed_rows(tables: Tables, changes: Sequence[Change]) -> pd.DataFrame:
    """For each change, its requirement's row after it. The index is that row's position."""
    made = pd.DataFrame(changes, columns=Change._fields)
    ids = pd.Index(tables.requirements["requirement_id"])
    position = ids.get_indexer(pd.Index(made["requirement_id"]))
    rows: pd.DataFrame = tables.requirements.iloc[position].reset_index(drop=True)
    is_slip, is_port, is_mode = (made["kind"] == kind for kind in ("slip", "port", "mode"))
    days = made["days"].astype(int)
    rows["end_day"] += days.where(is_slip, 0)
    rows = through_port(rows, is_port, made["name"], days)
    for mode in tables.modes["mode"].unique():
        share = f"{mode}_share"
        if is_mode.any():
            own_share = rows.reindex(columns=[share])[share].astype(float)
            rows[share] = own_share.mask(is_mode, (made["name"] == mode).astype(float))
    rows.index = pd.Index(position)
    return rows


def revised(tables: Tables, changes: Sequence[Change]) -> Tables:
    """The tables with these changes, one to a requirement."""
    if not changes:
        return tables
    changed = changed_rows(tables, changes)
    others = tables.requirements.reset_index(drop=True).drop(index=changed.index)
    return tables._replace(requirements=pd.concat([others, changed]).sort_index())


def lawful_changes(tables: Tables, rules: AllowedChanges, names: Sequence[str]) -> list[Change]:
    """Each that these requirements allow, with a slip only at its longest."""
    rows = tables.requirements
    rows = rows[rows["requirement_id"].isin(names) & ~is_fixed(rows)]
    ids = rows["requirement_id"]
    modes = list(tables.modes["mode"].unique())
    shares = rows.reindex(columns=["own_mode", *(f"{mode}_share" for mode in modes)])
    with_own_shares = set(ids[shares.notna().any(axis=1)])

    changes = set()
    if rules.max_slip_days:
        changes |= {Change(name, "slip", "", rules.max_slip_days) for name in ids}
    at_sea = rows[~has_landed(rows, tables)]
    ports = at_sea[["requirement_id", "port", "destination"]].merge(rules.alternates, on="port")
    for row in ports.to_dict("records"):
        port = row["alternate_port"]
        if port not in (row["port"], row["destination"]):
            changes.add(Change(row["requirement_id"], "port", port, int(row["delay_days"])))
    if rules.switch_modes and len(modes) > 1:
        switchable = set(ids[amount(rows, "short_tons") > 0]) - with_own_shares
        changes |= {Change(name, "mode", mode) for name in switchable for mode in modes}

    # A requirement with its own mode or shares keeps them, so no cargo is sent another way.
    keep_modes = [c for c in changes if c.kind == "mode" or c.requirement_id in with_own_shares]
    others = list(changes.difference(keep_modes))
    return sorted(_fitting(tables, keep_modes, False) + _fitting(tables, others, tables.reroute))


def _fitting(tables: Tables, changes: list[Change], reroute: bool) -> list[Change]:
    """The slips, and the other changes that leave each leg a route and time enough for it."""
    if not changes:
        return []
    rows = changed_rows(tables, changes).reset_index(drop=True)
    legs = build_legs(rows, tables.distances, tables.modes, reroute=reroute)
    fits = legs["transit_days"] <= legs["end_day"] - legs["start_day"]
    unfit = set(legs.loc[~fits, "requirement"]) | set(uncarried(rows, tables.modes))
    if tables.scenario:  # whose shares may need other routes
        legs = changed_legs(tables, changes)
        unfit |= set(legs.loc[legs["transit_days"].isna(), "requirement"])
        # Where it diverts cargo, the port is not the planner's to choose.
        was = changed_rows(tables, [change._replace(kind="") for change in changes])
        for own in (rows, was.reset_index(drop=True)):
            is_diverted = moved_rows(tables._replace(requirements=own))["port"] != own["port"]
            unfit |= {n for n in own.index[is_diverted] if changes[n].kind == "port"}
    return [change for n, change in enumerate(changes) if change.kind == "slip" or n not in unfit]


def changed_legs(tables: Tables, changes: Sequence[Change]) -> pd.DataFrame:
    """The legs after each change. `requirement` is the change's number."""
    rows = changed_rows(tables, changes).reset_index(drop=True)
    legs = legs_of(tables._replace(requirements=rows))
    # A requirement may have several changes, and each one's legs need names of their own.
    legs["requirement_id"] += "\0" + legs["requirement"].astype(str)
    return legs


def with_shorter_slips(changes: Sequence[Change]) -> list[Change]:
    """These changes, followed by each of their slips with fewer days."""
    slips = [change for change in changes if change.kind == "slip"]
    shorter = [slip._replace(days=days) for slip in slips for days in range(1, slip.days)]
    return [*changes, *shorter]


def is_fixed(requirements: pd.DataFrame) -> "pd.Series[bool]":
    """The requirements that are never changed."""
    marks = requirements.reindex(columns=["fixed"])["fixed"]
    return marks.notna() & marks.map(str).map(marks_fixed).astype(bool)


def marks_fixed(text: str) -> bool:
    """Anything but a blank or a no, since a doubtful mark is safer kept to than passed over."""
    return text.strip().lower() not in NOES
