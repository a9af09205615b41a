"""Every input table and column, defined once. Reading, checks, templates and docs follow this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

# How a column's cells are read.
Kind = Literal[
    "text",  # an id, a code or a name
    "number",
    "latitude",  # in degrees, which may have minutes and seconds
    "longitude",
    "share",  # 0.3 or 30%
    "day",  # a day number, a C-day or a date
    "count",  # of people, however it is written
    "any",  # whatever it holds is taken as yes or no
    # These have units, which are in units.py.
    "weight",
    "payload",
    "distance",
    "speed",
    "duration",  # it is rounded up to whole days
    "throughput",
]

NO_LIMIT = 1_000_000_000  # the largest capacity, which stands for "unlimited"
UNLIMITED = ("unlimited", "no limit", "unrestricted", "unconstrained", "infinite", "∞")


@dataclass(frozen=True)
class Column:
    """A column of an input table: what it means, its other headers, and its range."""

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = True
    spellings: tuple[str, ...] = ()  # its other headers
    # Used only where none of the spellings is there, as a name is where there is no code.
    last_resorts: tuple[str, ...] = ()
    least: float | None = None
    most: float | None = None
    # A file may instead have this column once for each mode, as `road_miles` and `rail_miles`.
    by_mode: bool = False
    blank_words: tuple[str, ...] = ()  # these mean the same as a blank here, in lower case
    # For one mode's own column, or one node's in a matrix: which, and what it is a part of.
    mode: str | None = None
    node: str | None = None
    part_of: str | None = None

    @property
    def base(self) -> str:
        """The name of the table's column that it gives: miles for `road_miles`."""
        return self.part_of or self.name

    @property
    def is_numeric(self) -> bool:
        """Whether its cells are numbers or days."""
        return self.kind not in ("text", "count", "any")

    def for_mode(self, mode: str) -> "Column":
        """This column for one mode alone: `miles` gives `road_miles`."""
        return replace(
            self, name=f"{mode}_{self.name}", mode=mode, part_of=self.base, required=False
        )

    def for_node(self, node: str) -> "Column":
        """This column for one node alone, as a matrix has it."""
        return replace(self, name=f"{node} {self.name}", node=node, part_of=self.base)


@dataclass(frozen=True)
class Table:
    """An input table. Its first column names what a row is about."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    spellings: tuple[str, ...] = ()  # other names of its file or sheet
    mode_columns: tuple[Column, ...] = ()  # these exist only once for each mode
    details: tuple[Column, ...] = ()  # these are read last, from the columns that are left over

    @property
    def all_columns(self) -> tuple[Column, ...]:
        """Those that belong to no one mode."""
        return (*self.columns, *self.details)

    def with_modes(self, modes: Iterable[str]) -> tuple[Column, ...]:
        """Its columns, followed by each mode's own, such as `rail_share`."""
        own = (column.for_mode(mode) for mode in modes for column in self.mode_columns)
        return (*self.columns, *own)

    def wide_columns(self, modes: Sequence[str]) -> list[Column]:
        """The columns that it may have in place of a mode column, such as `road_miles`."""
        by_mode = [column for column in self.columns if column.by_mode]
        return [column.for_mode(mode) for column in by_mode for mode in modes]


_PORT = Column(
    "port",
    "text",
    "The node where the cargo enters the theater",
    spellings=("POD", "POD GEOLOC", "POD GEO", "POD code", "port code", "port of debarkation"),
    last_resorts=("POD name", "port name"),
)
_DESTINATION = Column(
    "destination",
    "text",
    "The node where it must arrive",
    spellings=(
        "DEST",
        "DEST GEOLOC",
        "DEST GEO",
        "DEST code",
        "destination code",
        "final destination",
    ),
    last_resorts=("DEST name", "destination name"),
)
_NODE = Column(
    "node",
    "text",
    "A port or a destination",
    spellings=("node id", "node code", "GEOLOC", "code"),
    last_resorts=("location", "node name"),
)
_MODE = Column(
    "mode", "text", "A mode of transport", spellings=("transport mode", "mode of transport")
)
_NO_ROUTE = ("none", "no route", "no road", "no rail", "x")
_TRANSIT = Column(
    "transit_days",
    "duration",
    "The time on the way, in place of the one worked out from miles. It is rounded up",
    "days",
    required=False,
    spellings=("transit", "transit time", "travel time", "travel days", "days"),
    least=1,
    most=10_000,
    by_mode=True,
    blank_words=_NO_ROUTE,
)
_SHARE = Column(
    "share",
    "share",
    "The part of the cargo that it carries, as 0.3 or 30%",
    spellings=("proportion", "mode share"),
    least=0,
    most=1,
)

# The earliest and the latest arrival date at the port. Either can be the start day.
EAD = ("EAD", "EAD POD", "earliest arrival date")
LAD = ("LAD", "LAD POD", "latest arrival date")

