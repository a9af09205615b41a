"""What a run's scenarios put on the first screen."""

import pandas as pd

from mncp.problem.changes.scenario import BASE
from mncp.schedule.holdups import with_holdups
from mncp.schedule.schedule import Schedule
from tasks.report.figures import by_mode
from tasks.report.summary.lateness import how_late, incurable
from tasks.report.summary.parts import Grid, Section, counted
from tasks.report.units import has_units, late_units, on_time
from warehouse.runs import StoredRun
from warehouse.schedules import of_scenario

FIRST_SCENARIOS = 4
NO_PLAN = {"infeasible": "some never arrives", "rejected": "cannot be applied", "failed": "failed"}
KEPT = "if we keep our orders"
BOUGHT = "Cargo that is held up may wait, so a scenario can need less than the base."


def our_orders(run: StoredRun) -> str:
    """What is kept in each scenario."""
    if len(names := run["scenario_lateness"]["kept_schedule"].dropna()):
        return f"Our orders are those of the recommended course, {names.iloc[0]}."
    return "Our orders are the base's peak at each node, kept throughout."


def stopped_at(run: StoredRun, scenario: str) -> str:
    """The nodes that some cargo could never pass if we keep our orders, if any."""
    rows = run.where("scenario_lateness", scenario=scenario)
    if rows.empty or rows["late_load_days"].notna().all():
        return ""
    return ", ".join(dict.fromkeys(rows["closed_nodes"].dropna()))


def late_on_base(run: StoredRun, scenario: str) -> pd.DataFrame | None:
    """The requirements that close late with our orders kept, if that is known."""
    schedule = of_scenario(run, scenario)
    return schedule.late_requirements if schedule and schedule.has_every_mode else None


def late_schedule(run: StoredRun, scenario: str) -> Schedule | None:
    """The scenario's with our orders kept, if all its cargo arrives and some is late."""
    late = late_on_base(run, scenario)
    return None if late is None or late.empty else of_scenario(run, scenario)


def units_on_base(run: StoredRun, scenario: str) -> list[str]:
    """A sentence, if there are units and some cargo is late with our orders."""
    schedule = late_schedule(run, scenario)
    return [on_time(run, with_holdups(schedule))] if schedule and has_units(run) else []


def on_base(run: StoredRun, scenario: str) -> str:
    """The end of a sentence that says whether our orders survive a scenario."""
    if nodes := stopped_at(run, scenario):
        return f"some cargo never arrives, for want of capacity at {nodes}"
    late = late_on_base(run, scenario)
    if late is None:
        return ""
    return how_late(late) if len(late) else "everything is on time"


def panel(run: StoredRun, title: str, faults: list[str]) -> Section:
    """The base, and then the scenarios that hurt most."""
    totals, names = run["scenario_totals"], _worst_first(run)
    shown = [BASE, *names[:FIRST_SCENARIOS]]

    rows = pd.DataFrame(index=pd.Index(shown, name="Scenario"))
    if len(run["scenario_lateness"]):
        rows[f"Late, {KEPT}"] = [_lateness_on_base(run, name) for name in shown]
    for mode, own in by_mode(run, totals):
        rows[f"Or add by {mode}"] = own.set_index("scenario")["peak_sum"]
    rows["Late even so"] = [_own_lateness(run, name) for name in shown]

    notes = ["Requirements late, and loads a day.", our_orders(run)]
    if len(names) > FIRST_SCENARIOS:
        notes.append(f"The worst {FIRST_SCENARIOS} of {len(names):,}.")
    if totals["late_load_days"].fillna(0).any():
        notes.append(BOUGHT)
    grid = Grid("first-scenarios", "", rows.reset_index(), " ".join(notes))
    return Section("scenarios", title, [*faults[:1], *verdict(run)], grids=[grid])


def _worst_first(run: StoredRun) -> list[str]:
    totals = run["scenario_totals"]
    names = [name for name in totals["scenario"].unique() if name != BASE]
    # Among those that are equally late, the one that needs most by some mode comes first.
    peaks = totals["peak_sum"].astype(float).fillna(0)
    need = (peaks / peaks.groupby(totals["mode"]).transform("max")).fillna(0)
    need = need.groupby(totals["scenario"]).max()
    return sorted(names, key=lambda name: (_harm(run, name), need[name]), reverse=True)


def _harm(run: StoredRun, scenario: str) -> tuple[bool, int, int]:
    """Whether some cargo never arrives, the requirements late, and the worst case."""
    totals = run.where("scenario_totals", scenario=scenario)
    never_arrives = (totals["status"] == "infeasible").any() or bool(stopped_at(run, scenario))
    late = late_on_base(run, scenario)
    if late is None or late.empty:
        return bool(never_arrives), 0, 0
    return bool(never_arrives), len(late), int(late["days_late"].max())


def verdict(run: StoredRun) -> list[str]:
    """What becomes of our orders in the scenario that hurts most, if any was tried."""
    tried = [name for name in _worst_first(run) if on_base(run, name)]
    if not tried:
        return []
    worst = tried[0]
    if not any(_harm(run, worst)):
        return [f"{KEPT.capitalize()}, each scenario is on time."]
    said = f"The scenario {worst} hurts most: " if len(tried) > 1 else f"In the scenario {worst}, "
    said += f"{KEPT}, {on_base(run, worst)}."
    if schedule := late_schedule(run, worst):
        if has_units(run) and (units := len(late_units(schedule))):
            said += f" That makes {counted(units, 'unit')} late."
        said = " ".join([said, *incurable(schedule.problem)])
    return [said]


def _own_lateness(run: StoredRun, scenario: str) -> str:
    totals = run.where("scenario_totals", scenario=scenario)
    if (status := totals["status"].iloc[0]) in NO_PLAN:
        return NO_PLAN[status]
    if not (days := totals["most_days_late"].max()):
        return "none"
    count = len(run.where("scenario_closings", scenario=scenario))
    how_many = f"{count:,}" if count else "some"  # an earlier release did not store which
    return f"{how_many}, up to {counted(days, 'day')}"


def _lateness_on_base(run: StoredRun, scenario: str) -> str:
    if stopped_at(run, scenario):
        return NO_PLAN["infeasible"]
    late = late_on_base(run, scenario)
    if late is None:
        return ""
    if late.empty:
        return "none"
    return f"{len(late):,}, up to {counted(late['days_late'].max(), 'day')}"
