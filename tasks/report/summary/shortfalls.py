"""What to say when no plan keeps the limits on expansion."""

from mncp.problem.legs import NODE_MODE
from tasks.questions.scenarios import never_arrives
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Grid, Summary, counted
from warehouse.runs import StoredRun

HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "peak": "Extra a day",
    "total": "Extra in all",
    "days": "On",
    "crowded_by": "Crowded most by",
}


def add_shortfalls(summary: Summary, run: StoredRun) -> None:
    """Add why there is no plan, and the extra capacity that would allow one."""
    statuses = set(run["solutions"]["status"])
    if "infeasible" in statuses and _may_wait(run):
        proof = run["solutions"].query("status == 'infeasible'")["method"].iloc[0]
        summary.answer.append(never_arrives(run.of_method("crowding", proof)))
    elif "infeasible" in statuses:
        late = run.setting("solve.max_late_days")
        when = f"at most {counted(late, 'day')} late" if late else "on time"
        summary.answer.append(
            f"No plan exists within the limits on expansion that is {when}. That is proven."
        )
    elif "no_plan" in statuses:
        other = "" if "mip" in run.setting("solve.methods") else "--method mip, or "
        summary.answer.append(
            "No plan within the limits on expansion was found in the time, though there may be "
            f"one. Try {other}a time limit above {run.setting('solve.time_limit'):g} seconds."
        )
    else:
        summary.answer.append("The heuristic's plan breaks the limits. Try --method leveling.")
    extra = run["shortfalls"].groupby("method")["extra_capacity"].sum()
    method = str(extra.idxmin())
    enough = (
        f"The extra capacity shown, {counted(extra.min(), 'asset-day')} in all, would be enough."
    )
    summary.answer.append(enough + _other_remedy(run))

    loads = (
        run.of_method("crowding", method)
        .groupby([*NODE_MODE, "requirement_id"], as_index=False)[["loads"]]
        .sum()
    )
    heaviest = loads.sort_values("loads", ascending=False, kind="stable").groupby(NODE_MODE).head(3)
    rows = (
        run.of_method("shortfalls", method)
        .groupby(NODE_MODE)
        .agg(
            peak=("extra_capacity", "max"),
            total=("extra_capacity", "sum"),
            days=("day", Calendar.of(run).days),
        )
    )
    rows["crowded_by"] = heaviest.groupby(NODE_MODE)["requirement_id"].agg(", ".join)
    rows = rows.reset_index().sort_values("total", ascending=False, kind="stable")
    note = "In assets beyond capacity and limit. The tables shortfalls and crowding have each day."
    summary.grids.append(Grid.of("shortfalls", "Where the limits fall short", rows, HEADINGS, note))


def _may_wait(run: StoredRun) -> bool:
    """Whether every leg was allowed to be as late as it could use, and so lateness is no remedy."""
    return "all_held_up" in set(run["findings"]["code"])


def _other_remedy(run: StoredRun) -> str:
    if len(run["budgets"]):  # which say what lateness would do
        return ""
    if _may_wait(run):
        return " Or check that each closed node opens again."
    if late := run.setting("solve.max_late_days"):
        return f" Or let loads be more than {counted(late, 'day')} late."
    return " Or let loads be late with --max-late-days."
