"""What the tests of the workbench share."""

import re
import shlex
import subprocess
from pathlib import Path

import httpx
import psutil
from playwright.sync_api import expect

from tests.support import MNCP, eventually, free_port, still_running

UNLABELLED = """() => [...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter((field) => !field.labels.length && !field.ariaLabel).map((field) => field.outerHTML)"""


class Workbench:
    def __init__(self):
        self.port, self.process = free_port(), None
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        if self.process:
            return
        line = [MNCP, "workbench", f"--port={self.port}", "--no-browser"]
        with Path("terminal.txt").open("w") as terminal:
            self.process = psutil.Popen(line, stdout=terminal, stderr=subprocess.STDOUT)
        eventually(lambda: "?login=" in self.said or self.process.poll() is not None)
        assert self.process.poll() is None, self.said
        self.link = re.search(r"http://\S+", self.said)[0]

    @property
    def said(self):
        return Path("terminal.txt").read_text()

    def end(self, kill=False):
        """None of its processes may outlive it."""
        if process := self.process:
            self.process, children = None, process.children(recursive=True)
            process.kill() if kill else process.terminate()
            process.wait(60)
            assert not still_running(children, 60)
            assert "Traceback" not in self.said

    def client(self, logged_in=True):
        self.start()
        client = httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        client.follow_redirects = True
        if logged_in:
            client.get(self.link).raise_for_status()
        return client


def press(page, name):
    """By the keyboard, a button or a link that leads to another page."""
    control = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name))
    with page.expect_navigation():
        control.first.press("Enter")


def is_fit(page):
    """Every field has a label, and nothing is wider than the window."""
    assert page.evaluate(UNLABELLED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    expect(page.locator(".commands pre")).not_to_be_empty()


def bring_in(page, name, content, table="requirements"):
    page.goto("/")
    content = content.encode() if isinstance(content, str) else content
    page.get_by_label("File").set_input_files({"name": name, "mimeType": "", "buffer": content})
    page.get_by_label("It holds").select_option(table)
    press(page, "Bring it in")
    expect(page.get_by_role("heading", name="How it was read")).to_be_visible()


def answered(page):
    """The id of the run whose page this becomes."""
    page.wait_for_selector("body[data-drawn]")
    is_fit(page)
    return page.url.rpartition("/")[2]


def unfold(page, title):
    """The group of fields of this title."""
    group = page.locator("details", has=page.locator("summary", has_text=title))
    if group.get_attribute("open") is None:
        group.locator("summary").press("Enter")
    return group


def field(within, label):
    return within.get_by_label(label, exact=True).first


def commands(page):
    """The arguments of each command that a page shows."""
    lines = page.inner_text(".commands pre").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("mncp ")]
