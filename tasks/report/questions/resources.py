"""What the summary and the reports show of a run's teams and fleet."""

from collections.abc import Iterator

import pandas as pd

from mncp.schedule.built import team_names
from mncp.schedule.schedule import Schedule
from tasks.report.figures import by_mode
from tasks.report.priorities import is_weighted, priority_grids
from tasks.report.questions import resource_sentences as words
from tasks.report.questions.resource_charts import gantt
from tasks.report.run_charts import delivery
from tasks.report.shipments import shipments_grid
from tasks.report.summary import lateness
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section
from tasks.report.units import chart_of, grid_of, has_units, named_units, on_time
from warehouse.runs import StoredRun, records
from warehouse.schedules import of_teams, recommended

NAME = "resources"
TITLE = "Teams and fleet"
WITH_THESE = "with these teams and this fleet"
ORDER_HEADINGS = {
    "team": "Team",
    "team_name": "Team name",
    "node": "Node",
    "name": "Place",
    "from_day": "From day",
    "to_day": "To day",
    "days": "Days there",
    "travel_days": "Days of travel before",
    "loads": "Loads to handle",
    "then": "Then",
}
ORDERS_NOTE = (
    "A team is at its place on the first day and the last. Its loads are those above what the "
    "place can handle without it. On days with none, it waits there, and catches late cargo."
)
GOALS_NOTE = (
    "The goals are in order. No plan that is as good at the earlier ones does better than a "
    "goal's bound."
)
NOTE = (
    "Equally good schedules send teams to other nodes. A vehicle is away for twice its transit "
    "days and its handling days, and can then take a load at any port."
)


def section(run: StoredRun) -> Section:
    """How many teams and vehicles it takes, and each team's orders."""
    totals = [records(rows)[0] for _, rows in by_mode(run, run["resource_totals"])]
    text = [words.of_mode(run, row) for row in totals]
    found = Section(NAME, TITLE, text, note=NOTE, panels=[Section(NAME, TITLE, list(text))])
    if any(row["fleet"] is None or row["loads_beyond_cap"] for row in totals):
        found.ending = "infeasible"
    if totals := [row for row in totals if row["fleet"] is not None]:
        schedule = of_teams(run)
        found.grids = [_goals(run, totals), *_orders_by_mode(run)]
        found.charts = list(_gantts(run))
        if len(run["team_stays"]):
            found.sheets = [orders_sheet(run, run["team_stays"])]
        found.sheets.append(shipments_grid(run, schedule, "Shipments with teams"))
        is_late = schedule.lateness.late_load_days and schedule.has_every_mode
        if is_late and schedule is not recommended(run):  # or else the whole report tells of it
            _add_lateness(found, run, schedule)
    return found


def _goals(run: StoredRun, totals: list[words.Row]) -> Grid:
    late = "Load-days late, weighted" if is_weighted(run) else "Load-days late"
    goals = {
        late: ("weighted_lateness", "lateness_bound", None),
        "Teams": ("teams", "teams_bound", "teams_given"),
        "Vehicles": ("fleet", "fleet_bound", "fleet_given"),
        "Moves": ("moves", "moves_bound", None),
    }
    rows = [
        {
            "Mode": row["mode"],
            "Goal": goal,
            "Given": given and row[given],
            "Plan": row[value],
            "Bound": row[bound],
            "Proven": "yes" if row[value] == row[bound] else "no",
        }
        for row in totals
        for goal, (value, bound, given) in goals.items()
        if row[value] is not None
    ]
    return Grid(NAME, "The goals", pd.DataFrame(rows).dropna(axis=1, how="all"), GOALS_NOTE)


def orders_sheet(run: StoredRun, stays: pd.DataFrame) -> Grid:
    """These stays of teams, of all modes."""
    rows = _orders(run, _named_stays(run, stays), {"mode": "Mode"} | ORDER_HEADINGS)
    return Grid("orders", "Orders", rows)


def _named_stays(run: StoredRun, stays: pd.DataFrame) -> pd.DataFrame:
    """Each with its team's name and its place's."""
    stays = stays.sort_values(["mode", "team", "from_day"])
    goes_on = stays.duplicated(["mode", "team"], keep="last")
    places = stays["node"].map(run["nodes"].set_index("node")["name"]).astype(object)
    return stays.assign(
        team_name=team_names(stays),
        name=places,
        place=places.fillna(stays["node"]),
        days=stays["to_day"] - stays["from_day"] + 1,
        then=goes_on.map({True: "moves", False: "stays"}),
    )


def _orders(run: StoredRun, stays: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    shown = {name: heading for name, heading in headings.items() if stays[name].notna().any()}
    if not stays["team_name"].isin(run["roster"]["team"]).any():
        del shown["team_name"]
    return Calendar.of(run).headed(stays, shown)


def _orders_by_mode(run: StoredRun) -> Iterator[Grid]:
    for mode, stays in by_mode(run, _named_stays(run, run["team_stays"])):
        rows = _orders(run, stays, ORDER_HEADINGS)
        yield Grid("orders", f"Orders for the {mode} teams", rows, ORDERS_NOTE, blocks_by="Team")


def _gantts(run: StoredRun) -> Iterator[Figure]:
    for mode, stays in by_mode(run, _named_stays(run, run["team_stays"])):
        yield gantt(run, mode, stays)


def _add_lateness(found: Section, run: StoredRun, schedule: Schedule) -> None:
    if has_units(run):
        units = named_units(schedule)
        found.text.append(on_time(run, schedule))
        found.grids.append(grid_of(run, schedule, f"When each unit closes {WITH_THESE}"))
        found.charts.append(chart_of(units, f"When each unit is due, and closes {WITH_THESE}"))
    found.grids += priority_grids(schedule, f"Lateness by priority {WITH_THESE}")
    late, title = schedule.late_requirements, f"The latest requirements {WITH_THESE}"
    found.grids.append(Calendar.of(run).grid("late", title, late, lateness.LATE_HEADINGS))
    tons = schedule.deliveries
    found.charts.append(delivery(tons, f"Tons delivered against tons required {WITH_THESE}"))
