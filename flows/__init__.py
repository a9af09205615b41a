"""Entry points: the Prefect flows, and the `mncp` command.

Importing this package switches off Prefect's usage reporting, which must happen before Prefect
is first imported.
"""

from flows.environment import COLLECTOR_THRESHOLD, NO_REPORTING, set_up_environment

__all__ = ["COLLECTOR_THRESHOLD", "NO_REPORTING"]

set_up_environment()
