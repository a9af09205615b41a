"""A user's own constraints, against HiGHS on the whole model through Pyomo's own interface."""

import random
import shutil
from dataclasses import replace
from unittest.mock import patch

import pyomo.environ as pyo
import pytest

import mncp
from mncp.methods.mip import model as paper
from mncp.methods.mip.messages import Update
from mncp.schedule.audit import faults_of
from mncp.schedule.objective import checked_bound
from tests.mncp.oracles import Small
from tests.support import trucks

SIX_IN_THREE_DAYS = [("A", "P", "D", 6, 0, 3)]


def storage(problem, rng):
    """Few loads may wait at a port, over both modes."""
    port, most = rng.choice(list(problem.legs["port"])), rng.randint(0, 4)
    legs = problem.legs.loc[problem.leg_keys(port=port)]

    def rule(model):
        model.storage = pyo.ConstraintList()
        for today in range(-1, 6):
            ready = legs.index[legs["start_day"] <= today]
            waiting = [
                model.loads[leg, day]
                for leg in ready
                for day in model.departure_days[leg]
                if day > today
            ]
            if waiting:
                model.storage.add(sum(waiting) <= most)

    return rule


def shared_peak(problem, rng):
    node, most = rng.choice(list(problem.nodes["node"])), rng.randint(1, 5)
    keys = [problem.node_key(node, mode) for mode in ("road", "rail")]
    return lambda m: setattr(m, "shared", pyo.Constraint(expr=sum(m.peak[k] for k in keys) <= most))


def whole_crews(problem, rng):
    """It has variables of its own, and adds more than the loads need."""

    def rule(model):
        model.crews = pyo.Var(model.expansion.index_set(), domain=pyo.NonNegativeIntegers)
        model.in_crews = pyo.Constraint(
            model.expansion.index_set(), rule=lambda m, *key: m.expansion[key] == 2 * m.crews[key]
        )

    return rule


def fixed_load(problem, rng):
    leg = rng.choice(problem.legs.index)
    return lambda model: model.loads[leg, model.departure_days[leg][-1]].fix(1)


def optimum(problem, rule):
    model = mncp.build_model(problem)
    rule(model)
    found = pyo.SolverFactory("appsi_highs").solve(
        model, load_solutions=False, options={"mip_rel_gap": 0}
    )
    is_solved = found.solver.termination_condition == pyo.TerminationCondition.optimal
    return found.problem.upper_bound if is_solved else None


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 200), marks=pytest.mark.slow)])
def test_it_agrees_with_highs_on_the_whole_model(seeds):
    outcomes = set()
    for seed in seeds:
        rng = random.Random(seed)
        problem = Small(seed, extended=seed % 3 == 0, count=4).problem()
        rule = [storage, shared_peak, whole_crews, fixed_load][seed % 4](problem, rng)
        least = optimum(problem, rule)
        free = mncp.solve(problem)
        start = rng.choice([{}, {"warm_start": False}, {"baseline": free}])
        found = mncp.solve(problem, "mip", extra=rule, **start)
        if least is None:
            assert (found.status, found.objective, len(found.shipments)) == ("infeasible", None, 0)
            outcomes.add("no plan")
            continue
        assert (found.status, found.objective) == ("optimal", pytest.approx(least))
        assert found.node_days["expansion"].sum() == found.total_expansion
        assert found.node_totals["peak_expansion"].sum() == found.peak_sum
        assert faults_of(found.schedule) == []
        outcomes.add("dearer" if least > free.objective else "as cheap")
    assert outcomes == {"no plan", "dearer", "as cheap"}


def nothing_waits(model):
    model.at_once = pyo.Constraint(expr=model.loads[0, 0] == 6)


@pytest.mark.parametrize(
    ("solver", "program"), [("highs", None), ("cbc", "cbc"), ("glpk", "glpsol")]
)
def test_a_start_that_breaks_the_rule_proves_nothing(solver, program):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    problem = trucks(SIX_IN_THREE_DAYS)
    assert mncp.solve(problem, "mip").objective == 12 + 4
    found = mncp.solve(problem, "mip", solver=solver, extra=nothing_waits)
    assert (found.status, found.objective, found.lower_bound) == ("optimal", 12 + 12, 24)


