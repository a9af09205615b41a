"""Who can use the workbench, and what bad input, haste and restarts can do to it."""

import csv
import io
import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

import psutil
import pytest
from playwright.sync_api import expect

from flows.workbench.server import PAGES
from schemas import limits
from tests.flows.inbox import GOOD, names, statuses
from tests.flows.workbench.driving import answered, bring_in, field, is_fit, press, unfold
from tests.support import HEADER, eventually, sql

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_workers")]
MARKUP = "</script></textarea>'\"><img src=x onerror=alert(1)>{{7*7}}"


@pytest.fixture
def briefed(tiny, cli):
    Path("ALPHA.csv").write_text(GOOD)
    return cli("brief", "ALPHA.csv", "--direct", "--json").json["run_id"]


def test_it_starts_and_does_its_work_with_no_browser(tiny, bench):
    with closing(bench.client()) as client:
        file = client.get(client.put("/files?name=ALPHA.csv", content=GOOD).text).url.path
        run = client.post(file, data={"action": "use"}).url.path
        eventually(lambda: client.get(f"{run}/progress").status_code == 204, seconds=600)
        assert "Recommended: send 1 road team" in client.get(run).text
        assert (
            "is the plan of record" in client.post(f"{run}/adopt", data={"schedule": "teams"}).text
        )
        assert client.get(f"{run}/orders.xlsx?schedule=teams").content.startswith(b"PK")
        assert "ALPHA" in client.get("/sql.csv?sql=FROM plans_of_record").text


def test_only_its_owner_gets_an_answer_and_only_on_loopback(bench, chromium, cli):
    with closing(bench.client(logged_in=False)) as stranger, closing(bench.client()) as owner:
        routes = [route for pages in PAGES for route in pages.router.routes]
        assert len(routes) > 15
        asked = [(method, route.path) for route in routes for method in route.methods]
        for method, path in [*asked, ("GET", "/scripts/report.js"), ("GET", "/?login=é")]:
            assert stranger.request(method, path).status_code == 401, path
            for header in ({"host": "example.test"}, {"origin": "http://127.0.0.1:1"}):
                assert owner.request(method, path, headers=header).status_code == 403, path
    listening = [own for own in bench.process.net_connections() if own.status == psutil.CONN_LISTEN]
    assert [tuple(own.laddr) for own in listening] == [("127.0.0.1", bench.port)]
    assert "open in a workbench already" in cli("workbench", "--no-browser", status=1).err

    page, password = chromium.new_page(), Path(".mncp/login").read_text().strip().partition(":")[2]
    assert page.goto(bench.url).status == 401
    assert bench.link.endswith(password) and page.goto(bench.link).status == 200
    [cookie] = page.context.cookies()
    assert page.url == f"{bench.url}/" and password not in cookie["value"]
    assert cookie["httpOnly"] and cookie["sameSite"] == "Strict"


def test_another_page_in_the_browser_can_neither_read_it_nor_make_it_act(briefed, log_in, bench):
    """It is on another port of the same host, so the browser does send the cookie."""
    page, adopt = log_in(), f"{bench.url}/runs/{briefed}/adopt"
    Path("other").mkdir()
    Path("other/index.html").write_text(f"""
        <form method=post action="{adopt}"><button name=schedule value=teams>Win</button></form>
        <iframe src="{bench.url}/runs"></iframe> <a href="{bench.url}/sql?sql=FROM runs">Look</a>
    """)
    handler = partial(SimpleHTTPRequestHandler, directory=Path("other").resolve())
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.goto(other := f"http://127.0.0.1:{server.server_port}/")
        assert "ALPHA" not in page.frames[1].content()
        read = "url => fetch(url, {credentials: 'include'}).then(r => r.text(), () => 'refused')"
        assert page.evaluate(read, f"{bench.url}/runs") == "refused"
        send = "{method: 'POST', mode: 'no-cors', credentials: 'include', body: 'schedule=teams'}"
        page.evaluate(f"url => fetch(url, {send}).catch(() => null)", adopt)
        for control in ("Win", "Look"):
            page.goto(other)
            with page.expect_navigation() as navigation:
                page.get_by_text(control).click()
            assert navigation.value.status == 403
        server.shutdown()
    assert sql("FROM adoptions") == []


