import numpy as np
import pandas as pd
import pytest

from mncp.support.lookup import as_categories, as_text, positions

NAMES = ["name", "mode", "day"]


def drawn(rng, count, names):
    columns = (
        rng.choice(names, count),
        rng.choice(["road", "rail"], count),
        rng.integers(-2, 3, count),
    )
    return pd.DataFrame(dict(zip(NAMES, columns, strict=True)))


@pytest.mark.parametrize("of_keys", [[], NAMES[:2]])
@pytest.mark.parametrize("of_rows", [[], NAMES[:2]])
def test_positions_are_those_of_a_merge(of_keys, of_rows):
    rng = np.random.default_rng(0)
    keys = drawn(rng, 30, list("ABCD")).drop_duplicates(ignore_index=True)
    rows = drawn(rng, 200, list("BCDE"))
    rows.loc[::7, "name"] = None
    expected = rows.merge(keys.reset_index(), "left")["index"].fillna(-1)
    found = positions(as_categories(keys, of_keys), as_categories(rows, of_rows))
    assert list(found) == list(expected)
    assert 20 < (found >= 0).sum() < 180


def test_categories_come_back_as_they_were():
    table = pd.DataFrame({"name": ["B", None, "A", "B"], "day": range(4)})
    pd.testing.assert_frame_equal(as_text(as_categories(table, ["name"])), table)
