"""A run's answer in sentences and small tables, for the terminal, Prefect and the reports."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from schemas.findings import Finding
from warehouse.runs import StoredRun, records

ASSETS = {"road": "truck", "rail": "railcar"}
ENDINGS = {
    "succeeded": "succeeded",
    "rejected": "refused its input",
    "infeasible": "found no plan within the limits",
    "failed": "failed",
}


@dataclass
class Grid:
    """A table for people. Its cells are text, numbers or None."""

    name: str
    title: str
    rows: pd.DataFrame
    note: str = ""


@dataclass
class Summary:
    title: str
    left_out: str | None = None  # every output leads with this
    answer: list[str] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def asset_of(mode: str) -> str:
    return ASSETS.get(mode.lower(), f"{mode} asset")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def figure(value: object) -> str:
    """A cell of a grid, as text."""
    if isinstance(value, int | float):
        return f"{value:,.2f}".removesuffix(".00")
    return "" if value is None else str(value)


def left_out(rows: int, read: int, tons: float) -> str:
    return (
        f"LEFT OUT: {rows:,} of {counted(read, 'row')} had errors, with at least {tons:,.1f} "
        "short tons. The needs shown do not include them."
    )


def summarize(run: StoredRun) -> Summary:
    row = run.row
    summary = Summary(f"Run {row['run_id']} of {row['input_name']} {ENDINGS[row['status']]}")
    findings = run["findings"].sort_values("position")[list(Finding._fields)]
    summary.findings = [Finding(**finding) for finding in records(findings)]
    if row["status"] == "failed":
        summary.answer.append(row["error"])
        return summary
    if row["status"] == "rejected":
        errors = sum(finding.severity == "error" for finding in summary.findings)
        summary.answer.append(f"The input has {counted(errors, 'error')}. Nothing was solved.")
        return summary

    if row["rows_rejected"]:
        summary.left_out = left_out(row["rows_rejected"], row["rows_read"], row["tons_rejected"])
    if row["best_method"]:
        _answer(summary, run, row["best_method"])
    else:
        _no_plan(summary, run)
    summary.answer.append(accounted(row))
    summary.grids.append(_methods(run))
    return summary


def accounted(row: dict[str, Any]) -> str:
    fates = (
        f"{row[f'rows_{fate}']:,} {fate.replace('_', ' ')} ({row[f'tons_{fate}']:,.2f} short tons)"
        for fate in ("accepted", "set_aside", "rejected")
        if row[f"rows_{fate}"] or fate == "accepted"
    )
    day_0 = f" Day 0 is {str(row['c_day'])[:10]}." if row.get("c_day") else ""
    return f"{counted(row['rows_read'], 'row')} read: {', '.join(fates)}.{day_0}"


def needs(run: StoredRun, method: str) -> pd.DataFrame:
    """Each node and mode that needs more, the neediest first, with its capacity and its days."""
    days = run.of_method("node_days", method)
    short = days[days["expansion"] > 0].groupby(["node", "mode"], as_index=False)
    when = short.agg(
        least_capacity=("capacity", "min"),
        most_capacity=("capacity", "max"),
        days=("day", "size"),
        first_day=("day", "min"),
        last_day=("day", "max"),
    )
    rows = run.of_method("node_totals", method).merge(when, on=["node", "mode"])
    rows = rows.merge(run["nodes"][["node", "name"]], how="left", on="node")
    order = ["peak_expansion", "total_expansion", "node", "mode"]
    return rows.sort_values(order, ascending=[False, False, True, True], ignore_index=True)


def late_requirements(run: StoredRun, method: str) -> pd.DataFrame:
    late = run.of_method("shipments", method).query("days_late > 0")
    late = late.groupby("requirement_id", as_index=False).agg(
        closes_day=("arrive_day", "max"),
        days_late=("days_late", "max"),
        late_loads=("loads", "sum"),
    )
    late = run["requirements"].merge(late, on="requirement_id")
    return late.sort_values(["days_late", "late_loads"], ascending=False, kind="stable")


def _answer(summary: Summary, run: StoredRun, method: str) -> None:
    rows, totals = needs(run, method), run.of_method("node_totals", method)
    for mode in run["modes"]["mode"].unique():
        own, asset = rows[rows["mode"] == mode], asset_of(mode)
        if len(own):
            summary.answer.append(
                f"By {mode}, {len(own):,} of {counted((totals['mode'] == mode).sum(), 'node')} "
                f"need{'s' * (len(own) == 1)} more: {counted(own['peak_expansion'].sum(), asset)} "
                f"a day, adding up their peaks, and {counted(own['total_expansion'].sum(), f'{asset}-day')} in all."
            )
            summary.grids.append(_needs_grid(mode, own))
        elif len(rows) and mode in set(totals["mode"]):
            summary.answer.append(f"By {mode}, no node needs more capacity.")
    solutions = {row["method"]: row for row in records(run["solutions"])}
    best = solutions[method]
    if rows.empty:
        arrives = "" if best["late_load_days"] else ": all cargo arrives on time with today's"
        summary.answer.append(f"No node needs more capacity{arrives}.")
    if best["late_load_days"]:
        _lateness(summary, run, method)
    summary.answer.append(_quality(best, solutions))


def _needs_grid(mode: str, rows: pd.DataFrame) -> Grid:
    asset, low, high = asset_of(mode), rows["least_capacity"], rows["most_capacity"]
    table = {
        "Node": rows["node"],
        **({"Name": rows["name"]} if rows["name"].notna().any() else {}),
        "Today": low.astype(object).where(low == high, low.astype(str) + " to " + high.astype(str)),
        "Add at peak": rows["peak_expansion"],
        "Peak handled": rows["peak_throughput"],
        "Add in all": rows["total_expansion"],
        "Days": rows["days"],
        "First": rows["first_day"],
        "Last": rows["last_day"],
    }
    note = f"In {asset}s a day; 'Add in all' in {asset}-days. The last three are the days of need."
    return Grid("needs", f"Nodes that need more {mode} capacity", pd.DataFrame(table), note)


def _quality(best: dict[str, Any], solutions: dict[str, dict[str, Any]]) -> str:
    objective = best["objective"]
    bounds = [row["lower_bound"] for row in solutions.values() if row["lower_bound"] is not None]
    if not bounds:
        return (
            "This is the paper's heuristic, which can ask for far too much. Try --method leveling."
        )
    said, heuristic = f"The best plan ({best['method']})", solutions.get("heuristic")
    if heuristic and heuristic["status"] == "over_limit":
        said += " keeps the limits, which the paper's heuristic breaks, and"
    elif heuristic and heuristic["objective"] > objective:
        saving = 1 - objective / heuristic["objective"]
        verb = "costs" if best["late_load_days"] else "needs"
        said += f" {verb} {saving:.1%} less than the paper's heuristic, and"
    above = objective - max(bounds)
    if above < 1e-6:
        return f"{said} is proven optimal."
    cut = " Its time ran out: raise --time-limit." if best["status"] == "time_limit" else ""
    percent = -(-1e4 * above // objective) / 100  # rounded up, since it is a promise
    return f"{said} is proven within {figure(above)} ({percent:g}%) of the optimum.{cut}"


def _lateness(summary: Summary, run: StoredRun, method: str) -> None:
    late = late_requirements(run, method)
    summary.answer.append(
        f"Closing late: {counted(len(late), 'requirement')}, by up to "
        f"{counted(late['days_late'].max(), 'day')}, with {counted(late['late_loads'].sum(), 'late load')}."
    )
    headings = {
        "requirement_id": "Requirement",
        "port": "Port",
        "destination": "Destination",
        "end_day": "Due day",
        "closes_day": "Closes day",
        "days_late": "Days late",
        "late_loads": "Late loads",
    }
    summary.grids.append(_grid("late", "Requirements that close late", late, headings))


def _no_plan(summary: Summary, run: StoredRun) -> None:
    solutions = records(run["solutions"])
    tried = [row for row in solutions if row["method"] != "heuristic"]
    if any(row["status"] == "infeasible" for row in tried):
        summary.answer.append("No plan exists within the limits on expansion. That is proven.")
    elif tried:
        summary.answer.append(
            "No plan within the limits on expansion was found in the time, though one may exist. "
            "Try --method mip, or a longer --time-limit."
        )
    else:
        summary.answer.append("The heuristic's plan breaks the limits. Try --method leveling.")
    extra = run["shortfalls"].groupby("method")["extra_capacity"].sum()
    method = str(extra.idxmin())
    summary.answer.append(
        f"The extra capacity shown, {counted(extra.min(), 'asset-day')} in all, would be enough. "
        "Or let loads be late with --max-late-days."
    )
    crowding = (
        run.of_method("crowding", method).groupby(["node", "mode", "requirement_id"])["loads"].sum()
    )
    crowding = crowding.sort_values(ascending=False, kind="stable")
    who = (
        crowding.reset_index()
        .groupby(["node", "mode"])
        .agg(crowded_by=("requirement_id", lambda ids: ", ".join(ids[:3])))
    )
    rows = (
        run.of_method("shortfalls", method)
        .groupby(["node", "mode"])
        .agg(
            peak=("extra_capacity", "max"), total=("extra_capacity", "sum"), days=("day", day_spans)
        )
    )
    rows = rows.join(who).reset_index().sort_values("total", ascending=False, kind="stable")
    headings = {
        "node": "Node",
        "mode": "Mode",
        "peak": "Extra a day",
        "total": "Extra in all",
        "days": "On days",
        "crowded_by": "Crowded most by",
    }
    summary.grids.append(_grid("shortfalls", "Where the limits fall short", rows, headings))


def day_spans(days: "pd.Series[int]") -> str:
    """Days as text, such as `3 to 5, 9`."""
    ordered = pd.Series(sorted(days))
    spans = ordered.groupby((ordered.diff() != 1).cumsum()).agg(["min", "max"])
    return ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in spans.to_numpy())


def _methods(run: StoredRun) -> Grid:
    headings = {
        "method": "Method",
        "status": "Status",
        "objective": "Objective",
        "total_expansion": "Total added",
        "peak_sum": "Peak sum",
        "lower_bound": "Bound",
        "seconds": "Seconds",
    }
    return _grid("methods", "Methods", run["solutions"], headings)


def _grid(name: str, title: str, rows: pd.DataFrame, headings: dict[str, str]) -> Grid:
    return Grid(name, title, rows[list(headings)].rename(columns=headings))
