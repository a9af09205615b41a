"""The page, in a real browser."""

import re
import shutil
from itertools import combinations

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
def test_each_figure_of_page_one_is_that_of_the_views(briefed, cli, open_page):
    [(run, choice)] = sql(
        "SELECT run_id, schedule FROM schedules JOIN runs USING (run_id) "
        "WHERE recommended AND runs.kind = 'brief'",
        briefed,
    )

    def stored(figures, view, schedule=choice, rest=""):
        query = f"SELECT {figures} FROM {view} WHERE run_id = '{run}' AND schedule = '{schedule}'"
        return [figure for row in sql(f"{query} {rest}", briefed) for figure in row]

    def usual(figure, schedule=choice):
        return stored(f"quantile_disc({figure}, 0.5)", "play_outs", schedule)

    by_mode = "GROUP BY mode ORDER BY mode DESC"
    stays = "(SELECT *, 'teams' AS schedule FROM team_stays UNION ALL BY NAME FROM course_stays)"
    takes = {
        "nothing": [],
        "fixed": stored("sum(loads)", "schedule_additions", "fixed", by_mode),
        "teams": stored("count(DISTINCT team)", stays, "teams", by_mode),
        "teams+margin": stored("count(DISTINCT team)", stays, "teams+margin", by_mode),
    }
    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")
    first_screen = page.inner_text("#first-screen")
    assert not re.search("objective|price|load-day|optim|heuristic", first_screen, re.IGNORECASE)
    prose = page.locator("#first-screen :is(h1, h2, p)").all_inner_texts()
    assert len(" ".join(prose).split()) < 230

    on_time = stored("count(*) FILTER (days_late = 0)", "schedule_unit_closures")
    assert numbers(page.inner_text("#recommendation")) == takes[choice] + on_time
    rows = cells(page.locator("[data-grid=first-courses] tbody tr"))
    for row, name in zip(rows, takes, strict=True):
        late = stored("late_units", "schedules", name) + usual("late_units", name)
        assert numbers(" ".join(row)) == takes[name] + late
        assert ("(recommended)" in row[0]) == (name == choice)

    slip, scenario, advice = page.locator("[data-panel=worth-knowing] p").all_inner_texts()
    assert usual("unavoidable_requirements") == usual("late_requirements", "teams+margin") == [0]
    assert numbers(slip) == usual("late_requirements") + takes["teams+margin"]
    worst = " ".join(scenario.split()[1:3])
    figures = "late_requirements, most_days_late, late_units"
    assert numbers(scenario) == stored(figures, "schedules", worst)
    [(name, days, day, fewer)] = sql(
        """
        SELECT requirement_id, days, becomes::INTEGER, (
            SELECT max(a.peak_expansion - b.peak_expansion) FROM advice_nodes a
            JOIN advice_nodes b USING (node, mode) WHERE a.step = 0 AND b.step = 1
        ) FROM advice WHERE step = 1
        """,
        briefed,
    )
    assert (advice.split()[1], numbers(advice)) == (name, [days, day, fewer])

    most = stored("max(loads)", "schedule_additions", rest=by_mode)
    assert numbers(page.inner_text("[data-panel=where] p")) == most
    labels = [text for text in page.locator(".scattergeo text").all_text_contents() if "+" in text]
    assert len(labels) > 5
    for node, added in (label.split() for label in labels):
        peaks = [f"coalesce(max(loads) FILTER (mode = '{m}'), 0)" for m in ("road", "rail")]
        own = stored(", ".join(peaks), "schedule_additions", rest=f"AND node = '{node}'")
        assert numbers(added) == own


@pytest.mark.slow
def test_a_unit_is_looked_up_under_each_course_budget_and_scenario(briefed, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")
    [(run, unit, name)] = sql(
        "SELECT run_id, unit, coalesce(unit_name, unit) FROM schedule_unit_closures "
        "WHERE schedule = 'nothing' ORDER BY days_late DESC, unit LIMIT 1",
        briefed,
    )
    closes = dict(
        sql(
            "SELECT schedule, closing_day FROM schedule_unit_closures "
            f"WHERE run_id = '{run}' AND unit = '{unit}'",
            briefed,
        )
    )
    page.select_option("#unit", name)
    headings, *rows = cells(page.locator("#unit-closures tr"))
    shown = {row[0]: dict(zip(headings, row, strict=True)) for row in rows}
    for label, schedule in {
        "Add nothing": "nothing",
        "Teams": "teams",
        "Teams, with a day's margin": "teams+margin",
        "Scenario surge, if we keep our orders": "scenario surge",
        "Its road cargo, with a budget of 0 truckloads a day": "budget road=0",
    }.items():
        assert int(shown[label]["Closing day"]) == closes[schedule]
    assert shown["Add nothing"]["Held up at"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [700, 900, 1160])
def test_page_one_fits_any_width_with_no_labels_over_each_other(width, briefed, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")
    page.set_viewport_size({"width": width, "height": 900})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    boxes = [label.bounding_box() for label in page.locator(".scattergeo text").all()]
    for one, other in combinations(boxes, 2):
        assert any(
            first[start] + first[size] <= second[start] + 1
            for start, size in (("x", "width"), ("y", "height"))
            for first, second in ((one, other), (other, one))
        )


@pytest.mark.slow
def test_the_map_is_where_its_nodes_are_and_leads_to_them(briefed, cli, open_page):
    cli("report", "latest", "--out=r.html", "--db", briefed)
    page = open_page("r.html")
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
