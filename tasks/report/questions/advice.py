"""What the summary and the reports show of a run's advice."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from mncp.problem.legs import NODE_MODE
from tasks.questions.advice import figures_by_step
from tasks.report.figures import BLUE, ORANGE, by_mode, chart, label, trace
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, counted, figure, joined, load_of
from warehouse.runs import StoredRun, records

NAME = "advice"
TITLE = "The changes that save most"
ENDINGS = {
    "as_many_as_asked": "",
    "nothing_more_helps": "No{other} change that is allowed was found to help.",
    "nothing_needed": "No capacity is needed, so there is nothing more to save.",
    "no_lawful_change": (
        "No requirement may be changed. A change takes a row that is not fixed, and a slip, or "
        "else another port or mode with a route that fits its window."
    ),
    "time_limit": "The time ran out, so a longer time limit may find a better list.",
}
CELL_HEADINGS = ["Step", "Row", "Requirement", "Column", "Was", "Becomes"]
MOST_NODES = 3  # in a sentence
FIRST_CHANGES = 3  # on the first screen
NOTE = (
    "Each saving is that of solving the whole plan again, after the changes before it. "
    "The list is the best that was found, and is not proven best."
)
Row = dict[str, Any]


def section(run: StoredRun) -> Section:
    """The changes in order, what each saves, and the cells to edit."""
    still_no_plan = figures_by_step(run)["shortfall"].iloc[-1] > 0
    return Section(
        NAME,
        TITLE,
        text=list(_sentences(run)),
        charts=list(_charts(run)),
        grids=list(_grids(run)),
        note=NOTE,
        panels=[_panel(run)],
        ending="infeasible" if still_no_plan else "succeeded",
    )


def _sentences(run: StoredRun) -> Iterator[str]:
    rows = records(figures_by_step(run))
    first, last, changes = rows[0], rows[-1], counted(len(rows) - 1, "change")
    if len(rows) == 1:
        said = "There is no advice."
    elif last["shortfall"]:
        said = (
            f"Even with {changes} no plan was found, but the shortfall falls from "
            f"{first['shortfall']:,.0f} to {counted(last['shortfall'], 'asset-day')}."
        )
    elif first["shortfall"]:
        needed = next(row["step"] for row in rows if not row["shortfall"])
        said = (
            f"A plan is possible after {counted(needed, 'change')}. With {changes}, its objective "
            f"is {figure(last['objective'])}, and its peak sum "
            f"{last['peak_sum']:,.0f} loads a day."
        )
    else:
        said = (
            f"With {changes}, the objective goes from {figure(first['objective'])} to "
            f"{figure(last['objective'])}, and the peak sum from {first['peak_sum']:,.0f} to "
            f"{last['peak_sum']:,.0f} loads a day."
        )
    other = " other" if len(rows) > 1 else ""
    why = ENDINGS[run["advice_searches"]["ending"].iloc[0]].format(other=other)
    yield f"{said} {why}".strip()
    if fixed := run["advice_searches"]["fixed"].iloc[0]:
        yield f"Marked as fixed, and so left alone: {counted(fixed, 'requirement')}."


def _grids(run: StoredRun) -> Iterator[Grid]:
    if run["advice"].empty:
        return
    moves = run["requirements"][["requirement_id", "start_day", "row_number"]]
    rows = run["advice"].merge(moves, on="requirement_id", suffixes=("_in_file", ""))
    if "start_day_in_file" in rows:  # a scenario may have delayed the other
        rows["start_day"] = rows["start_day_in_file"].fillna(rows["start_day"]).astype(int)
    advice = records(rows)
    steps = records(figures_by_step(run))
    text = [f"{_change(run, row)} {_saves(run, row, steps[row['step'] - 1])}" for row in advice]
    lines = run["advice"][["step", "objective", "peak_sum"]].assign(text=text)
    headings = {"step": "Step", "objective": "Objective", "peak_sum": "Peak sum", "text": "Change"}
    note = (
        "Figures are after the step and all before it. Savings are of the objective. Those at the "
        "nodes named need not add up, as other nodes may need a little more or less."
    )
    yield Grid.of(NAME, "The changes, in order", lines, headings, note)
    cells = []
    for row in advice:
        place = [row["step"], row["row_number"], row["requirement_id"]]
        cells += [[*place, *cell] for cell in _cells(run, row)]
    source = run["readings"].query("table_name == 'requirements' and item == 'source'")["value"]
    note = "Where a requirement has several rows, this is its first, and all of them change."
    yield Grid(
        NAME,
        f"The cells to change in {source.iloc[0]}",
        pd.DataFrame(cells, columns=CELL_HEADINGS),
        note,
    )


def _charts(run: StoredRun) -> Iterator[Figure]:
    rows = figures_by_step(run)
    names = ["as it is", *map(label, run["advice"]["requirement_id"])]
    units = {
        "objective": ("The need", "Objective", BLUE),
        "peak_sum": ("The peaks", "Loads a day, summing peaks", BLUE),
        "shortfall": ("The shortfall", "Asset-days beyond the limits", ORANGE),
    }
    for column, (title, unit, colour) in units.items():
        if rows[column].nunique() > 1:
            style = {"mode": "lines+markers", "text": names, "line": {"color": colour}}
            line = trace("scatter", rows["step"], rows[column], **style)
            ticks = {"dtick": 1} if len(rows) < 12 else {}
            yield chart(f"{title}, with each change", [line], "Changes made", unit, xaxis=ticks)


def _panel(run: StoredRun) -> Section:
    """By each mode's peaks, which are the figures that the reader has just seen."""
    if not (count := len(run["advice"])):
        return Section(NAME, TITLE, text=[next(_sentences(run))])
    rows = run["advice"][:FIRST_CHANGES]
    rows = rows.merge(run["requirements"][["requirement_id", "port", "destination"]])
    shown = pd.DataFrame({"Lane": rows["port"] + " to " + rows["destination"]})
    shown["Change"] = [_change(run, row).removesuffix(".") for row in records(rows)]

    falls, at_end = [], []
    for mode, nodes in by_mode(run, run["advice_nodes"]):
        peaks = nodes.groupby("step")["peak_expansion"].sum()
        at_end.append(counted(peaks.get(count, 0), load_of(mode)))
        if peaks.get(0, 0) != peaks.get(count, 0):
            falls.append(f"from {peaks.get(0, 0):,} to {at_end[-1]}")

    changes = counted(count, "change")
    shortfalls = figures_by_step(run)["shortfall"]
    if shortfalls.iloc[-1]:
        said = f"Even with {changes} no plan keeps the limits, though it comes nearer."
    elif shortfalls.iloc[0]:
        said = f"{changes} would make a plan possible, which adds {joined(at_end)} a day."
    elif falls:
        said = f"{changes} would take the peaks {joined(falls)} a day."
    else:
        said = f"{changes} would leave the peaks as they are, with less extra work or lateness."
    text = [said]
    if (ending := run["advice_searches"]["ending"].iloc[0]) == "time_limit":
        text.append(ENDINGS[ending])
    note = "This is the best list found."
    if count > len(rows):
        note += f" Shown are the first {len(rows)} of {count:,}."
    if count > 1:
        note += " Each comes after those above it."
    return Section(NAME, TITLE, text=text, grids=[Grid("first-changes", "", shown, note)])


