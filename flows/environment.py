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


def switch_off_reporting() -> None:
    """Prefect reads these once, when it is first imported."""
    os.environ.update(NO_REPORTING)
