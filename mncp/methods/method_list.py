"""The methods. The library, the settings, the command line, the flow and the charts read this."""

from collections.abc import Iterable
from typing import NamedTuple


class Method(NamedTuple):
    """Its module has `find_plan(network, options)`, and may have `prepare(options)`.

    `prepare` does what no clock should count, such as compiling, and raises if the method cannot
    be used.
    """

    module: str
    starts_from: str | None = None  # the method whose plan it improves on
    keeps_limits: bool = True
    keeps_baseline: bool = True
    spare_loads: bool = False  # whether it sends more assets than the cargo fills
    by_default: bool = False


METHODS = {
    "heuristic": Method(
        "mncp.methods.heuristic",
        keeps_limits=False,
        keeps_baseline=False,
        spare_loads=True,
        by_default=True,
    ),
    "leveling": Method("mncp.methods.leveling.method", by_default=True),
    "mip": Method("mncp.methods.mip.method", starts_from="leveling"),
}
DEFAULT_METHODS = tuple(name for name, method in METHODS.items() if method.by_default)


def with_starts(names: Iterable[str]) -> list[str]:
    """These methods and those that they start from, each after its start."""
    ordered: list[str] = []
    for name in names:
        start = METHODS[name].starts_from
        ordered += [*with_starts([start] if start else []), name]
    return list(dict.fromkeys(ordered))
