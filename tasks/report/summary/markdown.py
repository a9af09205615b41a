"""A summary as Markdown, for Prefect's artifacts."""

import re

from schemas.findings import Finding, grouped
from tasks.report.summary.parts import Grid, Summary, figure
from warehouse.runs import records

MOST_ROWS = 50


def summary_markdown(summary: Summary) -> str:
    """The answer, and each section's sentences and tables."""
    blocks = [f"# {_text(summary.title)}"]
    if summary.left_out:
        blocks.append(f"**{_text(summary.left_out)}**")
    blocks += map(
        _text, [*summary.cautions, *summary.orders, *summary.recommendation, *summary.answer]
    )
    blocks += map(_table, summary.grids)
    for section in summary.sections:
        if section.text:
            blocks += [f"## {_text(section.title)}", *map(_text, section.text)]
        blocks += map(_table, section.grids)
    return "\n\n".join(blocks)


def findings_markdown(findings: list[Finding]) -> str:
    """A list with the first finding of each kind."""
    lines = []
    for group in grouped(findings)[:MOST_ROWS]:
        more = f" And {len(group) - 1:,} more like it." if len(group) > 1 else ""
        lines.append(f"- **{group[0].severity}**: {_text(f'{group[0]}{more}')}")
    return "\n".join(["# Findings", "", *(lines or ["None."])])


def _table(grid: Grid) -> str:
    rows = [list(grid.rows.columns), *(row.values() for row in records(grid.rows[:MOST_ROWS]))]
    lines = ["| " + " | ".join(_text(figure(cell)) for cell in row) + " |" for row in rows]
    lines.insert(1, "|" + " --- |" * len(grid.rows.columns))
    more = f" And {len(grid.rows) - MOST_ROWS:,} more." if len(grid.rows) > MOST_ROWS else ""
    return "\n".join([f"## {_text(grid.title)}", "", *lines, "", _text(grid.note + more)])


def _text(text: str) -> str:
    """Users' text stays text: no markup, link or image can come of it."""
    return re.sub(
        r"[\\`*_\[\]<>|#!&~@]|:(?=/)|(?<=www)\.",
        lambda mark: f"&#{ord(mark[0])};",
        " ".join(text.split()),
    )
