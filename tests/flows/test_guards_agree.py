"""The library's guards and the Pandera schemas refuse the same tables.

The schemas alone have upper limits. Rows that the pipeline sets aside, sums or drops as copies
never reach either, so none is made here.
"""

import pandas as pd
import pytest

import mncp
from mncp.problem.legs import build_legs
from mncp.problem.modes import complete_modes
from schemas import tables
from schemas.columns import TABLES

BLANK = float("nan")
NUMBERS = [BLANK, -1, 0, 0.25, 0.5, 1, 2.5, 4, 9, float("inf")]
GOOD = {
    "requirements": {
        "requirement_id": ["A", "B"],
        "port": "P",
        "destination": ["D", "E"],
        "short_tons": 20.0,
        "start_day": 1.0,
        "end_day": 8.0,
        "road_share": [0.5, BLANK],
        "rail_share": BLANK,
        "rail_transit_days": BLANK,
    },
    "distances": {
        "port": "P",
        "destination": ["D", "D", "E", "E"],
        "mode": ["road", "rail"] * 2,
        "miles": [100.0, 200.0, 300.0, 400.0],
        "transit_days": BLANK,
    },
    "capacities": {
        "node": ["P", "P", "P", "D"],
        "mode": "road",
        "capacity": 3.0,
        "from_day": [1, 4, BLANK, BLANK],
        "to_day": [2, 6, BLANK, BLANK],
        "max_expansion": BLANK,
    },
    "modes": {
        "mode": ["road", "rail"],
        "asset": ["road", "rail"],
        "share": 0.5,
        "payload_tons": 10.0,
        "speed_mph": 40.0,
        "handling_days": BLANK,
        "hours_per_day": BLANK,
    },
}


def as_read(frame, schema):
    """The reader gives every optional column, though it be blank."""
    blank = {
        name: pd.Series(index=frame.index, dtype=float if "float" in str(column.dtype) else "str")
        for name, column in schema.columns.items()
        if name not in frame and column.required
    }
    return frame.assign(**blank)


def schemas_refuse(given):
    for schema in (tables.modes(), tables.distances(), tables.capacities()):
        if tables.failures(schema, as_read(given[schema.name], schema)):
            return True
    moves, modes = given["requirements"], complete_modes(given["modes"])
    schema = tables.requirements(modes)
    if tables.failures(schema, as_read(moves.assign(twin=False), schema)):
        return True
    return bool(tables.failures(tables.legs(), build_legs(moves, given["distances"], modes)))


def guards_refuse(given):
    try:
        mncp.Problem.from_frames(**given)
    except mncp.InputError:
        return True
    return False


@pytest.mark.parametrize("table", GOOD)
@pytest.mark.slow
def test_each_cell_in_turn_takes_each_kind_of_value(table):
    good = {name: pd.DataFrame(columns) for name, columns in GOOD.items()}
    text = {column.name for column in TABLES[table].columns if column.kind == "text"}
    verdicts, last = set(), len(good[table]) - 1
    for column in good[table]:
        values = [None, good[table].at[0, column]] if column in text else NUMBERS
        for value in values:
            if (column, value) == ("short_tons", 0):
                continue
            given = good | {table: good[table].copy()}
            given[table].loc[last if column in text else 0, column] = value
            verdicts.add(refused := schemas_refuse(given))
            assert guards_refuse(given) == refused, f"{column} = {value}"
    assert verdicts == {True, False}
