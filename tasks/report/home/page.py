"""The step `write the home page`. The page has no script, and needs no server."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Template
from pydantic import ValidationError

from tasks.report.home.overview import Overview, read_overview
from tasks.report.page import templates
from tasks.report.summary.parts import counted, load_of
from tasks.report.write import replacing
from tasks.step import step
from warehouse.errors import WarehouseError
from warehouse.run_row import now

NAME = "index.html"
KINDS = {".html": "page", ".xlsx": "workbook"}
Links = dict[str, dict[str, str]]  # by run, and then by the words of the link


@dataclass
class PassNews:
    """What the page says that only the pass knows."""

    workspace: str
    marking: str = ""
    faults: list[str] = field(default_factory=list)
    waiting: dict[str, str] = field(default_factory=dict)  # why, by the file's name
    stale: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what changed, by the plan


@step("write the home page", place="this process")
def write_home_page(db: Path, reports: Path, kept: Path, news: PassNews) -> None:
    """Write `index.html` among the reports. The file `kept` holds what the last page showed."""
    overview, faults = last_overview(kept), list(news.faults)
    try:
        if db.exists():
            overview = read_overview(db, overview)
    except WarehouseError as error:
        faults.append(f"The plans below are as an earlier pass found them. {error}")

    values = values_of(overview, news, _links(reports))
    text = _template().render(values, faults=faults, written_at=now())
    with replacing(reports / NAME) as draft:
        draft.write_text(text, "utf-8", "replace")
    with replacing(kept) as draft:
        draft.write_text(overview.model_dump_json(), "utf-8")


def last_overview(kept: Path) -> Overview:
    """What the last page showed, if that can be read."""
    with suppress(OSError, ValidationError):
        return Overview.model_validate_json(kept.read_bytes())
    return Overview()


def values_of(overview: Overview, news: PassNews, links: Links) -> dict[str, Any]:
    """Those of the template `plans.html`, which the workbench shows too."""
    by_plan = defaultdict(list)
    for alert in overview.open_alerts:
        by_plan[alert.plan].append(alert)
    plans = overview.plans
    return {
        "news": news,
        "overview": overview,
        "plans": sorted(plans, key=lambda plan: (plan.name not in by_plan, _order(plan.name))),
        "modes": list(dict.fromkeys(mode for plan in plans for mode in plan.current.peaks)),
        "anchors": {plan.name: quote(f"plan-{plan.name}", safe="") for plan in plans},
        "alerts_by_plan": by_plan,
        "links": links,
        "counted": counted,
        "load_of": load_of,
        "change": _change,
        "line": _line,
    }


@cache
def _template() -> Template:
    return templates().get_template("home.html")


def _order(name: str) -> str:
    """So that `Exercise 9` comes before `exercise 10`."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.casefold())


def _links(reports: Path) -> Links:
    """The address of each kind of report that is there, by its run, whose id ends its name."""
    links: Links = defaultdict(dict)
    for path in sorted(reports.glob("*-*")):
        if kind := KINDS.get(path.suffix):
            run_id = path.stem.rpartition("-")[2]
            links[run_id][kind] = "./" + quote(path.name, errors="replace")
    return links


def _change(before: float, after: float) -> str:
    """Such as `+12%`, or nothing if there is none."""
    if before == after:
        return ""
    if not before:
        return "from 0"
    part = abs(after - before) / before
    sign = "+" if after > before else "−"
    return f"{sign}{part:.0%}" if part >= 0.01 else f"{sign}<1%"


def _line(values: Sequence[float], width: int, height: int) -> list[tuple[float, float]]:
    """The points of a small chart. It starts from zero, so that a small change looks small."""
    top, across = max(values) or 1, width / (len(values) - 1)
    return [
        (round(at * across, 1), round(height * (1 - value / top), 1))
        for at, value in enumerate(values)
    ]
