"""A run's page: its progress, and then its report, with what can be signed and taken away."""

import tempfile
import threading
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Response

from flows.workbench import uploads
from flows.workbench.forms import Posted
from flows.workbench.site import Here, Site, download, go_to
from mncp.schedule.answers import MENDED
from tasks.adopt import adopt, chosen
from tasks.report.courses import label_of, what_it_takes
from tasks.report.orders import adoption_of
from tasks.report.orders_book import write_orders
from tasks.report.run_page import page_of
from tasks.report.scenario_words import in_words, scenario_of
from tasks.report.summary.run import summarize
from tasks.report.write import write_report
from warehouse.adoptions import plan_of_record
from warehouse.errors import NoSuchRun
from warehouse.plans import plan_of_run
from warehouse.run_row import SOLVED, is_what_if, new_id
from warehouse.runs import StoredRun, resolve
from warehouse.save import file_of_run
from warehouse.schedules import adoptable, courses, recommended, to_adopt

router = APIRouter(prefix="/runs/{run_id}")
_SIGNING = threading.Lock()


def under_way(site: Site, run_id: str) -> Response | None:
    """The page of a run that is not stored yet, or never will be."""
    if (work := site.runner.works.get(run_id)) is None:
        return None
    if work.fault:
        try:
            with site.opened(run_id) as database:
                resolve(database, run_id)
            return None
        except NoSuchRun:
            pass
    return site.page("work.html", work=work)


@router.get("")
def show(site: Here, run_id: str) -> Response:
    if page := under_way(site, run_id):
        return page
    with site.opened(run_id) as database:
        row = StoredRun.load(database, run_id).row
        if row["run_id"] != run_id:  # such as `latest`
            return go_to(f"/runs/{row['run_id']}")
        plan = plan_of_run(database, run_id)
        record = plan_of_record(database, plan)
        adoption = record and adoption_of(database, *record)
        alerts = database.execute("SELECT count(*) FROM alerts WHERE run_id = ?", [run_id])
        key = "report", run_id, alerts.fetchone()
    return site.page(
        "run.html",
        **site.pages.of(key, lambda: _report(site, run_id)),
        row=row,
        is_solved=row["status"] in SOLVED,
        is_what_if=is_what_if(row),
        is_waiting=file_of_run(site.workspace.db, run_id) != site.workspace.db,
        files=[own for own in uploads.latest(site.workspace) if own.name == row["input_name"]],
        plan=plan,
        record=record,
        adoption=adoption,
        once=new_id(),
    )


def stored(site: Site, run_id: str) -> StoredRun:
    """A copy that leaves the warehouse free."""
    with site.opened(run_id) as database:
        return StoredRun.load(database, run_id).for_reports()


def _report(site: Site, run_id: str) -> dict[str, Any]:
    run, schedules = stored(site, run_id), {}
    page, methods = page_of(run, summarize(run)), set(run["solutions"]["method"])
    choice = recommended(run)
    # Until its teams are planned again, a what-if has only the need, and not the orders to send.
    is_unmended = is_what_if(run.row) and not (run.questions() or MENDED in courses(run))
    for name in adoptable(run) if choice and not is_unmended else ():
        is_shown = name == run.row["best_method"] or name not in methods
        if is_shown and (schedule := to_adopt(run, name)):
            schedules[name] = f"{label_of(run, name)}: {what_it_takes(run, schedule)}"
    return {
        "heading": page.heading,
        "marking": page.marking,
        "report": site.report(page),
        "changes": in_words(scenario_of(run)),
        "schedules": schedules,
        "recommended": choice and choice.name,
    }


@router.get("/progress")
def progress(site: Here, run_id: str) -> Response:
    """The part of its page that changes, or nothing once it has ended."""
    work = site.runner.works.get(run_id)
    if work is None or work.fault:
        return Response(status_code=204)
    return site.page("progress.html", work=work)


@router.post("/stop")
def stop(site: Here, run_id: str) -> Response:
    site.runner.stop(run_id)
    return go_to(f"/runs/{run_id}")


@router.post("/adopt")
def sign(site: Here, run_id: str, form: Posted) -> Response:
    """Never twice, and never over a plan of record that the page did not show."""
    schedule = form.text("schedule")
    with _SIGNING:
        with site.opened() as database:
            record = plan_of_record(database, plan_of_run(database, resolve(database, run_id)))
        if record != (run_id, schedule):
            if " ".join(record or ()) != form.text("record"):
                raise HTTPException(
                    409, "The plan of record has changed meanwhile. Go back, and look again."
                )
            once = form.text("once")
            _, saved = adopt(site.workspace.db, run_id, schedule, once if once.isalnum() else None)
            if saved.waiting_because:
                raise HTTPException(
                    503, f"It is adopted, and will show soon. {saved.waiting_because}"
                )
    return go_to(f"/runs/{run_id}")


@router.get("/orders.xlsx")
def orders(site: Here, run_id: str, schedule: str) -> Response:
    with tempfile.TemporaryDirectory() as folder, site.opened(run_id) as database:
        run, path = StoredRun.load(database, run_id), Path(folder, "orders.xlsx")
        write_orders(database, run, chosen(run, schedule), path)
        return download(path.read_bytes(), f"orders-{run.row['run_id']}.xlsx")


@router.get("/report.{kind}")
def report(site: Here, run_id: str, kind: str) -> Response:
    if kind not in ("html", "xlsx"):
        raise HTTPException(404)
    run = stored(site, run_id)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"report-{run.row['run_id']}.{kind}")
        write_report(run, summarize(run), path)
        return download(path.read_bytes(), path.name)
