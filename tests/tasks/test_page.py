"""The page, in a real browser."""

import re
import shutil

import pytest

from tests.support import HEADER, HOSTILE, NEEDS, TINY, sql, write_files

LATEST = "SEMI JOIN latest_runs USING (run_id)"
# For each point: whether it is within the map's frame, and on land.
ON_MAP = """points => {
    const chart = document.querySelector("[data-panel=where] .chart");
    const {projection} = chart._fullLayout.geo._subplot, land = chart.querySelector(".land path");
    return points.map(projection).map(([x, y]) => [
        0 < x && x < chart.offsetWidth && 0 < y && y < chart.offsetHeight,
        land.isPointInFill(new DOMPoint(x, y)),
    ]);
}"""


def numbers(text):
    text = re.sub(r"\d{4}-\d\d-\d\d", "", text)
    return [int(found.replace(",", "")) for found in re.findall(r"\b\d[\d,]*", text)]


def cells(rows):
    return rows.evaluate_all("all => all.map(row => [...row.cells].map(c => c.textContent))")


@pytest.mark.slow
def test_the_first_screen_of_a_briefing_has_the_warehouses_figures(briefed, cli, open_page):
    def stored(query):
        return [list(row) for row in sql(query.replace("@", LATEST), briefed)]

    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")
    box = page.locator("#first-screen").bounding_box()
    assert box["y"] + box["height"] < 800
    assert "heuristic" not in page.inner_text("main").partition("\nAppendix\nThe cargo")[0].replace(
        "less than the paper's heuristic", ""
    )

    first_screen = page.inner_text("#first-screen")
    assert not re.search("objective|price|load-day|optim", first_screen, re.IGNORECASE)

    road, rail, late, teams = map(numbers, page.locator(".tiles > div").all_inner_texts())
    means = stored("SELECT teams, fleet FROM resource_totals ORDER BY mode DESC")
    assert teams == [row[0] for row in means] + [row[1] for row in means]
    assert [road, rail] == stored(
        "SELECT sum(peak_expansion), count(*), (SELECT min(added) FROM budgets b "
        "WHERE b.mode = n.mode AND late_load_days = 0) FROM node_totals n @ "
        "WHERE method = 'leveling' AND peak_expansion > 0 GROUP BY mode ORDER BY mode DESC"
    )
    closing_late = "SELECT count(DISTINCT requirement_id), max(days_late) FROM {} AND days_late > 0"
    assert [late] == stored(closing_late.format("budget_shipments WHERE budget = 0"))
    [[last]] = stored("SELECT max(last_day) FROM budgets WHERE budget = 0")
    assert numbers(page.inner_text("[data-panel=nothing-added] p"))[-1] == last

    by_road, by_rail, *late = numbers(page.inner_text("[data-panel=first-capacity] p"))[:4]
    chosen = f"WHERE (mode, budget) IN (('road', {by_road}), ('rail', {by_rail}))"
    assert [late] == stored(closing_late.format(f"budget_shipments {chosen}"))
    left = stored(f"SELECT weighted_lateness FROM budgets {chosen} ORDER BY mode")
    worst = stored("SELECT weighted_lateness FROM budgets WHERE budget = 0 ORDER BY mode")
    assert all(4 * now <= before for [now], [before] in zip(left, worst, strict=True))

    changes = cells(page.locator("[data-grid=first-changes] tbody tr"))
    assert [[row[1].split()[1]] for row in changes] == stored(
        "SELECT requirement_id FROM advice WHERE step <= 3 ORDER BY step"
    )
    count, *peaks = numbers(page.inner_text("[data-panel=advice] p"))
    assert [[peak] for peak in peaks] == stored(
        f"SELECT sum(peak_expansion) FROM advice_nodes WHERE step IN (0, {count}) "
        "GROUP BY mode, step ORDER BY mode DESC, step"
    )
    scenarios = cells(page.locator("[data-grid=first-scenarios] tbody tr"))
    assert sorted([row[0], numbers(" ".join(row[1:3]))] for row in scenarios) == stored(
        "SELECT scenario, list(peak_sum ORDER BY mode DESC) FROM scenario_totals "
        "GROUP BY ALL ORDER BY 1"
    )
    for name, *_, on_base in scenarios[1:]:
        own = closing_late.format(f"scenario_shipments WHERE scenario = '{name}'")
        assert [numbers(on_base)] == stored(own)
    needs = stored(
        "SELECT node || ' +' || string_agg(peak_expansion, '/' ORDER BY mode DESC) "
        "FROM node_totals @ WHERE method = 'leveling' "
        "GROUP BY node ORDER BY max(peak_expansion) DESC LIMIT 3"
    )
    labels = page.locator(".scattergeo text").all_text_contents()
    assert all(label in labels for [label] in needs)
    assert "202027-03-21" in page.locator("#when .xtick").all_text_contents()

    # Mount Isa and Fairbanks lie on either side of the 180th meridian, and the ocean between.
    places = [[139.49, -20.73], [-147.72, 64.84], [180, 10]]
    assert page.evaluate(ON_MAP, places) == [[True, True], [True, True], [True, False]]
    assert "Natural Earth" in page.inner_text("footer")
    boise = "chart => chart._fullLayout.geo._subplot.projection([-116.2, 43.62])"
    chart = page.locator("[data-panel=where] .chart")
    frame, (x, y) = chart.bounding_box(), chart.evaluate(boise)
    spot = frame["x"] + x, frame["y"] + y
    page.mouse.move(*spot)
    page.wait_for_selector(".hovertext")
    page.mouse.click(*spot)
    page.wait_for_selector("[data-panel=where] a")
    assert page.inner_text("#node-need").startswith("Boise must handle")
    for _ in range(3):
        page.locator(".modebar-btn[data-title='Zoom in']").click()
    page.wait_for_function(f"() => !({ON_MAP})([[139.49, -20.73]])[0][0]")
    assert page.evaluate(ON_MAP, [[-116.2, 43.62]]) == [[True, True]]


