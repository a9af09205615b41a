"""What can be wrong with a header: a column that is missing, doubled, or in an unclear unit."""

from collections.abc import Iterator, Sequence

from schemas.columns import LAD, Column
from schemas.findings import Finding, Severity
from schemas.settings import InputSettings
from schemas.units import CARGO_CLASSES, UNITS, VOLUMES, WEIGHTS, Unit
from tasks.read.headers import CARGO_CLASS, MAPPED, Header, Match, unit_named, words_of
from tasks.read.sheet import clipped, quoted, shown
from tasks.read.text import header_key

Fault = tuple[Severity, str, str]  # with its code and message
TONS = {"ton", "tons", *(word for unit in WEIGHTS for word in unit.spellings if len(word) > 2)}
HARMLESS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source")


def unit_of(match: Match, settings: InputSettings) -> Unit:
    units = UNITS[match.column.kind]
    setting = getattr(settings, f"{match.column.kind}_unit", None)
    return match.unit or next((unit for unit in units if unit.name == setting), units[0])


def check_header(
    source: str, header: Header, modes: Sequence[str], settings: InputSettings
) -> Iterator[Finding]:
    def found(severity: Severity, code: str, column: str, message: str) -> Finding:
        row = header.row + 1 if header.cells else None
        return Finding(severity, code, source, row, clipped(column), None, message)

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
        elif wanted := _other_unit(shown(cells[0]), matches[0].column):
            message = f"{quoted(cells[0])} is not in {wanted}. Convert the column, and rename it."
            yield found("error", "unit_conflict", shown(cells[0]), message)
        elif matches[0].column.kind in UNITS and (
            fault := _unit_fault(matches[0], header, settings)
        ):
            yield found(fault[0], fault[1], shown(cells[0]), fault[2])
        if matches[0].rank == CARGO_CLASS:
            message = f"The weight is the sum of {', '.join(map(quoted, cells))}, blanks as zero."
            yield found("info", "weights_summed", name, message)
    for cell in () if header.missing else header.unread:
        if fault := _unread_fault(cell, header, modes):
            yield found(fault[0], fault[1], cell, fault[2])


def _other_unit(heading: str, column: Column) -> str | None:
    """The column's own unit, if a mapped header names one that is not converted."""
    words = words_of(heading)
    if column.kind != "text" and ("000" in heading or words & {"thousand", "thousands"}):
        return f"single {column.unit}"
    if column.unit == "assets a day" and words & {*TONS, "hour", "hourly", "week", "weekly"}:
        return column.unit
    if column.unit == "days" and words & {"hour", "hours", "hr", "hrs", "weeks", "minutes"}:
        return column.unit
    return None


def _unread_fault(cell: str, header: Header, modes: Sequence[str]) -> Fault | None:
    """An extract has many columns that do not matter. In the other tables, each might."""
    key = header_key(cell)
    if not (weights := header.matches.get("short_tons")):
        message = "This is no column that is read. If it should be, map it under [input.columns]."
        return (
            ("info" if key in HARMLESS or "name" in key else "warning"),
            "column_not_read",
            message,
        )
    if (
        weights[0].rank == CARGO_CLASS
        and not _is_volume(key)
        and (unit_named(cell, weights[0].column) or key in CARGO_CLASSES)
    ):
        message = (
            "This weight is of no cargo class that is known, so the sum could be short. "
            "Add a column of totals, such as Total STONS."
        )
        return "error", "ambiguous_column", message
    if key in ("mode", "transitdays") or words_of(cell) & set(map(header_key, modes)):
        message = (
            "This column is not read. A requirement's own modes and times go in columns such as "
            "rail_share and rail_transit_days."
        )
        return "warning", "column_not_read", message
    return None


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
    elif column.kind == "weight" and (short := [c for c in headers if "mt" in words_of(shown(c))]):
        reason = (
            f"{quoted(short[0])} could be metric or measurement tons. If metric, write tonnes. "
        )
    elif column.name == "capacity" and any(words_of(shown(c)) & TONS for c in headers):
        return (
            "No column gives capacity in assets a day. Divide tons by the payload, and head "
            "that capacity."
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


def _unit_fault(match: Match, header: Header, settings: InputSettings) -> Fault | None:
    cell, kind = header.cells[match.position], match.column.kind
    key, units, words = f"{kind}_unit", UNITS[kind], header_key(cell)
    setting = getattr(settings, key, None)
    names = ", ".join(unit.name for unit in units)
    remedy = f"put one of {names} in the header"
    remedy += f", or set {key} under [input]" if hasattr(settings, key) else ""
    if setting:
        in_tons = not match.unit and words.endswith("tons") and setting in ("lb", "kg")
        if in_tons or (match.unit and match.unit.name != setting):
            message = (
                f"{quoted(cell)} is not in {setting}, as {key} says. "
                "Correct the header, or remove the setting."
            )
            return "error", "unit_conflict", message
    if setting or match.unit:
        return None
    if kind == "weight" and _is_volume(words):
        message = f"{quoted(cell)} is measurement tons, a volume. Name a column of weights."
        return "error", "volume_not_weight", message
    if kind == "weight" and match.rank != MAPPED and "ton" not in words:
        return "error", "unit_unknown", f"{quoted(cell)} names no unit, so {remedy}."
    return (
        "warning",
        "unit_assumed",
        f"{quoted(cell)} was read as {units[0].name}. If it is not, {remedy}.",
    )
