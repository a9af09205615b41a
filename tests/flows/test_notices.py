"""Alerts as Prefect events, and as notices to a webhook of the test's own."""

import json
import os
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from flows.runtime.server import Server
from tests.flows.inbox import BAD, QUICK, drop, names
from tests.support import Api, eventually, free_port, process, python, sql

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
