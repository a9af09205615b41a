"""Units that can be converted only once the modes are known."""

from fractions import Fraction

import pandas as pd

from mncp.problem.modes import CargoSplit, for_cargo
from mncp.support.exact import typed
from schemas.columns import NO_LIMIT
from schemas.units import ASSETS, HOURS
from tasks.read import Reading
from tasks.read.tables.parsed import ParsedTable

# Capacities are rounded down. But 47.17 tonnes is four trucks of 13 short tons, less a rounding.
NEARLY_WHOLE = Fraction(1, 100)  # of a load
WHOLE_DAY = 24  # hours


def convert_by_modes(reading: Reading, modes: pd.DataFrame) -> None:
    """Turn capacities in tons into assets, and refuse hours that could mean two things."""
    if capacities := reading.tables.get("capacities"):
        _tons_to_assets(capacities, modes)
    if (modes["hours_per_day"] < WHOLE_DAY).any():
        for parsed in reading.tables.values():
            _refuse_hours(parsed)


def _tons_to_assets(parsed: ParsedTable, modes: pd.DataFrame) -> None:
    if not parsed.row_units:
        return
    mean_loads = _mean_loads(modes)
    converted_modes = {}
    for column in ("capacity", "max_expansion"):
        values = parsed.frame[column].tolist()
        for index, (row, mode) in enumerate(parsed.frame[["row", "mode"]].to_numpy()):
            units = parsed.row_units.get(parsed.column_in_file(index, column))
            is_in_tons = units is not None and units[row] is not ASSETS
            if is_in_tons and mode in mean_loads and 0 <= values[index] < NO_LIMIT:
                values[index] = _loads(values[index], mean_loads[mode])
                converted_modes[mode] = f"{float(mean_loads[mode]):,.4g} by {mode}"
        parsed.frame[column] = pd.Series(values, dtype=float)
    if converted_modes:
        message = (
            "Capacities in tons a day were converted to loads a day, and rounded down. The short "
            f"tons in a load are {' and '.join(converted_modes.values())}."
        )
        parsed.note("info", "capacity_converted", message)


def _mean_loads(modes: pd.DataFrame) -> dict[str, Fraction]:
    """For each mode, its tons over its loads, when its kinds of asset carry their usual shares."""
    split = CargoSplit(modes)
    payloads = [typed(payload) for payload in for_cargo(modes)["payload_tons"]]
    mean_loads = {}
    for mode in split.usual:
        shares = split.asset_shares({mode: 1.0}, closed=set())
        loads_per_ton = sum(share / tons for share, tons in zip(shares, payloads, strict=True))
        if loads_per_ton:
            mean_loads[mode] = 1 / Fraction(loads_per_ton)
    return mean_loads


def _loads(short_tons: float, mean_load: Fraction) -> float:
    loads = typed(short_tons) / mean_load
    return float(round(loads) if abs(loads - round(loads)) < NEARLY_WHOLE else loads)


def _refuse_hours(parsed: ParsedTable) -> None:
    for name, units in parsed.row_units.items():
        if name.endswith("transit_days") and HOURS in units:
            message = (
                f"{parsed.heading(name)} is in hours, which may or may not include the hours of "
                "each day on which a mode stands still. Give the time in days."
            )
            parsed.note("error", "unit_conflict", message)
