"""Brings a row's own mode and its classes of cargo from the details into the requirements."""

import numpy as np
import pandas as pd

from mncp.problem.cargo import (
    CLASS_SUFFIX,
    SAME_TONS,
    amount,
    class_columns,
    class_of,
    tons_columns,
)
from mncp.problem.modes import CargoSplit
from mncp.support.exact import typed
from schemas.findings import Remedy
from schemas.input_settings import ANY_MODE, NO_MODE, InputSettings
from schemas.toml_text import toml_line
from tasks.read.cells.sheet import quoted
from tasks.read.cells.text import header_key, listed_numbers, name_key
from tasks.read.headers.mode_words import modes_by_word, usual_name
from tasks.read.tables.parsed import ParsedTable

NOT_BY_LAND = ("air", "sea")
ANY_WORDS = {"any", "all", "optional", "either", "both", "mixed"}
MOST_CODES = 20  # in a message
MOST_CLASSES = 50
ROUNDING_TONS, ROUNDING_SHARE = 0.5, 0.001  # by which classes may differ from their total


def add_classes(parsed: ParsedTable, modes: pd.DataFrame | None) -> None:
    """Give the frame a column of tons for each class. Together they never exceed its weight."""
    if (details := parsed.details) is None:
        return
    frame = parsed.frame
    is_used = modes is not None and CargoSplit(modes).tells_classes_apart
    classes = list(class_columns(details.frame.columns).values())
    for column in classes:
        frame[column] = details.frame[column].where(details.frame[column] > 0)
        for row in np.flatnonzero(details.frame[column] < 0).tolist():
            details.report(row, column, "out_of_range", "Give a weight of 0 or more.")
    for row, column in list(details.errors):
        if column == "weight_multiplier" or (is_used and column in (*classes, "cargo_class")):
            error = details.errors.pop((row, column))
            parsed.errors.setdefault((row, "short_tons"), error)
        elif (row, "short_tons") in parsed.errors and column in classes:  # it has been said
            del details.errors[row, column]
    if classes:
        _fit_to_total(parsed, classes, is_used)
    elif "cargo_class" in details.frame:
        names = details.frame["cargo_class"].map(class_of, na_action="ignore")
        if is_used or names.nunique() <= MOST_CLASSES:
            for name in filter(None, names.dropna().unique()):
                frame[name + CLASS_SUFFIX] = frame["short_tons"].where(names == name)
    if "weight_multiplier" in details.frame:
        _multiply(frame, details.frame["weight_multiplier"].fillna(1))


def _fit_to_total(parsed: ParsedTable, classes: list[str], is_used: bool) -> None:
    """Tons beyond the classes have no class, unless they are only a rounding."""
    frame = parsed.frame
    total, summed = frame["short_tons"], frame[classes].sum(axis=1)
    excess, rounding = summed - total, ROUNDING_TONS + ROUNDING_SHARE * total
    differs = (excess.abs() > SAME_TONS) & (excess > -rounding) & (summed > 0)
    for column in classes:
        # Rounded down, so that they never tip a full load over into one more.
        fitted = np.floor(frame[column] * total / summed * 1e9 + 1e-3) / 1e9
        frame[column] = frame[column].mask(differs, fitted)
    if is_used and (over := np.flatnonzero(excess > rounding)).size:
        numbers = listed_numbers([parsed.row_numbers[row] for row in over])
        message = (
            "The classes weigh more than the total, so each was cut in proportion. Correct one or "
            f"the other. The rows are: {numbers}."
        )
        parsed.doubt(parsed.heading("short_tons"), "total_differs", message)


def _multiply(frame: pd.DataFrame, pieces: "pd.Series[float]") -> None:
    for column in tons_columns(frame):
        frame[column] = [
            float(typed(tons) * typed(count)) if abs(tons * count) < np.inf else tons * count
            for tons, count in zip(frame[column], pieces, strict=True)
        ]


