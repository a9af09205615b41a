"""What a run makes of each row's unit, priority and shipped tons."""

import pandas as pd

from mncp.problem.priorities import label_of, weights_of
from schemas.settings import Settings
from tasks.read.cells.sheet import quoted
from tasks.read.cells.text import listed_numbers, name_key
from tasks.read.tables.parsed import ParsedTable

NAMES = ["unit", "priority"]
MOST_EXTRA_TONS = 0.05  # shipped, since either figure may have been rounded


def with_details(parsed: ParsedTable, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The accepted rows, with those of the three columns that the file has, and any weights."""
    details = parsed.details
    if settings.priorities and (details is None or "priority" not in details.frame):
        message = (
            "[priorities] is set, but no row has a priority, so every day late weighs 1. "
            "Add that column, or name it under [input.columns]."
        )
        parsed.note("warning", "no_priorities", message)
    if details is None:
        return rows

    details = details.copy()
    rows = rows.join(details.frame.drop(columns="row"), on="row")
    for name in rows.columns.intersection(NAMES):
        rows[name] = _one_for_each_id(details, rows, name)
    if "priority" in rows:
        rows = _weighted(details, rows, settings)
    if "shipped_tons" in rows:
        _check_shipped(details, rows, settings)
    _pass_on_findings(details, parsed, rows, settings)
    return rows


def _one_for_each_id(details: ParsedTable, rows: pd.DataFrame, name: str) -> "pd.Series[str]":
    """A requirement has the first that its rows give, spelled as the file first has it."""
    first_spellings: dict[str, str] = {}
    spelled = {
        text: first_spellings.setdefault(name_key(label_of(text)), label_of(text))
        for text in rows[name].dropna().unique()
    }
    own = rows[name].map(spelled).astype(rows[name].dtype)
    if rows["requirement_id"].is_unique:
        return own
    first = own.groupby(rows["requirement_id"]).transform("first")
    for index in rows.index[own.notna() & (own != first)]:
        message = (
            f"An earlier row of {rows['requirement_id'][index]} has {quoted(first[index])}, "
            "which counts for all its cargo. Give this row an id of its own if that is wrong."
        )
        details.report(int(rows["row"][index]), name, f"{name}_differs", message, "warning")
    return first


def _weighted(details: ParsedTable, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    if not settings.priorities:
        message = "The priorities change no result. Give each a weight under [priorities]."
        details.note("info", "priorities_not_used", message)
        return rows
    weights = weights_of(rows["priority"], settings.priorities)
    unknown = rows[weights.isna()].drop_duplicates("priority")
    for row, value in zip(unknown["row"], unknown["priority"], strict=True):
        message = f"The priority {quoted(value)} has no weight. Add it under [priorities]."
        details.report(row, "priority", "priority_without_weight", message)
    if blank := [details.row_numbers[row] for row in rows.loc[rows["priority"].isna(), "row"]]:
        message = f"With no priority, a day late weighs 1. The rows are: {listed_numbers(blank)}."
        details.note("warning", "no_priority", message)
    return rows.assign(late_weight=weights.fillna(1))


def _check_shipped(details: ParsedTable, rows: pd.DataFrame, settings: Settings) -> None:
    if settings.solve.as_of is None:
        message = (
            "The tons shipped change no result, and all the cargo is planned. "
            "To plan only what is left, give --as-of."
        )
        details.note("info", "shipped_not_used", message)
        return
    for row in rows.loc[rows["shipped_tons"] < 0, "row"]:
        details.report(row, "shipped_tons", "out_of_range", "Give a weight of 0 or more.")
    by_id = rows.groupby("requirement_id", sort=False)
    totals = by_id.agg({"row": "first", "short_tons": "sum", "shipped_tons": "sum"})
    over = totals[totals["shipped_tons"] > totals["short_tons"] + MOST_EXTRA_TONS]
    for name, row, required, shipped in over.itertuples():
        message = (
            f"{name} has {shipped:,.1f} short tons shipped, of {required:,.1f} required. "
            "It is taken to have gone in full. Check both figures."
        )
        details.report(row, "shipped_tons", "more_shipped", message, "warning")


def _pass_on_findings(
    details: ParsedTable, parsed: ParsedTable, rows: pd.DataFrame, settings: Settings
) -> None:
    """A cell that cannot be read refuses the file only where the plan depends on it."""
    is_used = {
        "priority": bool(settings.priorities),
        "shipped_tons": settings.solve.as_of is not None,
    }
    accepted = set(rows["row"]) if details.errors else set()
    for (row, name), error in details.errors.items():
        if row in accepted:
            parsed.notes.append(error if is_used.get(name) else error._replace(severity="warning"))
    parsed.notes += details.notes
