"""Holds any mix of features to the plain model, and to rules that must always be true.

`python -m tests.mncp.mixed 2000` tries that many cases, and counts what it has checked.
"""

import random
from collections import Counter
from dataclasses import replace

import pytest

import mncp
from tests.mncp.plain_model import Case
from tests.mncp.seeds import check_seeds

CLOSE = 1e-4


def drawn_scenario(rng, case):
    row = rng.choice(case.rows)
    first = rng.randint(0, 5)
    days = rng.choice([{"from_day": first, "to_day": first + rng.randint(0, 4)}] * 5 + [{}])
    picked = rng.choice([{}, *({key: row[key]} for key in ("port", "unit", "priority"))])
    node = row[rng.choice(["port", "destination"])]
    changes = {
        "close": [{"node": node, **days, **rng.choice([{}, {"mode": rng.choice(case.modes)}])}],
        "delay": [{"days": rng.randint(1, 6), **picked}],
        "transit": [{"factor": rng.choice([1.5, 2, 3]), **picked}],
        "tons": [{"factor": rng.choice([1.5, 2]), **picked}],
        "capacity": [{"factor": 0.5, **rng.choice([{}, {"node": node}])}],
    }
    return {kind: changes[kind] for kind in rng.sample(list(changes), rng.randint(1, 3))}


def with_a_past(rng, case):
    """The case as of some day, and the library's arguments for that."""
    baseline = mncp.scenarios(changes={}, **case.arguments())["base"]
    day = rng.randint(1, 5)
    gone = baseline.shipments.query("depart_day < @day").to_dict("records")
    rows = [dict(row) for row in case.rows]
    for row in rows[1:]:
        if rng.random() < 0.3:
            row["shipped_tons"] = rng.randint(0, row["short_tons"])
    return replace(case, rows=rows, as_of=day, gone=gone), {"as_of": day, "baseline": baseline}


def check_case(seed):
    """Raises at any fault. Returns a count of each kind of check that was made."""
    rng, counts = random.Random(seed), Counter(cases=1)
    case, past = Case.drawn(rng), {}
    if rng.random() < 0.35:
        case, past = with_a_past(rng, case)
        counts["as of a day"] += 1
    harder = drawn_scenario(rng, case)
    changes = {"same": {}, "harder": harder, "easier": dict(list(harder.items())[1:])}
    solved = mncp.scenarios(changes=changes, **case.arguments(), **past)

    assert solved["same"].shipments.equals(solved["base"].shipments)
    optima = {name: check_need(case, changes[name], solved[name], counts) for name in changes}
    for easier, hard in (("same", "easier"), ("easier", "harder")):
        (low, low_may_wait), (high, high_may_wait) = optima[easier], optima[hard]
        if high is not None:
            assert low is not None
            counts["an easier one has a plan"] += 1
            # Where a change lets more cargo wait, lateness can be bought that could not be before.
            if high_may_wait <= low_may_wait and "transit" not in changes[hard]:
                assert low <= high + CLOSE
                counts["an easier one costs no more"] += 1

    check = rng.choice([check_budget, check_budget, check_delay, check_advice])
    check(rng, case, past, harder, solved, counts)
    return counts


def check_need(case, scenario, solution, counts):
    optimum, may_wait = case.optimum(scenario)
    if optimum is None:
        assert not solution.has_plan
        assert len(solution.crowding)
        counts["cargo never arrives"] += 1
        return None, may_wait
    assert solution.objective == pytest.approx(case.cost_of(scenario, solution.shipments))
    assert solution.lower_bound - CLOSE <= optimum <= solution.objective + CLOSE
    if solution.objective > optimum + CLOSE:
        assert mncp.solve(solution.problem, "mip").objective == pytest.approx(optimum)
        counts["optimal only by the MIP"] += 1
    else:
        counts["optimal by leveling"] += 1
    return optimum, may_wait


def check_budget(rng, case, past, scenario, solved, counts):
    """A budget of the scenario, perhaps on top of the base's additions."""
    to_go = sorted({leg.mode for leg in case.legs(scenario) if not leg.sent})
    if not to_go:
        return
    mode, budget = rng.choice(to_go), rng.choice([0, 0, 1, 3])
    base = solved["base"] if rng.random() < 0.5 else None
    nodes = base.node_totals.query("mode == @mode") if base else None
    built = dict(zip(nodes["node"], nodes["peak_expansion"], strict=True)) if base else {}
    found = mncp.budget(solved["harder"].problem, {mode: budget}, on_top_of=base, threads=1)
    [row] = found.budgets.query("mode == @mode").itertuples()
    least = case.least_lateness(scenario, mode, budget, built)
    if row.status in ("infeasible", "no_plan"):
        assert least is None or row.status == "no_plan"
        counts["budget: never arrives" if least is None else "budget: no plan found"] += 1
    else:
        assert row.lower_bound - CLOSE <= least <= row.weighted_lateness + CLOSE
        counts["budget: least" if row.weighted_lateness < least + CLOSE else "budget: near"] += 1


def check_delay(rng, case, past, scenario, solved, counts):
    """Ships that come too late for every window are as a port that is shut until then."""
    port = case.rows[0]["port"]
    start = case.rows[0]["start_day"]
    # The port must handle nothing else, and its cargo be ready on one day.
    rows = [
        row | {"start_day": start, "end_day": max(row["end_day"], start + 2)}
        for row in case.rows
        if row["destination"] != port
    ]
    case = replace(case, rows=rows, as_of=None, gone=[])
    days = max(row["end_day"] for row in rows) - start + rng.randint(0, 3)
    changes = {
        "delay": {"delay": [{"port": port, "days": days}]},
        "closure": {"close": [{"node": port, "to_day": start + days - 1}]},
    }
    both = mncp.scenarios(changes=changes, **case.arguments())
    delay, closure = (check_need(case, changes[name], both[name], counts)[0] for name in changes)
    assert delay == closure
    counts["a delay equals its closure"] += 1


def check_advice(rng, case, past, scenario, solved, counts):
    """The figure that it gives is that of the revised rows, in the same scenario."""
    advice = mncp.advise(changes=1, scenario=scenario, threads=1, **case.arguments(), **past)
    ends = advice.requirements["end_day"]
    rows = [row | {"end_day": int(end)} for row, end in zip(case.rows, ends, strict=True)]
    check_need(replace(case, rows=rows), scenario, advice.solution, counts)
    counts["advice"] += 1


if __name__ == "__main__":
    check_seeds(check_case)
