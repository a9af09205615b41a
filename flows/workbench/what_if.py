"""Asking what if, the answer beside the plan of record, and keeping it by name."""

from contextlib import suppress
from functools import partial
from typing import Any

from fastapi import APIRouter, BackgroundTasks, HTTPException, Response
from pydantic import ValidationError

from flows.run import read_input, reading_key
from flows.what_if import asked_of, what_if_job, with_scenarios
from flows.workbench import what_if_form
from flows.workbench.forms import Field, Form, InAddress, Posted, Texts, address
from flows.workbench.runs import stored, under_way
from flows.workbench.site import Here, Site, go_to
from mncp.problem.changes.scenario import BASE, Scenario, whole
from schemas.settings import Settings, SolveSettings
from schemas.settings_file import SettingsError
from schemas.settings_writing import replace_settings, text_of, version_of
from schemas.toml_editing import with_changes
from tasks.accept import Accepted
from tasks.baseline import fetch_baseline
from tasks.gather import gather_stored
from tasks.report.scenario_words import in_words, scenario_of
from tasks.report.summary.calendar import Calendar
from tasks.report.what_if import page_of
from warehouse.adoptions import adopted_schedule, plan_of_record
from warehouse.errors import WarehouseError
from warehouse.plans import plan_of_run
from warehouse.run_row import SOLVED, is_what_if
from warehouse.runs import StoredRun

router = APIRouter()
UNNAMED = "what-if"  # the scenario's name in its run
NAME = Field(("name",), "Name", hint="It is kept in mncp.toml, as a scenario.")


@router.get("/runs/{run_id}/what-if")
def ask_page(site: Here, run_id: str, form: InAddress) -> Response:
    """The address holds the changes so far."""
    return _form_page(site, run_id, form)


@router.post("/runs/{run_id}/what-if")
def ask(site: Here, run_id: str, form: Posted) -> Response:
    scenario = what_if_form.scenario_in(form)
    as_of = {"as_of": form.text("as_of") or None}
    try:
        SolveSettings.model_validate(as_of)
    except ValidationError as error:
        form.blame(error)
    if scenario == Scenario():
        form.errors[""] = "Nothing has changed yet. Fill in at least one change."
    if scenario is None or form.errors:
        return _form_page(site, run_id, form)

    with site.opened() as database:
        run = asked_of(database, run_id)
        settings = with_scenarios(run, {UNNAMED: scenario}).changed(solve=as_of)
        try:
            job = what_if_job(database, run, settings, UNNAMED, mend=bool(form.text("mend")))
        except SettingsError as error:  # which is about its teams
            first = next((name for name in form.texts if name.startswith("teams.")), "")
            form.errors[first] = str(error)
        run_id, settings = run.row["run_id"], settings.in_scenario(UNNAMED)
    tables = _accepted(site, run_id, settings).editable(settings)
    what_if_form.blame_misfit(form, scenario, tables)
    if form.errors:
        return _form_page(site, run_id, form)
    return go_to(f"/what-if/{site.runner.start(job)}")


def _accepted(site: Site, run_id: str, settings: Settings) -> Accepted:
    """A stored run's input, as it was read."""
    given = site.at_hand.of((run_id, ()), partial(gather_stored, site.workspace.db, run_id))
    accepted = site.at_hand.of(reading_key(given, settings), partial(read_input, given, settings))
    if accepted.problem is None:
        raise HTTPException(400, f"The input of run {run_id} is refused, so ask another run.")
    return accepted


def _form_page(site: Site, run_id: str, form: Form) -> Response:
    with site.opened() as database:
        run = asked_of(database, run_id)
        row, settings, has_teams = run.row, with_scenarios(run, {}), "resources" in run.questions()
        record = plan_of_record(database, plan_of_run(database, row["run_id"]))
        # A what-if starts from the file, so what was changed before must be changed again.
        signed = StoredRun.load(database, record[0]) if record else run
        assumed = in_words(scenario_of(signed))
        if not form.texts:
            is_same_file = asked_of(database, signed.row["run_id"]).row["run_id"] == row["run_id"]
            form.texts = _texts_of(StoredRun.load(database, run_id))
            form.texts = form.texts or (_texts_of(signed) if is_same_file else {})
    if row["status"] not in SOLVED:
        raise HTTPException(400, f"Run {row['run_id']} is {row['status']}, so ask another run.")
    scenarios = site.workspace.load_settings().scenarios
    pickers = what_if_form.pickers_of(_accepted(site, row["run_id"], settings), settings)
    teams = [mode for mode, own in settings.teams.items() if has_teams and own.rate]
    path, kept = f"/runs/{row['run_id']}/what-if", []
    for name in scenarios:
        scenario = whole(name, scenarios)
        link = address(path, what_if_form.texts_of(scenario))
        kept.append((name, link, in_words(scenario)))
    as_run = "the start" if settings.solve.as_of is None else f"{settings.solve.as_of}, as the run"
    hint = "Loads before this day have gone as ordered."
    page = site.page(
        "what_if_form.html",
        422 if form.errors else 200,
        row=row,
        marking=settings.marking,
        record=record,
        assumed=assumed,
        form=form,
        groups=what_if_form.groups_for(form, pickers, teams),
        as_of=Field(("as_of",), "Plan again from", pickers["from_day"], as_run, hint),
        has_teams=bool(teams),
        kept=kept,
    )
    # While the form is filled in, so that its answer need not wait for this.
    orders, page.background = record or (row["run_id"], None), BackgroundTasks()
    page.background.add_task(_fetch_orders, site, *orders)
    return page


