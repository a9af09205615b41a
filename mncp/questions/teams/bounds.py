"""Lower bounds on the goals. Each holds for all plans that are as good at the goals before it."""

from typing import NamedTuple

import numpy as np

from mncp.methods.mip.matrices import WHOLE_GAP
from mncp.questions.teams.best_tour import NEVER, TourTables, best_gain
from mncp.questions.teams.mode_problem import Goal, ModeProblem, TeamPlan
from mncp.questions.teams.model import TeamModel, entries
from mncp.questions.teams.params import PARAMS
from mncp.support.arrays import Floats, Ints
from mncp.support.clock import Clock

ROUNDING_ERROR = 1e-9  # as a part of what is paid
MOST_WIDENINGS = 8
FEW_LOADS = 0.05  # that are put off, for which no window is widened
INTERIOR_POINT = {"solver": "ipx", "run_crossover": "off", "ipm_optimality_tolerance": 1e-6}
FIRST_ORDER = {
    "solver": "pdlp",
    "presolve": "off",
    "pdlp_iteration_limit": PARAMS.relaxed_steps,
    "kkt_tolerance": 1e-4,
}


class Relaxed(NamedTuple):
    """A relaxation's solution, which is only nearly optimal, and what its prices prove."""

    model: TeamModel
    values: Floats  # by column
    prices: Floats  # by day, and node or then kind of asset: what a load pays there
    bound: float
    worth_of_a_team: float  # what one more would take off the bound

    @property
    def loads(self) -> Floats:
        """By departure. Each leg's sum to its loads exactly."""
        model = self.model
        loads = self.values[model.loads].clip(0) + 1e-9 * (np.diff(model.leg, prepend=-1) > 0)
        scale = model.problem.network.loads / np.bincount(model.leg, loads)
        return np.asarray(loads * scale[model.leg])


def last_days(problem: ModeProblem, held: tuple[float, ...], plan: TeamPlan | None = None) -> Ints:
    """By leg, a model's last day to begin with."""
    network = problem.network
    last = np.maximum(network.due, network.start)
    if plan is not None:
        np.maximum.at(last, plan.loads.leg, plan.loads.day)
    return last if held[:1] == (0,) else last + 2


def relax(
    problem: ModeProblem, last: Ints, held: tuple[float, ...], clock: Clock, most_teams: float
) -> Relaxed | None:
    """Relax the goal after those that are held. None if that is too large, or there is no time.

    Where lateness is the goal, the windows of the legs that are put off are widened until none is.
    """
    goal, best, has_teams = Goal(len(held)), None, problem.teams.rate > 0
    with_fleet = goal == Goal.FLEET or (goal == Goal.LATENESS and _is_counted(problem))
    for _ in range(MOST_WIDENINGS):
        pairs = goal == Goal.TEAMS and problem.teams.depend_on_place
        pairs = pairs and entries(problem, last, with_fleet, pairs) <= PARAMS.most_entries_exactly
        size = entries(problem, last, with_fleet, pairs)
        if size > PARAMS.most_entries[has_teams] or not clock.left:
            break
        model = TeamModel(problem, last, held, with_fleet, pairs)
        method = FIRST_ORDER if has_teams and size > PARAMS.most_entries_exactly else INTERIOR_POINT
        highs = model.in_highs(model.objective(goal), False, time_limit=clock.left, **method)
        highs.run()
        solution = highs.getSolution()
        if len(solution.row_dual) != len(model.row_most):
            break
        values, duals = (
            np.nan_to_num(np.array(own)) for own in (solution.col_value, solution.row_dual)
        )
        found = _proven(model, goal, values, -duals, min(most_teams, model.most_teams))
        best = found if best is None or found.bound >= best.bound else best
        wider = _widened(model, values)
        if goal != Goal.LATENESS or wider is None:
            break
        last = wider
    return best


def prove(
    problem: ModeProblem, plan: TeamPlan | None, held: tuple[float, ...], clock: Clock, seed: int
) -> tuple[TeamPlan | None, float]:
    """Branch and bound on the next goal, if the model is small: the best plan, and a bound."""
    goal, last, bound = Goal(len(held)), last_days(problem, held, plan), 0.0
    with_fleet = goal >= Goal.FLEET or _is_counted(problem)
    is_whole = goal > Goal.LATENESS or not (problem.network.weight % 1).any()
    for _ in range(MOST_WIDENINGS):
        if (
            entries(problem, last, with_fleet, True) > PARAMS.most_entries_for_a_proof
            or not clock.left
        ):
            break
        model = TeamModel(problem, last, held, with_fleet, pairs=True)
        highs = model.in_highs(
            model.objective(goal),
            whole=True,
            time_limit=clock.left,
            random_seed=seed % 2**31,
            mip_max_nodes=PARAMS.proof_nodes,
            mip_rel_gap=0.0,
            mip_abs_gap=WHOLE_GAP if is_whole else 1e-6,
        )
        highs.run()
        if not (solution := highs.getSolution()).value_valid:
            break
        values = np.array(solution.col_value)
        bound = max(bound, highs.getInfo().mip_dual_bound + _least(problem, goal))
        wider = _widened(model, values)
        if wider is None:
            return model.plan_of(values), bound
        last = np.maximum(wider, last + 2)
    return None, bound


