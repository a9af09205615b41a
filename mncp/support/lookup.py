"""Finding the rows of one table in another, and tables whose names are held as categories.

A plan can have millions of rows, and few names. A merge would sort and copy all that text.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mncp.support.arrays import Ints


def positions(keys: pd.DataFrame, rows: pd.DataFrame) -> Ints:
    """Each row's position among the keys, or -1. No two keys are alike in all their columns."""
    known, wanted = np.zeros(len(keys), np.int64), np.zeros(len(rows), np.int64)
    span = 1
    for name in keys.columns:
        own, values = _numbered(keys[name])
        theirs, their_values = _numbered(rows[name])
        if their_values is not values:
            theirs = np.append(values.get_indexer(their_values), -1)[theirs]
        # One digit for each column, in which 0 stands for a value that no key has.
        span *= len(values) + 1
        for number, digits in ((known, own), (wanted, theirs)):
            number *= len(values) + 1
            number += digits
            number += 1
    if span > 8 * len(keys):
        return np.asarray(pd.Index(known).get_indexer(pd.Index(wanted)), np.int64)
    position = np.full(span, -1)  # quicker than hashing
    position[known] = np.arange(len(keys))
    return position[wanted]


def as_categories(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The table with these columns as categories, in the order in which they first occur."""
    return table.assign(
        **{name: pd.Categorical.from_codes(*_numbered(table[name])) for name in names}
    )


def as_sorted_categories(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The same, but they share one sorted list of categories, and so sort and join as text does."""
    numbered = {name: _numbered(table[name]) for name in names}
    shared = pd.Index(sorted({value for _, values in numbered.values() for value in values}))
    return table.assign(
        **{
            name: pd.Categorical.from_codes(codes, values).set_categories(shared)
            for name, (codes, values) in numbered.items()
        }
    )


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The reverse of `as_categories`."""
    names = [name for name, kind in table.dtypes.items() if kind == "category"]
    return table.astype(dict.fromkeys(names, "str")) if names else table


def as_plain(table: pd.DataFrame) -> pd.DataFrame:
    """As the library hands a table out: with names as text, and numbers in 64 bits."""
    return as_text(table).astype(dict.fromkeys(table.select_dtypes(np.int32), np.int64))


def _numbered(column: pd.Series) -> tuple[Ints, pd.Index]:
    """Each cell's position among the distinct values, and those. A blank has -1."""
    if column.dtype == "category":
        return np.asarray(column.cat.codes), column.cat.categories
    if column.dtype == "str":  # which takes half the time as plain objects
        codes, texts = pd.factorize(np.asarray(column.array, object))
        return codes, pd.Index(texts, dtype="str")
    codes, values = column.factorize()
    return codes, pd.Index(values)
