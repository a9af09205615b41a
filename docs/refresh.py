"""Rewrites the manual's tables from the code, and its outputs by running it: `make docs`."""

import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import typer

from docs.outputs import with_outputs
from flows.cli import app
from schemas import limits
from schemas.columns import TABLES
from schemas.settings import all_keys
from schemas.toml_text import toml_value
from warehouse.connection import writing

DOCS = Path(__file__).parent
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [list(headings), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns() -> str:
    parts = []
    for defined in TABLES.values():
        rows = [
            (
                f"`{column.name}`" + ("" if column.required else " (optional)"),
                column.meaning,
                column.unit,
                ", ".join((*column.spellings, *column.last_resorts)),
            )
            for column in (*defined.with_modes(["<mode>"]), *defined.details)
        ]
        listed = table(("Column", "Meaning", "Unit", "Other headers"), rows)
        parts.append(f"### {defined.name}\n\n{defined.meaning}.\n\n{listed}")
    return "\n".join(parts)


def sizes() -> str:
    named = {
        "Bytes in a file, or in an archive's files together": limits.FILE_BYTES,
        "Bytes in a workbook, unpacked": limits.UNPACKED_BYTES,
        "Rows in a sheet": limits.ROWS,
        "Cells in a sheet's rectangle": limits.CELLS,
        "Cells in an `.xlsb` sheet's rectangle, if it is mostly empty": limits.SPARSE_XLSB_CELLS,
        "Characters in a cell that is read": limits.CELL_CHARACTERS,
        "Days from the first start to the last end": limits.HORIZON_DAYS,
        "Departure days, summed over legs": limits.DEPARTURE_DAYS,
        f"The same, where legs average over {limits.LONG_WINDOW_DAYS} of them": (
            limits.LONG_WINDOW_DEPARTURE_DAYS
        ),
        "Loads": limits.LOADS,
    }
    return table(("What", "At most"), ((name, f"{most:,}") for name, most in named.items()))


def settings() -> str:
    rows = [
        (
            f"`{key}`",
            field.description,
            "" if field.default in (None, "", {}) else f"`{toml_value(field.default)}`",
            f"`{toml_value(field.examples[0])}`" if field.examples else "",
        )
        for key, field in all_keys().items()
    ]
    return table(("Setting", "Meaning", "Default", "Example"), rows)


def commands() -> str:
    group: Any = typer.main.get_command(app)
    usage, meanings = [], {}
    for name, command in group.commands.items():
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name == "option"]
        flags = " ".join(f"`{option.opts[0]}`" for option in options)
        usage.append((f"`mncp {' '.join([name, *arguments])}`", command.help, flags))
        for option in options:
            meanings.setdefault((option.opts[0], option.help), []).append(name)
    repeated = [flag for flag, _ in meanings]
    rows = [
        (f"`{flag}`" + (f" ({', '.join(names)})" if repeated.count(flag) > 1 else ""), meaning)
        for (flag, meaning), names in sorted(meanings.items())
    ]
    return table(("Command", "Does", "Flags"), usage) + "\n" + table(("Flag", "Meaning"), rows)


def tables() -> str:
    query = """
        SELECT name, about, list([column_name, data_type, c.comment] ORDER BY column_index)
        FROM (
            SELECT table_name AS name, comment AS about FROM duckdb_tables()
            UNION ALL SELECT view_name, comment FROM duckdb_views() WHERE NOT internal
        ) JOIN duckdb_columns() c ON table_name = name AND NOT c.internal
        GROUP BY ALL ORDER BY name
    """
    with tempfile.TemporaryDirectory() as folder, writing(Path(folder, "new.duckdb")) as database:
        found = database.sql(query).fetchall()
    return "\n".join(
        f"## {name}\n\n{about}.\n\n"
        + table(("Column", "Type", "Meaning"), ((f"`{column}`", *rest) for column, *rest in rows))
        for name, about, rows in found
    )


def refreshed(page: str) -> str:
    makers = {maker.__name__: maker for maker in (columns, sizes, settings, commands, tables)}
    return BLOCK.sub(lambda block: f"{block[1]}\n{makers[block[2]]()}\n{block[3]}", page)


if __name__ == "__main__":
    for path in DOCS.resolve().glob("*.md"):
        path.write_text(with_outputs(refreshed(path.read_text("utf-8"))), "utf-8", newline="\n")
