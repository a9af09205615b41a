"""Why each node needs what it does: what crowds its peak days, and what would relieve them."""

from typing import Any

import pandas as pd

from mncp.problem.legs import NODE_MODE
from mncp.questions.slack import one_more_day
from mncp.schedule.built import peak_additions
from mncp.schedule.figures import loads_on, node_totals
from mncp.schedule.schedule import Schedule
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, counted, load_of
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_method

MOST_REQUIREMENTS = 5  # in each of a node's tables
MOST_NODE_DAYS = 500_000  # that a page holds
CROWD_HEADINGS = {
    "requirement_id": "Requirement",
    "loads": "Loads",
    "start_day": "Start day",
    "end_day": "End day",
}
RELIEF_HEADINGS = {
    "requirement_id": "Requirement",
    "end_day": "End day",
    "saving": "Estimated saving",
}


def savings(run: StoredRun) -> pd.DataFrame | None:
    """What one more day is worth to each leg, or None for a run without leveling's prices."""
    if run.of_method("solutions", "leveling")["objective"].isna().all():
        return None
    legs = one_more_day(of_method(run, "leveling"), run.of_method("prices", "leveling"))
    return legs[legs["saving"] >= 0.5]


def worth_a_day(run: StoredRun, legs: pd.DataFrame) -> Grid:
    """The requirements for which one more day would save most. `legs` are the `savings`."""
    saving = legs.groupby("requirement_id")["saving"].sum().nlargest(12).round().reset_index()
    headings = {
        "requirement_id": "Requirement",
        "port": "Port",
        "destination": "Destination",
        "short_tons": "Short tons",
        "start_day": "Start day",
        "end_day": "End day",
        "saving": "Estimated saving",
    }
    rows = saving.merge(run["requirements"], on="requirement_id").round()
    note = (
        "An estimate from the prices, in asset-days and assets of peak, for one requirement at a "
        "time. The savings do not add up. To know one for sure, change its end day and run again."
    )
    title = "Where one more day would help most"
    return Calendar.of(run).grid("one-more-day", title, rows, headings, note)


def explorer(run: StoredRun, schedule: Schedule, legs: pd.DataFrame | None) -> list[dict[str, Any]]:
    """For the nodes that fit a page, the neediest first: its days, and the reasons for its need."""
    days, calendar = schedule.node_days, Calendar.of(run)
    totals = node_totals(days, schedule.problem.nodes)
    totals["added"] = peak_additions(schedule)["peak_expansion"]
    totals = totals.merge(run["nodes"][["node", "name"]], "left", "node")
    totals = totals.sort_values(
        ["peak_expansion", "total_expansion"], ascending=False, kind="stable"
    )
    sizes = days.groupby(NODE_MODE).size().rename("days")
    node_days_so_far = totals.join(sizes, on=NODE_MODE)["days"].fillna(0).cumsum()
    totals = totals[node_days_so_far <= MOST_NODE_DAYS]
    bottlenecks, capacities = _peak_days(days), run["capacities"]
    crowd, relief = _crowd(schedule, bottlenecks), _relief(legs)
    own = {
        "days": _by_node(days, days[["day", "throughput", "expansion"]]),
        "capacity": _by_node(capacities, capacities[["capacity", "from_day", "to_day"]]),
        "bottlenecks": _by_node(bottlenecks, bottlenecks[["day"]]),
        "crowd": _by_node(crowd, calendar.headed(crowd, CROWD_HEADINGS)),
        "relief": _by_node(relief, calendar.headed(relief, RELIEF_HEADINGS)),
    }
    nodes = []
    for row in records(totals):
        node = {name: table.get((row["node"], row["mode"]), {}) for name, table in own.items()}
        shaded = node["bottlenecks"].get("day", [])
        text = _reason(row, calendar.days(shaded) if shaded else "")
        nodes.append(row | node | {"text": text, "unit": load_of(row["mode"])})
    return nodes


def _by_node(table: pd.DataFrame, shown: pd.DataFrame) -> dict[Any, dict[str, list[Any]]]:
    """For each node and mode of a table, its rows of `shown`, as a list for each column."""
    columns = {}
    for name, column in shown.items():
        plain = column if pd.api.types.is_numeric_dtype(column) else column.map(str)
        columns[str(name)] = plain.astype(object).where(column.notna(), None).to_numpy()
    return {
        key: {name: values[rows].tolist() for name, values in columns.items()}
        for key, rows in table.groupby(NODE_MODE).indices.items()
    }


def _reason(node: dict[str, Any], peak_days: str) -> str:
    most = counted(node["peak_throughput"], load_of(node["mode"]))
    who = f"{node['name'] or node['node']} must handle up to {most} a day"
    if not node["peak_expansion"]:
        return f"{who}, and needs no more capacity."
    need = f"{who}, and needs up to {node['peak_expansion']:,} more than it has today."
    return f"{need} That is on {peak_days}, shaded below."


def _peak_days(days: pd.DataFrame) -> pd.DataFrame:
    """Every day on which a node needs as much as it ever does."""
    peak = days.groupby(NODE_MODE)["expansion"].transform("max")
    return days[(days["expansion"] == peak) & (peak > 0)]


def _crowd(schedule: Schedule, bottlenecks: pd.DataFrame) -> pd.DataFrame:
    """The requirements with the most loads at each node on its peak days."""
    visits = loads_on(schedule.problem, schedule.rows, schedule.leg, bottlenecks)
    crowd = visits.groupby([*NODE_MODE, "requirement_id"], as_index=False)[["loads"]].sum()
    moves = schedule.problem.requirements[["requirement_id", "start_day", "end_day"]]
    return _most_at_each_node(crowd.merge(moves), "loads")


def _relief(legs: pd.DataFrame | None) -> pd.DataFrame:
    """The requirements at each node for which one more day would save most."""
    key = [*NODE_MODE, "requirement_id", "end_day"]
    if legs is None:
        return pd.DataFrame(columns=[*key, "saving"])
    ends = pd.concat(legs.assign(node=legs[end]) for end in ("port", "destination"))
    return _most_at_each_node(ends.groupby(key, as_index=False)[["saving"]].sum().round(), "saving")


def _most_at_each_node(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = rows.sort_values(column, ascending=False, kind="stable")
    return rows.groupby(NODE_MODE).head(MOST_REQUIREMENTS)
