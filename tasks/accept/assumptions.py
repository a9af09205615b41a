"""Tells the analyst what was assumed where the input was silent."""

import pandas as pd

from mncp.problem.legs import build_legs
from schemas.settings import RouteSettings
from tasks.read import Reading
from tasks.transit import ROUTE


def note_start_day(reading: Reading) -> None:
    """Say which column is the start day, unless its header says so itself."""
    heading = reading.tables["requirements"].heading("start_day")
    if heading.lower().replace(" ", "_") != "start_day":
        reading.note("info", "start_day", f"Cargo may leave its port from the {heading}.")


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
