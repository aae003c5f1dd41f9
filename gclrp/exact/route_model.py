"""The exact model over enumerated routes.

It branches on depots and backups until reduced costs rule out all but a few routes, and
hands those to HiGHS. Where a backup may lack stock, that gives only a floor. A plan that is
riskier than the floor allowed for then splits its branch: its own choice of depots for the visits,
for which the risk is exact, and all the others.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count
from math import inf

import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.bound import Goal
from gclrp.exact.pool import Pool
from gclrp.exact.program import Answer, Clock, Columns, solve_program
from gclrp.exact.relaxation import (
    ROUNDING,
    Choices,
    Relaxation,
    Relaxed,
    RouteProgram,
    Routes,
    lowest,
)
from gclrp.model import Plan, evaluate

_FEW_ROUTES = 100  # HiGHS settles this many sooner than more branching would
_FEW_VISITS = 6  # with no depot yet: to settle those is quicker than to ask HiGHS for a floor
_MOST_ROUTES = 200_000
_TIE = 1e-8
_FRACTIONAL = 1e-4
_SAME_RISK = 1e-7  # in risk units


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
        stock, first = self._network.stock, len(self._network.totals)
        self._assigned = self._added_risk = np.zeros((0, 0), dtype=np.int64)
        if stock and stock.added_risk is not None:
            self._assigned, self._added_risk = stock.assigned - first, stock.added_risk - first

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
        if floor >= outcome.best - _TIE or (relaxed.values is None and not clock.running()):
            return floor, []
        # Where rounding defeats the relaxation, the branch is split blindly and then settled.
        values = choices.lower if relaxed.values is None else relaxed.values
        if 0 < (choices.lower[self._assigned].sum(axis=0) == 0).sum() <= _FEW_VISITS:
            shares = (values + choices.upper)[self._assigned]  # never one that is barred
            return floor, self._around(choices, np.arange(len(shares))[:, None] == shares.argmax(0))
        least = self._least_with_each_route(relaxed, choices)
        least[self._pool.risk > goal.risk_limit] = inf
        if (barred := choices.upper[self._assigned] == 0).any():
            least[self._pool.calling_at(barred)] = inf
        many = np.count_nonzero(least < outcome.best) > _FEW_ROUTES
        if many and (children := self._split(choices, values)):
            return floor, children
        if many and goal.risk_limit < inf:
            safest = self._network.goal(0, 1)
            risk = self._least_with_each_route(
                self._relaxation.solve(safest, choices, clock), choices
            )
            least[risk > safest.value(0.0, goal.risk_limit)] = inf
        answer = self._settle(goal, choices, least, outcome, clock)
        floor = max(floor, answer.floor)
        if answer.solution is None or not answer.finished or floor >= outcome.best - _TIE:
            return floor, []
        return floor, self._around(choices, answer.solution[self._assigned] > 0.5)

    def _is_assigned(self, choices: Choices) -> bool:
        """Whether the risk is exact in this branch: it settles each visit's depot, or need not."""
        return bool(choices.lower[self._assigned].any(axis=0).all())

    def _around(self, choices: Choices, assigned: Bools) -> list[Choices]:
        """A branch for each visit that may be the first to differ from these, and one for none."""
        if self._is_assigned(choices):
            return []
        same, children = Choices(choices.lower.copy(), choices.upper.copy()), []
        for own, is_chosen in zip(self._assigned.T, assigned.T, strict=True):
            if not same.lower[own].any() and same.upper[own].sum() > 1:
                children.append(Choices(same.lower.copy(), same.upper.copy()))
                children[-1].upper[own[is_chosen]] = 0
            same.lower[own] = same.upper[own] = is_chosen
        return [*children, same]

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
    ) -> Answer:
        """Solves over the most promising routes, then over more, until the rest cannot help."""
        size = _FEW_ROUTES
        while True:
            at = lowest(least, size, outcome.best)
            answer = self._solve_over(at, goal, choices, outcome, clock)
            others = np.delete(least, at).min(initial=inf)
            is_best = others >= min(outcome.best, answer.value)
            if is_best or not answer.finished or size >= _MOST_ROUTES:
                return replace(answer, floor=min(answer.floor, others))
            size *= 4

    def _solve_over(
        self, at: Ints, goal: Goal, choices: Choices, outcome: Outcome, clock: Clock
    ) -> Answer:
        routes, program = self._pool.take(at), self._program
        columns = program.own + program.columns(routes)
        columns = replace(columns, upper=np.append(choices.upper, np.ones(len(at))))
        lower, limits = np.append(choices.lower, np.zeros(len(at))), self._network.row_limits(goal)
        if self._assigned.size and self._is_assigned(choices):
            columns, limits = self._with_exact_risk(columns, limits, routes, choices)
        answer = solve_program(columns, limits, goal, outcome.best, clock, lower)
        if answer.solution is not None:
            driven = np.flatnonzero(answer.solution[len(program.own) :] > 0.5)
            found = [
                (routes.pair[r], routes.stops[r][routes.stops[r] >= 0].tolist(), routes.vehicle[r])
                for r in driven
            ]
            outcome.plans.append(self._network.pairs.plan(found))
            value = answer.value
            if not self._is_assigned(choices):
                true = evaluate(self._network.problem, outcome.plans[-1])
                if (
                    true.risk
                    > columns.risk @ answer.solution + _SAME_RISK * self._network.risk_unit
                ):
                    counts = true.feasible and true.risk <= goal.risk_limit
                    value = goal.value(true.cost, true.risk) if counts else inf
            outcome.best = min(outcome.best, value)
        return answer

    def _with_exact_risk(
        self, columns: Columns, limits: tuple[Floats, Floats], routes: Routes, choices: Choices
    ) -> tuple[Columns, tuple[Floats, Floats]]:
        """With a row for each pair and scenario, that adds the risk of what its backup lacks."""
        network, count = self._network, self._added_risk.size
        assert network.stock is not None
        lacking = network.stock.lacking(choices.lower[self._assigned] > 0).reshape(-1, 1)
        spared = self._program.sums(routes)[network.totals.spared.ravel()]
        added = sparse.eye_array(len(self._program.own), format="csr")[self._added_risk.ravel()]
        rows = sparse.hstack([-added, spared * lacking])
        return (
            replace(columns, matrix=sparse.vstack([columns.matrix, rows], format="csc")),
            (np.append(limits[0], np.full(count, -inf)), np.append(limits[1], np.zeros(count))),
        )
