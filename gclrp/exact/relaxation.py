"""Routes as the columns of a program, its linear relaxation, and the lower-bound front of that."""

from dataclasses import dataclass, replace
from itertools import count, pairwise
from math import inf
from typing import Protocol

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.bound import Bound, Goal
from gclrp.exact.network import Network
from gclrp.exact.program import Clock, Columns, add_columns, add_rows, new_solver, run

WORTH_ADDING = -1e-8
"""A reduced cost above this is the simplex method's rounding."""

ROUNDING = 1e-5  # the most that a relaxation's value is out by, where a typical one is 100
_PENALTY = 1e4  # for breaking a row, which keeps the program feasible while routes are missing
_BROKEN = 1e-6
_MOST_ROUTES = 1200
_OPTIONS = {"presolve": "off", "simplex_strategy": 0, "dual_feasibility_tolerance": 1e-9}

_MOST_WEIGHTS = 24
_TIME_SHARE = 0.3  # of what is left, for one weighting
_SPARE = 0.05  # of the time, for the last weighting's closing round
_CLOSE = 1e-3  # a bound this near its limit, relatively, is not worth more work
_STRIDES = (0.05, 0.5)  # the least and most of the way from the best prices to the newest
_FULL_ROUND_EVERY = 8
_FULL_MENDS = 2
_IN_USE = 0.01


@dataclass(frozen=True, eq=False)
class Routes:
    """What each route adds to the network's `Totals`."""

    pair: Ints
    stops: Ints  # route x position, filled up with -1
    cost: Floats
    risk: Floats
    overtime: Floats
    fuel: Floats  # route x scenario
    overflow: Floats  # route x uncovered scenario
    spared: Floats  # route x scenario, or no columns
    vehicle: Ints
    trips: Floats  # route x scenario
    hours: Floats  # of one trip, as a share of all that its type has

    def __len__(self) -> int:
        return len(self.pair)


class RouteSource(Protocol):
    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        """Routes of the allowed pairs that are cheap at these prices for the `Totals`.

        Also a floor, at most 0, under the summed prices of any plan's routes.
        """


class RouteProgram:
    """The network's program, with routes in place of its totals."""

    def __init__(self, network: Network) -> None:
        self.network = network
        columns, totals = network.program.columns(network.risk_row), len(network.totals)
        self.totals, self.own = columns[:totals], columns[totals:]
        self.opened, self.chosen = network.opened - totals, network.chosen - totals
        self.vehicles = network.vehicles - totals

    def sums(self, routes: Routes) -> sparse.csc_array:
        """Total x route: what each route adds to each of the network's totals."""
        totals, count = self.network.totals, len(routes)
        pair, depot = routes.pair, self.network.pairs.depot[routes.pair]
        parts: list[tuple[Ints, ArrayLike]] = [
            (totals.serves[pair[:, None], routes.stops], routes.stops >= 0),
            (totals.routes[pair], 1.0),
            (totals.overtime[pair], routes.overtime),
            (totals.fuel[None], routes.fuel),
            (totals.overflow[depot], routes.overflow),
            (totals.spared[pair], routes.spared),
            (totals.cost, routes.cost),
            (totals.risk, routes.risk),
        ]
        for limited, owner, used in (
            (totals.depot_trips, depot, routes.trips),
            (totals.type_trips, routes.vehicle, routes.trips),
            (totals.type_hours, routes.vehicle, routes.trips * routes.hours[:, None]),
        ):
            parts += [(limited[owner], used)] if limited.size else []
        spread = [np.broadcast_arrays(*part) for part in parts]
        total, amount = (np.column_stack(side) for side in zip(*spread, strict=True))
        at = np.nonzero(amount)
        return sparse.csc_array((amount[at], (total[at], at[0])), (len(totals), count))

    def columns(self, routes: Routes) -> Columns:
        """The routes as variables of the program."""
        sums, count = self.sums(routes), len(routes)
        return Columns(
            matrix=sparse.csc_array(self.totals.matrix @ sums),
            cost=self.totals.cost @ sums,
            risk=self.totals.risk @ sums,
            upper=np.full(count, np.inf),  # covering each visit once bounds it already
            integer=np.ones(count, dtype=bool),
        )


