"""What every output says about how the input was read."""

from collections.abc import Iterable, Mapping
from typing import Any

from schemas.findings import DOUBTS, Finding
from tasks.report.summary.calendar import Calendar
from tasks.report.summary.parts import counted, plural

DECIMAL_MARKS = {".": ", with a decimal point", ",": ", with a decimal comma"}
MOST_OF_KIND = {"columns_may_matter": 5, "mode_unclear": 2}  # whose doubts each say another thing


def starts_from(findings: Iterable[Finding]) -> list[str]:
    """Which day the answer assumes that cargo has landed on, where that needs saying."""
    return [finding.message for finding in findings if finding.code == "start_day"]


def lead(
    row: Mapping[str, Any], findings: Iterable[Finding], needs: str = "The needs shown"
) -> str | None:
    """The warning that leads every output, if rows were skipped or the input is in doubt."""
    said = []
    if row["rows_rejected"]:
        said.append(
            f"LEFT OUT: {row['rows_rejected']:,} of {counted(row['rows_read'], 'row')} had errors, "
            f"with at least {row['tons_rejected']:,.1f} short tons. "
            f"{needs} do not include them."
        )
    if doubts := [f for f in findings if f.code in DOUBTS and f.severity == "warning"]:
        # One of each kind, so that many of one kind never crowd out another.
        by_kind: dict[str, list[Finding]] = {}
        for doubt in doubts:
            by_kind.setdefault(doubt.code, []).append(doubt)
        leading = [
            doubt for code, own in by_kind.items() for doubt in own[: MOST_OF_KIND.get(code, 1)]
        ]
        said += ["CHECK THE INPUT:", *map(str, leading)]
        if more := len(doubts) - len(leading):
            said.append(f"The findings have {more:,} more.")
    return " ".join(said) or None


def first_warning(findings: Iterable[Finding]) -> list[str]:
    """The one that bears most on the answer, of those that do not lead every output already."""
    warnings = [f for f in findings if f.severity == "warning" and f.code not in DOUBTS]
    if not warnings:
        return []
    first = min(warnings, key=lambda finding: finding.code != "no_capacities")
    more = f" The findings have {len(warnings) - 1:,} more." if len(warnings) > 1 else ""
    return [f"Warning: {first}{more}"]


def as_read(row: Mapping[str, Any], how: Mapping[str, str]) -> list[str]:
    """What became of the rows, and then the plan's days and notations, where they are recorded."""
    fates = []
    for fate in ("accepted", "set_aside", "rejected"):
        rows, tons = row[f"rows_{fate}"], row[f"tons_{fate}"]
        if rows or fate == "accepted":
            fates.append(f"{rows:,} {fate.replace('_', ' ')} ({tons:,.2f} short tons)")
    day_0 = f" Day 0 is {row['c_day']:%Y-%m-%d}." if row["c_day"] else ""
    accounted = f"{counted(row['rows_read'], 'row')} read: {', '.join(fates)}.{day_0}"
    if "first day" not in how:
        return [accounted]
    first, last, window = int(how["first day"]), int(how["last day"]), how["median window"]
    span = Calendar.starting(row["c_day"]).span(first, last)
    median = f"a median window of {window} {plural(float(window), 'day')}"
    return [accounted, f"{span.capitalize()}, with {median}. {_notations(how)}"]


def _notations(how: Mapping[str, str]) -> str:
    kinds = how["notation of start_day"].split(", ") + how["notation of end_day"].split(", ")
    days = ", ".join(dict.fromkeys(kinds))
    unit = how["unit of short_tons"].replace("_", " ")
    mark = DECIMAL_MARKS.get(how.get("decimal mark", ""), "")
    return f"Read as {days}; weights in {unit}{mark}."
