"""Opening a page in a real browser."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BROWSER = os.environ.get("MNCP_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture
def chromium():
    """A real browser, which can reach nothing but this machine."""
    if not BROWSER:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("no browser is installed: install Chromium, or set MNCP_BROWSER")
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=BROWSER, args=[rules])
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Opens a page, which must log no error and make no request."""
    complaints = []

    def visit(name, drawn=True):
        page = chromium.new_page(viewport={"width": 1280, "height": 800})
        url = Path(name).resolve().as_uri()
        page.on(
            "console", lambda message: message.type == "error" and complaints.append(message.text)
        )
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: request.url != url and complaints.append(request.url))
        page.goto(url)
        if drawn:  # a page with charts says when it has drawn them
            page.wait_for_selector("body[data-drawn]", timeout=120_000)
        return page

    yield visit
    assert complaints == []
