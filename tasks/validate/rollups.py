"""Totals and parents that have a lane and days, and so would move their cargo a second time."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np
import pandas as pd

from tasks.read.body import TOTAL
from tasks.read.parsed import Parsed


def check_rollups(parsed: Parsed, moves: pd.DataFrame) -> None:
    moves = moves[moves["requirement_id"].notna() & moves["short_tons"].between(0, 1e12)]
    ids, rows, tons = (moves[name].tolist() for name in ("requirement_id", "row", "short_tons"))
    any_total = len(ids) > 1 and "total" in "".join(ids).lower()
    for at, name in enumerate(ids if any_total else ()):
        if "total" in name.lower() and TOTAL.fullmatch(name):
            message = (
                f"{name} looks like a total, but has a lane and days, so its cargo would move "
                "twice. Delete the row, or if it is a requirement, give it another id."
            )
            parsed.report(rows[at], "requirement_id", "total_as_cargo", message)

    # In the order of ids, a parent such as A1 comes just before its children A101 and A102.
    order = sorted(range(len(ids)), key=ids.__getitem__)
    names = [ids[at] for at in order]
    so_far = np.cumsum(np.append(0, np.array(tons)[order]))
    for place, (name, following) in enumerate(pairwise(names)):
        if following != name and following.startswith(name):
            end, own = bisect_left(names, name + "\U0010ffff"), tons[order[place]]
            if end - place > 2 and abs(so_far[end] - so_far[place + 1] - own) < 1e-3:
                message = (
                    f"{name} weighs just what the {end - place - 1} ids that start with it do. If "
                    "it is their parent, its cargo moves twice: clear its port and days."
                )
                parsed.report(
                    rows[order[place]], "requirement_id", "parent_as_cargo", message, "warning"
                )
