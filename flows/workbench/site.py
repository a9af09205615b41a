"""What every page needs: the workspace, its warehouse, the runner and the templates."""

import shlex
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar, cast

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup

from flows.runtime.workspace import Workspace
from flows.workbench.runner import Runner
from schemas.settings_file import SettingsError
from tasks.report.home.page import last_overview
from tasks.report.page import Page, templates, values_of
from warehouse.connection import Database, reading
from warehouse.save import catch_up, file_of_run

T = TypeVar("T")


class Memory(dict[Hashable, Any]):
    """The last few things that were slow to make."""

    _making = threading.RLock()  # one at a time, since each may take much memory

    def __init__(self, most: int) -> None:
        self._most = most

    def of(self, key: Hashable, make: Callable[[], T]) -> T:
        if (found := self.get(key)) is None:
            with self._making:
                if (found := self.get(key)) is None:
                    found = self[key] = make()
                for oldest in list(self)[: -self._most]:
                    del self[oldest]
        return cast(T, found)


class Site:
    """All that it keeps in memory can be worked out again."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.templates = templates("flows.workbench")
        self.templates.filters["command"] = shlex.join
        self.overview = last_overview(workspace.overview_file)  # to spare its comparisons
        self.pages = Memory(16)  # their slow parts
        self.at_hand = Memory(4)  # what a what-if starts from, as `Engine.known` has it
        self.runner = Runner(workspace, self.at_hand)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        """A page opens even if the settings are at fault, and says so."""
        frame = {"workspace": self.workspace.root.name, "marking": "", "settings_fault": None}
        try:
            frame["marking"] = self.workspace.load_settings().marking
        except SettingsError as error:
            frame["settings_fault"] = str(error)
        text = self.templates.get_template(template).render(frame | values)
        return HTMLResponse(text.encode("utf-8", "replace"), status, {"cache-control": "no-store"})

    def report(self, page: Page) -> Markup:
        """All that a report shows, to go within a page of the workbench."""
        return Markup(self.templates.get_template("report.html").render(values_of(page)))

    @contextmanager
    def opened(self, run_id: str = "") -> Iterator[Database]:
        """The warehouse to read, or else the file that has this run."""
        catch_up(self.workspace.db)
        with reading(file_of_run(self.workspace.db, run_id), wait=3) as database:
            yield database


def go_to(address: str) -> Response:
    """The answer to a form, so that a reload sends nothing again."""
    return RedirectResponse(address, 303)


def download(content: bytes, name: str) -> Response:
    """A file to save. Its name is ours, and never a user's."""
    headers = {"content-disposition": f'attachment; filename="{name}"', "cache-control": "no-store"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _site(request: Request) -> Site:
    return cast(Site, request.app.state.site)


Here = Annotated[Site, Depends(_site)]
