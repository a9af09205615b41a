"""The step `fix the past`: from the whole problem, to what is left of it on a given day."""

from dataclasses import replace
from datetime import date

import pandas as pd

from mncp import InputError
from mncp.methods.restating import past_of, restated
from mncp.problem.changes.past import Past
from schemas.findings import Finding, Severity, in_order
from schemas.settings import Settings
from tasks.accept import Accepted, past_limits
from tasks.baseline import Baseline
from tasks.scenario import held_up_findings
from tasks.solve import options_of
from tasks.step import step


@step("fix the past")
def fix_the_past(accepted: Accepted, settings: Settings, known: Baseline | Past | None) -> Accepted:
    """What has gone is `known` from a baseline, or from the stored run that is being checked."""
    if accepted.problem is None:
        return accepted
    solve, requirements = settings.solve, accepted.tables["requirements"]
    new_ids: dict[str, str] = {}
    try:
        day = day_number(solve.as_of, accepted.c_day)
        if isinstance(known, Baseline):
            new_ids = known.new_ids(requirements, accepted.c_day)
            past = known.past(day, accepted.c_day, new_ids)
        else:
            past = known or past_of(day, None)
        if not past.changes(requirements):
            return accepted
        source = accepted.editable(settings)._replace(past=past)
        problem = restated(source, solve.max_late_days, solve.late_cost, options_of(solve))
        if too_large := next(past_limits(problem.legs, solve.max_late_days), None):
            raise InputError(too_large)
    except InputError as error:
        fault = Finding.about(None, "error", "bad_as_of", f"As of {solve.as_of}: {error}")
        return replace(accepted, findings=in_order([fault, *accepted.findings]), problem=None)
    findings = [*accepted.findings, _what_has_gone(past, requirements, known is not None)]
    findings += [_renumbered(old, new) for old, new in new_ids.items()]
    if day > (last := requirements["end_day"].max()):
        said = f"As of day {day}: The plan ends on day {last}, so all of it has gone or is late."
        findings.append(Finding.about(None, "warning", "as_of_after_end", f"{said} Check the day."))
    return replace(
        accepted,
        findings=in_order([*findings, *held_up_findings(problem, solve.late_cost)]),
        problem=problem,
        source=source,
    )


def _renumbered(old: str, new: str) -> Finding:
    said = (
        f"{new} is taken to be the baseline's {old}, renumbered: it has the same lane, days and "
        "tons. If it is other cargo, give it a shipped_tons of 0."
    )
    return Finding.about(None, "warning", "renumbered", said)


def day_number(day: int | date | None, c_day: date | None) -> int:
    """Of an as-of day. Raises `InputError` for a date, if the plan has none."""
    assert day is not None
    if not isinstance(day, date):
        return day
    if c_day is None:
        raise InputError(
            "The plan has no date for day 0. Set c_day under [input], or give a number."
        )
    return (day - c_day).days


def _what_has_gone(past: Past, requirements: pd.DataFrame, has_baseline: bool) -> Finding:
    shipped = past.shipped(requirements).clip(upper=requirements["short_tons"])
    said = []
    if shipped.notna().any():
        said.append(f"{shipped.sum():,.1f} short tons are given as shipped, and taken to be there.")
    if has_baseline:
        tons = past.loads_gone(requirements)["short_tons"].sum()
        said.append(f"{tons:,.1f} short tons are taken to have left as the baseline planned.")
    severity: Severity = "info"
    code = "has_gone"
    if not said:
        severity, code = "warning", "nothing_gone"
        said.append(
            "Nothing is known to have gone, so all the cargo is planned from that day. "
            "Name a --baseline, or add a column shipped_tons."
        )
    return Finding.about(None, severity, code, f"As of day {past.day}: {' '.join(said)}")
