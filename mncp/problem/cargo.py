"""Classes of cargo. A requirement's tons of one are in a column such as `bulk_short_tons`."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from mncp.support.arrays import Floats

CLASS_SUFFIX = "_short_tons"
SAME_TONS = 1e-6
OTHER_SPELLINGS = {
    "oversized": "oversize",
    "outsized": "outsize",
    "container": "containers",
    "containerized": "containers",
    "containerised": "containers",
    "nonairtransportable": "nat",
    "vehicle": "vehicles",
    "ammo": "ammunition",
}
KNOWN_CLASSES = (
    *("bulk", "oversize", "outsize", "nat", "breakbulk", "containers", "vehicles", "rollingstock"),
    *("roro", "ammunition", "liquid", "liquidbulk", "drybulk"),
)
TWO_WORDS = re.compile(r"\b(break|rolling|non.air) (bulk|stock|transportable)\b", re.I)


def class_of(text: str) -> str:
    """The one name of a class: "Break-bulk" gives "breakbulk"."""
    key = re.sub(r"[\W_]+", "", text.casefold())
    return OTHER_SPELLINGS.get(key, key)


def classes_in(carries: object) -> frozenset[str] | None:
    """The classes in an asset's `carries`, parted by commas or else by spaces. None is all."""
    if not isinstance(carries, str):
        return None
    names = re.split("[,;/+]", carries)
    if len(names) == 1:
        names = TWO_WORDS.sub(r"\1\2", carries).split()
    classes = frozenset(map(class_of, names)) - {"", "and"}
    return classes if classes and classes.isdisjoint({"all", "any"}) else None


def class_columns(columns: Iterable[Hashable]) -> dict[str, str]:
    """The column of each class that a table has."""
    names = [name for name in map(str, columns) if name.endswith(CLASS_SUFFIX)]
    return {class_of(name.removesuffix(CLASS_SUFFIX)): name for name in names}


def tons_columns(rows: pd.DataFrame) -> list[str]:
    """Those that a factor on the weight applies to."""
    return ["short_tons", *class_columns(rows.columns).values()]


def amount(rows: pd.DataFrame, column: str) -> Floats:
    """Tons or passengers. A blank, or no such column, is none."""
    if column not in rows:
        return np.zeros(len(rows))
    numbers = pd.to_numeric(rows[column], errors="coerce")
    return np.asarray(np.nan_to_num(numbers.to_numpy(float, na_value=np.nan)))


def tons_by_class(rows: pd.DataFrame) -> dict[str | None, Floats]:
    """Each row's tons of each class. Under None are those that have no class."""
    columns = class_columns(rows.columns)
    tons: dict[str | None, Floats] = {name: amount(rows, columns[name]) for name in columns}
    rest = amount(rows, "short_tons")
    if tons:
        rest = rest - sum(tons.values())
        rest = np.where(rest > SAME_TONS, rest.round(9), 0)
    return {None: rest, **tons}
