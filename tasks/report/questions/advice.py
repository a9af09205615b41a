"""What the summary and the reports show of a run's advice."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import pandas as pd

from mncp.problem.legs import NODE_MODE
from tasks.questions.advice import figures_by_step
from tasks.report.figures import BLUE, ORANGE, by_mode, chart, label, place_of, trace
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import Figure, Grid, Section, asset_of, counted, joined, load_of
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
FIRST_CHANGES = 3  # on the first screen
NOTE = (
    "Each saving is that of solving for the need again, after the changes before it. "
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
    other = " other" if len(run["advice"]) else ""
    why = ENDINGS[run["advice_searches"]["ending"].iloc[0]].format(other=other)
    yield f"{_in_all(run)} {why}".strip()
    if fixed := run["advice_searches"]["fixed"].iloc[0]:
        yield f"Marked as fixed, and so left alone: {counted(fixed, 'requirement')}."


def _in_all(run: StoredRun) -> str:
    """What all of the changes do."""
    if not (count := len(run["advice"])):
        return "There is no advice."
    changes, shortfall = counted(count, "change"), figures_by_step(run)["shortfall"].tolist()
    if shortfall[-1]:
        return (
            f"Even with {changes} no plan was found, but the shortfall falls from "
            f"{shortfall[0]:,.0f} to {counted(shortfall[-1], 'asset-day')}."
        )
    peaks = _peaks_by_step(run)
    at_end = {mode: counted(own[count], load_of(str(mode))) for mode, own in peaks.items()}
    if shortfall[0]:
        return (
            f"A plan is possible after {counted(shortfall.index(0), 'change')}. "
            f"With {changes}, it adds {joined(list(at_end.values()))} a day."
        )
    falls = [f"from {own[0]:,} to {at_end[m]}" for m, own in peaks.items() if own[0] != own[count]]
    if not falls:
        return f"{changes} would leave the peaks as they are, with less extra work or lateness."
    return f"{changes} would take the need {joined(falls)} a day."


def _peaks_by_step(run: StoredRun) -> pd.DataFrame:
    """A column for each mode, with the sum of its nodes' peaks. A step with no plan has none."""
    steps = figures_by_step(run).query("shortfall == 0")["step"]
    sums = {
        mode: nodes.groupby("step")["peak_expansion"].sum().reindex(steps, fill_value=0)
        for mode, nodes in by_mode(run, run["advice_nodes"])
    }
    return pd.DataFrame(sums, dtype="Int64")


def first_change(run: StoredRun) -> list[str]:
    """For a briefing's page one: the change that comes first, if there is one."""
    if run["advice"].empty:
        return []
    row = records(run["advice"])[0]
    return [f"{_change(run, row)} {_saves(run, row)}"]


def _grids(run: StoredRun) -> Iterator[Grid]:
    if run["advice"].empty:
        return
    moves = run["requirements"][["requirement_id", "start_day", "row_number"]]
    rows = run["advice"].merge(moves, on="requirement_id", suffixes=("_in_file", ""))
    if "start_day_in_file" in rows:  # a scenario may have delayed the other
        rows["start_day"] = rows["start_day_in_file"].fillna(rows["start_day"]).astype(int)
    advice = records(rows)
    text = [f"{_change(run, row)} {_saves(run, row)}" for row in advice]
    peaks = _peaks_by_step(run).rename(columns=lambda mode: f"{load_of(mode).capitalize()}s a day")
    lines = run["advice"][["step"]].join(peaks, on="step").assign(text=text)
    headings = {"step": "Step", **{name: name for name in peaks.columns}, "text": "Change"}
    note = (
        "The need after the step and all before it, adding up each node's busiest day. "
        "Other nodes than the one named may need a little more or less."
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
    names = pd.Series(["as it is", *map(label, run["advice"]["requirement_id"])])
    curves = [
        (f"The need by {mode}", f"{load_of(str(mode)).capitalize()}s a day", BLUE, peaks)
        for mode, peaks in _peaks_by_step(run).items()
    ]
    shortfall = figures_by_step(run).set_index("step")["shortfall"]
    curves.append(("The shortfall", "Asset-days beyond the limits", ORANGE, shortfall))
    for title, unit, colour, by_step in curves:
        if by_step.nunique() > 1:
            style = {"mode": "lines+markers", "line": {"color": colour}}
            line = trace(
                "scatter", by_step.index, by_step, text=list(names[by_step.index]), **style
            )
            ticks = {"dtick": 1} if len(names) < 12 else {}
            yield chart(f"{title}, with each change", [line], "Changes made", unit, xaxis=ticks)


def _panel(run: StoredRun) -> Section:
    text = [next(_sentences(run))]
    if not (count := len(run["advice"])):
        return Section(NAME, TITLE, text)
    rows = run["advice"][:FIRST_CHANGES]
    rows = rows.merge(run["requirements"][["requirement_id", "port", "destination"]])
    shown = pd.DataFrame({"Lane": rows["port"] + " to " + rows["destination"]})
    shown["Change"] = [f"{_change(run, row)} {_saves(run, row)}" for row in records(rows)]
    note = "This is the best list found."
    if count > len(rows):
        note += f" Shown are the first {len(rows)} of {count:,}."
    if count > 1:
        note += " Each comes after those above it."
    return Section(NAME, TITLE, text, grids=[Grid("first-changes", "", shown, note)])


def _change(run: StoredRun, row: Row) -> str:
    name, was, becomes = row["requirement_id"], row["was"], row["becomes"]
    if row["kind"] == "slip":
        when = Calendar.of(run).day(int(becomes))
        return f"Let {name} arrive {counted(row['days'], 'day')} later, by {when}."
    if row["kind"] == "port":
        later = f", {counted(row['days'], 'day')} later" if row["days"] else ""
        return f"Send {name} through {becomes}{later}, and not {was}."
    return f"Send all of {name} by {becomes}."


def _saves(run: StoredRun, row: Row) -> str:
    if row["saving"] is None:
        if not row["shortfall"]:
            return "That makes a plan possible."
        return f"That leaves a shortfall of {counted(row['shortfall'], 'asset-day')}."
    if row["saving"] <= 0:
        return "That helps only together with a later change."
    old, new = (
        run.where("advice_nodes", step=step).set_index(NODE_MODE)[
            ["peak_expansion", "total_expansion"]
        ]
        for step in (row["step"] - 1, row["step"])
    )
    fall = old.sub(new, fill_value=0).reset_index()
    by_node = fall.groupby("node")["peak_expansion"].sum()
    if by_node.max() > 0 and fall["peak_expansion"].sum() > 0:
        node = str(by_node.idxmax())
        own = fall[fall["node"] == node]
        loads = _fewer_and_more(run, own, "peak_expansion", load_of)
        return f"{place_of(run, node)} then needs {loads} a day."
    if (fall.groupby("mode")["total_expansion"].sum() > 0).any():
        days = _fewer_and_more(run, fall, "total_expansion", lambda mode: f"{asset_of(mode)}-day")
        return f"The nodes then need {days} in all."
    return "Cargo is then less late."


def _fewer_and_more(
    run: StoredRun, fall: pd.DataFrame, column: str, noun_of: Callable[[str], str]
) -> str:
    """Such as `4 fewer truckloads and 1 more railcar load`."""
    falls = {mode: rows[column].sum() for mode, rows in by_mode(run, fall)}
    return joined(
        [
            counted(abs(falls[mode]), f"{'fewer' if falls[mode] > 0 else 'more'} {noun_of(mode)}")
            for mode in sorted(falls, key=lambda mode: falls[mode] < 0)
            if falls[mode]
        ]
    )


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
