"""What to tell the analyst when a row breaks a rule of the schemas."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from schemas.columns import Column
from schemas.tables import Failure
from tasks.read.cells.sheet import quoted
from tasks.read.cells.text import listed_numbers
from tasks.read.tables.fill_down import can_be_filled, is_blank
from tasks.read.tables.parsed import ParsedTable

# The columns whose values make rows clash, for the rules about several rows.
KEYS = {
    "duplicate_id": ["requirement_id"],
    "duplicate_lane": ["port", "destination", "mode"],
    "duplicate_asset": ["mode"],
    "duplicate_node": ["node"],
    "duplicate_team": ["team", "mode"],
    "capacity_overlap": ["node", "mode"],
}


class _Blame(NamedTuple):
    """The column to point at, and what to say."""

    column: str
    message: str


def report_failures(parsed: ParsedTable, frame: pd.DataFrame, failures: list[Failure]) -> None:
    """Add an error to the table for each failure that Pandera found in `frame`."""
    if not failures:
        return
    explainer = _Explainer(parsed, frame)
    for failure in failures:
        explainer.report(failure)


class _Explainer:
    def __init__(self, parsed: ParsedTable, frame: pd.DataFrame) -> None:
        self._parsed = parsed
        self._frame = frame
        self._records = frame.to_dict("index")
        self._blank_counts = frame.isna().sum().to_dict()
        # For each rule, the row numbers that have each key.
        self._row_numbers: dict[str, dict[tuple[object, ...], list[int]]] = {}

    def report(self, failure: Failure) -> None:
        record = self._records[failure.row]
        # A rule about a row means nothing while one of the values that it reads is missing.
        if any(pd.isna(record[name]) for name in KEYS.get(failure.rule, ())):
            return
        if failure.column:
            blame = _Blame(failure.column, self._about_cell(failure, failure.column))
        else:
            blame = self._about_row(failure)
        column = self._parsed.column_in_file(failure.row, blame.column)
        self._parsed.report(record["row"], column, failure.rule, blame.message)

    def _about_cell(self, failure: Failure, name: str) -> str:
        column = self._definition(name)
        value = quoted(self._text(failure, name))
        if failure.rule == "blank":
            return self._about_blank(failure, column)
        if failure.rule == "not_whole":
            return f"{value} is not a whole number of days. Round it as it was meant."
        span = f"from {column.least:,} to {column.most:,} {column.unit}".rstrip()
        return f"{value} is out of range. Give a number {span}."

    def _about_blank(self, failure: Failure, column: Column) -> str:
        message = f"The cell is blank. Give {column.meaning[0].lower()}{column.meaning[1:]}."
        has_row_above = self._records[failure.row]["row"] > 0
        # A lone day that is missing is a slip, and filling it would only hide that.
        is_a_habit = column.kind == "text" or self._blank_counts[column.name] > 1
        is_empty = is_blank(self._text(failure, column.name))
        if can_be_filled(column) and has_row_above and is_a_habit and is_empty:
            message += " If it is the same as above, set fill_down = true under [input]."
        return message

    def _about_row(self, failure: Failure) -> _Blame:
        record = self._records[failure.row]
        match failure.rule:
            case "start_not_before_end":
                return self._days_out_of_order(failure, "start_day", "end_day")
            case "from_after_to":
                return self._days_out_of_order(failure, "from_day", "to_day")
            case "duplicate_id":
                return _Blame(
                    "requirement_id",
                    f"The id {record['requirement_id']} is on rows {self._clashing(failure)}, and "
                    "they are copies, or differ in lane or days. Delete a copy, or give each its "
                    "own id.",
                )
            case "own_shares":
                shares = [str(name) for name in record if str(name).endswith("_share")]
                given = [name for name in shares if pd.notna(record[name])]
                total = sum(record[name] for name in given)
                message = f"The row's own shares sum to {total:g}. Make them sum to 1."
                return _Blame(given[0], message)
            case "no_length":
                message = "The row has neither miles nor transit days. Give one, or delete it."
                return _Blame("miles", message)
            case "duplicate_lane":
                return _Blame(
                    "mode",
                    f"Rows {self._clashing(failure)} give different lengths for {record['mode']} "
                    f"from {record['port']} to {record['destination']}. Keep one.",
                )
            case "capacity_overlap":
                return _Blame(
                    "capacity",
                    f"Some day gets two {record['mode']} capacities for {record['node']}, among "
                    f"rows {self._clashing(failure)}. Keep one undated row, and dates that "
                    "do not overlap.",
                )
            case "shares_sum":
                total = self._frame["share"].sum()
                return _Blame("share", f"The shares sum to {total:.10g}. Make them sum to 1.")
            case "duplicate_asset":
                return _Blame(
                    "mode",
                    f"{record['mode']} is on rows {self._clashing(failure)}. Keep one, or name a "
                    "different asset on each, in a column headed asset.",
                )
            case "duplicate_node" | "duplicate_team":
                column = KEYS[failure.rule][0]
                message = f"{record[column]} is on rows {self._clashing(failure)}. Keep one."
                return _Blame(column, message)
            case "half_a_position":
                blank = "latitude" if pd.isna(record["latitude"]) else "longitude"
                message = "The node has only one of latitude and longitude. Give both or neither."
                return _Blame(blank, message)
        raise AssertionError(f"no message for the rule {failure.rule}")

    def _days_out_of_order(self, failure: Failure, first: str, last: str) -> _Blame:
        first_day = f"{self._parsed.heading(first)} {self._text(failure, first)}"
        last_day = f"{self._parsed.heading(last)} {self._text(failure, last)}"
        return _Blame(last, f"{first_day} is not before {last_day}. Move one of the two.")

    def _definition(self, name: str) -> Column:
        """The column of this name. One mode's own, such as rail_share, is defined by share."""
        table = self._parsed.table
        for column in table.columns:
            if name == column.name:
                return column
        return next(column for column in table.mode_columns if name.endswith(column.name))

    def _text(self, failure: Failure, column: str) -> str:
        """What the file has in a column of the row that failed."""
        column = self._parsed.column_in_file(failure.row, column)
        return self._parsed.text(self._records[failure.row]["row"], column)

    def _clashing(self, failure: Failure) -> str:
        """The numbers of the rows that share this one's key, as in "2, 5 and 9"."""
        names = KEYS[failure.rule]
        if failure.rule not in self._row_numbers:
            self._row_numbers[failure.rule] = self._row_numbers_by_key(names)
        key = tuple(self._records[failure.row][name] for name in names)
        return listed_numbers(self._row_numbers[failure.rule][key])

    def _row_numbers_by_key(self, names: list[str]) -> dict[tuple[object, ...], list[int]]:
        numbers = defaultdict(list)
        for record in self._records.values():
            key = tuple(record[name] for name in names)
            numbers[key].append(self._parsed.row_numbers[record["row"]])
        return numbers
