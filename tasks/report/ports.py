"""The cargo that waits at each port."""

from itertools import cycle

from mncp.schedule.schedule import Schedule
from tasks.report.figures import DAY, PALETTE, chart, label, trace
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Section, joined
from warehouse.runs import StoredRun, records

MOST_NAMED = 3
HEADINGS = {"port": "Port", "short_tons": "Most waiting", "day": "On day"}
NOTE = (
    "Short tons that are ready and not yet sent, at the end of a day. Storage is taken to be "
    "unlimited. This is this plan's figure, and equally good plans can differ."
)


def ports_section(run: StoredRun, schedule: Schedule) -> Section | None:
    """Where a schedule keeps the most cargo waiting, if it keeps any."""
    waiting = schedule.backlog
    if (today := run.row.get("as_of")) is not None:
        # What waited on the eve of that day is still there on it.
        waiting = waiting.assign(day=waiting["day"].clip(lower=today))
        waiting = waiting.drop_duplicates(["port", "day"], keep="last")
    peaks = waiting.sort_values("short_tons", ascending=False, kind="stable").drop_duplicates(
        "port"
    )
    peaks = peaks[peaks["short_tons"] >= 0.5].round()
    if peaks.empty:
        return None
    calendar = Calendar.of(run)
    most = [
        f"{row['short_tons']:,.0f} at {row['port']} on {calendar.day(row['day'])}"
        for row in records(peaks[:MOST_NAMED])
    ]
    text = [f"Cargo waits at its port for room. The most, in short tons, is {joined(most)}."]
    lines = []
    for port, style in zip(peaks["port"][: len(PALETTE)], cycle(PALETTE)):
        own = waiting[waiting["port"] == port]
        shown = {"name": label(port), "mode": "lines", "line": style | {"shape": "hv"}}
        lines.append(trace("scatter", own["day"], own["short_tons"].round(1), **shown))
    title = "Cargo waiting, at the ports that have most"
    figure = chart(title, lines, DAY, "Short tons", wide=True, showlegend=True)
    grid = calendar.grid("ports", "The most that waits at each port", peaks, HEADINGS, NOTE)
    return Section("ports", "Waiting at the ports", text, [figure], [grid])
