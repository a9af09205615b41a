"""What can be wrong with a header: a column that is missing, doubled, or in an unclear unit."""

from collections.abc import Iterator

from schemas.columns import LAD, Column
from schemas.findings import Finding, Severity
from schemas.settings import InputSettings
from schemas.units import UNITS, VOLUMES, Unit
from tasks.reading.headers import CARGO_CLASS, MAPPED, Header, Match
from tasks.reading.sheet import quoted, shown
from tasks.reading.text import header_key


def unit_of(match: Match, settings: InputSettings) -> Unit:
    units = UNITS[match.column.kind]
    setting = getattr(settings, f"{match.column.kind}_unit")
    return match.unit or next((unit for unit in units if unit.name == setting), units[0])


def check_header(source: str, header: Header, settings: InputSettings) -> Iterator[Finding]:
    def found(severity: Severity, code: str, column: str, message: str) -> Finding:
        row = header.row + 1 if header.cells else None
        return Finding(severity, code, source, row, column, None, message)

    for column in header.missing:
        yield found("error", "missing_column", column.name, _missing(column, header, settings))
    for name, matches in header.matches.items():
        cells = [header.cells[match.position] for match in matches]
        parts = matches[0].rank == CARGO_CLASS and len(set(map(header_key, cells))) == len(cells)
        if len(matches) > 1 and not (parts and len({match.unit for match in matches}) == 1):
            message = (
                f"{' and '.join(map(quoted, cells))} could each be {name}. Rename or remove all "
                f"but one, or choose with {name} = {quoted(cells[0])} under [input.columns]."
            )
            yield found("error", "ambiguous_column", name, message)
        elif matches[0].column.kind in UNITS and (
            fault := _unit_fault(matches[0], header, settings)
        ):
            yield found(fault[0], fault[1], shown(cells[0]), fault[2])
        if matches[0].rank == CARGO_CLASS:
            message = f"The weight is the sum of {', '.join(map(quoted, cells))}, blanks as zero."
            yield found("info", "weights_summed", name, message)


def _missing(column: Column, header: Header, settings: InputSettings) -> str:
    headers = [cell for cell in header.cells if shown(cell)]
    keys = {header_key(cell): cell for cell in headers}
    if column.name in settings.columns:
        reason = (
            f"[input.columns] calls it {quoted(settings.columns[column.name])}, but no header is. "
        )
    elif column.kind == "weight" and (volume := [c for k, c in keys.items() if _is_volume(k)]):
        reason = (
            f"{quoted(volume[0])} is measurement tons, a volume of 40 cubic feet, not a weight. "
        )
    elif column.name == "start_day" and keys.keys() & set(map(header_key, LAD)):
        reason = 'To start from the LAD, set start_from = "lad" under [input]. '
    else:
        reason = ""
    listed = ", ".join(map(quoted, headers[:40]))
    return (
        f"No column gives {column.name}. {reason}Add one, or name the file's own with "
        f'{column.name} = "..." under [input.columns]. The headers are {listed}.'
    )


def _is_volume(key: str) -> bool:
    return any(word in key for word in VOLUMES)


def _unit_fault(
    match: Match, header: Header, settings: InputSettings
) -> tuple[Severity, str, str] | None:
    cell, key = header.cells[match.position], f"{match.column.kind}_unit"
    setting, units = getattr(settings, key), UNITS[match.column.kind]
    choices = f"{key} under [input] to one of {', '.join(unit.name for unit in units)}"
    if (
        match.column.kind == "weight"
        and not match.unit
        and not setting
        and _is_volume(header_key(cell))
    ):
        message = f"{quoted(cell)} is measurement tons, a volume. Name a column of weights."
        return "error", "volume_not_weight", message
    if match.unit and setting and match.unit.name != setting:
        message = (
            f"{quoted(cell)} says {match.unit.name}, but {key} is {setting}. "
            "Correct the header, or remove the setting."
        )
        return "error", "unit_conflict", message
    if match.unit or setting:
        return None
    if match.column.kind == "weight" and match.rank != MAPPED and "ton" not in header_key(cell):
        message = f"{quoted(cell)} names no unit. Add it, as in Weight (STON), or set {choices}."
        return "error", "unit_unknown", message
    message = f"{quoted(cell)} was read as {units[0].name}. If it is not, set {choices}."
    return "warning", "unit_assumed", message
