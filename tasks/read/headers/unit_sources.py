"""Units that are given outside a column's own header: in a column of units, or in a title."""

import re
from collections.abc import Iterator

from schemas.columns import Column
from schemas.settings import InputSettings
from schemas.units import ASSETS, UNITS, Unit
from tasks.read.cells.sheet import Row, Sheet, quoted, shown
from tasks.read.cells.text import BLANKS, header_key, words_of
from tasks.read.headers.header import Header, HeaderFault, Match
from tasks.read.headers.spellings import CLEAR_ABBREVIATIONS, unit_named, units_named
from tasks.read.headers.titles import titles_of
from tasks.read.headers.units import foreign_unit, unit_setting

UNIT_COLUMN_WORDS = {"uom", "um", "unit", "units", "measure", "basis"}
LONGEST_UNIT = 30  # characters
SAMPLE_ROWS = 20  # from which a column is known to hold units, whatever its header
# "13 tons" and "within 50 km" are amounts, and do not say what the table's unit is.
AMOUNT = re.compile(r"\d[\d.,]*[ -]?(?:(?:short|metric) )?[^\W\d]+", re.I)
# St in a title is seldom short tons, unless it stands where a unit would: "(ST)" or "in t a day".
SHORT_WORD = re.compile(r"\b[^\W\d]{1,2}\b(?! ?(?:[/)]|\.?$|per\b|a day))", re.I)


def add_units(header: Header, sheet: Sheet, settings: InputSettings) -> list[HeaderFault]:
    """Give each match the unit that the rest of the sheet has for it, and say what was used."""
    measured = [match for match in header.all_matches if match.column.kind in UNITS]
    unit_columns = dict(_possible_unit_columns(header, sheet)) if measured else {}
    titles = titles_of(sheet, header)
    faults = []
    for match in measured:
        position = _unit_column(match, header, unit_columns)
        if position is not None:
            header.replace(match, match._replace(unit_position=position))
        elif match.unit is None and (unit := _unit_of_capacity(match, header)):
            header.replace(match, match._replace(unit=unit))
        elif match.unit is None:
            unit, fault = _unit_in_titles(match, shown(header.cell(match)), titles, settings)
            header.replace(match, match._replace(unit=unit))
            faults += [fault] if fault else []
    return list(dict.fromkeys(faults))


def _possible_unit_columns(header: Header, sheet: Sheet) -> Iterator[tuple[int, set[str]]]:
    """The position and the distinct texts of each unread column that may hold units."""
    first = header.row + 1
    read = {*header.positions, *header.ignored}
    columns = [match.column for match in header.all_matches if match.column.kind in UNITS]
    for position, heading in enumerate(header.cells):
        if position in read:
            continue
        sample = _texts(sheet.rows[first : first + SAMPLE_ROWS], position)
        is_plainly_units = bool(sample) and all(
            any(_is_unit(text, column) for column in columns) for text in sample
        )
        is_extract = "short_tons" in header.matches  # whose other columns may hold anything
        if words_of(shown(heading)) & UNIT_COLUMN_WORDS or (is_plainly_units and not is_extract):
            headings = {shown(line[position]) for line in header.lines}
            yield position, _texts(sheet.rows[first:], position) - headings


def _texts(rows: list[Row], position: int) -> set[str]:
    cells = {row[position] for row in rows if position < len(row)}
    return {shown(cell) for cell in cells if shown(cell).lower() not in BLANKS}


def _is_unit(text: str, column: Column) -> bool:
    """Whether a cell names a unit for a column, even one that cannot be converted."""
    if len(text) > LONGEST_UNIT or any(map(str.isdigit, text)):  # 1st Bde is not in short tons
        return False
    return bool(unit_named(text, column) or foreign_unit(text, column))


def _unit_column(match: Match, header: Header, unit_columns: dict[int, set[str]]) -> int | None:
    """The position of the column that gives this one's unit on each row, if any does."""
    fitting = []
    for position, texts in unit_columns.items():
        units = [text for text in texts if _is_unit(text, match.column)]
        # In an extract, "Unit" more often means a military unit, and UOM may be for a quantity.
        must_all_fit = match.unit or header_key(header.cells[position]) in ("unit", "units")
        if "short_tons" in header.matches and must_all_fit:
            is_fitting = all(unit_named(text, match.column) for text in texts) and units
        else:
            is_fitting = units
        if is_fitting:
            fitting.append(position)
    own_words = words_of(shown(header.cell(match)))

    def nearness(position: int) -> tuple[int, bool, int]:
        shared_words = own_words & words_of(shown(header.cells[position]))
        return len(shared_words), position > match.position, -abs(position - match.position)

    return max(fitting, key=nearness, default=None)


def _unit_of_capacity(match: Match, header: Header) -> Unit | None:
    """A limit on expansion is in the unit of the capacity that it adds to."""
    if not match.column.name.endswith("max_expansion"):
        return None
    own_capacity = match.column.name.replace("max_expansion", "capacity")
    capacities = header.matches.get(own_capacity) or [
        other for other in header.all_matches if other.column.name.endswith("capacity")
    ]
    units = {capacity.unit for capacity in capacities}
    return units.pop() if len(units) == 1 else None


def _unit_in_titles(
    match: Match, heading: str, titles: list[str], settings: InputSettings
) -> tuple[Unit | None, HeaderFault | None]:
    """The one unit that the titles name for a column, and what to say of it."""
    column = match.column
    named: dict[Unit | None, str] = {}  # a title for each unit. None cannot be converted
    for title in titles:
        text = SHORT_WORD.sub(_if_clear, AMOUNT.sub(" ", title))
        named |= dict.fromkeys(units_named(text, column), title)
        if foreign_unit(text, column, in_title=True):
            named[None] = title
    setting = unit_setting(column, settings)
    agreeing = [unit for unit in named if unit is ASSETS or (unit and unit.name == setting)]
    if len(agreeing) == len(named):
        return None, None

    unit, title = next((unit, title) for unit, title in named.items() if unit not in agreeing)
    says_tons = header_key(heading).endswith("tons")
    if unit and len(named) == 1 and not setting and not (says_tons and unit.name in ("lb", "kg")):
        message = f"The {column.base} column is read in {unit.name}, as {quoted(title)} says."
        return unit, HeaderFault("warning", "unit_from_title", message)
    message = (
        f"{quoted(title)} names a unit that was not used. Put the unit of {column.base} in its "
        "header."
    )
    return None, HeaderFault("warning", "unit_assumed", message)


def _if_clear(word: re.Match[str]) -> str:
    return word[0] if word[0].lower() in CLEAR_ABBREVIATIONS else " "
