"""What our processes set for themselves, before the libraries are imported."""

import os

# The libraries make a million objects and no garbage. At its default pace the collector would
# spend a fifth of a short run on them, so our own processes slow it to this.
COLLECTOR_THRESHOLD = 100_000
QUICK_START = {
    # The cores are ours to share out. After each product, BLAS's own threads would spin on them.
    "OPENBLAS_NUM_THREADS": "1",
    "PYDANTIC_DISABLE_PLUGINS": "1",  # which it would look for in every installed package
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",  # checks of types, within Prefect's server
}
NO_REPORTING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def switch_off_reporting() -> None:
    """Prefect reads these once, when it is first imported."""
    os.environ.update(NO_REPORTING)
