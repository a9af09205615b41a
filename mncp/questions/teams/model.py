"""One mode's model, put together from the Pyomo blocks. A leg may leave up to its `last` day."""

import numpy as np
import pyomo.environ as pyo

from mncp.methods.leveling import Effort
from mncp.methods.mip.blocks import add_lateness
from mncp.methods.mip.loads import Core
from mncp.methods.mip.program import Program
from mncp.problem.network import NO_LIMIT
from mncp.problem.open_network import Plan
from mncp.problem.resources import for_days
from mncp.questions.teams.blocks import add_cap, add_ceilings, add_covers, add_fleet, add_teams
from mncp.questions.teams.covers import covers_of
from mncp.questions.teams.dispatch import WHOLE, dispatch_within, fleet_to_try, rounded_loads
from mncp.questions.teams.mode_problem import Goal, ModeProblem
from mncp.questions.teams.rosters import with_fewest_moves
from mncp.support.arrays import Floats, Ints

HOLD_MARGIN = 1e-6
NODES = 30  # of branch and bound, where no proof is sought
WHOLE_GAP = 0.99  # a bound less than 1 below a whole objective proves it
# Against one team of the count: a vehicle, a team's day, and its stay.
VEHICLE_COST, DAY_COST_IN_TEAMS, STAY_COST_IN_TEAMS = 0.01, 0.0001, 0.0003


def built(
    problem: ModeProblem, last: Ints, with_fleet: bool = True, with_cuts: bool = True
) -> Core:
    """The core with its blocks, and one objective for each goal."""
    # Each node has every day up to the last on which a team or a vehicle could be short.
    days = int(last.max() + problem.vehicles.trip_days.max()) + problem.teams.move_days + 1
    network = problem.network.until(last, 1.0, least_days=max(days, problem.days_overbooked))
    days = len(network.capacity) // network.node_count
    capacity, limit = problem.network.over(days)
    network = network._replace(capacity=capacity.ravel(), limit=limit.ravel())

    core = Core(network, np.tile(np.arange(days), network.node_count))
    model = core.model
    add_ceilings(core)
    add_lateness(core)
    add_cap(core, problem.last_allowed)
    costs = dict.fromkeys(Goal, 0)
    costs[Goal.LATENESS] = model.lateness_cost + problem.cap_cost * model.beyond_cap
    if with_fleet:
        add_fleet(core, problem.vehicles)
        costs[Goal.FLEET] = model.fleet_size
    if problem.teams.rate:
        add_teams(core, problem.teams)
        costs[Goal.TEAMS], costs[Goal.STAYS] = model.team_count, model.stays
        if with_cuts:
            add_covers(core, problem.teams.rate, covers_of(network))
    model.goals = pyo.Objective(range(len(Goal)), rule=lambda _, goal: costs[goal])
    return core


