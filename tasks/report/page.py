"""An HTML page that is whole in one file, and asks nothing of the network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from schemas.findings import Finding, grouped
from tasks.report.figures import DAY
from tasks.report.summary.parts import Figure, Section, figure, figures_in
from tasks.studies.published import CITATION
from warehouse.runs import records

MOST_ROWS = 1000  # of a table on a page
MOST_ROWS_IN_BLOCKS = 20_000  # of one that is printed whole


@dataclass
class Page:
    """All that the template `page.html` shows."""

    heading: str
    marking: str
    sections: list[Section]
    appendix: list[Section] = field(default_factory=list)
    # The first screen:
    left_out: str | None = None
    byline: str = ""
    cautions: Sequence[str] = ()
    orders: Sequence[str] = ()
    recommendation: Sequence[str] = ()
    columns: Sequence[Sequence[Section]] = ()  # of panels
    # What the sections named "findings", "why" and "units" hold:
    findings: Sequence[Finding] = ()
    assumptions: Sequence[str] = ()
    explorer: list[dict[str, Any]] = field(default_factory=list)
    units: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # each one's columns
    day_0: date | None = None

    def charts(self) -> list[Figure]:
        """Every chart, wherever it is on the page."""
        parts = [*chain.from_iterable(self.columns), *self.sections, *self.appendix]
        return [chart for part in parts for chart in part.charts]


def templates(*packages: str) -> Environment:
    """The pages' templates, with those of any other packages. They escape every value."""
    pages = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in ("tasks.report", *packages)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        "figures_in": figures_in,
        "figure": figure,
        "records": records,
        "grouped": grouped,
        "prose": _prose,
    }
    pages.globals |= {"most_rows": MOST_ROWS, "most_rows_in_blocks": MOST_ROWS_IN_BLOCKS}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages


def render(path: Path, page: Page) -> None:
    """Write the page, with Plotly and the map's outlines inside it if it needs them."""
    template = templates().get_template("page.html")
    text = template.render(
        values_of(page),
        # Every character is escaped, so the marking cannot end the string or the style sheet.
        css_marking="".join(f"\\{ord(letter):06x}" for letter in page.marking),
        plotly=get_plotlyjs() if page.charts() else "",
    )
    path.write_text(text, "utf-8")


def values_of(page: Page) -> dict[str, Any]:
    """Those of the template `report.html`, which is all that a page shows."""
    has_map = any("geo" in chart["layout"] for chart in page.charts())
    world = files("tasks.report") / "world"
    return {
        "page": page,
        "citation": CITATION,
        "calendar": {"title": DAY, "day_0": page.day_0 and page.day_0.isoformat()},
        "world": (world / "countries-50m.json").read_text("utf-8") if has_map else "",
        "world_licence": (world / "LICENSE").read_text("utf-8"),
    }


def _prose(text: str) -> Markup:
    """A line does not end within a date, or before a figure in brackets."""
    together = r"\d{4}-\d\d-\d\d|\(day \d+\)|\b\w+ \(\+?[\d,]+\)|\(\w+ \+[\d,]+\)"
    return Markup(re.sub(together, r'<span class="date">\g<0></span>', str(escape(text))))
