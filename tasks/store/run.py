"""A run on its way to the warehouse."""

from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from mncp.problem.changes.scenario import BASE
from schemas.settings import Settings
from schemas.settings_file import SettingsError
from tasks.accept import Accepted
from tasks.baseline import Baseline
from tasks.check import Checked, status_of
from tasks.questions import BASE_METHOD, Answer, Asked, Question, questions_named
from tasks.questions.scenarios import missing_from
from tasks.read.files import Input
from tasks.store.fingerprint import fingerprint
from warehouse.run_row import kind_of, new_id, now


@dataclass(frozen=True)
class Run:
    """What was asked, and what each step has given so far."""

    given: Input
    settings: Settings
    questions: tuple[Question, ...] = ()
    rerun_of: str | None = None
    flow_run_id: str | None = None
    baseline: Baseline | None = None
    checks_orders: bool = False  # the baseline's, even if they were never adopted
    scenario: str | None = None
    scenario_of: str | None = None
    plan: str | None = None  # None leaves it to the input's name
    from_inbox: bool = False
    run_id: str = field(default_factory=new_id)
    started_at: datetime = field(default_factory=now)
    accepted: Accepted = field(default_factory=Accepted)
    checked: Checked = field(default_factory=Checked)
    answers: dict[str, Answer] = field(default_factory=dict)  # by the question's name
    order_check: dict[str, pd.DataFrame] = field(default_factory=dict)  # its tables
    play_outs: pd.DataFrame | None = None
    steps: tuple[tuple[str, float], ...] = ()  # each one's name and seconds
    error: str | None = None

    @classmethod
    def asking(
        cls, asked: Asked, given: Input, settings: Settings, scenario: str | None = None
    ) -> "Run":
        """A new run with these questions. A scenario's own `solve` keys go over the settings."""
        questions = questions_named(asked)
        if scenario and scenario != BASE:
            if fault := missing_from(settings, (scenario,)):
                raise SettingsError(fault)
            if any(question.scenario for question in questions):
                raise SettingsError("Scenarios are set beside the base, and not another scenario.")
            settings = settings.in_scenario(scenario)
        for question in questions:
            scenario = question.scenario or scenario
        if any(question.stores_base for question in questions):
            settings = settings.changed(solve={"methods": [*settings.solve.methods, BASE_METHOD]})
        return cls(given, settings, questions, scenario=scenario)

    @property
    def status(self) -> str:
        return status_of(self.accepted, self.checked, self.error)

    @property
    def kind(self) -> str:
        return kind_of([question.name for question in self.questions], self.scenario)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.given, self.settings, self.scenario, self.questions)

    def scenario_runs(self) -> list["Run"]:
        """The runs that its questions have made."""
        return [
            Run(
                self.given,
                own.settings,
                flow_run_id=self.flow_run_id,
                # It keeps to no baseline, but has its past from one.
                baseline=self.baseline if own.settings.solve.as_of is not None else None,
                scenario=own.scenario,
                scenario_of=self.run_id,
                plan=self.plan,
                run_id=own.run_id,
                started_at=self.started_at,
                accepted=own.accepted,
                checked=own.checked,
                error=own.error,
            )
            for answer in self.answers.values()
            for own in answer.runs
        ]
