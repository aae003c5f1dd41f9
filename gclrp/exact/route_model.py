"""The exact model over enumerated routes.

It branches on depots and backups until reduced costs rule out all but a few routes, and
hands those to HiGHS.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count
from math import inf

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.exact.bound import Goal
from gclrp.exact.pool import Pool
from gclrp.exact.program import Answer, Clock, solve_program
from gclrp.exact.relaxation import ROUNDING, Choices, Relaxation, Relaxed, RouteProgram, lowest
from gclrp.model import Plan

_FEW_ROUTES = 100  # HiGHS settles this many sooner than more branching would
_MOST_ROUTES = 200_000
_TIE = 1e-8
_FRACTIONAL = 1e-4


@dataclass
class Outcome:
    """How far the search for one goal got."""

    plans: list[Plan]
    best: float  # the value to beat
    floor: float = -inf
    finished: bool = False


class RouteModel:
    """Finds and proves the best plan for a goal, among the routes of a pool."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._network = pool, pool.network
        self._program = RouteProgram(pool.network)
        self._relaxation = Relaxation(self._program, pool)
        self._unfinished: dict[Goal, list[tuple[float, int, Choices]]] = {}
        self._order = count(-1, -1)  # of equal branches, the newest goes first
        self._priority = self._program.own.integer.astype(float)
        self._priority[self._program.chosen] = 2
        self._priority[self._program.vehicles] = 4
        self._priority[self._program.opened] = 8

    def minimise(self, goal: Goal, cutoff: float, clock: Clock) -> Outcome:
        """Looks for plans whose value is below `cutoff`. A goal left unfinished is resumed."""
        outcome, stuck = Outcome([], cutoff), []
        branches = self._unfinished.pop(goal, [(-inf, 0, self._relaxation.free)])
        while branches and branches[0][0] < outcome.best - _TIE and clock.running():
            floor, order, choices = heapq.heappop(branches)
            floor, children = self._explore(goal, choices, floor, outcome, clock)
            for child in children:
                heapq.heappush(branches, (floor, next(self._order), child))
            if not children and floor < outcome.best - _TIE:
                stuck.append((floor, order, choices))
        left = sorted(branch for branch in branches + stuck if branch[0] < outcome.best - _TIE)
        if left:
            self._unfinished[goal] = left
        outcome.floor, outcome.finished = left[0][0] if left else outcome.best, not left
        return outcome

    def _explore(
        self, goal: Goal, choices: Choices, floor: float, outcome: Outcome, clock: Clock
    ) -> tuple[float, list[Choices]]:
        """A floor for the branch, and the branches that it splits into, if any."""
        relaxed = self._relaxation.solve(goal, choices, clock, outcome.best)
        floor = max(floor, relaxed.floor)
        if floor >= outcome.best - _TIE or relaxed.values is None:
            return floor, []
        least = self._least_with_each_route(relaxed, choices)
        least[self._pool.risk > goal.risk_limit] = inf
        many = np.count_nonzero(least < outcome.best) > _FEW_ROUTES
        if many and (children := self._split(choices, relaxed.values)):
            return floor, children
        if many and goal.risk_limit < inf:
            safest = self._network.goal(0, 1)
            risk = self._least_with_each_route(
                self._relaxation.solve(safest, choices, clock), choices
            )
            least[risk > safest.value(0.0, goal.risk_limit)] = inf
        return max(floor, self._settle(goal, choices, least, outcome, clock)), []

    def _least_with_each_route(self, relaxed: Relaxed, choices: Choices) -> Floats:
        """By route: no plan that drives it has a lower value."""
        if relaxed.prices is None:
            return np.full(len(self._pool), relaxed.floor - ROUNDING)
        reduced = self._pool.reduced_costs(relaxed.prices, choices.upper[self._program.chosen] > 0)
        return relaxed.floor + reduced - ROUNDING

    def _split(self, choices: Choices, values: Floats) -> list[Choices]:
        """Two branches on one of the network's whole numbers; none once all are settled."""
        program, depot_of = self._program, self._network.pairs.depot
        fraction = np.abs(values - values.round())
        score = np.where(fraction > _FRACTIONAL, self._priority * fraction, 0)
        # With nothing fractional, fixing depots and backups still rules out their routes.
        for at in (program.opened, program.chosen):
            score[at] += _FRACTIONAL * (1 + values[at]) * (choices.lower < choices.upper)[at]
        if not score.any():
            return []
        pick = int(score.argmax())
        cut = min(np.floor(values[pick] + _FRACTIONAL), choices.upper[pick] - 1)
        above, below = (Choices(choices.lower.copy(), choices.upper.copy()) for _ in range(2))
        above.lower[pick], below.upper[pick] = cut + 1, cut
        for child in (above, below):
            backed = np.isin(depot_of, depot_of[child.lower[program.chosen] > 0])
            closed = child.upper[program.opened][depot_of] == 0
            child.lower[program.opened[depot_of[backed]]] = 1
            child.upper[program.chosen[closed | backed & (child.lower[program.chosen] == 0)]] = 0
        return [child for child in (above, below) if (child.lower <= child.upper).all()]

    def _settle(
        self, goal: Goal, choices: Choices, least: Floats, outcome: Outcome, clock: Clock
    ) -> float:
        """Solves over the most promising routes, then over more, until the rest cannot help."""
        size = _FEW_ROUTES
        while True:
            at = lowest(least, size, outcome.best)
            answer = self._solve_over(at, goal, choices, outcome, clock)
            others = np.delete(least, at).min(initial=inf)
            if others >= outcome.best or not answer.finished or size >= _MOST_ROUTES:
                return min(answer.floor, others)
            size *= 4

    def _solve_over(
        self, at: Ints, goal: Goal, choices: Choices, outcome: Outcome, clock: Clock
    ) -> Answer:
        routes, program = self._pool.take(at), self._program
        columns = program.own + program.columns(routes)
        columns = replace(columns, upper=np.append(choices.upper, np.ones(len(at))))
        lower, limits = np.append(choices.lower, np.zeros(len(at))), self._network.row_limits(goal)
        answer = solve_program(columns, limits, goal, outcome.best, clock, lower)
        if answer.solution is not None:
            driven = np.flatnonzero(answer.solution[len(program.own) :] > 0.5)
            found = [
                (routes.pair[r], routes.stops[r][routes.stops[r] >= 0].tolist(), routes.vehicle[r])
                for r in driven
            ]
            outcome.plans.append(self._network.pairs.plan(found))
            outcome.best = min(outcome.best, answer.value)
        return answer