def _change(run: StoredRun, row: Row) -> str:
    name, was, becomes = row["requirement_id"], row["was"], row["becomes"]
    if row["kind"] == "slip":
        when = Calendar.of(run).day(int(becomes))
        return f"Let {name} arrive {counted(row['days'], 'day')} later, by {when}."
    if row["kind"] == "port":
        later = f", {counted(row['days'], 'day')} later" if row["days"] else ""
        return f"Send {name} through {becomes}{later}, and not {was}."
    return f"Send all of {name} by {becomes}."


def _saves(run: StoredRun, row: Row, before: Row) -> str:
    if row["saving"] is None:
        if not row["shortfall"]:
            return "That makes a plan possible."
        return f"That leaves a shortfall of {counted(row['shortfall'], 'asset-day')}."
    if row["saving"] <= 0:
        return "That helps only together with a later change."
    nodes = run["advice_nodes"].set_index(NODE_MODE)
    need = nodes["peak_expansion"] + nodes["total_expansion"]
    old, new = (need[nodes["step"] == step] for step in (before["step"], row["step"]))
    fall = old.sub(new, fill_value=0).groupby("node").sum().nlargest(MOST_NODES)
    # Equally good plans differ by a little at every node.
    where = [f"{node} ({n:,.0f})" for node, n in fall.items() if n > max(fall.max() / 5, 0)]
    at_nodes = f", at {', '.join(where)}" if where else ""
    return f"That saves {figure(row['saving'])}{at_nodes}."


def _cells(run: StoredRun, row: Row) -> Iterator[tuple[str, Any, Any]]:
    """Each column that a change alters, by the file's own header, with the old and new values."""
    how = _readings(run)

    def heading(column: str) -> str:
        return how.get(f"column {column}", column)

    modes = run["modes"]["mode"].unique()
    if row["kind"] == "slip":
        old = _day(run, "end_day", int(row["was"]))
        new = _day(run, "end_day", int(row["becomes"]))
        yield heading("end_day"), old, new
    elif row["kind"] == "mode":
        yield heading(f"{row['becomes']}_share"), None, 1
    else:
        yield heading("port"), row["was"], row["becomes"]
        if row["days"]:
            old = _day(run, "start_day", row["start_day"])
            new = _day(run, "start_day", row["start_day"] + row["days"])
            yield heading("start_day"), old, new
        for mode in modes:
            if f"column {mode}_transit_days" in how:
                yield heading(f"{mode}_transit_days"), "anything", "blank"


def _readings(run: StoredRun) -> dict[str, str]:
    rows = run["readings"].query("table_name == 'requirements'")
    return dict(zip(rows["item"], rows["value"], strict=True))


def _day(run: StoredRun, column: str, day: int) -> int | date:
    """A date where the file has dates, and else the day's number."""
    notation = _readings(run).get(f"notation of {column}", "")
    as_date = Calendar.of(run).date_of(day) if "date" in notation else None
    return as_date or int(day)
