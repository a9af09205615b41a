"""What can be wrong with a header: a column that is missing, doubled, or not read."""

from collections.abc import Iterator

from schemas.columns import LAD, Column
from schemas.findings import Finding
from schemas.settings import InputSettings
from schemas.units import CARGO_CLASSES
from tasks.read.cells.sheet import Row, Sheet, clipped, filled, quoted, shown
from tasks.read.cells.text import header_key, words_of
from tasks.read.headers.classes import GONE_WORDS, LEFT_WORDS, class_in
from tasks.read.headers.finder import HeaderFinder
from tasks.read.headers.header import Header, HeaderFault, Match, Rank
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
    _add_other_classes(header)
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
        if len(matches) > 1 and not _are_parts(matches, cells):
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
        for heading in (clipped(header.cells[position]) for position in header.unsettled):
            if fault := _unread_fault(heading, header):
                yield heading, fault


def _add_other_classes(header: Header) -> None:
    """Beside the classes that are known, another weight in their unit is taken for one more."""
    weight = next(iter(header.matches.get("short_tons", [])), None)
    if weight is None or weight.rank != Rank.CARGO_CLASS or weight.unit is None:
        return
    for position in header.unsettled:
        heading = shown(header.cells[position])
        if class_in(heading) and unit_named(heading, weight.column) == weight.unit:
            header.add(weight._replace(position=position))


def _are_parts(matches: list[Match], cells: Row) -> bool:
    """Whether several columns are the classes of a weight, or a list under [input.columns]."""
    all_differ = len(set(map(header_key, cells))) == len(cells)
    one_unit = len({match.unit for match in matches}) == 1
    return matches[0].rank in (Rank.CARGO_CLASS, Rank.MAPPED) and all_differ and one_unit


def _unread_fault(heading: str, header: Header) -> HeaderFault | None:
    """An extract's own are judged later, by their values too. In another table, each may matter."""
    if "short_tons" not in header.matches:
        message = "This is no column that is read. If it should be, map it under [input.columns]."
        return HeaderFault("info" if is_remark(heading) else "warning", "column_not_read", message)

    weight = header.matches["short_tons"][0]
    names_a_weight = unit_named(heading, weight.column) or header_key(heading) in CARGO_CLASSES
    is_no_part = is_volume(heading) or words_of(heading) & (GONE_WORDS | LEFT_WORDS)
    if weight.rank == Rank.CARGO_CLASS and names_a_weight and not is_no_part:
        message = (
            "This weight may or may not be a class of cargo, so the sum could be short. List the "
            "parts as short_tons under [input.columns], or add a column of totals."
        )
        return HeaderFault("error", "ambiguous_column", message)
    return None


def _missing_column_message(column: Column, header: Header, mapped: dict[str, list[str]]) -> str:
    headings = filled(header.cells)
    sentences = [f"No column gives {column.name}."]
    if reason := _likely_reason(column, headings, mapped):
        sentences.append(reason)
    sentences.append(
        f'Add one, or name the file\'s own with {column.name} = "..." under [input.columns].'
    )
    sentences.append(f"The headers are {listed(headings)}.")
    return " ".join(sentences)


def _likely_reason(column: Column, headings: Row, mapped: dict[str, list[str]]) -> str | None:
    """Why a column was not found, where the settings or the other headers suggest a reason."""
    by_key = {header_key(heading): heading for heading in headings}
    if column.name in mapped:
        absent = [text for text in mapped[column.name] if header_key(text) not in by_key]
        return f"[input.columns] calls it {listed(list(absent))}, but no header is."
    if foreign := [heading for heading in headings if foreign_unit(shown(heading), column)]:
        return f"{quoted(foreign[0])} cannot be converted to {column.unit}."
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