def test_a_further_block_of_the_model_is_kept_too(monkeypatch):
    blocks = [*paper.BLOCKS, lambda core: nothing_waits(core.model)]
    monkeypatch.setattr(paper, "BLOCKS", blocks)
    assert mncp.solve(trucks(SIX_IN_THREE_DAYS), "mip").objective == 24


def test_with_no_time_only_a_start_that_the_model_accepts_is_a_plan():
    problem = trucks(SIX_IN_THREE_DAYS)
    start = replace(mncp.solve(problem), seconds=1.0)

    def out_of_time(rule):
        with patch("mncp.methods.mip.process.run", return_value=[Update(ending="time_limit")]):
            return mncp.solve(problem, "mip", warm_start=start, time_limit=1, extra=rule)

    assert out_of_time(nothing_waits).status == "no_plan"
    assert (out_of_time(lambda _: None).status, out_of_time(id).objective) == ("time_limit", 16)


def test_a_rule_that_is_simply_false_gives_no_plan():
    def never(model):
        model.never = pyo.Constraint(rule=lambda _: pyo.Constraint.Infeasible)

    assert mncp.solve(trucks(SIX_IN_THREE_DAYS), "mip", extra=never).status == "infeasible"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda m: m.total_need.set_value(m.peak_sum), "changed the objective"),
        (lambda m: m.deliver_cargo.deactivate(), "loosened"),
        (lambda m: setattr(m, "own", pyo.Constraint(expr=m.peak[0] ** 2 <= 9)), "not linear"),
    ],
)
def test_a_function_that_does_more_than_add_is_refused(rule, message):
    with pytest.raises(mncp.InputError, match=message):
        mncp.solve(trucks(SIX_IN_THREE_DAYS), "mip", extra=rule)


def test_only_the_mip_takes_rules_and_a_wrong_name_gets_the_near_one():
    problem = trucks([("AMMO", "HARBOR", "D", 6, 0, 3)])
    with pytest.raises(ValueError, match="Only the method 'mip'"):
        mncp.solve(problem, extra=nothing_waits)
    with pytest.raises(mncp.InputError, match="Did you mean HARBOR"):
        problem.node_key("HARBOUR", "road")
    with pytest.raises(mncp.InputError, match="Did you mean AMMO"):
        problem.leg_keys(requirement_id="AMO")


def test_a_bound_above_a_plans_cost_is_an_error_beyond_rounding(monkeypatch):
    assert checked_bound(24.00001, 24) == 24
    problem = trucks(SIX_IN_THREE_DAYS)
    monkeypatch.setattr(
        "mncp.methods.mip.process.run", lambda *_: [Update(bound=32, ending="solved")]
    )
    with pytest.raises(mncp.SolverError, match=r"bound of 32\.0 is above the cost of a plan, 16"):
        mncp.solve(problem, "mip", warm_start=False)


@pytest.mark.parametrize(
    ("bound", "ask"),
    [
        ("mncp.methods.leveling.stages.rounded_up", mncp.solve),
        ("mncp.questions.budgets.method.proven_bound", lambda p: mncp.budget(p, {"road": 2})),
    ],
)
def test_so_it_is_in_every_other_solver(bound, ask, monkeypatch):
    problem = trucks(SIX_IN_THREE_DAYS)
    ask(problem)
    monkeypatch.setattr(bound, lambda *_: 999)
    with pytest.raises(mncp.SolverError, match="bound of 999"):
        ask(problem)


def test_so_it_is_for_teams(monkeypatch):
    monkeypatch.setattr("mncp.questions.teams.method.prove", lambda *_: (None, 999))
    with pytest.raises(mncp.SolverError, match="bound of 999"):
        mncp.resources(trucks(SIX_IN_THREE_DAYS))