def _fetch_orders(site: Site, run_id: str, schedule: str | None) -> None:
    with suppress(WarehouseError):  # which the run will report
        fetch = partial(fetch_baseline, site.workspace.db, run_id, schedule)
        site.at_hand.of((run_id, schedule), fetch)


@router.get("/what-if/{run_id}")
def answer(site: Here, run_id: str) -> Response:
    return under_way(site, run_id) or _answer_page(site, run_id, Form({}))


@router.post("/what-if/{run_id}")
def keep(site: Here, run_id: str, form: Posted) -> Response:
    """Add its scenario to the settings. That undoes no other edit, so any version will do."""
    with site.opened(run_id) as database:
        scenario = scenario_of(StoredRun.load(database, run_id))
    name, path = form.text("name"), site.workspace.settings
    text, taken = text_of(path), site.workspace.load_settings().scenarios
    if not name or not name.isprintable() or name in (BASE, UNNAMED):
        form.errors["name"] = f"Give a name of one line, other than {BASE} and {UNNAMED}."
    elif scenario == Scenario():
        form.errors["name"] = "This run changes nothing, so there is nothing to keep."
    elif taken.get(name, scenario) != scenario:
        form.errors["name"] = "Another scenario has that name. Choose a new one."
    elif name not in taken:
        try:
            replace_settings(path, _as_toml(text, name, scenario), version_of(text))
        except SettingsError as error:
            form.errors["name"] = str(error)
    return _answer_page(site, run_id, form) if form.errors else go_to(f"/what-if/{run_id}")


def _texts_of(run: StoredRun) -> Texts:
    """The form that would ask it again."""
    texts, as_of = what_if_form.texts_of(scenario_of(run)), run.row["as_of"]
    if texts and as_of is not None:
        texts["as_of"] = [str(Calendar.of(run).date_of(as_of) or as_of)]
    return texts


def _as_toml(text: str, name: str, scenario: Scenario) -> str:
    values = scenario.model_dump(exclude_defaults=True)
    return with_changes(text, {("scenarios", name, key): value for key, value in values.items()})


def _answer_page(site: Site, run_id: str, form: Form) -> Response:
    with site.opened(run_id) as database:
        run = StoredRun.load(database, run_id)
        row, scenario, has_answer = run.row, scenario_of(run), len(run["order_checks"])
        is_mended, texts = len(run["resource_totals"]), _texts_of(run)
    if not (has_answer and is_what_if(row)):
        return go_to(f"/runs/{run_id}")
    with site.opened() as database:
        is_adopted = adopted_schedule(database, row["baseline"]) is not None
        has_teams = "resources" in asked_of(database, row["rerun_of"]).questions()

    def make() -> dict[str, Any]:
        run = stored(site, run_id)
        with site.opened() as database:
            baseline, base = (
                StoredRun.load(database, row["baseline"]),
                asked_of(database, row["rerun_of"]),
            )
            page = page_of(run, base, baseline, is_adopted)
        page.orders = ["What if:", *in_words(scenario)]
        return {"heading": page.heading, "marking": page.marking, "report": site.report(page)}

    scenarios = site.workspace.load_settings().scenarios
    return site.page(
        "what_if.html",
        422 if form.errors else 200,
        **site.pages.of(("what if", run_id, is_adopted), make),
        row=row,
        form=form,
        name=NAME,
        texts=texts,
        form_address=address(f"/runs/{row['rerun_of']}/what-if", texts),
        can_mend=has_teams and not is_mended,
        is_mended=is_mended,
        kept_as=[name for name in scenarios if whole(name, scenarios) == scenario],
        toml=_as_toml("", UNNAMED, scenario).strip(),
    )