REQUIREMENTS = Table(
    "requirements",
    "The cargo to move",
    (
        Column(
            "requirement_id",
            "text",
            "The requirement's name",
            spellings=("ULN", "RLN", "id", "requirement", "req id", "unit line number"),
        ),
        _PORT,
        _DESTINATION,
        Column(
            "short_tons",
            "weight",
            "The cargo's weight",
            "short tons",
            spellings=("weight", "tonnage", "tons"),
            least=0,
            most=100_000_000,
        ),
        Column(
            "start_day",
            "day",
            "The first day on which it may leave the port",
            "day",
            spellings=("start", "start date", *EAD),
        ),
        Column(
            "end_day",
            "day",
            "The last day on which it may arrive",
            "day",
            spellings=("end", "end date", "RDD", "RDD DEST", "required delivery date"),
        ),
        Column(
            "passengers",
            "count",
            "Its people, who go by the assets that have seats",
            required=False,
            spellings=("PAX", "NUM PAX", "total PAX"),
            last_resorts=("personnel", "troops", "PAX count", "passenger count", "number of PAX"),
        ),
        Column(
            "fixed",
            "any",
            "Advice never changes a row that has anything here but a blank, no, false or 0",
            required=False,
        ),
    ),
    spellings=("requirement", "TPFDD", "extract"),
    mode_columns=(
        replace(_TRANSIT, meaning="This requirement's own time on the mode", spellings=()),
        replace(_SHARE, meaning="This requirement's own share on the mode", spellings=()),
    ),
    details=(
        Column(
            "unit",
            "text",
            "The unit that the cargo belongs to",
            required=False,
            spellings=("UIC", "unit id", "unit code", "unit identification code", "unit UIC"),
            last_resorts=(
                *("unit name", "unit description", "unit designation", "unit title", "formation"),
                *("force", "force name", "owning unit", "deploying unit", "organization"),
            ),
        ),
        Column(
            "unit_name",
            "text",
            "The unit's name in reports, where another column has its code",
            required=False,
            spellings=("unit description", "unit designation", "unit title"),
            last_resorts=("formation", "force name"),
        ),
        Column(
            "priority",
            "text",
            "Its priority, which [priorities] gives a weight",
            required=False,
            spellings=("PRI", "PRIO", "priority code", "priority level", "movement priority"),
            last_resorts=("POD priority", "POD PRI", "cargo priority", "transportation priority"),
        ),
        Column(
            "shipped_tons",
            "weight",
            "What is known to have gone, for a run with an as-of day",
            "short tons",
            required=False,
            spellings=("shipped", "tons shipped", "weight shipped", "shipped weight"),
        ),
        Column(
            "mode",
            "text",
            "The mode by which all of the row goes. Blank means the usual shares",
            required=False,
            spellings=(
                *("DEST mode", "mode to DEST", "destination mode", "mode to destination"),
                *("mode DEST", "POD to DEST mode", "POD DEST mode", "mode POD to DEST"),
                *("DEST mode code", "onward mode", "theater mode", "inland mode", "mode from POD"),
            ),
            last_resorts=(
                *("transport mode", "mode of transport", "transportation mode", "mode code"),
                *("mode of transportation", "ship mode", "shipping mode", "shipment mode"),
            ),
        ),
        Column(
            "latest_start_day",
            "day",
            "The last day on which it may land at the port",
            "day",
            required=False,
            spellings=LAD,
        ),
        Column(
            "cargo_class",
            "text",
            "The class of all of the row's cargo, where the classes have no columns of their own",
            required=False,
            spellings=("class of cargo",),
        ),
        Column(
            "weight_multiplier",
            "number",
            "The count of pieces, where the weight is that of one. Blank means 1",
            required=False,
        ),
    ),
)

DISTANCES = Table(
    "distances",
    "The routes",
    (
        replace(_PORT, last_resorts=(*_PORT.last_resorts, "from", "origin")),
        replace(_DESTINATION, last_resorts=(*_DESTINATION.last_resorts, "to")),
        _MODE,
        Column(
            "miles",
            "distance",
            "The route's length",
            "miles",
            required=False,
            spellings=("distance",),
            last_resorts=("length", "dist"),
            least=0,
            most=100_000,
            by_mode=True,
            blank_words=_NO_ROUTE,
        ),
        _TRANSIT,
    ),
    spellings=("distance", "lanes", "routes"),
)

