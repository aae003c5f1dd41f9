"""Mixed-integer programs with two objectives, built from arrays and solved by HiGHS."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf, prod
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.bound import Goal
from gclrp.highs import run_highs

_OBJECTIVE_ZOOM = 1e3  # lifts the ε-constraint's tie-break clear of the solver's tolerances
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# A program usually comes with a good cutoff, so hunting for solutions only slows the proof.
_PROVE_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_FINISHED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class OutOfTimeError(Exception):
    """Leaves work that has nothing to show until it ends. Never leaves this package."""


@dataclass(frozen=True)
class Clock:
    """A limit in seconds, which a `stop` ends early."""

    seconds: float
    stop: threading.Event | None = None
    on_tick: Callable[[], None] = lambda: None  # lets progress be reported from deep inside
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def left(self) -> float:
        return 0.0 if self.stopped else max(self.seconds - self.elapsed, 0.0)

    def running(self) -> bool:
        """Whether time is left. Each call is also a chance to report progress."""
        self.on_tick()
        return self.left > 0

    def check(self) -> None:
        """Raises OutOfTimeError if no time is left."""
        if not self.running():
            raise OutOfTimeError

    def share(self, fraction: float) -> "Clock":
        """A clock for a fraction of the time left."""
        return replace(self, seconds=self.left * fraction, started=time.monotonic())


@dataclass(frozen=True, eq=False)
class Columns:
    """Variables from 0 to `upper`, with their coefficients in a program's rows."""

    matrix: sparse.csc_array
    cost: Floats
    risk: Floats
    upper: Floats
    integer: Bools

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, at: Ints | slice) -> "Columns":
        return Columns(
            self.matrix[:, at], self.cost[at], self.risk[at], self.upper[at], self.integer[at]
        )

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(
            sparse.hstack([self.matrix, other.matrix], format="csc"),
            np.concatenate([self.cost, other.cost]),
            np.concatenate([self.risk, other.risk]),
            np.concatenate([self.upper, other.upper]),
            np.concatenate([self.integer, other.integer]),
        )


class Program:
    """Collects variables and rows, written in the problem's own units.

    Each names its `unit`, a typical size. The solver sees multiples of that, so that its
    absolute tolerances mean the same for grams as for tonnes.
    """

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(
        self,
        *shape: int,
        cost: ArrayLike = 0.0,
        risk: ArrayLike = 0.0,
        upper: ArrayLike = inf,
        integer: bool = False,
        unit: float = 1.0,
    ) -> Ints:
        """Adds variables from 0 to `upper`, and returns their indices in this shape."""
        return _append(self._variables, shape, (cost, risk, upper, integer, unit))

    def binaries(self, *shape: int, cost: ArrayLike = 0.0, risk: ArrayLike = 0.0) -> Ints:
        """Adds variables that are 0 or 1, and returns their indices in this shape."""
        return self.variables(*shape, cost=cost, risk=risk, upper=1, integer=True)

    def rows(
        self, *shape: int, lower: ArrayLike = -inf, upper: ArrayLike = inf, unit: float = 1.0
    ) -> Ints:
        """Adds empty rows with these limits, and returns their indices in this shape."""
        return _append(self._rows, shape, (lower, upper, unit))

    def add(self, rows: ArrayLike, variables: ArrayLike, times: ArrayLike = 1.0) -> None:
        """Adds `times` x variable to each row. The three broadcast together."""
        row, variable, factor = (a.ravel() for a in np.broadcast_arrays(rows, variables, times))
        kept = factor != 0
        self._entries.append((row[kept], variable[kept], factor[kept].astype(float)))

    def row_limits(self) -> tuple[Floats, Floats]:
        """Each row's lower and upper limit, in the solver's units."""
        lower, upper, unit = np.hstack(self._rows)
        return lower / unit, upper / unit

    def columns(self, risk_row: int) -> Columns:
        """All the variables. `risk_row` is made the sum of their risks."""
        cost, risk, upper, integer, unit = np.hstack(self._variables)
        row_unit = np.hstack(self._rows)[2]
        risky = np.flatnonzero(risk)
        entries = [*self._entries, (np.full(len(risky), risk_row), risky, risk[risky])]
        row, variable, factor = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array(
            (factor * unit[variable] / row_unit[row], (row, variable)), (len(row_unit), len(unit))
        )
        return Columns(matrix, cost * unit, risk * unit, upper / unit, integer > 0)


def _append(blocks: list[Floats], shape: tuple[int, ...], fields: tuple[ArrayLike, ...]) -> Ints:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(f, shape).ravel() for f in fields], dtype=float))
    return first + np.arange(prod(shape)).reshape(shape)


def new_solver(lower: Floats, upper: Floats, **options: Any) -> highspy.Highs:
    """A quiet HiGHS that holds rows with these limits, and no columns yet."""
    highs = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    add_rows(highs, sparse.csr_array((len(lower), 0)), lower, upper)
    return highs


def add_rows(highs: highspy.Highs, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
    """Gives HiGHS more rows, over the columns that it has."""
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def add_columns(
    highs: highspy.Highs, matrix: sparse.csc_array, objective: Floats, upper: Floats
) -> None:
    """Gives HiGHS more variables, each from 0 to `upper`."""
    entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.addCols(len(upper), objective, np.zeros(len(upper)), upper, *entries)


def run(highs: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus:
    """Solves for as long as the clock allows, and returns how that ended."""
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
    run_highs(highs)
    return highs.getModelStatus()


@dataclass(frozen=True, eq=False)
class Answer:
    """The best solution that HiGHS found, if any, and how much of that it proved."""

    floor: float  # nothing is better; at most the cutoff
    finished: bool
    value: float = inf
    solution: Floats | None = None


def solve_program(
    columns: Columns,
    limits: tuple[Floats, Floats],
    goal: Goal,
    cutoff: float,
    clock: Clock,
    lower: Floats | None = None,
) -> Answer:
    """Looks for the best solution whose value is below `cutoff`. `lower` bounds the columns."""
    highs = new_solver(
        limits[0], limits[1], objective_bound=cutoff * _OBJECTIVE_ZOOM, **_PROVE_ONLY
    )
    objective = goal.value(columns.cost, columns.risk) * _OBJECTIVE_ZOOM
    add_columns(highs, columns.matrix, objective, columns.upper)
    every = np.arange(len(columns))
    highs.changeColsIntegrality(len(columns), every, columns.integer.astype(np.uint8))
    if lower is not None:
        highs.changeColsBounds(len(columns), every, lower, columns.upper)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not clock.running()))
    finished = run(highs, clock) in _FINISHED

    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    value = info.objective_function_value / _OBJECTIVE_ZOOM if found else inf
    reached = info.mip_dual_bound / _OBJECTIVE_ZOOM if info.mip_node_count >= 0 else -inf
    floor = min(cutoff, value, inf if finished else reached)
    solution = np.array(highs.getSolution().col_value) if found else None
    return Answer(floor, finished, value, solution)
