"""An HTML page that is whole in one file, and asks nothing of the network."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from schemas.findings import grouped
from tasks.studies.published import CITATION
from tasks.summary.parts import Grid, Summary, figure
from warehouse.runs import records

Figure = dict[str, Any]  # as Plotly takes it
MOST_ROWS = 500  # of a table on a page


@dataclass
class Section:
    name: str
    title: str
    text: list[str] = field(default_factory=list)
    charts: list[Figure] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    points: list[str] = field(default_factory=list)


def render(
    path: Path, summary: Summary, sections: list[Section], marking: str = "", **more: Any
) -> None:
    pages = Environment(
        loader=PackageLoader("tasks.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"figure": figure, "records": records, "grouped": grouped}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    has_charts = any(section.charts for section in sections)
    page = pages.get_template("page.html").render(
        summary=summary,
        sections=sections,
        marking=marking,
        # Every character is escaped, so the marking cannot end the string or the style sheet.
        css_marking="".join(f"\\{ord(letter):06x}" for letter in marking),
        citation=CITATION,
        most_rows=MOST_ROWS,
        plotly=get_plotlyjs() if has_charts else "",
        **{"heading": summary.title, "tiles": [], "explorer": None, **more},
    )
    path.write_text(page, "utf-8")
