"""Writes the notional workbooks in `pacific/`: a plan as a planner might send it, and corrected."""

import random
from datetime import date, timedelta
from math import ceil
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font

Rows = list[list[Any]]
DAY_0 = date(2027, 3, 1)
# Name, latitude, longitude, and today's truckloads and railcar loads a day.
NODES = {
    "YOK": ("Yokohama", 35.45, 139.65, 34, 30),
    "KOB": ("Kobe", 34.68, 135.2, 16, 14),
    "AOM": ("Aomori", 40.82, 140.75, 14, 12),
    "KUM": ("Kumamoto", 32.8, 130.71, 18, 16),
    "DRW": ("Darwin", -12.46, 130.84, 10, 8),
    "TSV": ("Townsville", -19.25, 146.82, 14, 14),
    "ASP": ("Alice Springs", -23.7, 133.88, 8, 8),
    "ISA": ("Mount Isa", -20.73, 139.49, 10, 9),
    "AKL": ("Auckland", -36.85, 174.76, 12, 10),
    "WLG": ("Wellington", -41.29, 174.78, 9, 9),
    "ANC": ("Anchorage", 61.22, -149.9, 14, 12),
    "SWD": ("Seward", 60.1, -149.44, 6, 8),
    "FAI": ("Fairbanks", 64.84, -147.72, 16, 14),
    "TAC": ("Tacoma", 47.25, -122.44, 24, 22),
    "OAK": ("Oakland", 37.8, -122.27, 18, 16),
    "BOI": ("Boise", 43.62, -116.2, 20, 18),
}
# Miles by road and by rail, and how many requirements use the lane.
LANES = {
    ("YOK", "AOM"): (460, 470, 24),
    ("YOK", "KUM"): (730, 790, 20),
    ("KOB", "AOM"): (720, 690, 6),
    ("KOB", "KUM"): (440, 470, 14),
    ("DRW", "ASP"): (930, 880, 12),
    ("DRW", "ISA"): (990, 2400, 0),
    ("TSV", "ISA"): (560, 610, 16),
    ("AKL", "WLG"): (400, 420, 14),
    ("ANC", "FAI"): (360, 355, 20),
    ("SWD", "FAI"): (485, 470, 6),
    ("TAC", "BOI"): (500, 580, 18),
    ("OAK", "BOI"): (630, 900, 10),
}
ALTERNATES = [["YOK", "KOB", 1], ["KOB", "YOK", 1], ["ANC", "SWD", 0], ["TAC", "OAK", 2]]
CARGO = ["Bridging", "Field hospital", "Food", "Fuel", "Generators", "Shelters", "Water plant"]
# The part of some cargo that is outsize, and the cargo that has a mode of its own.
OUTSIZE = {"Bridging": 0.6, "Generators": 0.2}
OWN_MODES = {"Field hospital": "Truck", "Fuel": "Rail"}
STAFF = 90  # of a field hospital
MODES = [
    ["Mode", "Asset", "Share", "Payload (STONS)", "Speed (mph)", "Carries", "Seats"],
    ["road", "truck", 0.25, 13, 40, "bulk", None],
    ["road", "transporter", 0.05, 60, 30, "outsize", None],
    ["road", "bus", None, None, 40, None, 45],
    ["rail", "railcar", 0.7, 33, 22, None, None],
]
PRIORITIES = {"Field hospital": 1, "Water plant": 1, "Food": 2, "Fuel": 2}


def moves() -> Rows:
    rng, rows = random.Random(4), []
    for (port, destination), (_, rail_miles, count) in LANES.items():
        for _ in range(count):
            tons = round(min(rng.lognormvariate(6.1, 1), 4200), 1)
            start = DAY_0 + timedelta(rng.randint(0, 35))
            end = start + timedelta(ceil(rail_miles / (22 * 24)) + rng.randint(1, 8))
            rows.append([rng.choice(CARGO), port, destination, tons, start, end])
    rows.sort(key=lambda row: row[4])
    return [
        [f"P{number:03}", *row, *unit_of(row), *details_of(row)]
        for number, row in enumerate(rows, 1)
    ]


def details_of(row: list[Any]) -> list[Any]:
    """A row's bulk and outsize tons, its own mode, its passengers and its LAD."""
    cargo, _, _, tons, start, _ = row
    outsize = round(tons * OUTSIZE.get(cargo, 0), 1)
    people = STAFF if cargo == "Field hospital" else None
    return [round(tons - outsize, 1), outsize, OWN_MODES.get(cargo), people, start + timedelta(1)]


def unit_of(row: list[Any]) -> tuple[str, int]:
    """A row's unit and priority. Each destination has an advance party and a main body."""
    cargo, _, destination, _, _, end = row
    party = "Advance" if end < DAY_0 + timedelta(21) else "Main"
    return f"{destination} {party}", PRIORITIES.get(cargo, 3)


def sheets(corrected: bool) -> dict[str, Rows]:
    rows = moves()
    total = round(sum(row[4] for row in rows), 1)
    # What does no harm: figures and dates typed as text, and stray spaces.
    for row in rows[::9]:
        row[4], row[6] = f"{row[4]:,}", f"{row[6]:%d %b %Y}"
    for row in rows[5::23]:
        row[2] = f"{row[2].lower()} "
    team = ["P900", "Medical team", "YOK", "AOM", 0, *rows[12][5:7], "AOM Advance", 1]
    rows.insert(12, [*team, 0, 0, None, 120, rows[12][-1]])
    if not corrected:
        rows[20][4] = "TBD"
        rows[47][3] += "P"
        rows[next(at for at in range(80, 160) if rows[at][3] == "ASP")][6] = None
        rows[100][5], rows[100][6] = rows[100][6], rows[100][5]
    return {
        "Moves": [
            ["NOTIONAL DATA"],
            ["Pacific relief exercise: movement requirements"],
            [],
            [
                *("ULN", "Cargo", "POD", "DEST", "STONS", "EAD", "RDD", "Unit", "Priority"),
                *("Bulk STONS", "Outsize STONS", "DEST Mode", "PAX", "LAD"),
            ],
            *rows,
            ["TOTAL", None, None, None, total],
        ],
        "Distances": [
            ["POD", "DEST", "Road miles", "Rail miles"],
            *([*lane, road, rail] for lane, (road, rail, _) in LANES.items()),
        ],
        "Capacities": [
            ["Node", "Road capacity", "Rail capacity"],
            *([node, *facts[3:]] for node, facts in NODES.items()),
        ],
        "Nodes": [
            ["Node", "Name", "Lat", "Lon"],
            *([node, *facts[:3]] for node, facts in NODES.items()),
        ],
        "Modes": MODES,
        "Alternates": [["POD", "Alt POD", "Delay"], *ALTERNATES],
    }


def write(path: Path, corrected: bool) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = None
    for title, rows in sheets(corrected).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[4 if title == "Moves" else 1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 15
    book.save(path)


if __name__ == "__main__":
    for name in ("plan", "corrected"):
        write(Path(__file__).parent / "pacific" / f"{name}.xlsx", name == "corrected")
