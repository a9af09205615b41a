"""Entry points: the Prefect flows, and the `mncp` command.

Importing this package switches off Prefect's usage reporting, which must happen before Prefect
is first imported.
"""

from flows.environment import COLLECTOR_THRESHOLD, NO_REPORTING, switch_off_reporting

__all__ = ["COLLECTOR_THRESHOLD", "NO_REPORTING"]

switch_off_reporting()
