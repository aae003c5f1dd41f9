"""The linear relaxation of the route model, solved by generating its columns and rows."""

from dataclasses import dataclass, replace
from math import inf

import highspy
import numpy as np
from scipy import sparse

from gclrp.arrays import Floats
from gclrp.exact.bound import Goal
from gclrp.exact.clock import Clock
from gclrp.exact.program import Columns, add_columns, add_rows, new_solver, run
from gclrp.exact.routes import RouteProgram, Routes, RouteSource

ROUNDING = 1e-5  # the most that a relaxation's value is out by, where a typical one is 100
_PENALTY = 1e4  # for breaking a row, which keeps the program feasible while routes are missing
_BROKEN = 1e-6
_MOST_ROUTES = 1200
_OPTIONS = {"presolve": "off", "simplex_strategy": 0, "dual_feasibility_tolerance": 1e-9}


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
    """Keeps its routes, rows and basis from one goal to the next."""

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
        self._add(self.program.columns(routes))

    def solve(self, goal: Goal, choices: Choices, clock: Clock, cutoff: float = inf) -> Relaxed:
        """Its floor holds however early it ends, as it does once the floor passes `cutoff`."""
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
        while floor <= cutoff and clock.running():
            relaxed = self.step(clock)
            if relaxed.prices is None:
                return Relaxed(max(floor, relaxed.floor))
            routes, saving = self.source.price(relaxed.prices, allowed)
            floor = max(floor, relaxed.floor + saving)
            if len(routes):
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
