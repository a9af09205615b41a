"""What a scenario can change, as it is written in the settings."""

from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictInt, model_validator

from mncp.problem.resources import MOST_TEAMS, MOST_VEHICLES

BASE = "base"  # the input as it is
KEYED = ("solve", "teams", "fleet")
Day = Annotated[StrictInt, Field(ge=-(10**6), le=10**6)] | date


class Change(BaseModel):
    """A table of a scenario's settings. An unknown key is an error that names the near match."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                near = get_close_matches(key, cls.model_fields, 1)
                keys = ", ".join(cls.model_fields)
                hint = f"Did you mean {near[0]}?" if near else f"The keys are {keys}."
                raise ValueError(f"there is no key {key}. {hint}")
        return given


class Closure(Change):
    """A node handles nothing on these days. With no mode, that is by any."""

    node: str
    mode: str | None = None
    from_day: Day | None = None
    to_day: Day | None = None


class Scale(Change):
    """A factor on the legs that match all that is named."""

    factor: float = Field(gt=0, le=1000)
    mode: str | None = None
    port: str | None = None
    destination: str | None = None
    unit: str | None = None
    priority: str | None = None


class CapacityScale(Change):
    """A factor on capacity, on these days. `port` and `destination` are other words for `node`."""

    factor: float = Field(ge=0, le=1000)
    mode: str | None = None
    node: str | None = None
    port: str | None = None
    destination: str | None = None
    from_day: Day | None = None
    to_day: Day | None = None


class Delay(Change):
    """Cargo is ready this many days later, and is due when it was. With nothing named, all is."""

    days: int = Field(ge=0, le=3650)
    port: str | None = None
    unit: str | None = None
    priority: str | None = None


class Due(Delay):
    """Cargo is due this many days later, or sooner if they are below 0."""

    days: int = Field(ge=-3650, le=3650)


class Diversion(Change):
    """Cargo whose start day is among these days lands at another port, perhaps later."""

    port: str
    to: str
    from_day: Day | None = None
    to_day: Day | None = None
    delay_days: int = Field(default=0, ge=0, le=3650)


def _listed(key: str) -> BeforeValidator:
    """One change needs no list around it, and one with only its `key` no table."""

    def listed(given: Any) -> Any:
        items = given if isinstance(given, list | tuple) else [given]
        return [{key: item} if isinstance(item, str | int | float) else item for item in items]

    return BeforeValidator(listed)


class Scenario(Change):
    """All the changes under one name. docs/scenarios.md describes each key."""

    include: Annotated[
        tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
    ] = ()
    close: Annotated[tuple[Closure, ...], _listed("node")] = ()
    tons: Annotated[tuple[Scale, ...], _listed("factor")] = ()
    transit: Annotated[tuple[Scale, ...], _listed("factor")] = ()
    capacity: Annotated[tuple[CapacityScale, ...], _listed("factor")] = ()
    delay: Annotated[tuple[Delay, ...], _listed("days")] = ()
    due: Annotated[tuple[Due, ...], _listed("days")] = ()
    divert: Annotated[tuple[Diversion, ...], _listed("port")] = ()
    shares: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    solve: dict[str, Any] = {}
    teams: dict[str, Annotated[StrictInt, Field(ge=0, le=MOST_TEAMS)]] = {}
    fleet: dict[str, Annotated[StrictInt, Field(ge=1, le=MOST_VEHICLES)]] = {}

    @property
    def has_counts(self) -> bool:
        """Whether it says how many teams or vehicles there are, which no need depends on."""
        return bool(self.teams or self.fleet)

    def then(self, other: Self) -> Self:
        """Both. Factors multiply and delays add. The other's shares, keys and counts win."""
        lists = ("close", "tons", "transit", "capacity", "delay", "due", "divert")
        both = {name: getattr(self, name) + getattr(other, name) for name in lists}
        both |= {name: getattr(self, name) | getattr(other, name) for name in KEYED}
        return self.model_copy(update=both | {"shares": other.shares or self.shares})


def whole(name: str, scenarios: Mapping[str, Scenario]) -> Scenario:
    """A scenario after those that it includes, each taken once. Raises `ValueError`."""
    order: list[str] = []

    def visit(name: str, within: tuple[str, ...]) -> None:
        if name not in scenarios:
            near = get_close_matches(name, scenarios, 1, 0.5)
            hint = f"Did you mean {near[0]}?" if near else f"There are: {', '.join(scenarios)}."
            raise ValueError(f"there is no scenario {name}. {hint}")
        if name in within:
            raise ValueError(f"{' includes '.join([*within, name])}. Break the circle.")
        for included in scenarios[name].include:
            visit(included, (*within, name))
        if name not in order:
            order.append(name)

    visit(name, ())
    if BASE in order:
        raise ValueError(f"{BASE} is the input as it is. Give the scenario another name.")
    result = Scenario()
    for each in order:
        result = result.then(scenarios[each])
    return result