def _is_counted(problem: ModeProblem) -> bool:
    """Whether the fleet could be short."""
    vehicles = problem.vehicles
    most_away = problem.network.loads.sum() + vehicles.least.sum()
    return bool(min(vehicles.most.min(), vehicles.most_in_all) < most_away)


def _least(problem: ModeProblem, goal: Goal) -> int:
    """The model counts only the vehicles beyond these."""
    return int(problem.vehicles.least.sum()) if goal == Goal.FLEET else 0


def _widened(model: TeamModel, values: Floats) -> Ints | None:
    """The last days, where legs that are put off may be twice as late. None if none is."""
    network, last = model.problem.network, model.last
    put_off = np.bincount(model.leg, values[model.loads] * model.is_put_off)
    if put_off.max() < FEW_LOADS:
        return None
    wider = 2 * last - np.maximum(network.due, network.start) + 2
    if len(model.fleet):  # any leg could make way for those, wherever it is
        return np.asarray(np.maximum(wider, network.due + (wider - network.due).max()))
    return np.where(put_off >= FEW_LOADS, wider, last)


def _proven(model: TeamModel, goal: Goal, values: Floats, duals: Floats, teams: float) -> Relaxed:
    """Any prices prove a bound: each load takes its cheapest day, and each team its best tour."""
    problem, prices = model.problem, np.zeros(len(duals) + 1)
    priced = np.concatenate(model.priced)
    prices[priced] = duals[priced].clip(0)
    charged = model.matrix.T @ prices[:-1]
    cost = model.objective(goal) + charged
    cheapest = np.minimum.reduceat(cost[model.loads], model.leg_start[:-1])
    others = np.append(model.unhandled, model.fleet)
    terms = [problem.network.loads * cheapest, cost[others].clip(max=0) * model.upper[others]]
    terms.append(-prices[:-1] * model.row_most)
    worth = 0.0
    if problem.teams.rate:
        gains = _best_gains(model, -charged, move_cost=float(goal == Goal.MOVES))
        worth, listed = gains[-1], len(problem.teams.home)
        unlisted = min(problem.teams.most - listed, teams)
        # Of a roster's teams, those that could gain most are taken to be the ones in use.
        counts = np.append(np.ones(listed), unlisted)[np.argsort(-gains)]
        in_use = np.diff(counts.cumsum().clip(max=teams), prepend=0)
        terms.append(in_use * ((goal == Goal.TEAMS) - np.sort(gains)[::-1]).clip(max=0))
    every = np.concatenate(terms)
    bound = every.sum() - ROUNDING_ERROR * np.abs(every).sum() + _least(problem, goal)

    by_node = prices[np.array(model.room_rows)].sum(axis=0).reshape(model.shape)
    by_kind = np.zeros((len(problem.vehicles.most), model.days))
    if len(model.away_rows):
        by_kind = prices[model.away_rows].reshape(by_kind.shape)
    return Relaxed(model, values, np.vstack([by_node, by_kind]).T, float(bound), worth)


def _best_gains(model: TeamModel, gain: Floats, move_cost: float) -> Floats:
    """Of each team of the roster, and then of one that may start anywhere."""
    teams, (nodes, days) = model.problem.teams, model.shape
    tables = TourTables.of(teams, nodes, days + teams.min_stay)
    by_day = np.pad(gain[model.present].T, ((0, teams.min_stay), (0, 0)))
    tables.gain_before[1:] = by_day.cumsum(axis=0)
    tables.arrival_gain[:days] = gain[model.arrivals].T
    anywhere, listed = best_gain(teams, tables, move_cost), []
    for ready, home in zip(teams.ready, teams.home, strict=True):
        tables.first_elsewhere[:] = ready
        tables.first_at_home[:] = np.where(np.arange(nodes) == home, ready, NEVER)
        listed.append(best_gain(teams, tables, move_cost))
    return np.array([*listed, anywhere]).clip(0)
