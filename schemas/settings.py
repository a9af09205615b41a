"""Settings, from `mncp.toml` and flags. An unknown key is an error."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    StrictInt,
    ValidationError,
    field_validator,
)

from mncp.methods.method_list import DEFAULT_METHODS, METHODS
from mncp.problem.changes.scenario import BASE, Scenario, whole
from mncp.problem.priorities import LEAST_WEIGHT, MOST_WEIGHT
from mncp.problem.resources import (
    LEAST_MILES_PER_DAY,
    MOST_MOVE_DAYS,
    MOST_RATE,
    MOST_TEAMS,
    MOST_VEHICLES,
)
from schemas.input_settings import InputSettings as InputSettings
from schemas.input_settings import Section
from schemas.settings_file import FILE_NAME as FILE_NAME
from schemas.settings_file import SettingsError as SettingsError
from schemas.settings_file import merged_keys, read_toml
from schemas.settings_messages import explain

# The tables beside the requirements. Each has a setting under [input] for its path.
OTHER_TABLES = ("distances", "capacities", "modes", "nodes", "alternates", "roster")


class RouteSettings(Section):
    """[routes]: what to do where the distances have no route."""

    no_route: Literal["error", "other_modes"] = Field(
        default="error",
        description="What becomes of a mode's share on a lane where it has no route",
    )
    estimate_distances: bool = Field(
        default=True, description="Estimate a lane that distances does not list, from coordinates"
    )
    circuity: dict[str, Annotated[float, Field(ge=1, le=10)]] = Field(
        default={"road": 1.2, "rail": 1.3},
        description="Route miles for each great-circle mile. Rail's is an assumption",
    )

    @property
    def reroute(self) -> bool:
        """Whether a mode's share goes to the other modes, on a lane where it has no route."""
        return self.no_route == "other_modes"

    @field_validator("circuity")
    @classmethod
    def _keep_defaults(cls, value: dict[str, float]) -> dict[str, float]:
        """Setting one mode's factor leaves the others as they were."""
        return dict(cls.model_fields["circuity"].default) | value


