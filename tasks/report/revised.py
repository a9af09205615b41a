"""The step `write the revised plan`: the input as an answer changes it, as ordinary input."""

from pathlib import Path

import pandas as pd

from mncp.problem.changes.tables import Tables
from mncp.problem.guards import REQUIREMENT_COLUMNS
from mncp.questions.advice.changes import is_fixed
from schemas.columns import ON_REQUEST, TABLES
from schemas.settings import Settings
from schemas.settings_file import FILE_NAME
from schemas.toml_text import toml_line
from tasks.accept import Accepted
from tasks.report.write import Report, ReportError, replacing
from tasks.step import step
from tasks.store import Stored
from warehouse.settings import stored_settings

OWN_COLUMNS = (
    "_(share|transit_days|short_tons)$"
    "|^(unit|unit_name|priority|shipped_tons|mode|passengers|latest_start_day)$"
)


@step("write the revised plan", place="this machine")
def write_revised(
    tables: Tables, accepted: Accepted, stored: Stored, folder: Path, bom: bool = False
) -> Report:
    """Write changed tables as a folder that `mncp run` reads. The rest is as it was accepted."""
    settings = stored_settings(stored.run)
    moves = tables.requirements
    moves = moves.rename(columns={"own_mode": "mode"})
    own = moves.filter(regex=OWN_COLUMNS).dropna(axis=1, how="all")
    if (fixed := is_fixed(moves)).any():
        own["fixed"] = fixed.map({True: "yes", False: ""})
    frames = {
        "requirements": moves[REQUIREMENT_COLUMNS].join(own),
        # Estimates are left out, and will be made again from the nodes.
        "distances": tables.distances[~tables.distances["estimated"].astype(bool)],
        "capacities": accepted.tables.get("capacities", tables.capacities),
        "modes": tables.modes,
        **{name: accepted.tables.get(name, pd.DataFrame()) for name in ("nodes", *ON_REQUEST)},
    }
    texts = {f"{name}.csv": _as_csv(name, rows) for name, rows in frames.items() if len(rows)}
    texts[FILE_NAME] = _as_toml(settings, accepted)
    try:
        for name, text in texts.items():
            with replacing(folder / name) as draft:
                encoding = "utf-8-sig" if bom and name != FILE_NAME else "utf-8"
                draft.write_text(text, encoding, newline="")
    except ReportError as error:
        return Report(folder, str(error))
    return Report(folder)


def _as_csv(table: str, rows: pd.DataFrame) -> str:
    if table != "requirements":
        names = [column.name for column in TABLES[table].columns]
        rows = rows.filter(names).dropna(axis=1, how="all")
    for name in rows.select_dtypes(exclude="number"):
        # Or a spreadsheet would run it as a formula. The reader takes the apostrophe off again.
        rows = rows.assign(**{str(name): rows[name].str.replace(r"^([=+@-])", r"'\1", regex=True)})
    return rows.to_csv(index=False, lineterminator="\n", float_format=_exact)


def _exact(number: object) -> str:
    return str(number).removesuffix(".0")


def _as_toml(settings: Settings, accepted: Accepted) -> str:
    lines = []
    if settings.marking:
        lines.append(toml_line("marking", settings.marking))
    reading: dict[str, object] = {"decimal_mark": "."}
    if accepted.c_day:
        reading["c_day"] = accepted.c_day
    kept = {"routes", "solve", "risk", "priorities", "teams", "fleet", "scenarios"}
    sections = {"input": reading} | settings.model_dump(include=kept, exclude_defaults=True)
    for name, keys in sections.items():
        if keys:
            lines += [f"[{name}]", *(toml_line(key, value) for key, value in keys.items())]
    return "\n".join(lines) + "\n"