class TeamModel:
    """That model in HiGHS."""

    def __init__(
        self, problem: ModeProblem, last: Ints, effort: Effort, with_fleet: bool = True
    ) -> None:
        core = built(problem, last, with_fleet)
        model, has_teams = core.model, problem.teams.rate > 0
        self.program = program = Program(model, effort.clock, effort.seed)
        self.size = core.network.size
        self._haul, self._network = problem, core.network
        self._days = len(core.node_days) // core.network.node_count
        self._loads = program.columns(model.loads.values())
        self._teams = program.columns(model.teams.values() if has_teams else [])
        self._count = program.columns([model.team_count] if has_teams else [])
        self._fleet = program.columns(model.fleet.values() if with_fleet else [])
        self._goal, self._cost = Goal.LATENESS, program.costs[Goal.LATENESS]
        self._relaxed_teams: Floats | None = None

    def hold(self, goal: Goal, most: float) -> None:
        """Let a goal be no worse than this from now on."""
        if goal == Goal.TEAMS:
            self.program.bound(self._count, upper=most)
        else:
            self.program.hold(self.program.costs[goal], most + HOLD_MARGIN)

    def hold_fleet(self, fleet: Ints) -> None:
        """The same for each kind of asset."""
        self.program.bound(self._fleet, upper=fleet)

    def aim_at(self, goal: Goal, enough: float = 0, fleet: Ints | None = None) -> None:
        """Nothing is gained below `enough`. Fewer teams should not take more than this `fleet`."""
        program = self.program
        self._goal, self._cost = goal, program.costs[goal].copy()
        if goal == Goal.TEAMS:
            program.bound(self._count, lower=enough)
            program.bound(self._fleet, lower=fleet)
            self._cost += VEHICLE_COST * program.costs[Goal.FLEET]
        elif goal == Goal.FLEET:
            program.hold(-self._cost, -enough)

    def hold_teams(self, plan: Plan) -> None:
        """Let no node have more teams than it has in this plan, on any day."""
        if len(self._teams):
            self.program.bound(self._teams, upper=self._teams_of(plan, waiting=True))

    def rounded_plan(self) -> Plan | None:
        """From the relaxation that uses teams most sparingly, with each fraction rounded up."""
        self.program.minimize(self._sparing_cost)
        if not self.program.relax():
            return None
        self._relaxed_teams = self.program.values[self._teams]
        return self._plan_within(np.ceil(self._relaxed_teams - WHOLE))

    def searched_plan(self, start: Plan) -> Plan | None:
        """From branch and bound on the teams, after `rounded_plan`."""
        program, relaxed = self.program, self._relaxed_teams
        teams = self._teams_of(start, waiting=False)
        if relaxed is None:
            return None
        if self._goal == Goal.LATENESS:  # the search is long unless it keeps between the two (RINS)
            lower, upper = np.floor(relaxed + WHOLE), np.ceil(relaxed - WHOLE)
            program.bound(self._teams, np.minimum(teams, lower), np.maximum(teams, upper))
        program.minimize(self._cost)
        whole = np.append(self._teams, self._count)
        found = program.search(whole, NODES, self._gap, (self._teams, teams))
        return (
            None if found.values is None else self._plan_within(found.values[self._teams].round())
        )

    def relaxed_bound(self, goal: Goal) -> float:
        """The optimum of the relaxation, or 0 if there is no time to find it."""
        self.program.minimize(self.program.costs[goal])
        self.program.forget_basis()
        return self.program.objective if self.program.relax() else 0

    def prove(self, goal: Goal, start: Plan, most_nodes: int) -> tuple[Plan | None, float]:
        """The best plan in whole numbers that is found, and a bound."""
        self._goal = goal
        self.program.minimize(self.program.costs[goal])
        whole = np.concatenate([self._loads, self._teams, self._count, self._fleet])
        loads = self._haul.network.by_departure(self._network, *start).astype(np.int64)
        begin = None if start.is_empty else (self._loads, loads)
        found = self.program.search(whole, most_nodes, self._gap, begin)
        if found.values is None:
            return None, found.bound
        loads = np.rint(found.values[self._loads]).astype(np.int64)
        return self._haul.network.rows(self._network, loads), found.bound

    @property
    def _gap(self) -> float:
        is_whole = self._goal > Goal.LATENESS or not (self._haul.network.weight % 1).any()
        return WHOLE_GAP if is_whole else HOLD_MARGIN

    @property
    def _sparing_cost(self) -> Floats:
        """Of equally good solutions, it takes the one with the fewest stays and teams' days."""
        cost = self._cost + STAY_COST_IN_TEAMS * self.program.costs[Goal.STAYS]
        cost[self._teams] += DAY_COST_IN_TEAMS
        return np.asarray(cost)

    def _plan_within(self, teams: Floats) -> Plan | None:
        """Whole loads within these teams, sought among the nearest to the relaxation's."""
        program = self.program
        columns = np.append(self._loads, self._teams)
        bounds_before = program.lower[columns], program.upper[columns]
        program.bound(self._teams, upper=teams)
        program.minimize(self._sparing_cost)
        values = None
        if program.relax():
            values, loads = program.values, program.values[self._loads]
            leg = self._network.legs_of_departures()
            is_split = np.bincount(leg, np.abs(loads - loads.round()) > WHOLE)[leg] > 0
            teams = np.ceil(values[self._teams] - WHOLE)
            program.bound(self._teams, lower=teams)
            program.bound(self._loads, np.floor(loads + WHOLE), np.ceil(loads - WHOLE) + is_split)
            program.minimize(self._cost)
            found = program.search(np.append(self._loads, self._fleet), NODES, self._gap)
            values = values if found.values is None else found.values
        program.bound(columns, *bounds_before)
        return None if values is None else self._dispatched(values)

    def _dispatched(self, values: Floats) -> Plan | None:
        problem, network = self._haul, self._network
        leg = network.legs_of_departures()
        day = problem.network.start[leg] + np.arange(network.size) - network.leg_start[leg]
        placed = None
        if len(self._teams):
            placed = np.ceil(values[self._teams] - WHOLE).astype(np.int64).reshape(-1, self._days)
        fleet = fleet_to_try(problem, values[self._fleet])
        return dispatch_within(problem, fleet, rounded_loads(leg, day, values[self._loads]), placed)

    def _teams_of(self, plan: Plan, waiting: bool) -> Ints:
        """The values of the columns `teams`. Without `waiting`, none waits longer than a move."""
        problem = self._haul
        count = int(min(self.program.upper[self._count[0]], NO_LIMIT)) if waiting else 0
        present = with_fewest_moves(problem.teams_needed(plan), problem.teams.move_days, count)
        return for_days(present, self._days).ravel()