class SolveSettings(Section):
    """[solve]: which methods run, for how long, and whether cargo may be late."""

    methods: tuple[str, ...] = Field(
        default=DEFAULT_METHODS, min_length=1, description=f"Any of {', '.join(METHODS)}"
    )
    time_limit: float = Field(
        default=120, gt=0, description="Seconds for each method, over all its modes"
    )
    gap: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="Stop within this fraction of the optimum",
        examples=[0.001],
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="The same seed gives the same plan")
    solver: str = Field(default="highs", description="The MIP's solver, by its name in Pyomo")
    max_late_days: int = Field(default=0, ge=0, le=365, description="How late a load may arrive")
    late_cost: float = Field(
        default=1, ge=0, le=1e6, description="The cost of a load being a day late, in asset-days"
    )
    margin_days: int = Field(
        default=0,
        ge=0,
        le=365,
        description="Plan each load to leave so many days after it lands, where there is time",
    )

    as_of: StrictInt | date | None = Field(
        default=None,
        description='Plan again from this day: its number, its date, or "today"',
        examples=[40],
    )

    @field_validator("as_of", mode="before")
    @classmethod
    def _a_day(cls, value: object) -> object:
        """A flag gives text, such as 40, C+40 or 2027-03-01."""
        text = str(value).strip().lower()
        if number := re.fullmatch(r"(?:c\+?)?(-?\d{1,5})", text):
            return int(number[1])
        if text == "today":
            return date.today()
        try:
            return None if value is None else date.fromisoformat(text)
        except ValueError:
            raise ValueError(
                'write a day\'s number, a date such as 2027-03-01, or "today"'
            ) from None

    @field_validator("methods")
    @classmethod
    def _once_in_order(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        if not set(value) <= set(METHODS):
            raise ValueError(f"choose from {', '.join(METHODS)}")
        return tuple(name for name in METHODS if name in value)


def _ordered(span: tuple[Any, Any]) -> tuple[Any, Any]:
    low, high = span
    if low > high:
        raise ValueError("put the lower end first")
    return span


_Factor = Annotated[float, Field(ge=0.01, le=100)]
_Slip = Annotated[int, Field(ge=-365, le=365)]
Factors = Annotated[tuple[_Factor, _Factor], AfterValidator(_ordered)]
Slips = Annotated[tuple[_Slip, _Slip], AfterValidator(_ordered)]


class Ranges(Section):
    """What may turn out otherwise than planned, each with its lowest and highest value."""

    tons: Factors = Field(
        default=(1, 1), description="A factor on the weight", examples=[(0.9, 1.2)]
    )
    payload: Factors = Field(
        default=(1, 1), description="A factor on payloads", examples=[(0.9, 1.05)]
    )
    transit: Factors = Field(
        default=(1, 1), description="A factor on transit days", examples=[(1, 1.3)]
    )
    start_slip: Slips = Field(
        default=(0, 0), description="Days added to the start day", examples=[(0, 1)]
    )


class RiskSettings(Ranges):
    """[risk]: the ranges from which `mncp risk` draws its samples."""

    theater: Ranges = Field(
        default=Ranges(), description="The same, drawn once for the whole theater"
    )


class TeamSettings(Section):
    """[teams.MODE]: the teams that add to a node's handling, and move on."""

    rate: Annotated[StrictInt, Field(ge=1, le=MOST_RATE)] | None = None
    move_days: Annotated[StrictInt, Field(ge=0, le=MOST_MOVE_DAYS)] = 0
    count: Annotated[StrictInt, Field(ge=0, le=MOST_TEAMS)] | None = None
    # Left out where unset, so that runs from before there were these keep their fingerprints.
    miles_per_day: Annotated[float, Field(ge=LEAST_MILES_PER_DAY, allow_inf_nan=False)] | None = (
        Field(default=None, exclude_if=lambda value: value is None)
    )
    min_stay: Annotated[StrictInt, Field(ge=1, le=MOST_MOVE_DAYS)] | None = Field(
        default=None, exclude_if=lambda value: value is None
    )


class IngestSettings(Section):
    """[ingest]: what a pass over a workspace's inbox does."""

    settle_seconds: float = Field(
        default=2,
        ge=0,
        le=600,
        description="How long a file must stay unchanged before it is taken",
    )
    reports: tuple[Literal["html", "xlsx"], ...] = Field(
        default=("html", "xlsx"), description="The reports to write for each run"
    )
    brief: bool = Field(
        default=False, description="Whether to ask of each extract all that mncp brief asks"
    )
    plan_pattern: str | None = Field(
        default=None,
        description="A regular expression whose first group is the plan in an extract's name",
        examples=["^(.+) week [0-9]+$"],
    )
    backups: int = Field(
        default=0, ge=0, le=1000, description="How many backups of the warehouse to keep"
    )
    backup_folder: str = Field(
        default="backups", description="Where they go. Another disk is safer than the workspace"
    )

    @field_validator("plan_pattern")
    @classmethod
    def _compiles(cls, value: str | None) -> str | None:
        try:
            re.compile(value or "")
        except re.error as error:
            raise ValueError(f"write a regular expression ({error})") from None
        return value


class AlertSettings(Section):
    """[alerts]: how far an extract may differ from its plan's last before someone should look."""

    rows_change: float = Field(
        default=0.2, ge=0, description="Alert if the rows rise or fall by more than this fraction"
    )
    tons_change: float = Field(default=0.2, ge=0, description="Likewise for the short tons")
    need_rise: float = Field(
        default=0.3, ge=0, description="Alert if a node's peak rises by more than this fraction"
    )
    need_rise_loads: int = Field(
        default=5, ge=1, description="Only if it rises by at least this many loads a day"
    )
    overdue_days: float | None = Field(
        default=None,
        gt=0,
        le=3650,
        description="Alert if a plan has had no extract for this many days",
        examples=[8],
    )
    notify: str | None = Field(
        default=None,
        description="A Prefect notification block to send alerts through, as type/name",
        examples=["custom-webhook/duty-officer"],
    )

    def doubts(self) -> list[str]:
        """Each fraction that looks like a percentage."""
        fractions = {key: getattr(self, key) for key in ("rows_change", "tons_change", "need_rise")}
        return [
            f"alerts.{key} = {value:g} means {value:,.0%}. For {value:g}%, write {value / 100:g}."
            for key, value in fractions.items()
            if value >= 5
        ]

    @field_validator("notify")
    @classmethod
    def _names_a_block(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(r"[\w-]+/[\w-]+", value):
            raise ValueError("write the block's type and name, such as custom-webhook/duty-officer")
        return value


class Settings(Section):
    """All the settings of a run, by section."""

    marking: str = Field(
        default="", description="Printed at the top and bottom of reports", examples=["NOTIONAL"]
    )
    input: InputSettings = InputSettings()
    routes: RouteSettings = RouteSettings()
    solve: SolveSettings = SolveSettings()
    ingest: IngestSettings = IngestSettings()
    alerts: AlertSettings = AlertSettings()
    risk: RiskSettings = RiskSettings()
    priorities: dict[str, Annotated[float, Field(ge=LEAST_WEIGHT, le=MOST_WEIGHT)]] = Field(
        default={},
        description="The weight of a day late, for each value of the column priority",
        examples=[{"1": 20, "2": 5, "3": 1}],
    )
    teams: dict[str, TeamSettings] = Field(
        default={},
        description="By mode: a team's rate, move_days, miles_per_day and min_stay, and any count",
        examples=[{"road": {"rate": 10, "move_days": 2, "miles_per_day": 400, "min_stay": 5}}],
    )
    fleet: dict[str, Annotated[StrictInt, Field(ge=1, le=MOST_VEHICLES)]] = Field(
        default={},
        description="The vehicles that there are, by mode or by kind of asset",
        examples=[{"road": 850}],
    )
    scenarios: dict[str, Scenario] = Field(
        default={},
        description="Named changes to the input, for mncp scenarios",
        examples=[{"surge": {"tons": 1.25}}],
    )

    @field_validator("scenarios")
    @classmethod
    def _can_be_solved(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        for name in scenarios:
            if "as_of" in scenarios[name].solve:
                raise ValueError(f"under {name}.solve, remove as_of. It is the same for them all")
            try:
                SolveSettings.model_validate(whole(name, scenarios).solve)
            except ValidationError as error:
                reason = explain(error.errors()[0], all_keys())
                raise ValueError(f"under {name}.solve, {reason}") from None
        return scenarios

    def changes_in(self, name: str | None) -> Scenario:
        """All that a scenario changes. With none, or the base, that is nothing."""
        return Scenario() if name is None or name == BASE else whole(name, self.scenarios)

    def in_scenario(self, name: str) -> Self:
        """A copy with a scenario's keys of `solve`, and its counts of teams and vehicles."""
        scenario, teams = whole(name, self.scenarios), self.model_dump()["teams"]
        for mode, count in scenario.teams.items():
            teams.setdefault(mode, {})["count"] = count
        return self.changed(solve=scenario.solve, teams=teams, fleet=scenario.fleet)

    @property
    def scenarios_of_need(self) -> list[str]:
        """The names of those that can be set beside the base, which knows no teams or fleet."""
        return [name for name in self.scenarios if not whole(name, self.scenarios).has_counts]

    @property
    def diversions(self) -> list[tuple[str, str]]:
        """Each port from which any scenario diverts cargo, with the one that it goes to."""
        return [(own.port, own.to) for each in self.scenarios.values() for own in each.divert]

    def over_scenario(self, name: str | None, before: Self) -> Self:
        """A copy in which a scenario gives way to the keys of `solve` that differ from `before`."""
        if name not in self.scenarios:
            return self
        now, was = self.solve.model_dump(), before.solve.model_dump()
        new = {key: now[key] for key in whole(name, self.scenarios).solve if now[key] != was[key]}
        own = self.scenarios[name]
        changed = own.model_copy(update={"solve": own.solve | new})
        return self.model_copy(update={"scenarios": self.scenarios | {name: changed}})

    @classmethod
    def load(cls, path: Path | None) -> Self:
        """Read a settings file. Paths in it are relative to its folder."""
        if path is None:
            return cls()
        settings = cls.checked(read_toml(path), str(path))
        folder = path.resolve().parent
        paths = {}
        for table in OTHER_TABLES:
            if name := getattr(settings.input, table):
                paths[table] = str(folder / name)
        return settings.changed(input=paths)

    def overlaid(self, path: Path) -> Self:
        """A copy with the keys that a file sets. The input files stay as they are."""
        changes = read_toml(path)
        overlaid = self.checked(merged_keys(self.model_dump(), changes), str(path))
        for table in OTHER_TABLES:
            if changes.get("input", {}).get(table):
                raise SettingsError(
                    f"{path}: a rerun uses the stored {table}. For others, use `mncp run`."
                )
        return overlaid

    def with_keys_of(self, path: Path) -> Self:
        """A copy with the keys that a file sets, its paths included."""
        loaded = self.load(path).model_dump()
        changes = {}
        for name, value in read_toml(path).items():
            is_section = isinstance(value, dict)
            changes[name] = {key: loaded[name][key] for key in value} if is_section else value
        return self.changed(**changes)

    def changed(self, **sections: Any) -> Self:
        """A copy with some keys changed. None stands for a flag that was not given."""
        values = self.model_dump()
        for name, change in sections.items():
            if isinstance(change, dict):
                values[name] |= {key: value for key, value in change.items() if value is not None}
            elif change is not None:
                values[name] = change
        return self.checked(values, "A flag")

    @classmethod
    def checked(cls, values: dict[str, Any], source: str) -> Self:
        """The settings with these values. An error names their `source`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            keys = [*all_keys(), *all_keys(TeamSettings, "teams.MODE.")]
            faults = (f"{source}: {explain(fault, keys)}" for fault in error.errors())
            raise SettingsError("\n".join(faults)) from None


def all_keys(section: type[BaseModel] = Settings, prefix: str = "") -> dict[str, Any]:
    """Every setting's field, by its dotted name, such as `input.c_day`."""
    keys: dict[str, Any] = {}
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel):
            keys |= all_keys(type(field.default), f"{prefix}{name}.")
        else:
            keys[prefix + name] = field
    return keys
