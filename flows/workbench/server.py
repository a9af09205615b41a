"""Starting the workbench, on loopback."""

import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from plotly.offline import get_plotlyjs
from starlette.exceptions import HTTPException

from flows.errors import explained, is_ours
from flows.runtime.server import listening_on
from flows.runtime.workspace import Workspace
from flows.workbench import files, history, runs, settings, sql, what_if
from flows.workbench.access import guarded
from flows.workbench.site import Here, Site
from warehouse.errors import Locked, NoSuchRun, WarehouseError
from warehouse.save import check_usable

PAGES = (history, files, runs, what_if, sql, settings)
SCRIPTS = ("report.js", "workbench.js")


def open_workbench(
    workspace: Workspace, port: int, opens_browser: bool, say: Callable[[str], None]
) -> None:
    """Run until Ctrl-C, or until told to terminate."""
    workspace.require()
    # A workspace with no login keeps none, or its next `mncp serve` would ask for it.
    password = (workspace.login() or "").partition(":")[2] or secrets.token_urlsafe(18)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if_taken = "is open in a workbench already. Use that, or stop it first."
        stack.enter_context(workspace.claim("workbench", if_taken))
        listener = stack.enter_context(listening_on(port))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        check_usable(workspace.db)
        site = Site(workspace)
        stack.callback(site.runner.close)

        link = f"http://127.0.0.1:{listener.getsockname()[1]}/?login="
        one_time: set[str] = set()
        app = guarded(_app(site), f"mncp-{workspace.name[-6:]}", password, one_time)
        say(f"The workbench of {workspace.root} is at this link. Ctrl-C stops it.")
        say(link + quote(password, safe=""))
        if opens_browser:  # whose command line other accounts can see
            one_time.add(key := secrets.token_urlsafe(18))
            threading.Thread(target=webbrowser.open, args=(link + key,), daemon=True).start()
        config = uvicorn.Config(
            app, log_level="warning", lifespan="off", ws="none", timeout_graceful_shutdown=2
        )
        uvicorn.Server(config).run([listener])


def _app(site: Site) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.site = site
    for pages in PAGES:
        app.include_router(pages.router)
    app.get("/scripts/{name}")(_script)
    expected = (HTTPException, RequestValidationError, WarehouseError, ValueError, OSError)
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, _fault_page)
    return app


def _script(site: Here, name: str) -> Response:
    if name not in (*SCRIPTS, "plotly.js"):
        raise HTTPException(404)
    text = site.templates.get_template(name).render() if name in SCRIPTS else get_plotlyjs()
    return Response(text, headers={"cache-control": "max-age=600"}, media_type="text/javascript")


def _fault_page(request: Request, error: Exception) -> Response:
    status, message = 400, explained(error)
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        message = "The address lacks something, or has a wrong value. Go back, and choose again."
    elif isinstance(error, Locked | NoSuchRun):
        status = 503 if isinstance(error, Locked) else 404
    elif not is_ours(error):
        status = 500
        logging.getLogger("uvicorn.error").error(request.url.path, exc_info=error)
    site: Site = request.app.state.site
    if request.method == "PUT":  # the script shows it, and the rest of the file is not read
        return Response(message, status, {"connection": "close"}, "text/plain")
    tries_again = status == 503 and request.method == "GET"
    return site.page("fault.html", status, message=message, tries_again=tries_again)
