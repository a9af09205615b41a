"""Units of weight, distance, speed, time and capacity, and how headers spell them."""

from decimal import ROUND_DOWN, Context, Decimal
from typing import NamedTuple

from mncp.problem.cargo import KNOWN_CLASSES, OTHER_SPELLINGS

# Rounded down, so that a conversion never tips a full asset over into one more.
_FIFTEEN_DIGITS = Context(prec=15, rounding=ROUND_DOWN)


class Unit(NamedTuple):
    """A unit that a file may use, and the words by which a header names it."""

    name: str
    per_standard: Decimal  # how many of it make one of the standard unit
    spellings: tuple[str, ...]

    def to_standard(self, amount: Decimal) -> float:
        """An amount of this unit, in short tons, miles, miles an hour or days."""
        return float(_FIFTEEN_DIGITS.divide(amount, self.per_standard))


WEIGHTS = (
    Unit(
        "short_tons", Decimal(1), ("shorttons", "shortton", "ustons", "stons", "ston", "stn", "st")
    ),
    Unit(
        "tonnes",
        Decimal("0.90718474"),
        ("metrictonnes", "metrictonne", "metrictons", "metricton", "tonnes", "tonne", "t"),
    ),
    Unit("lb", Decimal(2000), ("pounds", "pound", "lbs", "lb")),
    Unit("kg", Decimal("907.18474"), ("kilograms", "kilogram", "kilos", "kgs", "kg")),
)
DISTANCES = (
    Unit("miles", Decimal(1), ("miles", "mile", "mi")),
    Unit("km", Decimal("1.609344"), ("kilometres", "kilometers", "kms", "km")),
)
SPEEDS = (
    Unit("mph", Decimal(1), ("mph",)),
    Unit("km/h", Decimal("1.609344"), ("kmh", "kph", "kmph", "km")),
)
HOURS = Unit("hours", Decimal(24), ("hours", "hour", "hrs", "hr", "h"))
DURATIONS = (Unit("days", Decimal(1), ("days", "day")), HOURS)
# A capacity is so much a day. One in tons is divided by the mode's payload.
ASSETS = Unit(
    "assets",
    Decimal(1),
    (
        *("assets", "asset", "loads", "vehicles", "trucks", "truckloads", "lorries", "railcars"),
        *("cars", "carloads", "wagons", "barges"),
    ),
)
SOME_TONS = Unit("tons", Decimal(1), ("tons", "ton", "tonnage", "tpd"))  # short or metric
THROUGHPUTS = (ASSETS, *WEIGHTS, SOME_TONS)
# By the kind of column. The first of each is the standard.
UNITS = {
    "weight": WEIGHTS,
    "payload": WEIGHTS,
    "distance": DISTANCES,
    "speed": SPEEDS,
    "duration": DURATIONS,
    "throughput": THROUGHPUTS,
}
# These look like weights and are not: a measurement ton is 40 cubic feet.
VOLUMES = ("mton", "measurementton")
# Cargo classes as headers spell them. Their weights are summed where a file gives no total.
CARGO_CLASSES = (*KNOWN_CLASSES, *OTHER_SPELLINGS)
