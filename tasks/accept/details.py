"""What a run makes of each row's unit, priority, shipped tons, LAD and passengers."""

import numpy as np
import pandas as pd

from mncp.problem.legs import unseated
from mncp.problem.priorities import label_of, weights_of
from schemas import limits
from schemas.findings import Remedy
from schemas.settings import Settings
from tasks.read.cells.sheet import quoted
from tasks.read.cells.text import listed_numbers, name_key
from tasks.read.headers.header import Rank
from tasks.read.headers.units import unit_of
from tasks.read.tables.parsed import ParsedTable

NAMES = ["unit", "unit_name", "priority"]
JOINED = [*NAMES, "shipped_tons", "latest_start_day"]  # the others were needed sooner
MOST_EXTRA_TONS = 0.05  # shipped, since either figure may have been rounded


def with_details(parsed: ParsedTable, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The accepted rows, with those of these columns that the file has, and any weights."""
    details = parsed.details
    if settings.priorities and (details is None or "priority" not in details.frame):
        message = (
            "[priorities] is set, but no row has a priority, so every day late weighs 1. "
            "Add that column, or name it under [input.columns]."
        )
        parsed.note("warning", "no_priorities", message)
    if details is None:
        return rows

    rows = rows.join(details.frame.filter(JOINED), on="row")
    for name in rows.columns.intersection(NAMES):
        rows[name] = _one_for_each_id(details, rows, name)
    if "priority" in rows:
        rows = _weighted(details, rows, settings)
    if "shipped_tons" in rows and _holds_no_tons(details, rows, settings):
        rows = rows.drop(columns="shipped_tons")
    if "shipped_tons" in rows:
        _check_shipped(details, rows, settings)
    if "latest_start_day" in rows:
        rows["latest_start_day"] = _latest_starts(details, rows)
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


def _latest_starts(details: ParsedTable, rows: pd.DataFrame) -> "pd.Series[float]":
    """One that cannot be true is left blank."""
    days = rows["latest_start_day"] - rows["start_day"]
    is_wrong = (days < 0) | (days % 1 > 0) | (days > limits.HORIZON_DAYS)
    for row in rows.loc[is_wrong, "row"]:
        message = "This is before the start day, or no day of this plan, so it is not used."
        details.report(row, "latest_start_day", "out_of_range", message, "warning")
    return rows["latest_start_day"].mask(is_wrong)


def _holds_no_tons(details: ParsedTable, rows: pd.DataFrame, settings: Settings) -> bool:
    """Whether what is shipped seems to be a flag or a percentage. If so, that is a doubt."""
    [match] = details.header.matches["shipped_tons"]
    if settings.solve.as_of is None or match.rank == Rank.MAPPED:
        return False
    given = rows[rows["shipped_tons"] > 0]
    figures = given["shipped_tons"] * float(unit_of(match, settings.input).per_standard)
    is_all = np.isclose(given["shipped_tons"], given["short_tons"], rtol=0.01)
    heading = details.heading("shipped_tons")
    if given.empty or is_all.any():
        return False
    is_flag = figures.round(9).max() <= 1 and (given["short_tons"] > given["shipped_tons"]).all()
    if not (is_flag or "%" in heading or figures.round(9).max() == 100):
        return False
    remedy = Remedy(("input", "columns", "shipped_tons"), heading, "if it is tons", is_likely=False)
    message = (
        f"{quoted(heading)} seems to be yes and no, or a percentage, and not tons. It was not "
        f"used. Give the tons that have gone, or if these are they, set {remedy}."
    )
    details.doubt(heading, "shipped_not_tons", message, remedy)
    return True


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
    parsed.remedies += details.remedies


def unplanned_passengers(
    parsed: ParsedTable, tables: dict[str, pd.DataFrame], set_aside: pd.DataFrame | None
) -> pd.DataFrame:
    """The passengers who have no seats, by row. `set_aside` are the rows with no cargo beside."""
    requirements, columns = tables["requirements"], ["requirement_id", "unit", "passengers"]
    parts = [requirements[unseated(requirements, tables["modes"]) > 0]]
    if set_aside is not None and len(set_aside):
        if parsed.details and "unit" in parsed.details.frame:
            spelled = {name_key(unit): unit for unit in requirements["unit"].dropna().unique()}
            units = parsed.details.frame["unit"][set_aside["row"]].map(label_of, na_action="ignore")
            keys = units.map(name_key, na_action="ignore")
            set_aside = set_aside.assign(unit=keys.map(spelled).astype(object).fillna(units))
        parts.append(set_aside)
    rows = pd.concat([part.reindex(columns=columns) for part in parts], ignore_index=True)
    if count := rows["passengers"].sum():
        message = (
            f"Passengers who are not planned: {count:,.0f}. To plan them, give seats to an asset "
            "of their mode, in the modes."
        )
        parsed.note("warning", "passengers_not_planned", message)
    return rows.astype({"requirement_id": str, "unit": str})
