"""The step `report` of a study."""

from pathlib import Path

import pandas as pd

from tasks.report.summary.parts import Summary
from tasks.report.write import Report, ReportError, replacing
from tasks.step import step


@step("report", place="this machine")
def report_study(study: str, results: list[pd.DataFrame], summary: Summary, path: Path) -> Report:
    """Write a study's page."""
    from tasks.report.studies.page import write_study_page  # Plotly is slow to import

    try:
        with replacing(path) as draft:
            write_study_page(study, pd.concat(results, ignore_index=True), summary, draft)
    except ReportError as error:
        return Report(path, str(error))
    return Report(path)
