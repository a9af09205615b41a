"""What our processes set for themselves, before the libraries are imported."""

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


def set_up_environment() -> None:
    """Switch off Prefect's usage reporting, and keep loopback clear of any proxy."""
    os.environ.update(NO_REPORTING)
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    exempt = [host for host in listed.split(",") if host]
    if "*" not in exempt:
        hosts = ",".join(dict.fromkeys([*exempt, "127.0.0.1", "localhost"]))
        os.environ["NO_PROXY"] = os.environ["no_proxy"] = hosts