@pytest.mark.slow
def test_the_first_screen_prints_as_page_one(briefed, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")

    def pages(paper):
        printed = page.pdf(format=paper, prefer_css_page_size=True)
        return len(re.findall(rb"/Type /Page\b", printed))

    # Of all that follows it, only a heading is kept, which must start page two.
    rest = "section + section, section > :not(h2), footer, #appendix"
    page.locator(rest).evaluate_all("all => all.forEach(part => part.remove())")
    assert [pages("Letter"), pages("A4")] == [2, 2]
    page.evaluate("document.querySelector('h1').style.height = '400px'")
    assert pages("A4") > 2
    page.evaluate("fitFirstScreen()")
    assert pages("A4") == 2


@pytest.mark.parametrize(
    "places",
    [
        [[179.3, -16.6], [-179.97, -16.85]],  # Fiji, a few miles apart
        [[16, 78.6], [166, -80]],  # Svalbard and Antarctica
        [[-100, 40], [20, 0], [135, -25]],  # round the world
    ],
)
@pytest.mark.slow
def test_the_map_works_anywhere(places, cli, open_page):
    nodes = "".join(f"\nN{n},{lat},{lon}" for n, (lon, lat) in enumerate(places))
    moves = "".join(f"\nR{n},N0,N{n},50,0,2,1,1" for n in range(1, len(places)))
    header = f"{HEADER},road_transit_days,rail_transit_days"
    plan = write_files("in", requirements=header + moves, nodes=f"node,lat,lon{nodes}")
    cli("run", plan, "--direct", "--method=heuristic", "--report=r.html")
    shown = open_page("r.html").evaluate(ON_MAP, places)
    assert all(within for within, _ in shown)
    assert shown[0][1]


@pytest.mark.slow
def test_the_page_draws_its_charts_and_shows_the_warehouses_figures(theater, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", theater)
    page = open_page("r.html")
    drawn = page.eval_on_selector_all(
        ".chart", "all => all.map(c => c.querySelectorAll('.trace, .hm').length)"
    )
    assert len(drawn) == 16
    assert all(drawn)
    assert page.locator(".marking").all_inner_texts() == ["NOTIONAL & </style>"] * 2
    for table, mode in zip(page.locator("[data-grid=needs]").all(), ("road", "rail"), strict=True):
        rows = cells(table.locator("tbody tr"))
        assert [(r[0], *(int(c.replace(",", "")) for c in r[3:6])) for r in rows] == sql(
            NEEDS.format(mode), theater
        )
    totals = page.evaluate(
        "document.querySelector('#cumulative .chart').data.map(line => line.y.at(-1))"
    )
    assert [(total,) for total in totals] == sql(
        "SELECT total_expansion FROM solutions ORDER BY method", theater
    )
    heat = page.evaluate(
        "document.querySelector('#when .chart').data[0].z.flat().reduce((a, b) => a + b)"
    )
    assert [(heat,)] == sql(
        "SELECT total_expansion FROM mode_totals WHERE method = 'leveling' AND mode = 'road'",
        theater,
    )

    page.select_option(
        "#node",
        label=next(
            t
            for t in page.locator("#node option").all_inner_texts()
            if t.startswith("TAC") and "road" in t
        ),
    )
    assert "Tacoma, WA must handle" in page.inner_text("#node-need")
    within, added, _ = page.evaluate("document.getElementById('node-days').data.map(t => t.y)")
    days = (
        "SELECT throughput - expansion, expansion FROM node_days WHERE method = 'leveling' AND "
        "node = 'TAC' AND mode = 'road' ORDER BY day"
    )
    assert list(zip(within, added, strict=True)) == sql(days, theater)
    assert page.locator("#node-crowd tr").count() > 1

    table = page.locator("[data-grid=needs]").first
    shown, road = table.locator("tbody tr:visible"), sql(NEEDS.format("road"), theater)
    assert shown.count() == 12
    table.get_by_text("Add in all", exact=True).click()
    assert cells(shown)[0][0] == max(road, key=lambda row: row[3])[0]
    table.get_by_text("Node", exact=True).click()
    assert [row[0] for row in cells(shown)] == sorted(row[0] for row in road)[:12]
    table.get_by_label("Filter").fill("tacoma")
    assert [row[0] for row in cells(shown)] == ["TAC"]
    table.get_by_label("Filter").fill("")
    table.get_by_text("Show all").click()
    assert shown.count() == len(road)
    cut = "all => all.filter(box => box.scrollHeight > box.clientHeight + 1).length"
    assert page.locator(".scroll").evaluate_all(cut) == 0


@pytest.mark.slow
def test_users_text_stays_text_on_the_page(hostile, open_page):
    page = open_page("r.html")
    assert HOSTILE[1] in page.inner_text("#answer")
    assert set(HOSTILE[:2]) < set(page.locator("#when .ytick").all_text_contents())
    assert f"{HOSTILE[1][:15]}… +" in page.locator(".scattergeo").first.locator("..").text_content()


@pytest.mark.slow
def test_a_run_that_needs_nothing_says_so(cli, open_page):
    shutil.copytree(TINY, "in")
    write_files("in", capacities="node,road\nHARBOR,50\nDEPOT,50\nCAMP,50")
    assert (
        "No node needs more"
        in cli("run", "in", "--direct", "--report=r.html", "--report=r.xlsx").out
    )
    assert "No node needs more" in open_page("r.html").inner_text("#first-screen")
