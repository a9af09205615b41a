"""Rows that can travel together: the setting `pool`, and a warning where it is wanted.

Each requirement takes whole loads of its own, so 200 rows of half a ton take 200 trucks. Pooled,
they take 8.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mncp.problem.legs import full_loads
from tasks.accept.cargo_detail import details_together, exact_sum
from tasks.read.tables.parsed import ParsedTable

# Rows travel together if they agree in all of these, and in their own mode, shares and times.
POOL_KEY = ["port", "destination", "start_day", "end_day", "fixed", "unit", "priority"]
OWN = ("own_mode", "_share", "_transit_days")
POOL_SUFFIX = " (pool)"  # after the id of a pool's first requirement
MEMBER_COLUMNS = ["requirement_id", "member_id", "row_number", "short_tons"]

# Rounding up drives the answer if it makes this many loads, and this share of them all.
LEAST_EXTRA_LOADS = 30
SHARE_OF_ALL_LOADS = 0.2
# It does too if pooling would save this many, and this share, at some one node.
LEAST_SAVED_AT_NODE = 40
SHARE_SAVED_AT_NODE = 0.5


class Pooled(NamedTuple):
    """The requirements after pooling, and what went into each pool."""

    requirements: pd.DataFrame
    members: pd.DataFrame  # with `MEMBER_COLUMNS`. `requirement_id` is the pool's


def pool(parsed: ParsedTable, requirements: pd.DataFrame) -> Pooled:
    """Make one requirement of each set that can travel together. The others stay as they are."""
    number = _pool_numbers(requirements)
    is_member = number.duplicated(keep=False)
    members = requirements[is_member]
    by_pool = members.groupby(number)
    ids = _unused_ids(by_pool["requirement_id"].first(), taken=set(requirements["requirement_id"]))
    tons = by_pool["short_tons"].agg(exact_sum)

    pooled = requirements.assign(
        requirement_id=number.map(ids).astype(str).fillna(requirements["requirement_id"]),
        short_tons=number.map(tons).fillna(requirements["short_tons"]).astype(float),
        **details_together(requirements, number),
    )
    members = pooled[is_member].assign(
        member_id=members["requirement_id"], short_tons=members["short_tons"]
    )
    if len(members) > 0:
        message = (
            f"{len(members):,} requirements travel in pools, of which there are {len(ids):,}, such "
            f"as {ids.iloc[0]}. The table pool_members has the rows of each."
        )
        parsed.note("info", "pooled", message)
    return Pooled(pooled[~number.duplicated()].reset_index(drop=True), members[MEMBER_COLUMNS])


def warn_if_rounding_drives(
    parsed: ParsedTable, requirements: pd.DataFrame, legs: pd.DataFrame, modes: pd.DataFrame
) -> None:
    """Say so if much of the traffic is only there because each row has loads of its own."""
    full = pd.Series(full_loads(legs, modes), legs.index)
    loads = int(legs["loads"].sum())
    extra = loads - full.sum()
    drives_the_whole = extra >= max(LEAST_EXTRA_LOADS, SHARE_OF_ALL_LOADS * loads)
    mostly_empty = (full <= (1 - SHARE_SAVED_AT_NODE) * legs["loads"]).sum()
    if not drives_the_whole and mostly_empty < LEAST_SAVED_AT_NODE:
        return

    pools = _loads_by_pool(requirements, legs, full)
    if drives_the_whole:
        where = "The plan has"
    elif node := _node_that_saves_most(pools):
        where = f"{node} handles"
        pools = pools[(pools["port"] == node) | (pools["destination"] == node)]
    else:
        return
    message = (
        f"Rounding each row up to whole loads drives the answer. {where} "
        f"{pools['loads'].sum():,} loads, and {np.ceil(pools['full'].sum()):,.0f} full ones would "
        "carry it all. If rows with the same lane and days may share loads, set pool = true "
        f"under [input], which gives {pools['pooled'].sum():,.0f}."
    )
    parsed.note("warning", "rounding_drives_answer", message)


def _pool_numbers(requirements: pd.DataFrame) -> "pd.Series[int]":
    own = [name for name in requirements.columns if name.endswith(OWN)]
    key = [name for name in POOL_KEY if name in requirements]
    return requirements.groupby([*key, *own], dropna=False, sort=False).ngroup()


def _unused_ids(first_ids: "pd.Series[str]", taken: set[str]) -> "pd.Series[str]":
    ids = first_ids + POOL_SUFFIX
    while ids.isin(taken).any():
        ids += POOL_SUFFIX
    return ids


def _loads_by_pool(
    requirements: pd.DataFrame, legs: pd.DataFrame, full: "pd.Series[float]"
) -> pd.DataFrame:
    """For each pool and asset: its lane, and its loads as they are, if full, and if pooled."""
    number = _pool_numbers(requirements).to_numpy()[legs["requirement"]]
    by_pool = legs.assign(pool=number, full=full).groupby(["pool", "mode", "asset"])
    pools = by_pool.agg({"port": "first", "destination": "first", "loads": "sum", "full": "sum"})
    return pools.assign(pooled=np.ceil(pools["full"].round(9)).clip(lower=1))


def _node_that_saves_most(pools: pd.DataFrame) -> str | None:
    ends = [pools.groupby(end)[["loads", "pooled"]].sum() for end in ("port", "destination")]
    nodes = pd.concat(ends).groupby(level=0).sum()
    saved = nodes["loads"] - nodes["pooled"]
    saved = saved[(saved >= LEAST_SAVED_AT_NODE) & (saved >= SHARE_SAVED_AT_NODE * nodes["loads"])]
    return str(saved.idxmax()) if len(saved) > 0 else None
