"""Bringing a file in: how it was read, the choices that settle it, and its briefing."""

import json
import shutil
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import ValidationError

from flows.run import Job, read_input, reading_key
from flows.workbench import choices, uploads
from flows.workbench.forms import Field, Form, InAddress, Posted, Texts, address
from flows.workbench.site import Here, Site, go_to
from flows.workbench.uploads import EXTRACT, Upload
from mncp import InputError
from schemas import limits
from schemas.columns import ON_REQUEST
from schemas.findings import Finding, Remedy
from schemas.settings import Settings, SolveSettings
from schemas.settings_file import SettingsError, with_keys
from schemas.settings_writing import replace_settings, text_of, version_of
from schemas.toml_editing import with_changes
from schemas.toml_text import dotted, toml_value
from tasks.gather import gather, reference_files, shared_tables
from tasks.inbox import free_name
from tasks.questions import tables_read
from tasks.questions.briefing import briefing
from tasks.read.files import Input, InputFile
from tasks.read.formats import SUFFIXES
from tasks.replan import day_number
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import some_of
from tasks.report.summary.reading import as_read, lead
from tasks.report.write import replacing
from tasks.store.rows import account_of
from tasks.suggest import suggest
from tasks.suggest.samples import Sample, samples_of
from warehouse.adoptions import plan_of_record
from warehouse.plan_names import plan_of

router = APIRouter(prefix="/files")
OF_THIS_RUN = [
    Field(("plan",), "Plan", hint="It keeps to this plan's orders."),
    Field(("as_of",), "As of", hint="A date or a day. Earlier loads have gone as ordered."),
    Field(("margin_days",), "Margin, in days", hint="Plan for cargo to land this late."),
]


@dataclass(frozen=True)
class Reading:
    """What a file's page shows of it, under some settings."""

    is_usable: bool
    lead: str | None
    said: list[str]
    findings: list[Finding]
    remedies: list[Remedy]
    samples: list[Sample]
    modes: list[str]
    c_day: date | None = None
    last_day: int | None = None


@router.put("")
async def upload(site: Here, request: Request, name: str, table: str = EXTRACT) -> Response:
    """The body is the file itself. The answer is the address to go to."""
    if int(request.headers.get("content-length", 0)) > limits.FILE_BYTES:
        raise HTTPException(413, uploads.TOO_LARGE)
    received = await uploads.receive(site.workspace, name, table, request.stream())
    return Response(f"/files/{received.id}/suggested", 201, media_type="text/plain")


@router.get("/{upload_id}/suggested")
def suggested(site: Here, upload_id: str) -> Response:
    """The file's page with the guesses of `validate --suggest`."""
    remedies = _suggested(site, uploads.find(site.workspace, upload_id))
    guesses = {own.key: own.value for own in remedies if own.is_likely}
    # A column that has its own name needs no choice, and one would bind every other file.
    guesses |= {key: None for key in guesses if key[1] == "columns" and guesses[key] == key[-1]}
    return go_to(address(f"/files/{upload_id}", choices.texts_of(guesses)))


@router.get("/{upload_id}")
def show(site: Here, upload_id: str, form: InAddress) -> Response:
    """The address holds the choices that are being tried."""
    return _page(site, uploads.find(site.workspace, upload_id), form)


@router.post("/{upload_id}")
def choose(site: Here, upload_id: str, sent: Posted) -> Response:
    """Try the choices, or keep them, or keep them and go on."""
    file, action = uploads.find(site.workspace, upload_id), sent.text("action")
    # Only what differs from the page as it was counts, so that no other edit is undone.
    before: Texts = json.loads(sent.text("before") or "{}")
    names = filter(choices.is_choice, before | sent.texts)
    changed = {name: sent.texts.get(name, []) for name in names}
    changed = {name: own for name, own in changed.items() if {*own} != {*before.get(name, [])}}
    of_run = {own.name: sent.texts[own.name] for own in OF_THIS_RUN if sent.text(own.name)}
    form = Form(changed | of_run)
    _, reading = _tried(site, file, form)
    if action == "try" or form.errors or (action == "use" and not reading.is_usable):
        return go_to(address(f"/files/{file.id}", form.texts))
    if changed:
        path = site.workspace.settings
        try:
            text = with_changes(text_of(path), Form(changed).values())
            replace_settings(path, text, sent.text("version"))
        except SettingsError as error:
            return _page(site, file, form, str(error))
    if action == "use" and file.table == EXTRACT:
        return go_to(f"/runs/{_brief(site, file, form)}")
    if action == "use":
        _use_as_reference(site, file)
    return go_to(address(f"/files/{file.id}", of_run | {"kept": ["yes"]}))


