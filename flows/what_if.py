"""A what-if: a scenario that is asked of a stored run's input, against the orders that stand."""

from collections.abc import Mapping
from typing import Any

from flows.run import Job
from mncp.methods.method_list import DEFAULT_METHODS
from mncp.problem.changes.scenario import BASE, whole
from schemas.settings import Settings
from schemas.settings_file import SettingsError
from tasks.questions.scenarios import missing_from
from warehouse.adoptions import plan_of_record
from warehouse.connection import Database
from warehouse.plans import plan_of_run
from warehouse.run_row import is_what_if
from warehouse.runs import StoredRun
from warehouse.settings import stored_settings


def asked_of(database: Database, name: str) -> StoredRun:
    """The run of this name, or the one that it is a what-if or a scenario of."""
    run = StoredRun.load(database, name)
    while base := run.row["rerun_of"] if is_what_if(run.row) else run.row["scenario_of"]:
        run = StoredRun.load(database, base)
    return run


def with_scenarios(run: StoredRun, scenarios: Mapping[str, Any]) -> Settings:
    """A run's settings, in which each of these takes the place of any of the same name."""
    return stored_settings(run).changed(
        scenarios=dict(scenarios), solve={"methods": DEFAULT_METHODS}
    )


def what_if_job(
    database: Database, run: StoredRun, settings: Settings, scenario: str, mend: bool = False
) -> Job:
    """The orders are those of the plan of record, or else the ones that the run recommends.

    It finds what is late if they are kept. To `mend` them, or with other counts of teams or
    vehicles, it also plans those again.
    """
    run_id = run.row["run_id"]
    if scenario == BASE:
        raise SettingsError(f"{BASE} is the input as it is. Name a scenario that changes it.")
    if fault := missing_from(settings, (scenario,)):
        raise SettingsError(fault)
    changes = whole(scenario, settings.scenarios)
    counts = changes.teams
    if (mend or counts) and "resources" not in run.questions():
        raise SettingsError(f"Run {run_id} planned no teams. Give their rates, and brief it again.")
    for mode, listed in run["roster"]["mode"].value_counts().items():
        if counts.get(str(mode), listed) < listed:
            raise SettingsError(
                f"The roster lists {listed} teams by {mode}, and a count can only add to those. "
                "For fewer, take some off the roster and brief it again."
            )
    plan = plan_of_run(database, run_id)
    baseline, schedule = plan_of_record(database, plan) or (run_id, None)
    return Job(
        rerun_of=run_id,
        plan=plan,
        baseline=baseline,
        baseline_schedule=schedule,
        checks_orders=True,
        scenario=scenario,
        settings=settings,
        questions={"resources": {}} if mend or changes.has_counts else {},
    )
