import re
import runpy
from pathlib import Path

import pytest

from tests.support import ROOT, THEATER, python

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_reference_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert runpy.run_path(ROOT / "docs/refresh.py")["refreshed"](text) == text, "run make docs"
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_manuals_queries_have_answers(cli):
    run_id = cli("run", THEATER, "--direct", "--json").json["run_id"]
    queries = [query.replace("RUN", run_id) for query in blocks("warehouse.md", "sql")]
    assert queries
    assert all(cli("query", query, "--format=json").json for query in queries)


def test_the_librarys_example_runs():
    [example] = blocks("library.md", "python")
    ran = python(example, cwd=ROOT)
    assert "peak_expansion" in ran.stdout or "peak_throughput" in ran.stdout, ran.stderr


def test_the_theater_is_what_its_generator_writes():
    for name, table in runpy.run_path(ROOT / "examples/make_theater.py")["make_theater"]().items():
        assert (
            table.to_csv(index=False, lineterminator="\n")
            == Path(THEATER, f"{name}.csv").read_text()
        )
