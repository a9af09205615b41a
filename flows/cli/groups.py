"""Groups of options that commands share, and the job that they describe."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli import options as o
from warehouse import DEFAULT_PATH

if TYPE_CHECKING:
    from flows.run import Job
    from schemas.settings import Settings


@dataclass(frozen=True)
class InputOptions:
    """The input, the tables that go with it, and its settings."""

    path: o.InputPath
    distances: o.Distances = None
    capacities: o.Capacities = None
    modes: o.Modes = None
    nodes: o.Nodes = None
    config: o.Config = None
    on_invalid: o.Invalid = None
    name: o.InputName = None

    def job(self, scenario: str | None = None, **others: Path | None) -> "Job":
        """A job for this input and any other tables, with the settings that are found for it."""
        from flows.cli.display import say
        from flows.run import Job
        from flows.runtime.workspace import Workspace
        from schemas.settings import OTHER_TABLES, Settings
        from tasks.gather import unused_files

        path, here = self.path, Workspace(Path())
        config = self.config or self._usual_config(here.settings)
        tables = {table: getattr(self, table, None) for table in OTHER_TABLES} | others
        if unused := unused_files(path, list(tables.values())):
            say(f"Not read, because no table has that name: {', '.join(unused[:5])}.", "yellow")
        return Job(
            input=path,
            name=self.name,
            scenario=scenario,
            tables=tables,
            reference=here.reference if here.inbox.is_dir() else None,
            settings=with_on_invalid(Settings.load(config), self.on_invalid),
        )

    def _usual_config(self, here: Path) -> Path | None:
        """The settings in the input's folder, or else those `here`. It says which it takes."""
        from flows.cli.display import say
        from schemas.settings_file import FILE_NAME

        config = next((file for file in (self.path / FILE_NAME, here) if file.is_file()), None)
        if config:
            say(f"Settings are from {config}.", "dim")
        beside = self.path.parent / FILE_NAME
        if self.path.is_file() and beside.is_file() and not (config and config.samefile(beside)):
            say(f"{beside} is not used. To use it, name it with --config.", "yellow")
        return config


@dataclass(frozen=True)
class SolveOptions:
    """Each overrides the setting of the same name under `[solve]`."""

    time_limit: o.TimeLimit = None
    gap: o.Gap = None
    seed: o.Seed = None
    max_late_days: o.MaxLateDays = None
    as_of: o.AsOf = None
    margin_days: o.MarginDays = None

    def applied_to(
        self,
        settings: "Settings",
        methods: Sequence[str] | None = None,
        solver: str | None = None,
        late_cost: float | None = None,
    ) -> "Settings":
        """The settings with these options, and with those that only some commands have."""
        names = [str(method) for method in methods] if methods else None
        others = {"methods": names, "solver": solver, "late_cost": late_cost}
        return settings.changed(solve=asdict(self) | others)


@dataclass(frozen=True)
class AdviceOptions:
    """Which changes to the plan advice may try."""

    changes: o.Changes = 10
    max_slip_days: o.MaxSlipDays = 3
    alternates: o.Alternates = None
    switch_modes: o.SwitchModes = False

    def parameters(self) -> dict[str, Any]:
        """Those of the question. The alternates are part of the input."""
        return {name: value for name, value in asdict(self).items() if name != "alternates"}


@dataclass(frozen=True)
class ResourceOptions:
    """Each overrides a setting under `[teams]` or `[fleet]`."""

    rate: o.Rate = None
    move_days: o.MoveDays = None
    miles_per_day: o.MilesPerDay = None
    min_stay: o.MinStay = None
    teams: o.Teams = None
    fleet: o.Fleet = None

    def applied_to(self, settings: "Settings") -> "Settings":
        """The settings with these options."""
        from schemas.settings_file import SettingsError

        teams = settings.model_dump()["teams"]
        for key, given, flag in (("rate", self.rate, "--rate"), ("count", self.teams, "--teams")):
            for mode, amount in o.amounts_by_name(given, flag):
                teams.setdefault(mode, {})[key] = amount
        for key in ("move_days", "miles_per_day", "min_stay"):
            if (value := getattr(self, key)) is not None:
                if not teams:
                    flag = key.replace("_", "-")
                    raise SettingsError(f"--{flag} is for teams. Give their --rate too.")
                teams = {mode: own | {key: value} for mode, own in teams.items()}
        return settings.changed(teams=teams, fleet=dict(o.amounts_by_name(self.fleet, "--fleet")))


@dataclass(frozen=True)
class OutputOptions:
    """Where a run is stored and reported, and whether Prefect carries it out."""

    reports: o.Reports = None
    db: o.Db = DEFAULT_PATH
    direct: o.Direct = False
    as_json: o.Json = False
    plan: o.Plan = None


def with_on_invalid(settings: "Settings", choice: o.OnInvalid | None) -> "Settings":
    """The settings with `--on-invalid`, if it was given."""
    return settings.changed(input={"on_invalid": choice and choice.value})


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each group among a command's parameters, as it knows no groups."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            fields = inspect.signature(group).parameters
            given[name] = group(**{field: given.pop(field) for field in fields})
        command(**given)

    named = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    call.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call
