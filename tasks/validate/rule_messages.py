"""What to tell the analyst when a row breaks a rule of the schemas."""

from collections import defaultdict

import pandas as pd

from schemas.tables import Failure
from tasks.read.parsed import Parsed
from tasks.read.sheet import quoted

# The columns whose values make rows clash, for the rules about several rows.
KEYS = {
    "duplicate_id": ["requirement_id"],
    "duplicate_lane": ["port", "destination", "mode"],
    "duplicate_asset": ["mode"],
    "duplicate_node": ["node"],
    "capacity_overlap": ["node", "mode"],
}


class Explainer:
    def __init__(self, parsed: Parsed, frame: pd.DataFrame) -> None:
        self.parsed, self.frame = parsed, frame
        self.records = frame.to_dict("index")
        self._alike: dict[str, dict[object, list[int]]] = {}

    def report(self, failure: Failure) -> None:
        record = self.records[failure.row]
        # A rule about a row means nothing while one of the values that it reads is missing.
        if any(pd.isna(record[name]) for name in KEYS.get(failure.rule, ())):
            return
        column, message = self._cell(failure) if failure.column else self._row(failure)
        column = self.parsed.column_in_file(failure.row, column)
        self.parsed.report(record["row"], column, failure.rule, message)

    def _text(self, index: int, column: str) -> str:
        column = self.parsed.column_in_file(index, column)
        return self.parsed.text(self.records[index]["row"], column)

    def _cell(self, failure: Failure) -> tuple[str, str]:
        columns = self.parsed.table.columns + self.parsed.table.mode_columns
        name = failure.column or ""
        column = next((c for c in columns if c.name == name), None)
        column = column or next(c for c in self.parsed.table.mode_columns if name.endswith(c.name))
        value = quoted(self._text(failure.row, name))
        if failure.rule == "blank":
            return name, f"The cell is blank. Give {column.meaning[0].lower()}{column.meaning[1:]}."
        if failure.rule == "not_whole":
            return name, f"{value} is not a whole number of days. Round it as it was meant."
        span = f"from {column.least:,} to {column.most:,} {column.unit}".rstrip()
        return name, f"{value} is out of range. Give a number {span}."

    def _row(self, failure: Failure) -> tuple[str, str]:
        index, record, heading = failure.row, self.records[failure.row], self.parsed.heading
        match failure.rule:
            case "start_not_before_end" | "from_after_to":
                moves = failure.rule == "start_not_before_end"
                first, last = ("start_day", "end_day") if moves else ("from_day", "to_day")
                return last, (
                    f"{heading(first)} {self._text(index, first)} is not before {heading(last)} "
                    f"{self._text(index, last)}. Move one of the two."
                )
            case "duplicate_id":
                return "requirement_id", (
                    f"The id {record['requirement_id']} is on rows {self._rows(failure)}, and they "
                    "are copies, or differ in lane or days. Delete a copy, or give each its own id."
                )
            case "own_shares":
                own = [name for name in record if str(name).endswith("_share")]
                given = [str(name) for name in own if pd.notna(record[name])]
                total = sum(record[name] for name in given)
                return given[0], f"The row's own shares sum to {total:g}. Make them sum to 1."
            case "no_length":
                return (
                    "miles",
                    "The row has neither miles nor transit days. Give one, or delete it.",
                )
            case "duplicate_lane":
                return "mode", (
                    f"Rows {self._rows(failure)} give different lengths for {record['mode']} from "
                    f"{record['port']} to {record['destination']}. Keep one."
                )
            case "capacity_overlap":
                return "capacity", (
                    f"Some day gets two {record['mode']} capacities for {record['node']}, among "
                    f"rows {self._rows(failure)}. Keep one undated row, and dates that "
                    "do not overlap."
                )
            case "shares_sum":
                return (
                    "share",
                    f"The shares sum to {self.frame['share'].sum():.10g}. Make them sum to 1.",
                )
            case "duplicate_asset":
                return "mode", (
                    f"{record['mode']} is on rows {self._rows(failure)}. Keep one, or name a "
                    "different asset on each, in a column headed asset."
                )
            case "duplicate_node":
                return "node", f"{record['node']} is on rows {self._rows(failure)}. Keep one."
            case "half_a_position":
                blank = "latitude" if pd.isna(record["latitude"]) else "longitude"
                return (
                    blank,
                    "The node has only one of latitude and longitude. Give both or neither.",
                )
        raise AssertionError(f"no message for the rule {failure.rule}")

    def _rows(self, failure: Failure) -> str:
        """The numbers of the rows that share this one's key."""
        names = KEYS[failure.rule]
        if failure.rule not in self._alike:
            self._alike[failure.rule] = defaultdict(list)
            for record in self.records.values():
                number = self.parsed.row_numbers[record["row"]]
                self._alike[failure.rule][tuple(record[name] for name in names)].append(number)
        numbers = self._alike[failure.rule][tuple(self.records[failure.row][n] for n in names)]
        if len(numbers) > 6:
            return f"{', '.join(map(str, numbers[:5]))} and {len(numbers) - 5:,} more"
        return f"{', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