def _tried(site: Site, file: Upload, form: Form) -> tuple[Settings, Reading]:
    """The settings with the form's choices, if they are sound, and the file as those read it."""
    settings = site.workspace.load_settings()
    own = Form({name: texts for name, texts in form.texts.items() if choices.is_choice(name)})
    try:
        settings = Settings.model_validate(with_keys(settings.model_dump(), own.values()))
    except ValidationError as error:
        form.blame(error)
    reading = _reading(site, file, _given(site, file, settings), settings)
    try:
        as_of = SolveSettings.model_validate(_for_this_run(form)).as_of
        last = reading.last_day
        if as_of is not None and last is not None and day_number(as_of, reading.c_day) > last:
            form.errors["as_of"] = f"The plan ends on {Calendar(reading.c_day).day(last)}."
    except ValidationError as error:
        form.blame(error)
    except InputError:
        form.errors["as_of"] = "The file has no dates. Give a day's number, or choose Day 0 above."
    plan, plans = form.text("plan"), _plans(site)
    if not plan.isprintable():
        form.errors["plan"] = "Give a name, in characters that can be printed."
    elif plan not in plans and (alike := [own for own in plans if own.lower() == plan.lower()]):
        form.errors["plan"] = f"There is a plan {alike[0]}. Spell it so, or give a new name."
    return settings, reading


def _plans(site: Site) -> list[str]:
    with site.opened() as database:
        rows = database.sql("SELECT DISTINCT plan FROM plan_history ORDER BY 1").fetchall()
    return [plan for (plan,) in rows]


def _for_this_run(form: Form) -> dict[str, str]:
    return {name: form.text(name) for name in ("as_of", "margin_days") if form.text(name)}


def _page(site: Site, file: Upload, trial: Form, fault: str | None = None) -> Response:
    version = version_of(text_of(site.workspace.settings))  # first, so that it is never too new
    saved = site.workspace.load_settings()
    (settings, reading), before = _tried(site, file, trial), choices.in_force(saved)
    form = Form(before | trial.texts, trial.errors)
    form.texts.setdefault("plan", [plan_of(file.name, settings.ingest.plan_pattern)])
    for remedy in (*reading.remedies, *_suggested(site, file)):
        start = f"Our guess is {toml_value(remedy.value)}" if remedy.is_likely else "Choose"
        form.notes[dotted(remedy.key)] = f"{start}: {remedy.why.rstrip('.')}."
    form.notes |= choices.cautions(form, before, reading.modes)
    if (plans := _plans(site)) and form.text("plan") not in plans:
        form.notes["plan"] = (
            f"That starts a new plan. To go on with one, name it: {some_of(plans, 5)}."
        )
    target = _reference_path(site, file)
    return site.page(
        "file.html",
        409 if fault else 200,
        file=file,
        reading=reading,
        form=form,
        fault=fault,
        version=version,
        before=before,
        unsaved=[name for name in trial.texts if choices.is_choice(name)],
        groups=choices.groups_for(reading.samples, reading.modes, form),
        skip=choices.SKIP,
        of_this_run=OF_THIS_RUN,
        plans=plans,
        replaced=[path.name for path in reference_files(site.workspace.reference, file.table)],
        target=target.name,
        is_in_use=target.exists() and target.read_bytes() == file.path(site.workspace).read_bytes(),
        overridden_by=getattr(saved.input, file.table, None),
    )


