from math import inf

import pytest

import mncp
from mncp.schedule.proofs import prices_of, proven_bound, proves_infeasible
from tests.mncp.oracles import Small


def every_method(problem):
    heuristic, leveling = mncp.solve(problem, "heuristic"), mncp.solve(problem)
    return (
        heuristic,
        leveling,
        *(mncp.solve(problem, "mip", warm_start=s) for s in (leveling, False)),
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_mip_equals_brute_force_and_the_equations_as_printed(seed):
    small = Small(seed)
    heuristic, leveling, warm, cold = solutions = every_method(small.problem())
    assert [small.objective_of(s) for s in solutions] == [s.objective for s in solutions]
    assert cold.objective == warm.objective == small.brute_force() == small.dense_mip()
    assert cold.status == warm.status == "optimal"
    assert leveling.lower_bound <= cold.objective <= leveling.objective <= heuristic.objective


@pytest.mark.parametrize("seed", range(12))
def test_leveling_brackets_the_optimum_and_its_prices_give_its_bound(seed):
    problem = Small(seed, count=25).problem()
    heuristic, leveling, _, cold = every_method(problem)
    assert leveling.lower_bound <= cold.objective <= leveling.objective <= heuristic.objective
    assert proven_bound(problem, prices_of(problem, leveling.prices)) == leveling.lower_bound


@pytest.mark.slow
def test_with_limits_and_lateness_the_mip_equals_brute_force_and_leveling_brackets_it():
    seen = set()
    for seed in range(80):
        small = Small(seed, extended=True)
        problem, optimum = small.problem(), small.brute_force()
        heuristic, leveling, warm, cold = every_method(problem)
        assert (heuristic.status == "over_limit") == (small.objective_of(heuristic) == inf)
        prices = prices_of(problem, leveling.prices)
        if optimum == inf:
            assert warm.status == cold.status == "infeasible"
            assert leveling.status == "no_plan" or proves_infeasible(problem, prices)
            assert leveling.objective is None
        else:
            assert warm.objective == cold.objective == small.objective_of(cold) == optimum
            assert warm.status == cold.status == "optimal"
            assert (
                leveling.lower_bound
                <= optimum
                <= leveling.objective
                == small.objective_of(leveling)
            )
            assert proven_bound(problem, prices) == pytest.approx(leveling.lower_bound)
            assert not proves_infeasible(problem, prices)
        seen |= {leveling.status, "late" if cold.late_load_days else "on time"}
        seen |= {"limit priced"} if optimum < inf and prices.limit_price.any() else set()
    assert seen >= {"infeasible", "optimal", "late", "on time", "limit priced"}
