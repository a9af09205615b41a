"""Entry points: the Prefect flows, and the `mncp` command.

Importing this package switches off Prefect's usage reporting, which must happen before Prefect
is first imported.
"""

import os

# The libraries make a million objects and no garbage. At its default pace the collector would
# spend a fifth of a short run on them, so our own processes slow it to this.
COLLECTOR_THRESHOLD = 100_000
NO_REPORTING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
os.environ.update(NO_REPORTING)

_exempt = [*filter(None, (os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")).split(","))]
if "*" not in _exempt:
    # A proxy for the outside world cannot reach a server on loopback.
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(
        dict.fromkeys([*_exempt, "127.0.0.1", "localhost"])
    )