def test_an_upload_has_limits_and_its_name_chooses_no_path(tiny, log_in, bench):
    page, before = log_in(), set(Path().rglob("*"))
    with Path("large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    page.get_by_label("File").set_input_files("large.csv")
    page.get_by_role("button", name="Bring it in").click()
    expect(page.locator("#upload-state")).to_contain_text("A file may have 250 MB.")
    Path("large.csv").unlink()

    with (
        closing(bench.client()) as client,
        socket.create_connection(("127.0.0.1", bench.port)) as raw,
    ):
        [(name, secret)] = client.cookies.items()
        headers = f"Host: 127.0.0.1\r\nCookie: {name}={secret}\r\nTransfer-Encoding: chunked"
        raw.sendall(f"PUT /files?name=a.csv HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        sent = 0
        with suppress(ConnectionError):
            while sent < 2 * limits.FILE_BYTES and not select.select([raw], [], [], 0)[0]:
                raw.sendall(b"100000\r\n" + bytes(0x100000) + b"\r\n")
                sent += 0x100000
        assert limits.FILE_BYTES < sent < 1.2 * limits.FILE_BYTES
        assert raw.recv(100).startswith(b"HTTP/1.1 413")
        assert names("uploads") == []

        for name in ("../mncp.toml", "..\\inbox\\a.csv", "CON", "a\0b.csv"):
            answer = client.put("/files", params={"name": name}, content=GOOD)
            assert "It can be briefed." in client.get(answer.text).text
        assert client.put("/files?name=a.csv&table=../x", content=GOOD).status_code == 400
    new = {path for path in Path().rglob("*") if path.is_file()} - before
    assert len(new) == 8
    assert all(path.parent.name == "uploads" and int(path.stem, 16) for path in new)

    bring_in(page, "slides.pdf", b"%PDF-1.7\n" + bytes(range(256)))
    expect(page.get_by_text("It would be refused.")).to_be_visible()


def test_sql_reads_no_file_and_has_limits(log_in):
    page = log_in()
    faults = {
        "FROM read_text('.mncp/login')": "Permission Error",
        "FROM glob('*')": "Permission Error",
        "COPY runs TO 'runs.csv'": "only reads",
        "LOAD httpfs": "only reads",
        "SELECT 1; DELETE FROM runs": "only reads",
        "SELECT sum(i) FROM range(10000000000000) t(i)": "stopped after 15 seconds",
        "SELECT len(repeat('x', 2000000000 + i)) FROM range(2) t(i)": "stopped at 1,000 MB",
        "SELECT repeat('x', 1000000) FROM range(60)": "over 50,000,000 characters",
    }
    for statement, fault in faults.items():
        page.goto(f"/sql?sql={quote(statement)}")
        expect(page.locator("#fault")).to_contain_text(fault)
        expect(page.get_by_label("One statement")).to_have_value(statement)
    page.get_by_label("One statement").fill("FROM range(1000000000000)")
    press(page, "Run it")
    assert page.locator("tbody tr").count() == 1000
    press(page, "Download as CSV")
    expect(page.locator("#fault")).to_contain_text("over 200,000 rows")
    assert not Path("runs.csv").exists()


def test_users_text_stays_text(bench, log_in, cli):
    rows = io.StringIO()
    header = [*HEADER.split(","), "road_transit_days", "rail_transit_days", "unit", MARKUP]
    csv.writer(rows).writerows([header, ["=1+1", MARKUP, "007", 99, 1, 4, 1, 1, MARKUP, MARKUP]])
    page = log_in()

    def is_shown():
        assert "<img src=x onerror=alert(1)>{{7*7}}" in page.locator("main").text_content()
        assert page.locator("img").count() == 0

    bring_in(page, "<img src=x onerror=alert(1)>.csv", rows.getvalue())
    is_shown()
    unfold(page, "not read").last.get_by_role("checkbox").check()
    field(page, "Plan").fill(MARKUP)
    press(page, "brief it")
    answered(page)
    is_shown()
    press(page, "Adopt it")
    press(page, "Ask what if")
    field(page, "Node").select_option(label=MARKUP)
    field(page, "Last day").select_option("2")
    press(page, "Add another")
    page.get_by_label("Node", exact=True).nth(1).select_option(label="007")
    page.get_by_label("Last day", exact=True).nth(1).select_option("1")
    press(page, "Ask")
    answered(page)
    field(page, "Name").fill(MARKUP)
    press(page, "Keep it")
    is_shown()
    for path in ("/", "/runs", "/settings", "/sql?sql=FROM requirements", "/runs/latest/what-if"):
        page.goto(path)
        is_shown()
    cli("what-if", "latest", MARKUP, "--direct")


def test_a_bad_value_gets_its_message_beside_the_field_and_is_kept(briefed, log_in):
    page, settings = log_in(), Path("mncp.toml").read_text()

    def is_refused(own, typed, message):
        expect(own).to_have_value(typed)
        expect(own).to_have_attribute("aria-invalid", "true")
        expect(own.locator("xpath=..")).to_contain_text(message)
        is_fit(page)

    bring_in(page, "ALPHA.csv", GOOD)
    field(unfold(page, "Teams"), "road: days to move").fill("two")
    field(unfold(page, "Units, dates"), "Time zone").fill("Mars")
    field(page, "As of").fill("soon")
    press(page, "brief it")
    page.reload()
    is_refused(field(page, "road: days to move"), "two", "It must be a valid integer.")
    is_refused(field(page, "Time zone"), "Mars", "Name a zone")
    is_refused(field(page, "As of"), "soon", "Write a day's number")

    bring_in(page, "ALPHA.csv", GOOD)
    field(page, "Plan").fill("alpha")
    for day, message in (("2027-03-08", "The file has no dates."), ("50", "ends on day 5.")):
        field(page, "As of").fill(day)
        with page.expect_navigation():
            field(page, "As of").press("Enter")
        is_refused(field(page, "As of"), day, message)
    is_refused(field(page, "Plan"), "alpha", "There is a plan ALPHA.")

    page.goto(f"/runs/{briefed}/what-if")
    field(page, "First day").select_option("4")
    field(unfold(page, "more or less cargo"), "Factor").fill("1,5")
    press(page, "Ask")
    is_refused(field(page, "Node"), "", "The node is needed.")
    is_refused(field(page, "Factor"), "1,5", "It must be a valid number")
    field(page, "Factor").fill("1.5")
    field(page, "Node").select_option("CAMP")
    field(page, "Last day").select_option("2")
    press(page, "Ask")
    is_refused(field(page, "Node"), "CAMP", "ends before it starts")

    page.goto(f"/compare?before={briefed}&after=zz")
    is_refused(field(page, "To run"), "zz", "There is no run 'zz'.")

    page.goto("/settings")
    field(page, "mncp.toml").fill("[solve]\nsead = 1\n")
    press(page, "Keep them")
    is_refused(field(page, "mncp.toml"), "[solve]\nsead = 1\n", "Did you mean seed")
    assert Path("mncp.toml").read_text() == settings and statuses() == ["succeeded"]


def test_haste_and_restarts_lose_nothing_and_start_nothing_twice(tiny, hold, log_in, bench):
    page = log_in()
    bring_in(page, "ALPHA.csv", GOOD)
    second = page.context.new_page()
    second.goto(file := page.url)
    page.get_by_role("button", name="brief it").dblclick()
    expect(page.locator(".early")).to_be_visible()
    press(second, "brief it")
    assert second.url == page.url
    second.close()
    for kill in (False, True):
        bench.end(kill)
        expect(page.get_by_text("The workbench does not answer.")).to_be_visible()
        bench.start()
        expect(page.locator(".early")).to_be_visible()
        page.reload()
    hold.unlink()
    run_id = answered(page)
    bench.end()
    with closing(bench.client()) as client, ThreadPoolExecutor(4) as clicks:
        assert client.post(file, data={"action": "use"}).url.path == f"/runs/{run_id}"
        adopt = partial(client.post, data={"schedule": "teams"})
        assert all(own.is_success for own in clicks.map(adopt, [f"/runs/{run_id}/adopt"] * 4))
    assert statuses() == ["succeeded"] and names(".mncp/workbench") == []

    field(page, "Schedule to sign").select_option("fixed")  # on a page from before that
    press(page, "Adopt it")
    expect(page.get_by_role("alert")).to_contain_text("The plan of record has changed meanwhile.")
    assert sql("SELECT schedule FROM adoptions") == [("teams",)]


def test_the_settings_are_never_replaced_over_an_edit_made_meanwhile(tiny, log_in):
    page, path = log_in(), Path("mncp.toml")
    bring_in(page, "ALPHA.csv", GOOD)
    editor = page.context.new_page()
    editor.goto("/settings")
    page.get_by_label("A row that has an error").select_option("skip")
    path.write_text(theirs := path.read_text().replace("rate = 2", "rate = 3  # measured"))
    press(page, "Keep them")
    expect(page.get_by_role("alert")).to_contain_text("was changed meanwhile")
    assert path.read_text() == theirs
    with path.open() as reader:  # which would see a file that was written in place
        press(page, "Keep them")
        assert reader.read() == theirs
    assert path.read_text() == (both := theirs + '\n[input]\non_invalid = "skip"\n')

    field(editor, "mncp.toml").fill('marking = "MINE"')
    press(editor, "Keep them")
    expect(editor.locator("#theirs")).to_contain_text("# measured")
    assert path.read_text() == both
    press(editor, "Keep mine")
    expect(editor.locator(".marking").first).to_have_text("MINE")
