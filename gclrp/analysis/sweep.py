"""A case solved again at each of several values of one parameter."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache
from threading import Event
from typing import Any

from gclrp.analysis.parameters import Parameter
from gclrp.analysis.sweeping import Effort, Outcome, solve_row, spread
from gclrp.case import BuiltCase, Study, build, carry_plans
from gclrp.errors import InputError
from gclrp.model import Front, NoPlanError, Plan, Problem, Progress

_CACHE_BYTES = 400e6
_MATRICES = 5  # of a problem, each with a float for every pair of nodes


@dataclass(frozen=True)
class SweepPoint:
    value: float
    front: Front  # empty where there is no plan
    probabilities: tuple[float, ...] = ()  # of the scenarios, at this value
    why_no_plan: str = ""


@dataclass(frozen=True, eq=False)
class Sweep:
    baseline: BuiltCase
    parameter: Parameter
    points: tuple[SweepPoint, ...]  # by rising value


def run_sweep(
    baseline: BuiltCase,
    parameter: Parameter,
    values: Iterable[float],
    effort: Effort,
    *,
    start: Study | None = None,
    executor: Executor | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> Sweep:
    """A value with no plan is a point that says why. A stop keeps the values solved so far."""
    row = _Row(baseline, parameter, sorted(set(values)))
    starts = None
    if start:
        starts = [carry_plans(spread(start.front.plans), start.built, to) for to in row.cases()]
    outcomes = solve_row(
        row,
        effort,
        starts=starts,
        carry=row.carry,
        executor=executor,
        stop=stop,
        on_progress=on_progress,
    )
    points = [*row.refused, *(row.point(at, outcome) for at, outcome in enumerate(outcomes))]
    return Sweep(baseline, parameter, tuple(sorted(points, key=lambda point: point.value)))


class _Row(Sequence[Problem]):
    """The problem at each value. Large ones are built again when needed, and not all held."""

    def __init__(self, baseline: BuiltCase, parameter: Parameter, values: list[float]) -> None:
        held = max(3, int(_CACHE_BYTES / (_MATRICES * baseline.problem.travel_cost.nbytes)))
        self._build = lru_cache(held)(lambda value: build(parameter.change(baseline.case, value)))
        self.values: list[float] = []
        self.refused: list[SweepPoint] = []
        for value in values:
            try:
                self._build(value)
                self.values.append(value)
            except InputError as error:
                self.refused.append(SweepPoint(value, Front(), why_no_plan=str(error)))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: Any) -> Any:
        return self._case(at).problem

    def cases(self) -> Iterable[BuiltCase]:
        return map(self._build, self.values)

    def carry(self, plans: Sequence[Plan], source: int, target: int) -> list[Plan]:
        return carry_plans(plans, self._case(source), self._case(target))

    def point(self, at: int, outcome: Outcome) -> SweepPoint:
        built = self._case(at)
        if isinstance(outcome, NoPlanError):
            return SweepPoint(self.values[at], Front(), why_no_plan=outcome.describe(built.names))
        return SweepPoint(self.values[at], outcome, tuple(built.problem.scenario_probability))

    def _case(self, at: int) -> BuiltCase:
        return self._build(self.values[at])
