import re
import runpy
from pathlib import Path

import pytest
from openpyxl import load_workbook

from docs.outputs import with_outputs
from docs.refresh import refreshed
from tests.support import PACIFIC, ROOT, THEATER, python

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def on_any_machine(text):
    """Another processor's rounding can lead the search for teams to another plan."""
    output = r"<!-- output:.*?<!-- end -->"
    return re.sub(output, lambda found: without_the_search(found[0]), text, flags=re.S)


def without_the_search(output):
    """Keeps the titles, headings, rules and outcome, but not the counts, proofs and orders."""
    if " teams " not in output:
        return output
    no_rows = re.sub(r"─+\n(.*  .*\n)+", "", output)
    sentences = re.split(r"(?<=\.) ", " ".join(no_rows.split()))
    return " ".join(
        sentence if sentence.startswith("A team ") else re.sub(r"\d[\d,]*", "N", sentence)
        for sentence in sentences
        if not re.search("found|fewe|least", sentence)
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
@pytest.mark.slow
def test_tables_and_outputs_are_current_and_links_lead_somewhere(page, no_workers):
    text = page.read_text("utf-8")
    assert on_any_machine(with_outputs(refreshed(text))) == on_any_machine(text), "run make docs"
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.+)", linked.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_manuals_queries_have_answers(cli):
    run_id = cli("run", PACIFIC / "corrected.xlsx", "--direct", "--json").json["run_id"]
    queries = [query.replace("RUN", run_id) for query in blocks("warehouse.md", "sql")]
    assert queries
    assert all(cli("query", query, "--format=json").json for query in queries)


@pytest.mark.slow
def test_the_librarys_example_runs():
    example, _ = blocks("library.md", "python")
    ran = python(example, cwd=ROOT)
    assert "peak_expansion" in ran.stdout or "peak_throughput" in ran.stdout, ran.stderr


def test_the_librarys_limit_on_storage_binds_and_is_kept():
    _, example = blocks("library.md", "python")
    ran = python(example, cwd=ROOT)
    assert ran.returncode == 0, ran.stderr
    free, limited = (line.split() for line in ran.stdout.splitlines())
    assert free[0] == limited[0] == "optimal"
    assert int(free[1]) < int(limited[1])
    assert float(limited[2]) <= 300 < float(free[2])


def test_the_theater_is_what_its_generator_writes():
    for name, table in runpy.run_path(ROOT / "examples/make_theater.py")["make_theater"]().items():
        assert (
            table.to_csv(index=False, lineterminator="\n")
            == Path(THEATER, f"{name}.csv").read_text()
        )


@pytest.mark.parametrize("name", ["plan", "corrected"])
def test_the_pacific_workbooks_are_what_their_generator_writes(name):
    runpy.run_path(ROOT / "examples/make_pacific.py")["write"]("new.xlsx", name == "corrected")
    new, kept = (load_workbook(path) for path in ("new.xlsx", PACIFIC / f"{name}.xlsx"))
    assert [list(sheet.values) for sheet in new] == [list(sheet.values) for sheet in kept]