def best_reach(network: Network) -> Floats:
    """Pair x visit: the chance of being reached by the safest way there."""
    depots = network.problem.depots
    survival = (1 - network.legs.failure[depots:, depots:]) * network.legs.possible
    reach = 1 - network.pairs.out_failure
    for row in reach:
        while ((better := (row[:, None] * survival).max(axis=0)) > row).any():
            np.maximum(row, better, out=row)
    return reach


def lowest(values: Floats, count: int, below: float) -> Ints:
    """Indices of up to `count` of the lowest values that are below a limit."""
    at = np.flatnonzero(values < below)
    return at if len(at) <= count else at[np.argpartition(values[at], count)[:count]]


@dataclass(frozen=True, eq=False)
class Choices:
    """A branch: bounds on the network's own variables."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The optimum over the routes so far, or just a floor if the work was cut short."""

    floor: float  # true only once no route is left that is worth adding
    prices: Floats | None = None  # of the network's totals
    values: Floats | None = None  # of the network's own variables
    point: tuple[float, float] = (inf, inf)  # cost and risk
    settled: bool = False  # it broke none of the rows that were still waiting
    excused: bool = False  # it paid a penalty in place of keeping a row


class Relaxation:
    """The linear program, solved by taking in routes as their prices call for them.

    It keeps its routes, rows and basis from one goal to the next.
    """

    def __init__(self, program: RouteProgram, source: RouteSource) -> None:
        self.program, self.source, network = program, source, program.network
        self.free = Choices(np.zeros(len(program.own)), program.own.upper)
        self._lower, self._upper = network.program.row_limits()
        # Most rows that tie a visit to a pair never bind, so each waits until it is broken.
        self._rows = np.setdiff1d(np.arange(len(self._lower)), network.link_rows)
        self._columns = program.own[:0]
        self._highs = new_solver(self._lower[self._rows], self._upper[self._rows], **_OPTIONS)
        self._goal = Goal(0, 0)
        self._add(program.own + self._excuses())
        self._fixed = len(self._columns)
        self._excused = slice(len(program.own), self._fixed)

    def add_routes(self, routes: Routes) -> None:
        """Lets the program drive these routes too."""
        self._add(self.program.columns(routes))

    def solve(self, goal: Goal, choices: Choices, clock: Clock, cutoff: float = inf) -> Relaxed:
        """The optimum within a branch, or only a floor if that passes `cutoff` or time ends."""
        relaxed = self._generate(goal, choices, clock, cutoff)
        if relaxed.excused and relaxed.floor < cutoff:
            feasibility = replace(goal, cost_weight=0, risk_weight=0)
            least_penalty = 10 * _BROKEN * _PENALTY
            if self._generate(feasibility, choices, clock, least_penalty).floor > least_penalty:
                return Relaxed(inf)
        return relaxed

    def _generate(self, goal: Goal, choices: Choices, clock: Clock, cutoff: float) -> Relaxed:
        self.aim(goal, choices)
        floor, allowed = -inf, choices.upper[self.program.chosen] > 0
        before: Floats | float = inf
        while floor <= cutoff and clock.running():
            relaxed = self.step(clock)
            if relaxed.prices is None:
                return Relaxed(max(floor, relaxed.floor))
            routes, saving = self.source.price(relaxed.prices, allowed)
            floor = max(floor, relaxed.floor + saving)
            # If the last routes moved no price, only rounding made them look cheap, and will again.
            moved, before = np.abs(relaxed.prices - before).max() > -WORTH_ADDING, relaxed.prices
            if len(routes) and moved:
                self.add_routes(routes)
            elif relaxed.settled:
                return replace(relaxed, floor=relaxed.floor + saving)
        return Relaxed(floor)

    def step(self, clock: Clock) -> Relaxed:
        """Solves over the routes so far, and takes in the waiting rows that this breaks."""
        if (status := self._run(clock)) != highspy.HighsModelStatus.kOptimal:
            return Relaxed(inf if status == highspy.HighsModelStatus.kInfeasible else -inf)
        solution, totals = self._highs.getSolution(), self.program.totals
        amounts, duals = np.array(solution.col_value), np.zeros(len(self._lower))
        duals[self._rows] = solution.row_dual
        reduced = np.array(solution.col_dual)
        relaxed = Relaxed(
            floor=self._highs.getObjectiveValue(),
            prices=self._goal.value(totals.cost, totals.risk) - duals @ totals.matrix,
            values=amounts[: len(self.program.own)],
            point=(float(self._columns.cost @ amounts), float(self._columns.risk @ amounts)),
            settled=not self._add_broken_rows(amounts),
            excused=amounts[self._excused].sum() > _BROKEN,
        )
        self._drop_dear_routes(reduced)
        return relaxed

    def _run(self, clock: Clock) -> highspy.HighsModelStatus:
        status = run(self._highs, clock)
        if status != highspy.HighsModelStatus.kOptimal and clock.running():
            self._highs.clearSolver()  # an old basis can stall the simplex method, or mislead it
            status = run(self._highs, clock)
        return status

    def _excuses(self) -> Columns:
        short_rows = np.flatnonzero(np.isfinite(self._lower))
        rows = np.append(short_rows, self.program.network.risk_row)
        signs, count = np.append(np.ones(len(short_rows)), -1), len(rows)
        matrix = sparse.csc_array((signs, (rows, np.arange(count))), (len(self._lower), count))
        zeros = np.zeros(count)
        return Columns(matrix, zeros, zeros, zeros + inf, zeros > 0)

    def aim(self, goal: Goal, choices: Choices) -> None:
        """Sets the objective, the limit on risk and the branch for the steps that follow."""
        self._goal = goal
        highs, network = self._highs, self.program.network
        objective = goal.value(self._columns.cost, self._columns.risk)
        objective[self._excused] = _PENALTY
        highs.changeColsCost(len(objective), np.arange(len(objective)), objective)
        risk_row = int(np.flatnonzero(self._rows == network.risk_row)[0])
        highs.changeRowBounds(risk_row, -inf, goal.risk_limit / network.risk_unit)
        own = np.arange(len(choices.lower))
        highs.changeColsBounds(len(own), own, choices.lower, choices.upper)

    def _add(self, columns: Columns) -> None:
        objective = self._goal.value(columns.cost, columns.risk)
        add_columns(self._highs, columns.matrix[self._rows], objective, columns.upper)
        self._columns += columns

    def _add_broken_rows(self, amounts: Floats) -> bool:
        broken = np.flatnonzero(self._columns.matrix @ amounts > self._upper + _BROKEN)
        rows = np.setdiff1d(broken, self._rows)
        if len(rows):
            matrix = self._columns.matrix[rows].tocsr()
            add_rows(self._highs, matrix, self._lower[rows], self._upper[rows])
            self._rows = np.concatenate([self._rows, rows])
        return len(rows) > 0

    def _drop_dear_routes(self, reduced: Floats) -> None:
        routes = reduced[self._fixed :]
        if len(routes) > _MOST_ROUTES:
            dear = self._fixed + np.flatnonzero(routes > max(np.median(routes), _BROKEN))
            self._highs.deleteCols(len(dear), dear)
            self._columns = self._columns[np.setdiff1d(np.arange(len(reduced)), dear)]


