"""Writes examples/theater: real places, with notional cargo, distances and capacities."""

import random
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mncp.generate import SIZES, Tables, theater
from mncp.problem.transit import great_circle_miles

SEED = 2019
WAVES = ["1st Bde", "2nd Bde", "3rd Bde"]
WAVE_DAYS = 45
PORTS = [
    ("BMT", "Beaumont, TX", 30.08, -94.09),
    ("CHS", "Charleston, SC", 32.78, -79.93),
    ("JAX", "Jacksonville, FL", 30.33, -81.66),
    ("SAV", "Savannah, GA", 32.08, -81.09),
    ("TAC", "Tacoma, WA", 47.25, -122.44),
    ("ORF", "Norfolk, VA", 36.85, -76.29),
    ("CRP", "Corpus Christi, TX", 27.80, -97.40),
    ("SAN", "San Diego, CA", 32.72, -117.16),
    ("OAK", "Oakland, CA", 37.80, -122.27),
    ("LGB", "Long Beach, CA", 33.77, -118.19),
    ("ILM", "Wilmington, NC", 34.23, -77.94),
    ("PHL", "Philadelphia, PA", 39.95, -75.17),
    ("GPT", "Gulfport, MS", 30.37, -89.09),
    ("BAL", "Baltimore, MD", 39.29, -76.61),
]
DESTINATIONS = [
    ("DAL", "Dallas, TX", 32.78, -96.80),
    ("DEN", "Denver, CO", 39.74, -104.99),
    ("KCY", "Kansas City, MO", 39.10, -94.58),
    ("BNA", "Nashville, TN", 36.16, -86.78),
    ("ELP", "El Paso, TX", 31.76, -106.49),
    ("ATL", "Atlanta, GA", 33.75, -84.39),
    ("OKC", "Oklahoma City, OK", 35.47, -97.52),
    ("SLC", "Salt Lake City, UT", 40.76, -111.89),
    ("STL", "St. Louis, MO", 38.63, -90.20),
    ("IND", "Indianapolis, IN", 39.77, -86.16),
    ("PHX", "Phoenix, AZ", 33.45, -112.07),
    ("OMA", "Omaha, NE", 41.26, -95.93),
    ("ABQ", "Albuquerque, NM", 35.08, -106.65),
    ("MSP", "Minneapolis, MN", 44.98, -93.27),
    ("CMH", "Columbus, OH", 39.96, -83.00),
    ("BOI", "Boise, ID", 43.62, -116.20),
    ("LIT", "Little Rock, AR", 34.75, -92.29),
    ("BIL", "Billings, MT", 45.78, -108.50),
]


def make_theater() -> Tables:
    direct = {
        (port[0], to[0]): float(great_circle_miles(*map(np.array, (*port[2:], *to[2:]))))
        for port in PORTS
        for to in DESTINATIONS
    }
    road, rail = (
        {lane: round(miles * circuity) for lane, miles in direct.items()} for circuity in (1.2, 1.3)
    )
    count, _, _, days = SIZES["paper"]
    tables = theater(road, rail, count, days, spare_days=10, capacity=1.2, rng=random.Random(SEED))
    nodes = pd.DataFrame(PORTS + DESTINATIONS, columns=["node", "name", "latitude", "longitude"])
    tables["requirements"] = with_units(tables["requirements"])
    return tables | {"nodes": nodes, "alternates": nearest_ports()}


def with_units(moves: pd.DataFrame) -> pd.DataFrame:
    """A unit is the cargo that is due at one destination within the same six weeks or so."""
    wave = (moves["end_day"] // WAVE_DAYS).clip(upper=len(WAVES) - 1)
    unit = moves["destination"] + " " + wave.map(dict(enumerate(WAVES)))
    priority = random.Random(SEED).choices([1, 2, 3], [1, 3, 6], k=len(moves))
    return moves.assign(unit=unit, priority=priority)


def nearest_ports() -> pd.DataFrame:
    """Each port's two nearest."""
    pairs = [
        (port[0], other[0], float(great_circle_miles(*map(np.array, (*port[2:], *other[2:])))))
        for port in PORTS
        for other in PORTS
        if other != port
    ]
    rows = pd.DataFrame(pairs, columns=["port", "alternate_port", "miles"])
    return rows.sort_values(["port", "miles"]).groupby("port").head(2).drop(columns="miles")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "theater"
    folder.mkdir(exist_ok=True)
    for name, table in make_theater().items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
