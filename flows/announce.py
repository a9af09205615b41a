"""Telling people of the alerts that are stored: the log, a Prefect event, and a notice.

An alert is stored first and marked afterwards. So a pass that is killed, or a notice that cannot be
sent, loses none: the next pass goes on with those that are not marked.
"""

import re
from pathlib import Path

from flows.errors import described
from flows.runtime.engine import Engine
from tasks.report.summary.parts import counted
from warehouse.alerts import Alert, mark_logged, mark_sent, not_logged, not_sent
from warehouse.connection import reading, writing

MOST_CHARACTERS = 1700  # of alerts in a notice. Some services refuse one of over 2,000


def announce(db: Path, engine: Engine, block: str | None, marking: str) -> str | None:
    """Log each new alert, and send one notice of all that wait. Returns why that failed, if it did.

    It raises Locked while it could mark nothing, or every pass would say the same again.
    """
    with reading(db, wait=1) as database:
        new = not_logged(database)
        waiting = not_sent(database) if block else []
    if new or waiting:
        with writing(db, wait=1) as database:
            for alert in new:
                engine.alert(alert)
            mark_logged(database, new)
    if not (block and waiting):
        return None
    try:
        try:
            engine.notify(block, *_notice(waiting, marking, MOST_CHARACTERS))
        except Exception:  # if it was for their text, these alerts would hold up all later ones
            engine.notify(block, *_notice(waiting, marking, 0))
    except Exception as error:
        said = getattr(error, "log", "").strip() or described(error)  # as Prefect's blocks have it
        # A webhook's address is its password.
        reason = re.sub(r"\w+://[^\s'\"]+", "(its address)", said.splitlines()[0])
        return (
            f"The notice of {counted(len(waiting), 'alert')} was not sent through {block}. "
            f"{reason.rstrip('.')}. The next pass tries again."
        )
    with writing(db) as database:
        mark_sent(database, waiting)
    return None


def _notice(alerts: list[Alert], marking: str, room: int) -> tuple[str, str]:
    """Its subject and its body, with the latest alerts for which there are characters enough."""
    plans, lines = {alert.plan for alert in alerts}, []
    about = alerts[0].plan[:60] if len(plans) == 1 and room else counted(len(plans), "plan")
    room -= 2 * len(marking)
    for alert in reversed(alerts):
        if len(line := f"{alert.plan}: {alert.message}") < room:
            lines.append(line)
            room -= len(line) + 1
    lines.reverse()
    if left_out := len(alerts) - len(lines):
        lines.append(
            f"See the home page for {counted(left_out, 'more alert' if lines else 'alert')}."
        )
    if marking:
        lines = [marking, *lines, marking]
    return f"mncp: {counted(len(alerts), 'alert')} for {about}", "\n".join(lines)