CAPACITIES = Table(
    "capacities",
    "What nodes can handle today",
    (
        _NODE,
        _MODE,
        Column(
            "capacity",
            "throughput",
            "Assets that it can handle, leaving and arriving together",
            "assets a day",
            spellings=("current capacity", "daily capacity", "capacity per day", "per day"),
            last_resorts=("throughput", "max throughput", "max capacity", "maximum capacity"),
            least=0,
            most=NO_LIMIT,
            by_mode=True,
        ),
        Column(
            "from_day",
            "day",
            "The first day on which the row holds",
            "day",
            required=False,
            spellings=("from", "from date", "start", "start day", "start date"),
            last_resorts=(
                *("valid from", "effective from", "effective", "effective date", "available from"),
                *("date from", "day from", "first day", "begin", "begin date", "starts", "since"),
            ),
            blank_words=("always",),
        ),
        Column(
            "to_day",
            "day",
            "The last day on which it holds",
            "day",
            required=False,
            spellings=("to", "to date", "end", "end day", "end date"),
            last_resorts=(
                *("valid to", "valid until", "valid through", "effective to", "effective until"),
                *("available to", "available until", "date to", "day to", "last day", "until"),
                *("through", "thru", "ends", "expires", "expiry", "expiry date", "expiration date"),
            ),
            blank_words=(
                "never",
                "open",
                "open-ended",
                "ongoing",
                "indefinite",
                "onwards",
                *UNLIMITED,
            ),
        ),
        Column(
            "max_expansion",
            "throughput",
            "The most that may be added. Blank means no limit",
            "assets a day",
            required=False,
            spellings=("maximum expansion", "expansion limit"),
            least=0,
            most=NO_LIMIT,
            by_mode=True,
            blank_words=(*UNLIMITED, "inf"),
        ),
        Column(
            "weekdays",
            "text",
            "The days of the week on which the row holds, as Mon-Fri or a list. Blank means all",
            required=False,
            spellings=("working days", "work days", "operating days", "days of week", "open days"),
            last_resorts=("days open", "days of the week", "days of operation", "opening days"),
        ),
    ),
    spellings=("capacity",),
)

MODES = Table(
    "modes",
    "How cargo travels",
    (
        _MODE,
        Column(
            "asset",
            "text",
            "The kind of asset, where a mode has several rows",
            required=False,
            spellings=("asset type", "vehicle"),
        ),
        _SHARE,
        Column(
            "payload_tons",
            "payload",
            "What one asset carries",
            "short tons",
            spellings=("payload",),
            last_resorts=("capacity",),
            least=0.001,
            most=1_000_000,
        ),
        Column(
            "speed_mph",
            "speed",
            "Its average speed",
            "miles an hour",
            spellings=("speed",),
            least=0.01,
            most=10_000,
        ),
        Column(
            "hours_per_day",
            "number",
            "The hours that it travels each day. Blank means 24",
            "hours",
            required=False,
            spellings=("hours",),
            least=0.1,
            most=24,
        ),
        Column(
            "handling_days",
            "number",
            "What loading and unloading add to a round trip, for the fleet alone. It is rounded up",
            "days",
            required=False,
            least=0,
            most=365,
        ),
        Column(
            "carries",
            "text",
            "The classes of cargo that it takes, as bulk oversize. Blank means all",
            required=False,
            spellings=("cargo classes", "classes", "can carry", "may carry"),
        ),
        Column(
            "seats",
            "number",
            "The passengers that one asset carries. With seats it needs no payload and no share",
            required=False,
            spellings=("passengers", "PAX"),
            least=0,
            most=100_000,
        ),
    ),
    spellings=("mode", "fleet"),
)

NODES = Table(
    "nodes",
    "Names and places",
    (
        replace(_NODE, last_resorts=("location",)),
        Column("name", "text", "Its name in reports", required=False, spellings=("node name",)),
        Column(
            "latitude",
            "latitude",
            "North of the equator",
            "degrees",
            required=False,
            spellings=("lat",),
            least=-90,
            most=90,
        ),
        Column(
            "longitude",
            "longitude",
            "East of Greenwich",
            "degrees",
            required=False,
            spellings=("lon", "long", "lng"),
            least=-180,
            most=180,
        ),
    ),
    spellings=("node", "locations"),
)

ALTERNATES = Table(
    "alternates",
    "The other ports that a port's cargo may be sent through. It is read only for advice",
    (
        _PORT,
        Column(
            "alternate_port",
            "text",
            "The other port",
            spellings=("alternate", "alternate POD", "alt port", "alt POD", "alternative port"),
        ),
        Column(
            "delay_days",
            "duration",
            "How much later the cargo is ready there. Blank means 0",
            "days",
            required=False,
            spellings=("delay",),
            least=0,
            most=3650,
        ),
    ),
    spellings=("alternate ports",),
)

ROSTER = Table(
    "roster",
    "The teams that there are. It is read only where teams are planned",
    (
        Column(
            "team",
            "text",
            "Its name in the orders",
            spellings=("team name",),
            last_resorts=("name", "unit"),
        ),
        _MODE,
        replace(_NODE, meaning="Where it is", last_resorts=("location", "home station", "station")),
        Column(
            "available_day",
            "day",
            "The first day on which it can work there, or leave. Blank means any",
            "day",
            required=False,
            spellings=("available", "available date", "available from", "free from", "ready"),
            last_resorts=(
                "from",
                "from day",
                "from date",
                "start day",
                "start date",
                "day",
                "date",
            ),
            blank_words=("always", "now"),
        ),
    ),
    spellings=("team roster",),
)

TABLES = {
    table.name: table
    for table in (REQUIREMENTS, DISTANCES, CAPACITIES, MODES, NODES, ALTERNATES, ROSTER)
}
# A question asks for these. To any other run they are no part of the input, whatever is in them.
ON_REQUEST = (ALTERNATES.name, ROSTER.name)