@dataclass(frozen=True, eq=False)
class _Prices:
    """A plan's value is at least `base` plus its routes' prices. So it is for any mix of two."""

    of_totals: Floats
    base: float

    def towards(self, other: "_Prices", share: float) -> "_Prices":
        return _Prices(
            self.of_totals + share * (other.of_totals - self.of_totals),
            self.base + share * (other.base - self.base),
        )


def trace_bound(relaxation: Relaxation, clock: Clock) -> Bound:
    """A bound along the front: at both ends, then wherever most is left to gain."""
    network, bound = relaxation.program.network, Bound()
    points: list[tuple[float, float]] = []
    best: dict[Goal, _Prices] = {}
    goals = [network.goal(1, 0), network.goal(0, 1)]
    while goals and len(best) < _MOST_WEIGHTS and clock.left > _SPARE * clock.seconds:
        goal = goals.pop(0)
        start = _first_prices(relaxation, goal, best)
        floor, best[goal], point = _ascend(relaxation, goal, start, clock.share(_TIME_SHARE))
        bound |= Bound(((goal, floor - ROUNDING),))
        points += [point] if point[0] < inf else []
        goals = goals or [g for g in _chords(network, points, bound) if g not in best][:1]
    return bound


def _first_prices(relaxation: Relaxation, goal: Goal, best: dict[Goal, _Prices]) -> _Prices:
    """The same mix of its neighbours' prices as the goal is of theirs; at an end, a safe guess."""
    if len(best) < 2:
        totals, network = relaxation.program.totals, relaxation.program.network
        prices = goal.value(totals.cost, totals.risk)
        if network.problem.risk_measure != "unserved":
            return _Prices(prices, 0.0)
        # No route reaches a visit more safely than the safest way there.
        on_the_way = network.risks.share * (1 - best_reach(network))
        least = goal.risk_weight * (on_the_way + network.pairs.visit_risk).min(axis=0)
        prices[network.totals.serves] -= least
        return _Prices(prices, least.sum())
    goals = sorted(best, key=lambda known: known.risk_weight)
    low, high = next(pair for pair in pairwise(goals) if goal.risk_weight <= pair[1].risk_weight)
    share = (goal.risk_weight - low.risk_weight) / (high.risk_weight - low.risk_weight)
    return best[low].towards(best[high], share)


