"""Tells the analyst what was assumed where the input was silent."""

import pandas as pd

from mncp.problem.cargo import tons_by_class
from mncp.problem.legs import build_legs
from mncp.problem.modes import CargoSplit
from schemas.settings import RouteSettings
from tasks.read import Reading
from tasks.transit import ROUTE


def note_start_day(reading: Reading, requirements: pd.DataFrame) -> None:
    """Say which column is the start day, unless its header says so and there is no other."""
    parsed = reading.tables["requirements"]
    heading = parsed.heading("start_day")
    message = f"Cargo may leave its port from the {heading}."
    later = requirements.reindex(columns=["latest_start_day"])["latest_start_day"]
    later = (later - requirements["start_day"]).dropna()
    if later.any():
        message += (
            f" That is the hopeful end: the {parsed.heading('latest_start_day')} is up to "
            f'{later.max():,.0f} days later. To plan from that, set start_from = "lad" under '
            "[input]."
        ).replace(" 1 days", " 1 day")
    if later.any() or heading.lower().replace(" ", "_") != "start_day":
        reading.note("info", "start_day", message)


def note_classes(reading: Reading, requirements: pd.DataFrame, modes: pd.DataFrame) -> None:
    """Warn of cargo that may have gone on an asset that cannot take it."""
    tons = {name: own.sum() for name, own in tons_by_class(requirements).items()}
    if CargoSplit(modes).tells_classes_apart:
        if tons[None]:
            message = (
                f"{tons[None]:,.1f} short tons have no class, so any asset may carry them, "
                "whatever its carries. Give their weights by class, as under Bulk STONS."
            )
            reading.note("warning", "no_class", message)
    elif tons.get("outsize"):
        message = (
            f"{tons['outsize']:,.1f} short tons are outsize, and were shared among all the assets. "
            "Say which classes each may take, in a column carries of the modes."
        )
        reading.note("warning", "outsize_on_any_asset", message)


def note_paper_modes(reading: Reading) -> None:
    """Say what the modes are, if the input has none."""
    if "modes" not in reading.tables:
        message = (
            "The modes are the paper's: 30% by road, in 13-ton trucks at 40 mph, and 70% by rail, "
            "in 33-ton railcars at 22 mph."
        )
        reading.note("info", "paper_modes", message)


def note_estimates(reading: Reading, used_routes: pd.DataFrame, settings: RouteSettings) -> None:
    """Warn if any route in use has an estimated length."""
    count = int(used_routes["estimated"].sum())
    if count > 0:
        factors = ", ".join(f"{mode} {factor}" for mode, factor in settings.circuity.items())
        message = (
            f"{count:,} of {len(used_routes):,} routes are estimates: the great circle times a "
            f"circuity factor ({factors}; rail's default is an assumption). Add their distances."
        )
        reading.note("warning", "distances_estimated", message)


def note_moved_shares(
    reading: Reading, requirements: pd.DataFrame, routes: pd.DataFrame, modes: pd.DataFrame
) -> None:
    """Warn of each missing route whose share the other modes take."""
    legs = build_legs(requirements, routes, modes, reroute=False)
    missing = legs.loc[legs["transit_days"].isna(), ROUTE].drop_duplicates()
    for port, destination, mode in missing.to_numpy():
        message = f"No {mode} route runs from {port} to {destination}. Other modes take its share."
        reading.note("warning", "share_moved", message)
