"""What a new workspace starts with: commented settings, and a workbook to fill in."""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font

from schemas.columns import TABLES
from schemas.settings import all_keys
from schemas.toml_text import toml_value

OWN_TABLES = (
    "columns",
    "mode_codes",
    "drop",
    "priorities",
    "teams",
    "fleet",
    "scenarios",
)  # of the settings


def settings_template() -> str:
    """An mncp.toml with every setting explained, and commented out."""
    lines = [
        "# Settings for mncp. Remove the # before a setting to change it. Flags override these.",
        "# A value marked as an example is not the default.",
    ]
    section = ""
    for key, field in all_keys().items():
        parent, _, name = key.rpartition(".")
        if parent and parent != section:
            section = parent
            lines += ["", f"[{section}]"]
        if field.examples:
            value, remark = field.examples[0], f"# {field.description}. (Example.)"
        else:
            value, remark = field.default, f"# {field.description}."
        lines += ["", remark]
        if name in OWN_TABLES:
            lines.append(f"[{key}]")
            lines += [f"# {entry} = {toml_value(text)}" for entry, text in value.items()]
        else:
            lines.append(f"# {name} = {toml_value(value)}")
    return "\n".join(lines) + "\n"


def write_template(path: Path) -> None:
    """A sheet for each table, with its headers. A sheet that is left empty is ignored."""
    book = Workbook()
    guide = book.worksheets[0]
    guide.title = "Guide"
    guide.append(
        ["Fill in the requirements. A sheet that you leave empty is taken from reference/."]
    )
    guide.append([])
    guide.append(["Sheet", "Column", "Needed", "Unit", "Meaning"])
    for table in TABLES.values():
        sheet = book.create_sheet(table.name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(table.all_columns, 1):
            cell = sheet.cell(1, number, column.name)
            cell.font, cell.comment = Font(bold=column.required), Comment(column.meaning, "mncp")
            sheet.column_dimensions[cell.column_letter].width = 18
            if column.kind == "text":  # or Excel would turn 007 into 7
                sheet.column_dimensions[cell.column_letter].number_format = "@"
            needed = "yes" if column.required else "no"
            guide.append([table.name, column.name, needed, column.unit, column.meaning])
    for letter, width in zip("ABCDE", (14, 16, 9, 14, 70), strict=True):
        guide.column_dimensions[letter].width = width
        guide[f"{letter}3"].font = Font(bold=True)
    book.save(path)
