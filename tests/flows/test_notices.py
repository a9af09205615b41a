"""Alerts as Prefect events, and as notices to a webhook of the test's own."""

import json
import os
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from flows.announce import announce
from flows.runtime.server import Server
from tests.flows.inbox import BAD, QUICK, drop, names
from tests.support import Api, eventually, free_port, process, python, sql
from warehouse.alerts import Alert, alert_rows
from warehouse.run_row import now
from warehouse.save import Batch, save

NOTIFY = f"marking = 'NOTIONAL'\n{QUICK}[alerts]\nnotify = 'custom-webhook/duty'"
MAKE_BLOCK = """
import flows
from prefect.blocks.notifications import CustomWebhookNotificationBlock as Hook
text = {{"subject": "{{{{subject}}}}", "body": "{{{{body}}}}"}}
Hook(name="duty", url="http://127.0.0.1:{}/s3cret", json_data=text).save("duty")
"""


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.notices.append(notice)
        self.send_response(self.server.status)
        self.end_headers()


@pytest.fixture
def webhook():
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.status, server.notices = 200, []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_without_prefect_a_notice_waits_and_the_pass_says_why(workspace, ingest, cli):
    Path("mncp.toml").write_text(NOTIFY)
    drop("a.csv", BAD)
    said = cli("ingest", "--direct").err
    assert "ALERT for the plan a: a.csv was refused" in said
    assert "make a pass without --direct" in said
    assert sql("SELECT logged, notice FROM alerts") == [(True, "waiting")]


@pytest.mark.slow
def test_an_alert_is_an_event_and_its_notice_is_tried_until_it_is_sent(workspace, webhook):
    Path("mncp.toml").write_text(NOTIFY)
    drop("a_12JAN27.csv", BAD)
    with closing(Server.with_ui(Path(".mncp/prefect").resolve(), free_port(), None)) as server:
        api = Api(server.address().url)
        served = os.environ | {"PREFECT_API_URL": api.url}
        first = process("ingest", env=served)
        assert (first.returncode, names("inbox")) == (0, [])
        assert "has no such block" in first.stderr

        [(alert_id, run_id, flow_run)] = sql(
            "SELECT alert_id, run_id, flow_run_id FROM alerts JOIN runs USING (run_id)"
        )
        ours = {"filter": {"event": {"prefix": ["mncp.alert."]}}}
        [event] = eventually(lambda: api.ask("/events/filter", ours)["events"])
        assert (event["id"], event["event"]) == (alert_id, "mncp.alert.refused")
        assert (event["payload"]["plan"], event["payload"]["run_id"]) == ("a", run_id)
        assert api.ask(f"/flow_runs/{flow_run}")["name"] == "rejected a_12JAN27.csv"

        made = python(MAKE_BLOCK.format(webhook.server_port), env=served)
        assert made.returncode == 0, made.stderr
        webhook.status = 500
        said = process("ingest", env=served).stderr
        assert "was not sent" in said and "500" in said and "s3cret" not in said
        assert "was not sent" in Path("reports/index.html").read_text("utf-8")

    # With no server up, a pass finds the block in the workspace's own data.
    webhook.status = 200
    assert "not sent" not in process("ingest").stderr
    [notice] = webhook.notices
    assert notice["subject"] == "mncp: 1 alert for a"
    assert notice["body"].startswith("NOTIONAL\na: a_12JAN27.csv was refused")
    assert sql("SELECT notice FROM alerts") == [("sent",)]


class Refused(Exception):
    """Like Prefect's NotificationError, it has its reason in a log."""

    log = "Failed to send to https://chat.test/s3cret: error=400\n"


class Service:
    """An engine that refuses what a chat service might."""

    def __init__(self, refused):
        self.refused, self.bodies = refused, []

    def alert(self, alert):
        pass

    def notify(self, block, subject, body):
        if len(subject + body) > 2000 or self.refused in body:
            raise Refused
        self.bodies.append(body)


def announced(messages, service):
    alerts = [Alert(None, "refused", message, "a", now()) for message in messages]
    save(Path("mncp.duckdb"), Batch(alerts[0].alert_id, {"alerts": alert_rows(alerts, True)}))
    return announce(Path("mncp.duckdb"), service, "a/b", "NOTIONAL")


def test_no_notice_is_too_long_or_holds_up_another():
    service = Service(refused="poison")
    for messages in (["x" * 5000, "short"], ["y" * 300] * 9, ["poison"], ["later"]):
        assert announced(messages, service) is None
    long, many, poisoned, later = (body.splitlines()[1:-1] for body in service.bodies)
    assert long == ["a: short", "See the home page for 1 more alert."]
    assert (len(many), many[-1]) == (6, "See the home page for 4 more alerts.")
    assert (poisoned, later) == (["See the home page for 1 alert."], ["a: later"])


def test_a_notice_that_fails_gives_the_services_reason():
    said = announced(["any"], Service(refused=""))
    assert "error=400" in said
    assert "s3cret" not in said


@pytest.mark.slow
def test_users_text_stays_text_in_an_email():
    ran = python(
        "from flows.runtime.prefect_engine import Block, PrefectEngine\n"
        "from prefect.blocks.notifications import SendgridEmail as Email\n"
        "to = 'duty@example.test'\n"
        "Block.load = lambda _: Email(api_key='k', sender_email=to, to_emails=[to])\n"
        "Email.notify = lambda _, body, subject: print(body)\n"
        "PrefectEngine.notify(None, 'a/b', 'subject', '<img src=x>\\nnext')"
    )
    assert ran.stdout.strip() == "&lt;img src=x&gt;<br>next", ran.stderr


@pytest.mark.slow
def test_a_server_starts_in_a_folder_whose_name_looks_like_a_url():
    home = Path("my%20plans").resolve()
    with closing(Server.with_ui(home, free_port(), None)) as server:
        assert Api(server.address().url).ask("/flow_runs/count", {}) == 0
    assert (home / "prefect.db").exists()
