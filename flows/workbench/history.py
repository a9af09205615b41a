"""Looking back: the plans and their alerts, the runs, and any two of them compared."""

import json
from collections import defaultdict
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from flows.workbench import uploads
from flows.workbench.forms import Field, Form, InAddress
from flows.workbench.site import Here, Site
from mncp.problem.changes.scenario import whole
from schemas import limits
from schemas.columns import TABLES
from schemas.settings import Settings
from tasks.inbox import names_in
from tasks.report.home.overview import read_overview
from tasks.report.home.page import Links, PassNews, values_of
from tasks.report.page import Page
from tasks.report.scenario_words import in_words
from tasks.report.summary.diff import comparable, diff
from tasks.report.summary.parts import Section
from warehouse.errors import WarehouseError
from warehouse.run_row import is_what_if
from warehouse.runs import StoredRun, records
from warehouse.save import catch_up

router = APIRouter()
RUNS_ON_A_PAGE = 40
TO_COMPARE = [Field(("before",), "From run"), Field(("after",), "To run")]
RUNS = """
    SELECT r.*, p.schedule AS adopted, s.value AS scenarios
    FROM (FROM runs WHERE scenario_of IS NULL ORDER BY started_at DESC LIMIT ? OFFSET ?) r
    LEFT JOIN plans_of_record p ON p.run_id = r.run_id
    LEFT JOIN settings s ON s.run_id = r.run_id AND s.name = 'scenarios'
    ORDER BY r.started_at DESC
"""


@router.get("/")
def plans(site: Here) -> Response:
    """The home page, with a way to bring a file in."""
    workspace = site.workspace
    faults = catch_up(workspace.db)
    site.overview = overview = read_overview(workspace.db, site.overview)
    news = PassNews(workspace.root.name)
    news.waiting = dict.fromkeys(names_in(workspace.inbox), "The next pass takes it.")
    run_ids = [alert.run_id for alert in overview.open_alerts + overview.earlier_alerts]
    run_ids += [extract.run_id for extract in overview.refused]
    links: Links = defaultdict(dict, {own: {"open": f"/runs/{own}"} for own in run_ids if own})
    for plan in overview.plans:
        of_record = [plan.record.run_id] if plan.record else []
        for own in (*of_record, *(extract.run_id for extract in plan.history)):
            links[own] = {"open": f"/runs/{own}", "what if": f"/runs/{own}/what-if"}
    return site.page(
        "workspace.html",
        **values_of(overview, news, links),
        faults=faults,
        works=[work for work in list(site.runner.works.values()) if not work.fault],
        files=uploads.latest(workspace),
        tables=[name for name in TABLES if name != uploads.EXTRACT],
        most_bytes=limits.FILE_BYTES,
        too_large=uploads.TOO_LARGE,
    )


@router.get("/runs")
def runs(site: Here, page: Annotated[int, Query(ge=0, le=10**6)] = 0) -> Response:
    return _runs_page(site, page, Form({}))


def _runs_page(site: Site, page: int, form: Form) -> Response:
    with site.opened() as database:
        found = database.execute(RUNS, [RUNS_ON_A_PAGE + 1, page * RUNS_ON_A_PAGE])
        rows = records(found.df())
    return site.page(
        "runs.html",
        422 if form.errors else 200,
        form=form,
        fields=TO_COMPARE,
        rows=[row | {"changes": _changes_in(row)} for row in rows[:RUNS_ON_A_PAGE]],
        page=page,
        has_more=len(rows) > RUNS_ON_A_PAGE,
    )


def _changes_in(row: dict[str, Any]) -> list[str]:
    """Those of a what-if."""
    if not is_what_if(row):
        return []
    scenarios = Settings(scenarios=json.loads(row["scenarios"])).scenarios
    return in_words(whole(row["scenario"], scenarios))


@router.get("/compare")
def compare(site: Here, form: InAddress) -> Response:
    with site.opened() as database:
        pair = []
        for own in TO_COMPARE:
            try:
                pair.append(comparable(StoredRun.load(database, form.text(own.name))))
            except WarehouseError as error:
                form.errors[own.name] = str(error).replace("`mncp runs`", "This page")
        if not form.errors:
            summary, _ = diff(database, *pair)
            ids, marking = [run.row["run_id"] for run in pair], str(pair[1].setting("marking"))
    if form.errors:
        return _runs_page(site, 0, form)
    sections = [Section("changes", "What changed", summary.answer, grids=summary.grids)]
    page = Page(summary.title, marking, sections, left_out=summary.left_out)
    return site.page("compare.html", marking=marking, report=site.report(page), ids=ids)
