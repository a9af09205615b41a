import pandas as pd
import pytest

import mncp
from mncp.generate import large_problem, problem_of
from tests.support import CLEAN, DATA, TINY, frames, python, trucks

CASES = {
    DATA / "cases/one-small-load": ((6, 2), (2, 2)),
    DATA / "cases/shift-to-level": ((12, 8), (12, 4)),
    DATA / "cases/hub-both-ways": ((10, 5), (10, 5)),
    DATA / "cases/closed-days": ((4, 2), (1, 1)),
    DATA / "cases/exact-loads": ((20, 20), (20, 20)),
    TINY: ((6, 6), (2, 1)),
}


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_cases(folder, cli):
    methods = [f"--method={name}" for name in ("heuristic", "leveling", "mip")]
    solutions = cli("run", folder, *methods, "--direct", "--json").json["solutions"]
    heuristic, optimum = CASES[folder]
    assert [(s["total_expansion"], s["peak_sum"]) for s in solutions] == [
        heuristic,
        optimum,
        optimum,
    ]
    assert mncp.solve(problem_of(frames(folder)), "mip", warm_start=False).objective == sum(optimum)


def test_two_modes_with_capacity():
    problem = problem_of(frames(CLEAN))
    heuristic, mip = mncp.solve(problem, "heuristic"), mncp.solve(problem, "mip")
    assert (heuristic.total_expansion, heuristic.peak_sum) == (135, 23)
    assert (mip.objective, mip.lower_bound, mip.gap, mip.status) == (76, 76, 0, "optimal")


@pytest.mark.parametrize(
    ("options", "heuristic", "optimum"),
    [
        ({"capacity": 0}, 142_954, 117_318),
        ({}, 42_795, 21_415),
        ({"capacity": 0.8, "spare_days": 20}, 59_865, 16_514),
    ],
)
def test_benchmark_problems(options, heuristic, optimum):
    problem = problem_of(large_problem(**options))
    leveling = mncp.solve(problem)
    assert mncp.solve(problem, "heuristic").objective == heuristic
    assert optimum - 16 <= leveling.lower_bound <= optimum <= leveling.objective <= optimum + 4


def test_measures_and_comparisons_by_hand():
    # The heuristic sends 1 on each of 3 days. The optimum sends 1 on day 2, when D is open.
    problem = trucks([("A", "P", "D", 1, 1, 4)], [("D", 5, None, 3, 3)])
    heuristic, best = mncp.solve(problem, "heuristic"), mncp.solve(problem)
    figures = ["node", "total_expansion", "peak_capacity", "peak_expansion", "peak_throughput"]
    assert heuristic.node_totals[figures].to_numpy().tolist() == [
        ["D", 2, 5, 1, 1],
        ["P", 3, 1, 1, 1],
    ]
    assert best.node_totals[figures].to_numpy().tolist() == [["D", 0, 5, 0, 1], ["P", 1, 1, 1, 1]]
    assert heuristic.mode_totals.to_numpy().tolist() == [["road", 5, 2]]
    [row] = mncp.compare(heuristic, best).to_dict("records")
    assert (row["theater_e_mode"], row["theater_e"], row["node_e"], row["peak_e"]) == (
        400,
        400,
        200,
        0,
    )
    assert row["nodes_left_out"] == 1
    assert row["time_delta"] == pytest.approx(100 * (heuristic.seconds / best.seconds - 1))


def test_there_is_no_relative_error_against_zero():
    problem = trucks([("A", "P", "D", 1, 1, 4)], [("P", 1, None, 1, 1), ("D", 1, None, 2, 2)])
    [row] = mncp.compare(mncp.solve(problem, "heuristic"), mncp.solve(problem)).to_dict("records")
    assert pd.isna(row["theater_e"])
    assert row["nodes_left_out"] == 2


@pytest.mark.parametrize(
    ("dated", "peak"), [((9, None, 5, 5), 9), ((9, None, 50, 60), 4), ((2, None, 0, 9), 2)]
)
def test_peak_capacity_counts_every_day_of_the_horizon_and_no_other(dated, peak):
    problem = trucks(
        [("A", "P", "D", 1, 1, 2), ("B", "Q", "D", 1, 8, 9)], [("P", 4), ("P", *dated)]
    )
    totals = mncp.solve(problem).node_totals.set_index("node")
    assert totals.at["P", "peak_capacity"] == peak


def test_the_library_takes_three_lines_and_imports_no_pipeline():
    ran = python(f"""
import sys, pandas as pd, mncp
names = ("requirements", "distances", "capacities", "modes")
tables = [pd.read_csv(rf"{TINY}/{{name}}.csv") for name in names]
problem = mncp.Problem.from_frames(*tables[:2], capacities=tables[2], modes=tables[3])
print(mncp.solve(problem).objective, {{"prefect", "duckdb", "pandera", "pyomo"}} & set(sys.modules))
""")
    assert ran.stdout.strip() == "3.0 set()", ran.stderr
