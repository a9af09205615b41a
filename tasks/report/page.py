"""An HTML page that is whole in one file, and asks nothing of the network."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from schemas.findings import grouped
from tasks.report.figures import Section
from tasks.report.summary.parts import Summary, figure
from tasks.studies.published import CITATION
from warehouse.runs import records

MOST_ROWS = 500  # of a table on a page


def render(
    path: Path,
    summary: Summary,
    sections: list[Section],
    marking: str = "",
    heading: str | None = None,
    tiles: Sequence[tuple[str, str]] = (),
    explorer: dict[str, Any] | None = None,
) -> None:
    """Write the page. `tiles` are its headline figures, and `explorer` its data for each node."""
    pages = Environment(
        loader=PackageLoader("tasks.report"),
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
        heading=heading or summary.title,
        tiles=tiles,
        explorer=explorer,
    )
    path.write_text(page, "utf-8")
