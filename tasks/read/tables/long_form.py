"""From a table as the file lays it out, to one row for each node or lane, and mode."""

import pandas as pd

from tasks.read.cells.text import listed_numbers
from tasks.read.tables.parsed import WHOLE_ROW, ParsedTable


def put_in_long_form(parsed: ParsedTable) -> None:
    """Replace the frame of a wide table, a matrix or a table with no mode, and say how."""
    if parsed.header.wide:
        _split_columns(parsed)
    if parsed.header.modes:
        _repeat_for_modes(parsed)


def _split_columns(parsed: ParsedTable) -> None:
    """A row for each mode or node that has columns of its own, unless those are blank."""
    # For each mode and node: the file's column for each of the table's.
    groups: dict[tuple[str | None, str | None], dict[str, str]] = {}
    for name, matches in parsed.header.matches.items():
        column = matches[0].column
        if column.mode or column.node:
            groups.setdefault((column.mode, column.node), {})[column.base] = name
    own_names = [name for names in groups.values() for name in names.values()]
    shared = parsed.frame.drop(columns=own_names)
    end_across = "destination" if "port" in shared else "port"

    pieces = []
    for number, ((mode, node), names) in enumerate(groups.items()):
        values = parsed.frame[list(names.values())]
        given = values.notna().any(axis=1) | parsed.faulty(*names.values())
        labels = {name: label for name, label in (("mode", mode), (end_across, node)) if label}
        own = {base: parsed.frame[name] for base, name in names.items()}
        pieces.append(shared.assign(**own, **labels, group=number)[given])
    frame = pd.concat(pieces).sort_values("row", kind="stable").reset_index(drop=True)
    names_by_group = list(groups.values())
    parsed.names_in_file = [names_by_group[number] for number in frame.pop("group")]
    _account_for_empty_rows(parsed, given_rows=set(frame["row"]))
    parsed.frame = frame
    if any(node for _, node in groups):
        message = f"The table is read as a matrix, with each {end_across} across the top."
        parsed.note("info", "matrix", message)


def _account_for_empty_rows(parsed: ParsedTable, given_rows: set[int]) -> None:
    faulty_rows = {row for row, column in parsed.errors if column == WHOLE_ROW}
    empty = sorted(set(range(len(parsed.rows))) - given_rows - faulty_rows)
    if empty:
        numbers = listed_numbers([parsed.row_numbers[row] for row in empty])
        parsed.note(
            "info", "no_figures", f"These rows have no figures, so give nothing: {numbers}."
        )


def _repeat_for_modes(parsed: ParsedTable) -> None:
    modes = parsed.header.modes
    parsed.frame = parsed.frame.merge(pd.DataFrame({"mode": modes}, dtype=str), how="cross")
    parsed.names_in_file = [names for names in parsed.names_in_file for _ in modes]
    message = f"No column gives the mode, so each row is taken for {' and for '.join(modes)}."
    if len(modes) > 1:
        parsed.note("warning", "mode_assumed", f"{message} Add one if every mode is not alike.")
    else:
        parsed.note("info", "mode_assumed", message)
