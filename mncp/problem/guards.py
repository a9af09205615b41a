"""What the mathematics needs of its input. The pipeline's own checks say more, and say it first."""

from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import pandas as pd

from mncp.problem.cargo import SAME_TONS, amount, class_columns
from mncp.problem.legs import uncarried, unseated
from mncp.problem.modes import SHARE_TOLERANCE, CargoSplit, for_cargo

REQUIREMENT_COLUMNS = [
    "requirement_id",
    "port",
    "destination",
    "short_tons",
    "start_day",
    "end_day",
]
MOST_NAMED = 8  # choices, in a message
LARGEST_NUMBER = 1e12


class InputError(ValueError):
    """The tables do not state a valid problem."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is not in the plan, and which was probably meant."""
    names = {other.casefold(): other for other in sorted(known)}
    near = get_close_matches(name.casefold(), names, 1, 0.5)
    some = ", ".join(list(names.values())[:MOST_NAMED])
    if len(names) > MOST_NAMED:
        some += ", ..."
    hint = f"Did you mean {names[near[0]]}?" if near else f"Choose from {some}."
    if not names:
        hint = f"No row has a {kind}."
    return f"The plan has no {kind} {name!r}. {hint}"


def check_columns(name: str, table: pd.DataFrame, columns: Iterable[str]) -> None:
    """Each of these columns is there, and has no blank."""
    for column in columns:
        if column not in table:
            raise InputError(f"{name} needs a column {column!r}. It has {list(table.columns)}.")
        _refuse(name, table, table[column].isna(), f"fill in {column}")


def check_requirements(table: pd.DataFrame, modes: pd.DataFrame) -> None:
    name = "requirements"
    if table.empty:
        raise InputError("requirements has no rows.")
    _refuse(name, table, table["requirement_id"].duplicated(), "give each row its own id")
    _refuse(name, table, table["port"] == table["destination"], "drop rows that stay at the port")
    has_no_people = amount(table, "passengers") == unseated(table, modes)
    _check_numbers(name, table[has_no_people], ["short_tons"], above=0)
    _check_numbers(name, table, ["short_tons"], least=0)
    _check_numbers(name, table, ["shipped_tons"], least=0)
    _check_numbers(name, table, ["start_day", "end_day"], whole=True)
    _check_numbers(name, table, [f"{m}_transit_days" for m in modes["mode"]], above=0, whole=True)
    _check_numbers(name, table, [f"{mode}_share" for mode in modes["mode"]], least=0)
    _refuse(name, table, ~own_shares_fit(table, modes), "make the row's shares sum to 1")
    _check_cargo(table, modes)


def _check_cargo(table: pd.DataFrame, modes: pd.DataFrame) -> None:
    name, classes = "requirements", class_columns(table.columns).values()
    if (modes["seats"] > 0).any():
        _check_numbers(name, table, ["passengers"], least=0)
    if CargoSplit(modes).tells_classes_apart:
        _check_numbers(name, table, classes, least=0)
        rest = table["short_tons"].astype(float) - sum(amount(table, name) for name in classes)
        _refuse(name, table, rest < -SAME_TONS, "make short_tons at least the sum of its classes")
    for position, cargo_class in uncarried(table, modes).items():
        row = table["requirement_id"].iloc[position]
        raise InputError(f"{name}: {no_carrier(row, cargo_class)}")


def no_carrier(requirement: str, cargo_class: str | None) -> str:
    """Say that some of a requirement's cargo has no asset."""
    remedy = "Give one a payload" if cargo_class is None else "Add it to an asset's carries"
    cargo = f"{cargo_class or ''} cargo".strip()
    return (
        f"{requirement} has {cargo}, and no asset of its modes may carry that. {remedy} in the "
        "modes, or send the row by another mode."
    )