def add_own_modes(
    parsed: ParsedTable, modes: list[str], settings: InputSettings
) -> "pd.Series[bool]":
    """Give the frame a column `own_mode`, and return the rows whose move is not ours."""
    frame, details = parsed.frame, parsed.details
    meanings = _meanings(parsed, modes, settings)
    if details is None or "mode" not in details.frame:
        return pd.Series(False, frame.index)
    codes = details.frame["mode"].mask(frame["row"].isin(parsed.dropped))
    given = {code: meanings.get(name_key(code)) for code in codes.dropna().unique()}
    meant = codes.map({code: given[code] or _plain_meaning(code, modes) for code in given})
    if unclear := list(codes[meant.isna()].dropna().unique()):
        _doubt_codes(parsed, unclear, "is not plainly one of the modes")

    has_cargo = (amount(frame, "short_tons") > 0) | (amount(frame, "passengers") > 0)
    is_not_ours = meant == NO_MODE
    if is_not_ours[has_cargo].all() and not any(given.values()) and is_not_ours.any():
        reason = "would leave nothing to move, and may be the way to the theater"
        _doubt_codes(parsed, list(codes[is_not_ours].unique()), reason)
        is_not_ours[:] = False
    frame["own_mode"] = meant.where(meant.isin(modes)).astype(str)
    _give_way_to_shares(parsed, modes)
    return is_not_ours


def _meanings(parsed: ParsedTable, modes: list[str], settings: InputSettings) -> dict[str, str]:
    """What the settings say that each code means, by its key."""
    known = modes_by_word(modes) | {ANY_MODE: ANY_MODE, NO_MODE: NO_MODE}
    meanings = {}
    for code, meaning in settings.mode_codes.items():
        if header_key(meaning) in known:
            meanings[name_key(code)] = known[header_key(meaning)]
        elif meaning:  # a blank is yet to be filled in
            message = (
                f"[input.mode_codes] has {toml_line(code, meaning)}, which is no mode. Choose from "
                f"{', '.join(modes)}, {ANY_MODE} and {NO_MODE}."
            )
            parsed.note("error", "unknown_mode", message)
    return meanings


def _plain_meaning(code: str, modes: list[str]) -> str | None:
    if mode := modes_by_word(modes).get(header_key(code)):
        return mode
    if usual_name(code) in NOT_BY_LAND and usual_name(code) not in map(usual_name, modes):
        return NO_MODE
    return ANY_MODE if header_key(code) in ANY_WORDS else None


def _doubt_codes(parsed: ParsedTable, codes: list[str], reason: str) -> None:
    codes = codes[:MOST_CODES]
    blanks = ", ".join(toml_line(code, "") for code in codes)
    message = (
        f"{' or '.join(map(quoted, codes))} {reason}, so those rows keep the usual shares. Under "
        f'[input.mode_codes], fill in {blanks} with a mode, "{ANY_MODE}" for the usual shares, or '
        f'"{NO_MODE}" for a move that is not ours.'
    )
    why = f'fill in a mode, "{ANY_MODE}" or "{NO_MODE}"'
    remedies = (Remedy(("input", "mode_codes", code), "", why, is_likely=False) for code in codes)
    parsed.doubt(parsed.heading("mode"), "mode_unclear", message, *remedies)


def _give_way_to_shares(parsed: ParsedTable, modes: list[str]) -> None:
    frame = parsed.frame
    shares = frame.reindex(columns=[f"{mode}_share" for mode in modes])
    agree = [(frame["own_mode"] == mode) & (shares[f"{mode}_share"] == 1) for mode in modes]
    differ = frame["own_mode"].notna() & shares.notna().any(axis=1) & ~np.any(agree, axis=0)
    keep_usual_shares(
        parsed, list(frame.index[differ]), "have shares of their own, which were used"
    )


def keep_usual_shares(parsed: ParsedTable, rows: list[int], reason: str) -> None:
    """Take away the own mode of rows that cannot go by it, and say so."""
    if rows:
        parsed.frame.loc[rows, "own_mode"] = None
        numbers = listed_numbers([parsed.row_numbers[row] for row in rows])
        message = f"The mode was not kept for rows that {reason}. The rows are: {numbers}."
        parsed.doubt(parsed.heading("mode"), "mode_unclear", message)


def name_by_mode(parsed: ParsedTable, is_move: "pd.Series[bool]") -> None:
    """Rows that share an id and go by different modes are a requirement for each."""
    frame = parsed.frame
    if "own_mode" not in frame or frame["requirement_id"].is_unique:
        return
    moves = frame[is_move]
    modes = moves.groupby("requirement_id")["own_mode"].transform("nunique", dropna=False)
    split = moves[(modes > 1) & moves["own_mode"].notna()]
    names = split["requirement_id"] + " (" + split["own_mode"] + ")"
    frame.loc[split.index, "requirement_id"] = names
    if len(names):
        message = (
            f"An id whose rows differ in mode is a requirement for each, as {names.iloc[0]} is."
        )
        parsed.note("info", "split_by_mode", message)
