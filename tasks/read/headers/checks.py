"""What can be wrong with a header: a column that is missing, doubled, or not read."""

from collections.abc import Iterator, Sequence

from schemas.columns import LAD, Column
from schemas.findings import Finding
from schemas.settings import InputSettings
from schemas.units import CARGO_CLASSES
from tasks.read.cells.sheet import Row, Sheet, clipped, filled, quoted, shown
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, HeaderFault, Match, Rank
from tasks.read.headers.mode_words import usual_name
from tasks.read.headers.spellings import unit_named
from tasks.read.headers.unit_sources import add_units
from tasks.read.headers.units import foreign_unit, is_volume, unit_fault

# The headers of columns that hold free text.
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source")
MOST_LISTED = 40  # headers in a message


def check_header(
    sheet: Sheet, header: Header, finder: HeaderFinder, settings: InputSettings
) -> list[Finding]:
    """Settle a header's units, and give all that is found. With an error, it cannot be read."""
    faults = [("", fault) for fault in add_units(header, sheet, settings)]
    faults += _faults(header, finder, settings)
    findings = [
        Finding(
            severity=fault.severity,
            code=fault.code,
            source=sheet.source,
            row_number=header.row_number if header.cells else None,
            column_name=clipped(column_name) or None,
            value=None,
            message=fault.message,
        )
        for column_name, fault in faults
    ]
    return list(dict.fromkeys(findings))  # the columns of a matrix share theirs


def is_remark(heading: str) -> bool:
    """Whether a column holds free text or names, which never bear on the answer."""
    key = header_key(heading)
    return key in REMARKS or "name" in key


def names_own_modes(heading: str, modes: Sequence[str]) -> bool:
    """Whether a column of the requirements seems to say how each one travels."""
    names = {*map(header_key, modes), *map(usual_name, modes)}
    return bool(words_of(heading) & names) or header_key(heading) in ("mode", "transitdays")


def listed(cells: Row) -> str:
    """The first cells of a row, as a message lists them."""
    return ", ".join(map(quoted, cells[:MOST_LISTED]))


def _faults(
    header: Header, finder: HeaderFinder, settings: InputSettings
) -> Iterator[tuple[str, HeaderFault]]:
    """Each fault, after the name of the column that it is about."""
    for column in header.missing:
        message = _missing_column_message(column, header, finder.mapped_headers)
        yield column.name, HeaderFault("error", "missing_column", message)

    for name, matches in header.matches.items():
        cells = [header.cell(match) for match in matches]
        if len(matches) > 1 and not _are_parts_of_a_weight(matches, cells):
            message = (
                f"{' and '.join(map(quoted, cells))} could each be {name}. Rename or remove all "
                f"but one, or choose with {name} = {quoted(cells[0])} under [input.columns]."
            )
            yield name, HeaderFault("error", "ambiguous_column", message)
        elif fault := unit_fault(matches[0], shown(cells[0]), settings):
            yield "" if matches[0].column.node else shown(cells[0]), fault
        if matches[0].rank == Rank.CARGO_CLASS:
            message = f"The weight is the sum of {', '.join(map(quoted, cells))}, blanks as zero."
            yield name, HeaderFault("info", "weights_summed", message)

    if not header.missing:
        for heading in header.unread:
            if fault := _unread_fault(heading, header, finder.modes):
                yield heading, fault


def _are_parts_of_a_weight(matches: list[Match], cells: Row) -> bool:
    """Whether several columns are different cargo classes in one unit, and so can be summed."""
    all_differ = len(set(map(header_key, cells))) == len(cells)
    one_unit = len({match.unit for match in matches}) == 1
    return matches[0].rank == Rank.CARGO_CLASS and all_differ and one_unit


def _unread_fault(heading: str, header: Header, modes: Sequence[str]) -> HeaderFault | None:
    """An extract has many columns that do not matter. In the other tables, each might."""
    key = header_key(heading)
    is_extract = "short_tons" in header.matches
    if not is_extract:
        message = "This is no column that is read. If it should be, map it under [input.columns]."
        return HeaderFault("info" if is_remark(heading) else "warning", "column_not_read", message)

    weight = header.matches["short_tons"][0]
    names_a_weight = unit_named(heading, weight.column) or key in CARGO_CLASSES
    if weight.rank == Rank.CARGO_CLASS and names_a_weight and not is_volume(heading):
        message = (
            "This weight is of no cargo class that is known, so the sum could be short. "
            "Add a column of totals, such as Total STONS."
        )
        return HeaderFault("error", "ambiguous_column", message)
    if names_own_modes(heading, modes):
        message = (
            "This column is not read. A requirement's own modes and times go in columns such as "
            "rail_share and rail_transit_days."
        )
        return HeaderFault("warning", "column_not_read", message)
    return None


def _missing_column_message(column: Column, header: Header, mapped: dict[str, str]) -> str:
    headings = filled(header.cells)
    sentences = [f"No column gives {column.name}."]
    if reason := _likely_reason(column, headings, mapped):
        sentences.append(reason)
    sentences.append(
        f'Add one, or name the file\'s own with {column.name} = "..." under [input.columns].'
    )
    sentences.append(f"The headers are {listed(headings)}.")
    return " ".join(sentences)


def _likely_reason(column: Column, headings: Row, mapped: dict[str, str]) -> str | None:
    """Why a column was not found, where the settings or the other headers suggest a reason."""
    if column.name in mapped:
        return f"[input.columns] calls it {quoted(mapped[column.name])}, but no header is."
    if foreign := [heading for heading in headings if foreign_unit(shown(heading), column)]:
        return f"{quoted(foreign[0])} cannot be converted to {column.unit}."
    by_key = {header_key(heading): heading for heading in headings}
    if column.kind == "weight":
        volumes = [heading for heading in by_key.values() if is_volume(heading)]
        if volumes:
            return (
                f"{quoted(volumes[0])} is measurement tons, a volume of 40 cubic feet, "
                "not a weight."
            )
        in_mt = [heading for heading in headings if "mt" in words_of(shown(heading))]
        if in_mt:
            return (
                f"{quoted(in_mt[0])} could be metric or measurement tons. If metric, write tonnes."
            )
    if column.name == "start_day" and any(header_key(spelling) in by_key for spelling in LAD):
        return 'To start from the LAD, set start_from = "lad" under [input].'
    return None