def _ascend(
    relaxation: Relaxation, goal: Goal, best: _Prices, clock: Clock
) -> tuple[float, _Prices, tuple[float, float]]:
    """Column generation that stays near the best prices, since the newest swing wildly.

    Most rounds price only the pairs that look useful. Only a full round gives a true floor.
    """
    relaxation.aim(goal, relaxation.free)
    every = np.ones(len(relaxation.program.chosen), dtype=bool)
    floor, hope, point, promising = -inf, -inf, (inf, inf), every
    stride = _STRIDES[1]
    for round_ in count():
        running = clock.running()
        if clock.stopped:
            break
        if round_ % _FULL_ROUND_EVERY == 0 or not running:
            hope, best, promising = _mended(relaxation, best, every, _FULL_MENDS)
            floor = max(floor, hope)
        relaxed = relaxation.step(clock)
        if not running or (relaxed.prices is None and clock.left):
            break
        if relaxed.prices is None or relaxed.values is None:
            continue
        point = relaxed.point
        if relaxed.settled and relaxed.floor - floor <= _CLOSE * abs(floor) + ROUNDING:
            break
        in_use = relaxed.values[relaxation.program.chosen] > _IN_USE
        trial = best.towards(_Prices(relaxed.prices, relaxed.floor), stride)
        value, trial, _ = _mended(relaxation, trial, promising | in_use, 1)
        stride = float(np.clip(stride * (1.2 if value > hope else 0.6), *_STRIDES))
        if value > hope:
            hope, best = value, trial
    return floor, best, point


def _mended(
    relaxation: Relaxation, prices: _Prices, allowed: Bools, mends: int
) -> tuple[float, _Prices, Bools]:
    """The best floor that these prices lead to, its prices, and the pairs that undercut them.

    A route priced below zero costs the floor dearly. Raising the prices of just its own visits
    costs only the sum of the rises, since every plan serves each visit once.
    """
    program, tried = relaxation.program, []
    undercut = np.zeros_like(allowed)
    for _ in range(mends + 1):
        routes, saving = relaxation.source.price(prices.of_totals, allowed)
        tried.append((prices.base + saving, prices))
        if not len(routes):
            break
        relaxation.add_routes(routes)
        undercut[routes.pair] = True
        real = routes.stops >= 0
        deficit = -(prices.of_totals @ program.sums(routes)) / real.sum(axis=1)
        rise, raised = np.zeros(program.network.problem.visits), prices.of_totals.copy()
        np.maximum.at(rise, routes.stops[real], deficit[np.nonzero(real)[0]])
        raised[program.network.totals.serves] += rise
        prices = _Prices(raised, prices.base - rise.sum())
    return *max(tried, key=lambda entry: entry[0]), undercut


def _chords(network: Network, points: list[tuple[float, float]], bound: Bound) -> list[Goal]:
    """A goal along each chord between neighbouring points, the one with most to gain first."""
    gains = []
    for (cost, risk), (dearer, safer) in pairwise(sorted(points)):
        rise, fall = (dearer - cost) / network.cost_unit, (risk - safer) / network.risk_unit
        middle = (cost + dearer) / 2
        gain = middle - float(bound.least_cost((risk + safer) / 2))
        if min(rise, fall) > ROUNDING and gain > _CLOSE * middle:
            gains.append((gain * fall, network.goal(fall / (rise + fall), rise / (rise + fall))))
    return [gains[at][1] for at in np.argsort([-gain for gain, _ in gains])]