def own_shares_fit(requirements: pd.DataFrame, modes: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each row's own shares sum to 1, or leave a rest that some other mode can take."""
    usual = CargoSplit(modes).usual
    own = requirements.reindex(columns=[f"{mode}_share" for mode in usual]).astype(float)
    rest = 1 - own.sum(axis=1)
    takers = (own.isna() & np.array([share > 0 for share in usual.values()])).any(axis=1)
    return (rest.abs() <= SHARE_TOLERANCE) | (takers & (rest > 0))


def check_modes(table: pd.DataFrame) -> None:
    _check_numbers("modes", table, ["seats", "share"], least=0)
    table = for_cargo(table)
    check_columns("modes", table, ["share", "payload_tons"])
    _refuse("modes", table, table.duplicated(["mode", "asset"]), "name each kind of asset once")
    _check_numbers("modes", table, ["payload_tons", "speed_mph", "hours_per_day"], above=0)
    _check_numbers("modes", table, ["handling_days"], least=0)
    if abs(table["share"].sum() - 1) > SHARE_TOLERANCE:
        raise InputError(f"modes: the shares sum to {table['share'].sum():g}. Make them sum to 1.")


def check_distances(table: pd.DataFrame) -> None:
    key = ["port", "destination", "mode"]
    check_columns("distances", table, key)
    _refuse("distances", table, table.duplicated(key), "give each lane and mode once")
    _check_numbers("distances", table, ["miles"], least=0)
    _check_numbers("distances", table, ["transit_days"], above=0, whole=True)


def check_capacities(table: pd.DataFrame) -> None:
    name = "capacities"
    _check_numbers(name, table, ["capacity", "max_expansion"], least=0)
    _check_numbers(name, table, ["from_day", "to_day"], whole=True)
    _refuse(name, table, table["from_day"] > table["to_day"], "put from_day before to_day")
    _refuse(name, table, overlapping(table), "give each node, mode and day one capacity")


def check_alternates(table: pd.DataFrame) -> None:
    check_columns("alternates", table, ["port", "alternate_port"])
    check_near_misses("alternates", table, ["delay_days"])
    _check_numbers("alternates", table, ["delay_days"], least=0, whole=True)


def check_nodes(table: pd.DataFrame) -> None:
    check_columns("nodes", table, ["node"])
    _refuse("nodes", table, table["node"].duplicated(), "give each node once")
    _check_numbers("nodes", table, ["latitude", "longitude"])


def check_roster(table: pd.DataFrame) -> None:
    check_columns("roster", table, ["team", "mode", "node"])
    check_near_misses("roster", table, ["available_day"])
    _refuse("roster", table, table.duplicated(["team", "mode"]), "give each team once")
    _check_numbers("roster", table, ["available_day"], whole=True)


def check_spelling(capacities: pd.DataFrame, legs: pd.DataFrame) -> None:
    """A capacity that nearly names a node or mode would otherwise count as none."""
    used = {
        "node": {*legs["port"].unique(), *legs["destination"].unique()},
        "mode": set(legs["mode"].unique()),
    }
    for column, names in used.items():
        given = capacities[column].astype(str)
        loose = {name.strip().casefold() for name in names - set(given)}
        near = ~given.isin(names) & given.str.strip().str.casefold().isin(loose)
        _refuse("capacities", capacities, near, f"spell each {column} as the other tables do")


def check_near_misses(name: str, table: pd.DataFrame, optional: list[str]) -> None:
    """An optional column that is misspelled would otherwise be passed over."""
    absent = [column for column in optional if column not in table]
    for column in map(str, table.columns.difference(optional, sort=False)):
        if near := get_close_matches(column.lower(), absent, n=1, cutoff=0.9):
            raise InputError(f"{name} has a column {column!r}. Rename it {near[0]!r}, or drop it.")


def overlapping(capacities: pd.DataFrame) -> "pd.Series[bool]":
    """Rows that cover a day which an earlier row of the same kind, dated or not, covers too."""
    rows = capacities.assign(
        undated=capacities["from_day"].isna() & capacities["to_day"].isna(),
        from_day=capacities["from_day"].fillna(-np.inf),
        to_day=capacities["to_day"].fillna(np.inf),
    ).sort_values("from_day", kind="stable")
    kind = [rows["node"], rows["mode"], rows["undated"]]
    reached = rows["to_day"].groupby(kind).cummax().groupby(kind).shift()
    return (rows["from_day"] <= reached).reindex(capacities.index)


def check_legs(legs: pd.DataFrame) -> None:
    """Each leg has a route, and a window that is long enough for it."""
    shown = legs[["requirement_id", "port", "destination", "mode", "start_day", "end_day"]]
    _refuse("requirements", shown, legs["transit_days"].isna(), "add the lane to distances")
    last_day = legs["end_day"] + (legs["late_days"].fillna(0) if "late_days" in legs else 0)
    short = legs["transit_days"] > last_day - legs["start_day"]
    if "sent" in legs:  # what has gone may have gone late
        short &= ~legs["sent"].astype(bool)
    shown = shown.assign(transit_days=legs["transit_days"])
    _refuse("requirements", shown, short, "make the window at least as long as the transit")
    _check_numbers("legs", legs, ["late_weight"], least=0)


def _check_numbers(
    name: str,
    table: pd.DataFrame,
    columns: Iterable[str],
    *,
    least: float = -np.inf,
    above: float = -np.inf,
    whole: bool = False,
) -> None:
    wanted = "a whole number" if whole else "a number"
    if above > -np.inf:
        wanted += f" above {above}"
    if least > -np.inf:
        wanted += f" of at least {least}"
    for column in columns:
        if column not in table:
            continue
        values = pd.to_numeric(table[column], errors="coerce").astype(float)
        good = (values.abs() <= LARGEST_NUMBER) & (values >= least) & (values > above)
        if whole:
            good &= values == values.round()
        _refuse(name, table, table[column].notna() & ~good, f"make {column} {wanted}")


def _refuse(name: str, table: pd.DataFrame, bad: "pd.Series[bool]", remedy: str) -> None:
    if bad.any():
        first = table[bad].head(1).to_dict("records")[0]
        raise InputError(f"{name}: {remedy}. Rows at fault: {bad.sum()}. The first is {first}.")