def _given(site: Site, file: Upload, settings: Settings) -> Input:
    """A reference table is read by itself, but for the modes that its headers may name."""
    path, reference = file.path(site.workspace), site.workspace.reference
    if file.table == EXTRACT:
        return gather(path, settings, None, reference, tables_read(briefing(settings)), file.name)
    modes = shared_tables(settings, reference, ()).file("modes")
    files = {"modes": modes, file.table: InputFile(file.table, file.name, path.read_bytes())}
    requested = (file.table,) if file.table in ON_REQUEST else ()
    return Input(file.name, tuple(filter(None, files.values())), requested=requested)


def _suggested(site: Site, file: Upload) -> list[Remedy]:
    """To leave out the rows that have errors is a decision, and no guess."""
    settings = site.workspace.load_settings()
    given = _given(site, file, settings)
    key = "suggested", reading_key(given, settings)
    remedies = site.pages.of(key, lambda: suggest(given, settings, read_input).remedies)
    return [remedy for remedy in remedies if remedy.key != choices.SKIP.key]


def _reading(site: Site, file: Upload, given: Input, settings: Settings) -> Reading:
    """A matrix is known by its nodes, so a table that fails alone is tried with an extract."""
    alone = _read(site, file.table, given, settings)
    if alone.is_usable or file.table == EXTRACT:
        return alone
    for own in [own for own in uploads.latest(site.workspace) if own.table == EXTRACT][:1]:
        extract = InputFile(EXTRACT, own.name, own.path(site.workspace).read_bytes())
        together = _read(site, file.table, replace(given, files=(*given.files, extract)), settings)
        if together.is_usable:
            return replace(together, said=[f"It was read with the nodes of {own.name}."])
    return alone


def _read(site: Site, table: str, given: Input, settings: Settings) -> Reading:
    def make() -> Reading:
        accepted = read_input(given, settings)
        samples, modes = samples_of(given, settings, accepted.findings)
        findings, remedies = accepted.findings, accepted.remedies
        if table == EXTRACT:
            is_usable, account = accepted.problem is not None, account_of(accepted)
            first = lead(account, findings) if is_usable else None
            said = as_read(account | {"c_day": accepted.c_day}, accepted.how.get(EXTRACT, {}))
            last = int(accepted.tables[EXTRACT]["end_day"].max()) if is_usable else None
            return Reading(
                is_usable, first, said, findings, remedies, samples, modes, accepted.c_day, last
            )
        if given.file(EXTRACT):  # whose own faults are not this table's
            findings = [own for own in findings if (own.source or "").startswith(given.name)]
            remedies = []
        is_usable = table in accepted.how and all(own.severity != "error" for own in findings)
        samples = [sample for sample in samples if sample.table == table]
        return Reading(is_usable, None, [], findings, remedies, samples, modes)

    return site.pages.of(("reading", table, reading_key(given, settings)), make)


def _brief(site: Site, file: Upload, form: Form) -> str:
    settings = site.workspace.load_settings().changed(solve=_for_this_run(form))
    given = _given(site, file, settings)
    plan = form.text("plan") or plan_of(file.name, settings.ingest.plan_pattern)
    job = Job(
        input=file.path(site.workspace),
        name=file.name,
        plan=plan,
        reference=site.workspace.reference,
        settings=settings,
        questions=briefing(settings),
    )
    with site.opened() as database:
        record = plan_of_record(database, plan)
    return site.runner.start(job, [record, [own.sha256 for own in given.files]])


def _reference_path(site: Site, file: Upload) -> Path:
    """Its suffix only lets it be found, since a file's format is known by its bytes."""
    suffix = next((own for own in SUFFIXES if file.name.lower().endswith(own)), ".csv")
    return site.workspace.reference / f"{file.table}{suffix}"


def _use_as_reference(site: Site, file: Upload) -> None:
    """The table that it replaces goes to the archive."""
    source, target = file.path(site.workspace), _reference_path(site, file)
    older = reference_files(site.workspace.reference, file.table)
    for path in older:
        if path.read_bytes() != source.read_bytes():
            shutil.copy2(path, free_name(site.workspace.archive / "reference", path.name))
    with replacing(target) as draft:
        shutil.copyfile(source, draft)
    for path in older:
        if path.exists() and not path.samefile(target):
            path.unlink()
