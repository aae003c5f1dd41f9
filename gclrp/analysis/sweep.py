"""A case solved again at each of several values of one parameter."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Event
from typing import Any

import numpy as np

from gclrp.analysis.followed_plans import follow
from gclrp.analysis.parameter import Parameter
from gclrp.analysis.row_search import Effort, Outcome, solve_row, spread
from gclrp.analysis.what_if import Score, is_greener, score
from gclrp.case import BuiltCase, Study, build, carry_plans
from gclrp.case.building.shares import with_share_held
from gclrp.case.study import late_hours
from gclrp.errors import InputError
from gclrp.model import (
    Front,
    NoPlanError,
    Plan,
    Problem,
    Progress,
)

_CACHE_BYTES = 400e6


@dataclass(frozen=True)
class SweepPoint:
    """One value of a sweep: its front and the plans followed, or why it has none."""

    value: float
    front: Front  # empty where there is no plan
    # The cheapest, the recommended, the safest, and the one most like the plan tested.
    followed: dict[str, Score] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()  # why there is no plan: a sentence, and the points under it

    @property
    def why_no_plan(self) -> str:
        return "\n- ".join(self.reasons)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A parameter's values, and the plans found at each."""

    baseline: BuiltCase
    parameter: Parameter
    points: tuple[SweepPoint, ...]  # by rising value
    tested: Score | None = None  # the plan that the sweep started from, at the baseline
    is_green: bool = False  # that plan was chosen for its low CO₂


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
    """Solves the case at each value; one with no plan says why. A stop keeps those solved."""
    row = _Row(baseline, parameter, sorted(set(values)))
    starts = None
    if start:
        plans = [start.solution.plan, *spread(start.front.plans)]
        starts = [carry_plans(plans, start.built, to) for to in row.cases()]
    outcomes = solve_row(
        row,
        effort,
        starts=starts,
        carry=row.carry,
        hours_late=row.hours_late,
        executor=executor,
        stop=stop,
        on_progress=on_progress,
    )
    on_progress(Progress("Comparing the values", 1))
    points = sorted([*row.refused, *row.points(outcomes, start)], key=lambda point: point.value)
    tested = score(start.built, start.solution) if start else None
    return Sweep(baseline, parameter, tuple(points), tested, bool(start and is_greener(start)))


class _Row(Sequence[Problem]):
    """The problem at each value. Large ones are built again when needed, and not all held."""

    def __init__(self, baseline: BuiltCase, parameter: Parameter, values: list[float]) -> None:
        held = max(3, int(_CACHE_BYTES / _bytes_of(baseline.problem)))
        self._parameter = parameter
        case = with_share_held(baseline.case)
        self._build = lru_cache(held)(lambda value: build(parameter.change(case, value)))
        self.values: list[float] = []
        self.refused: list[SweepPoint] = []
        for value in values:
            try:
                self._build(value)
                self.values.append(value)
            except InputError as error:
                self.refused.append(SweepPoint(value, Front(), reasons=(str(error),)))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: Any) -> Any:
        return self._case(at).problem

    def cases(self) -> Iterable[BuiltCase]:
        return map(self._build, self.values)

    def carry(self, plans: Sequence[Plan], source: int, target: int) -> list[Plan]:
        return carry_plans(plans, self._case(source), self._case(target))

    def hours_late(self, at: int, plan: Plan) -> float:
        return late_hours(self._case(at), plan)

    def points(self, outcomes: list[Outcome], tested: Study | None) -> Iterator[SweepPoint]:
        if not outcomes:
            return
        values = np.array(self.values[: len(outcomes)])
        home = int(np.abs(values - min(self._parameter.baseline, values[-1])).argmin())
        fronts = [outcome if isinstance(outcome, Front) else Front() for outcome in outcomes]
        for at, followed in enumerate(
            follow(self._case, fronts, home, tested, self._parameter.steers)
        ):
            outcome, why = outcomes[at], []
            if isinstance(outcome, NoPlanError) and not followed:
                why = outcome.points(self._case(at).names)
            yield SweepPoint(self.values[at], fronts[at], followed, tuple(why))

    def _case(self, at: int) -> BuiltCase:
        return self._build(self.values[at])


def _bytes_of(problem: Problem) -> int:
    values = (value for of in (problem, *problem.vehicle_types) for value in vars(of).values())
    return sum(value.nbytes for value in values if isinstance(value, np.ndarray))
