"""The changes that may lawfully be made to a requirement, and the making of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.legs import build_legs
from mncp.tables import Tables

NOES = {"", "-", "no", "n", "false", "f", "0", "0.0", "none", "null"}


class Change(NamedTuple):
    """A later end day (`slip`), another port (`port`), or all of the cargo by one mode (`mode`)."""

    requirement_id: str
    kind: str
    name: str = ""  # of the port or the mode
    days: int = 0  # that are added to the end day, or with another port to the start day


class Rules(NamedTuple):
    """What may be changed. `alternates` has port, alternate_port and delay_days."""

    max_slip_days: int
    alternates: pd.DataFrame
    switch_modes: bool


def changed_rows(tables: Tables, changes: Sequence[Change]) -> pd.DataFrame:
    """For each change, its requirement's row after it."""
    moves, made = tables.requirements, pd.DataFrame(changes, columns=Change._fields)
    position = pd.Index(moves["requirement_id"]).get_indexer(pd.Index(made["requirement_id"]))
    rows: pd.DataFrame = moves.iloc[position].reset_index(drop=True)
    slip, port, mode = (made["kind"] == kind for kind in ("slip", "port", "mode"))
    rows["end_day"] += made["days"].astype(int) * slip
    rows["start_day"] += made["days"].astype(int) * port
    rows["port"] = rows["port"].mask(port, made["name"])
    for name in tables.modes["mode"].unique():
        if (transit := f"{name}_transit_days") in rows:  # which was the time from the old port
            rows[transit] = rows[transit].astype(float).mask(port)
        if mode.any():
            own = rows.reindex(columns=[share := f"{name}_share"])[share].astype(float)
            rows[share] = own.mask(mode, 1.0 * (made["name"] == name))
    rows.index = pd.Index(position)
    return rows


def revised(tables: Tables, changes: Sequence[Change]) -> Tables:
    """The tables with these changes, one to a requirement."""
    if not changes:
        return tables
    rows, moves = changed_rows(tables, changes), tables.requirements.reset_index(drop=True)
    moves = pd.concat([moves.drop(index=rows.index), rows]).sort_index()
    return tables._replace(requirements=moves)


def lawful_changes(tables: Tables, rules: Rules, names: Sequence[str]) -> list[Change]:
    """Each that these requirements allow, with a slip only at its longest."""
    moves, modes = tables.requirements, list(tables.modes["mode"].unique())
    moves = moves[moves["requirement_id"].isin(names) & ~is_fixed(moves)]
    ids = moves["requirement_id"]
    own_shares = set(ids[moves.reindex(columns=[f"{m}_share" for m in modes]).notna().any(axis=1)])
    changes = [Change(name, "slip", "", rules.max_slip_days) for name in ids if rules.max_slip_days]
    ports = moves[["requirement_id", "port", "destination"]].merge(rules.alternates, on="port")
    changes += [
        Change(row["requirement_id"], "port", row["alternate_port"], int(row["delay_days"]))
        for row in ports.to_dict("records")
        if row["alternate_port"] not in (row["port"], row["destination"])
    ]
    if rules.switch_modes and len(modes) > 1:
        changes += [
            Change(name, "mode", m) for name in ids if name not in own_shares for m in modes
        ]
    if not (changes := sorted(set(changes))):
        return []

    # A requirement with its own shares keeps its modes, so none of its cargo is sent another way.
    rows, faulty = changed_rows(tables, changes), np.zeros(len(changes), bool)
    keeps_modes = np.array([c.kind == "mode" or c.requirement_id in own_shares for c in changes])
    for reroute, own in ((tables.reroute, ~keeps_modes), (False, keeps_modes)):
        if own.any():
            legs = build_legs(rows[own], tables.distances, tables.modes, reroute=reroute)
            fits = legs["transit_days"] <= legs["end_day"] - legs["start_day"]
            faulty[np.flatnonzero(own)[legs.loc[~fits, "requirement"]]] = True
    return [c for c, fault in zip(changes, faulty, strict=True) if c.kind == "slip" or not fault]


def with_shorter_slips(changes: Sequence[Change]) -> list[Change]:
    """These changes, followed by each of their slips with fewer days."""
    slips = [change for change in changes if change.kind == "slip"]
    shorter = [slip._replace(days=days) for slip in slips for days in range(1, slip.days)]
    return [*changes, *shorter]


def is_fixed(moves: pd.DataFrame) -> "pd.Series[bool]":
    """The requirements that are never changed."""
    marks = moves.reindex(columns=["fixed"])["fixed"]
    return marks.notna() & marks.map(str).map(marks_fixed).astype(bool)


def marks_fixed(text: str) -> bool:
    """Anything but a blank or a no, since a doubtful mark is safer kept to than passed over."""
    return text.strip().lower() not in NOES
