"""The unit of each row's figure, where a column of units may give it."""

from schemas.findings import Finding
from schemas.settings import InputSettings
from schemas.units import SOME_TONS, UNITS, WEIGHTS, Unit
from tasks.read.cells.sheet import Cell, Unreadable, quoted, shown
from tasks.read.cells.text import BLANKS
from tasks.read.headers.header import Match
from tasks.read.headers.spellings import unit_named
from tasks.read.headers.units import foreign_unit, unit_of, unit_setting, with_tons_settled
from tasks.read.tables.parsed import ParsedTable


def units_by_row(
    parsed: ParsedTable, match: Match, has_figure: list[bool], settings: InputSettings
) -> list[Unit]:
    """Each row's unit. A row that has a figure, and whose unit is in doubt, gets an error."""
    usual = unit_of(match, settings)
    if match.unit_position is None:
        return [usual] * len(parsed.rows)
    heading = parsed.header.cells[match.unit_position]
    stated = usual if match.unit or unit_setting(match.column, settings) else None
    known: dict[Cell, Unit] = {}
    units = []
    for row, cells in enumerate(parsed.rows):
        cell = cells[match.unit_position]
        try:
            if cell not in known and has_figure[row]:
                known[cell] = _unit_in(cell, quoted(heading), match, stated, settings)
        except Unreadable as fault:
            parsed.report(row, match.column.name, fault.code, fault.message)
        units.append(known.get(cell, usual))
    return units


def record_units(parsed: ParsedTable, match: Match, units: list[Unit], usual: Unit) -> None:
    """Note a column's units among the table's readings, and keep them if the modes are needed."""
    column = match.column
    distinct = set(units) if match.unit_position is not None and units else {usual}
    parsed.how[f"unit of {column.name}"] = ", ".join(sorted(unit.name for unit in distinct))
    if column.kind in ("throughput", "duration") and distinct != {UNITS[column.kind][0]}:
        parsed.row_units[column.name] = units
    message = (
        "Tons were read as short tons. If they are not, write tonnes, or set weight_unit under "
        "[input]."
    )
    finding = Finding.about(parsed.source, "warning", "unit_assumed", message)
    if SOME_TONS in distinct and finding not in parsed.notes:
        parsed.notes.append(finding)


def _unit_in(
    cell: Cell, heading: str, match: Match, stated: Unit | None, settings: InputSettings
) -> Unit:
    """The unit in one cell. `stated` is the one that the header or a setting gives, if any."""
    text = shown(cell)
    if text.lower() in BLANKS:
        if stated:
            return stated
        message = f"{heading} is blank. Give the unit, or set fill_down = true under [input]."
        raise Unreadable("unit_unknown", message)
    unit = unit_named(text, match.column)
    if unit is None and WEIGHTS[0] in UNITS[match.column.kind] and text.lower() in ("ton", "tons"):
        unit = SOME_TONS
    if unit is None or foreign_unit(text, match.column):
        message = (
            f"{heading} says {quoted(cell)}, which cannot be converted to {match.column.unit}. "
            "Convert the figure."
        )
        raise Unreadable("unit_conflict", message)
    unit = with_tons_settled(unit, settings)
    if stated and unit != stated:
        message = (
            f"{heading} says {quoted(cell)}, but this column is read as {stated.name}. Convert "
            "it to one unit, or name the unit only in that column."
        )
        raise Unreadable("unit_conflict", message)
    return unit
