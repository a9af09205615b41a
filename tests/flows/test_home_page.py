"""A workspace's home page, opened as a file in a real browser."""

from pathlib import Path

import pytest

from tests.flows.inbox import BAD, GOOD, QUICK, analyst, drop, weekly
from tests.support import HOSTILE, sql

pytestmark = pytest.mark.usefixtures("workspace")
HOME = Path("reports/index.html")
# Any file name that Windows allows too.
ODD_NAME = "a&amp; #1 100% {{x}} 'é'"


def rows(page, selector):
    found = page.locator(f"{selector} tbody tr").all()
    return [
        [" ".join(cell.split()) for cell in row.locator("td").all_text_contents()] for row in found
    ]


@pytest.mark.slow
def test_it_shows_each_plan_what_changed_and_what_to_look_at(ingest, open_page):
    Path("mncp.toml").write_text("marking = 'NOTIONAL'\n" + QUICK.replace("[]", "['xlsx']"))
    drop(f"{ODD_NAME} v1.csv", weekly(4, 130).replace("R3", HOSTILE[1]))
    drop(f"{ODD_NAME} v2.csv", weekly(2, 130))
    Path("inbox/a folder").mkdir()
    ingest(a_calm_plan=GOOD, junk=BAD.replace("lots", "<img src=x>"))

    page = open_page(HOME, drawn=False)
    assert page.locator(".marking").all_text_contents() == ["NOTIONAL"] * 2
    [(peak,)] = sql(
        "SELECT peak_sum FROM current_plans JOIN solutions USING (run_id) WHERE plan LIKE 'a&%'"
    )
    alerted, calm = rows(page, "#plans")
    assert alerted[:2] == [f"{ODD_NAME} 2 alerts", f"{ODD_NAME} v2.csv"]
    assert alerted[3:5] == ["2 −50%", "260 −50%"]
    assert (alerted[5].split()[0], calm[:2]) == (str(peak), ["a_calm_plan", "a_calm_plan.csv"])
    assert len(rows(page, "#open-alerts")) == 3
    assert rows(page, "#waiting")[0] == [
        "a folder",
        "Folders are not read. Put extracts in the inbox itself.",
    ]
    assert '"<img src=x>" is not a number' in rows(page, "#refused")[0][2]

    page.locator("#plans").get_by_role("link", name=ODD_NAME).click()
    assert page.locator(":target h2").text_content() == ODD_NAME
    assert page.locator(":target [data-figure=rows] title").text_content() == "4 → 2"
    assert sorted(row[:3] for row in rows(page, ":target [data-grid=rows]")) == [
        [HOSTILE[1], "HARBOR to DEPOT", "dropped"],
        ["R2", "HARBOR to DEPOT", "dropped"],
    ]
    links = page.eval_on_selector_all("a[href^='./']", "links => links.map(link => link.href)")
    assert set(links) == {path.resolve().as_uri() for path in Path("reports").glob("*.xlsx")}
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 400


@pytest.mark.slow
def test_an_alert_is_open_until_its_extract_is_replaced(ingest):
    ingest(a_v1=BAD)
    assert "1 open alert" in HOME.read_text("utf-8")
    ingest(a_v2=GOOD)
    assert "0 open alerts" in HOME.read_text("utf-8")
    assert "1 earlier alert" in HOME.read_text("utf-8")
    with analyst(read_only=False):
        ingest()
    assert "as an earlier pass found them" in HOME.read_text("utf-8")
    assert "a_v2.csv" in HOME.read_text("utf-8")


def test_a_pass_that_fails_says_so_there(cli):
    Path("mncp.toml").write_text("sed = 1")
    drop("a.csv", GOOD)
    cli("ingest", "--direct", status=2)
    assert "sed is not a setting" in HOME.read_text("utf-8")
    assert "a.csv" in HOME.read_text("utf-8")
