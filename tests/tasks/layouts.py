"""One small input, and the many ways in which people lay out each of its tables.

Each function gives one of the tables, in a random layout that means just what `PLAIN` does.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta

C_DAY = date(2027, 1, 10)
PORTS, DESTINATIONS = ["NA", "ÅBO"], ["1E05", "KÖLN"]
MOVES = [
    ["A1", "NA", "1E05", 1250.5, -2, 6],
    ["A2", "NA", "1E05", 310, 0, 9],
    ["B7", "NA", "KÖLN", 88.2, 3, 12],
    ["C1", "ÅBO", "KÖLN", 2400, 5, 14],
    ["C2", "ÅBO", "1E05", 12, 13, 25],
]
# By lane or node: the figure for road, and for rail.
MILES = {
    ("NA", "1E05"): (1100, 1220),
    ("NA", "KÖLN"): (400, 520),
    ("ÅBO", "1E05"): (2000, 2120),
    ("ÅBO", "KÖLN"): (950, 1070),
}
CAPACITIES = {"NA": (4, 7), "KÖLN": (6, 2), "ÅBO": (5, 8), "1E05": (3, 9)}
LATER = ["ÅBO", "rail", 12, 10]  # its capacity from day 10 onwards
PLACES = {"NA": (53.5, 8.6), "KÖLN": (50.9, 6.95), "ÅBO": (60.45, 22.25), "1E05": (41.4, -2.2)}
MODES = ("road", "rail")
PAYLOADS, SPEEDS, SHARES = (13, 33), (40, 22), (0.3, 0.7)
PLAIN = {
    "requirements": [["ULN", "POD", "DEST", "STONS", "EAD", "RDD"], *MOVES],
    "distances": [["port", "destination", "road_miles", "rail_miles"]]
    + [[*lane, *miles] for lane, miles in MILES.items()],
    "capacities": [["node", "mode", "capacity", "from_day"], LATER]
    + [[node, MODES[n], both[n], None] for node, both in CAPACITIES.items() for n in (0, 1)],
    "modes": [
        ["mode", "share", "payload_tons", "speed_mph"],
        *zip(MODES, SHARES, PAYLOADS, SPEEDS, strict=True),
    ],
    "nodes": [["node", "lat", "lon"], *([node, *place] for node, place in PLACES.items())],
    "alternates": [["port", "alternate_port", "delay_days"], ["NA", "ÅBO", 2], ["ÅBO", "NA", 3]],
}

MODE_WORDS = [MODES, ("Truck", "Train"), ("HIGHWAY", "Railway"), ("Road", "Railcar")]
# Each unit's name, and how many of it make a short ton, a mile or a mile an hour.
WEIGHTS = [
    ("STONS", 1),
    ("short tons", 1),
    ("lbs", 2000),
    ("kg", 907.18474),
    ("tonnes", 0.90718474),
]
LENGTHS = [("miles", 1), ("mi", 1), ("km", 1.609344), ("kilometres", 1.609344)]
SPEED_UNITS = [("mph", 1), ("km/h", 1.609344)]


@dataclass
class Layout:
    header: list[list]
    rows: list[list]
    titles: list[str] = field(default_factory=list)
    settings: dict = field(default_factory=dict)


def usual_mode(word):
    return next((MODES[words.index(word)] for words in MODE_WORDS if word in words), word)


def _times(figure, factor):
    return figure if factor == 1 else round(figure * factor, 8)


def _written_once(layout, columns):
    """As in a pivot table: a name that is the same as the one above is left out."""
    above = []
    for row in layout.rows:
        names = row[:columns]
        for at in range(columns):
            if names[: at + 1] == above[: at + 1]:
                row[at] = None
        above = names
    layout.settings["fill_down"] = True
    return layout


def _long(rng, keys, name, unit, rows):
    """A row for each mode. Each of `rows` ends in its figure."""
    match rng.choice(["header", "row of units", "column of units", "title"]):
        case "header":
            return Layout([[*keys, f"{name} ({unit})"]], rows)
        case "row of units":
            return Layout([[*keys, name], [*[None] * len(keys), unit]], rows)
        case "column of units":
            heading = rng.choice(["Unit", "UOM", f"{name} unit"])
            return Layout([[*keys, name, heading]], [[*row, unit] for row in rows])
    return Layout([[*keys, name]], rows, [f"All figures are in {unit}"])


def _wide(rng, keys, name, unit, rows):
    """A column for each mode. Each of `rows` ends in its two figures."""
    modes = rng.choice(MODE_WORDS)
    blanks = [None] * len(keys)
    group = f"{name} ({unit})"
    header = rng.choice(
        [
            [[*keys, *(f"{mode} {name} ({unit})" for mode in modes)]],
            [[*keys, *(f"{unit} by {mode}" for mode in modes)]],
            [[*keys, group, None], [*blanks, *modes]],
            [[*blanks, group, None], [*keys, *modes]],
            [[*keys, *modes], [*blanks, unit, unit]],
            [[*keys, name, None], [*blanks, *modes], [*blanks, unit, unit]],
        ]
    )
    return Layout(header, rows)


def requirements(rng):
    unit, factor = rng.choice(WEIGHTS)
    keys = ["POD", "DEST", "ULN", "EAD", "RDD"]
    rows = [[*move[1:3], move[0], *move[4:], _times(move[3], factor)] for move in MOVES]
    kind = rng.choice(["plain", "pivot", "cargo lines"])
    if kind == "cargo lines":
        rows[3:4] = [[*rows[3][:5], _times(tons, factor)] for tons in (400, 1500, 500)]
    layout = _long(rng, keys, "Weight", unit, rows)
    return layout if kind == "plain" else _written_once(layout, 5 if kind == "cargo lines" else 2)


def distances(rng):
    keys = rng.choice([["From", "To"], ["POD", "DEST"]])
    name, (unit, factor) = "Distance", rng.choice(LENGTHS)
    figures = {lane: [_times(miles, factor) for miles in both] for lane, both in MILES.items()}
    if rng.random() < 0.25:
        name, (unit, per_hour) = "Transit time", rng.choice([("days", 1 / 24), ("hours", 1)])
        for lane, both in MILES.items():
            figures[lane] = [round(both[n] / SPEEDS[n] * per_hour, 2) for n in (0, 1)]
    modes = rng.choice(MODE_WORDS)
    match rng.choice(["long", "wide", "matrix", "matrix of pairs"]):
        case "wide":
            return _wide(rng, keys, name, unit, [[*lane, *both] for lane, both in figures.items()])
        case "long":
            rows = [[*lane, modes[n], both[n]] for lane, both in figures.items() for n in (0, 1)]
            layout = _long(rng, [*keys, "Mode"], name, unit, rows)
        case "matrix":
            rows = [
                [port, modes[n], *(figures[port, end][n] for end in DESTINATIONS)]
                for port in PORTS
                for n in (0, 1)
            ]
            layout = Layout([[keys[0], "Mode", *DESTINATIONS]], rows, [f"{name} in {unit}"])
        case _:
            rows = [[end, *figures[PORTS[0], end], *figures[PORTS[1], end]] for end in DESTINATIONS]
            header = [[keys[1], PORTS[0], None, PORTS[1], None], [None, *modes, *modes]]
            layout = Layout(header, rows, [f"{name} in {unit}"])
    return _written_once(layout, 1) if rng.random() < 0.3 else layout


def capacities(rng):
    unit, factor = rng.choice([*WEIGHTS, *[("vehicles", None)] * 3])
    unit += rng.choice(["/day", " per day", " a day"])

    def figure(loads, mode):
        return loads if factor is None else _times(loads * PAYLOADS[mode], factor)

    as_day = rng.choice([int, "C{:03}".format, lambda day: C_DAY + timedelta(day)])
    never = rng.choice([None, "9999-12-31", date(9999, 12, 31), 9999, "open"])
    first = rng.choice([None, -2])  # if it is a day, the capacities are steps
    start = None if first is None else rng.choice([first, "N002"])
    days = rng.choice([["From", "To"], ["Valid from", "Valid to"], ["Effective date", "Until"]])
    node, _, later, day = LATER
    if rng.random() < 0.5:
        rows = [
            [name, start, None, *map(figure, both, (0, 1))] for name, both in CAPACITIES.items()
        ]
        rows.append([node, as_day(day), never, None, figure(later, 1)])
        return _wide(rng, ["Node", *days], "Capacity", unit, rows)
    modes = rng.choice(MODE_WORDS)
    rows = [
        [name, modes[n], start, None, figure(both[n], n)]
        for name, both in CAPACITIES.items()
        for n in (0, 1)
    ]
    rows.append([node, modes[1], as_day(day), never, figure(later, 1)])
    layout = _long(rng, ["Location", "Mode", *days], "Capacity", unit, rows)
    return _written_once(layout, 1) if rng.random() < 0.3 else layout


def modes(rng):
    (weight, per_ton), (speed, per_mph) = rng.choice(WEIGHTS), rng.choice(SPEED_UNITS)
    shares = rng.choice([SHARES, ("30%", "70%")])
    payloads = [_times(tons, per_ton) for tons in PAYLOADS]
    speeds = [_times(mph, per_mph) for mph in SPEEDS]
    rows = [list(row) for row in zip(rng.choice(MODE_WORDS), shares, payloads, speeds, strict=True)]
    match rng.choice(["header", "row of units", "columns of units"]):
        case "header":
            return Layout([["Mode", "Share", f"Payload ({weight})", f"Speed ({speed})"]], rows)
        case "row of units":
            return Layout(
                [["Mode", "Share", "Payload", "Speed"], [None, None, weight, speed]], rows
            )
    rows = [[*row[:3], weight, row[3], speed] for row in rows]
    return Layout([["Mode", "Share", "Payload", "Unit", "Speed", "Unit"]], rows)


def nodes(rng):
    notation = rng.choice([None, "{0}°{1:02}'00\"{2}", "{2} {0} {1}", "{0}:{1}:00 {2}"])

    def angle(degrees, sides):
        whole, minutes = divmod(round(abs(degrees) * 60), 60)
        return notation.format(whole, minutes, sides[degrees < 0]) if notation else degrees

    rows = [[node, *map(angle, place, ("NS", "EW"))] for node, place in PLACES.items()]
    return Layout(
        [rng.choice([["Node", "Lat", "Long"], ["GEOLOC", "Latitude", "Longitude"]])], rows
    )


def alternates(rng):
    unit, factor = rng.choice([("days", 1), ("hours", 24)])
    rows = [[*row[:2], _times(row[2], factor)] for row in PLAIN["alternates"][1:]]
    return _long(rng, ["POD", "Alt POD"], "Delay", unit, rows)
