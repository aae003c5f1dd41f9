"""The augmented ε-constraint method: the cheapest plan within each of a series of risk limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np

from gclrp.exact.bound import Bound, Goal
from gclrp.exact.clock import Clock
from gclrp.exact.network import Network
from gclrp.exact.route_model import Outcome
from gclrp.model import Front, NoPlanError, Obstacle, Plan, Solution

_TIE_BREAK = 1e-7  # the augmentation: of two equally cheap plans, take the safer
_STEP = 1e-5  # in risk units, so a ten-millionth of a typical risk
_WIDE = 0.1  # of the front's range: a wider hole is halved, so that early points are spread out
_MOST_DOUBTS = 5
_FIRST_SHARE = 1 / 3  # of the time left, so that one hard point cannot take it all


class Model(Protocol):
    def minimise(self, goal: Goal, cutoff: float, clock: Clock) -> Outcome: ...


@dataclass(frozen=True)
class _Span:
    """A range of risk limits that all have the same answer."""

    low: float
    high: float
    answer: Solution | None
    proven: bool


class EpsilonSearch:
    def __init__(self, network: Network, start: Iterable[Plan]) -> None:
        self._network, self._step = network, _STEP * network.risk_unit
        self.known = Front.of(network.problem, start)
        self.bound = Bound()
        self.stage = "Listing every route"
        self._spans: list[_Span] = []

    @property
    def answers(self) -> Front:
        return Front(span.answer for span in self._spans if span.answer)

    @property
    def complete(self) -> bool:
        return not self._doubts() and self._next_limit() is None

    def add(self, plans: Iterable[Plan]) -> None:
        self.known = Front([*self.known, *Front.of(self._network.problem, plans)])

    def run(self, model: Model, points: int | None, clock: Clock) -> None:
        """Adds points until a few resist proof, and then gives the time left to those."""
        while clock.running():
            while self._wants_more(points) and clock.running():
                if (limit := self._next_limit()) is None:
                    break
                self._spans.append(self._span(model, limit, clock.share(_FIRST_SHARE)))
            doubts = self._doubts()
            for done, at in enumerate(doubts):
                limit = self._spans[at].high if self._spans[at].low > -inf else -inf
                self._spans[at] = self._span(model, limit, clock.share(1 / (len(doubts) - done)))
            if not doubts or self._doubts() == doubts:
                return

    def _doubts(self) -> list[int]:
        return [at for at, span in enumerate(self._spans) if not span.proven]

    def _wants_more(self, points: int | None) -> bool:
        return len(self._doubts()) < (points or _MOST_DOUBTS) and len(self.answers) < (
            points or inf
        )

    def _next_limit(self) -> float | None:
        """Both ends first, then the widest range of risk that no answer covers yet."""
        if len(self._spans) < 2:
            return -inf if self._spans else inf
        spans = sorted(self._spans, key=lambda span: span.low)
        lows = np.array([span.low for span in spans[1:]]) - self._step
        covered = np.maximum.accumulate([span.high for span in spans[:-1]])
        widest = int((lows - covered).argmax())
        bottom, top = covered[widest], lows[widest]
        if top <= bottom:
            return None
        return float((bottom + top) / 2 if top - bottom > _WIDE * (lows[-1] - covered[0]) else top)

    def _span(self, model: Model, limit: float, clock: Clock) -> _Span:
        """A limit of -inf asks for the safest plan."""
        if limit > -inf:
            self.stage = "Proving the cheapest plan" if limit == inf else "Proving plans between"
            return self._cheapest(model, limit, clock)
        self.stage = "Proving the safest plan"
        safest, proven = self._ask(model, self._network.goal(0, 1), clock.share(0.7))
        if safest is None:
            return _Span(-inf, 0.0, None, False)
        span = self._cheapest(model, safest.evaluation.risk + self._step / 2, clock)
        return _Span(-inf, span.high, span.answer, proven and span.proven)

    def _cheapest(self, model: Model, limit: float, clock: Clock) -> _Span:
        answer, proven = self._ask(model, self._network.goal(1, _TIE_BREAK, limit), clock)
        return _Span(answer.evaluation.risk if answer else 0.0, limit, answer, proven)

    def _ask(self, model: Model, goal: Goal, clock: Clock) -> tuple[Solution | None, bool]:
        """The best plan for a goal, and whether `evaluate` bears out the solver's proof of it."""
        outcome = model.minimise(goal, self._best(goal)[1], clock)
        self.add(outcome.plans)
        if outcome.floor == inf and goal.risk_limit == inf:
            raise NoPlanError([Obstacle("limits_together")])
        answer, value = self._best(goal)
        self.bound |= Bound(((goal, min(outcome.floor, value)),))
        return answer, outcome.finished and value <= outcome.floor + _STEP / 2

    def _best(self, goal: Goal) -> tuple[Solution | None, float]:
        cost, risk = self.known.points.T
        values = np.where(risk <= goal.risk_limit, goal.value(cost, risk), inf)
        if values.min(initial=inf) == inf:
            return None, inf
        return self.known[int(values.argmin())], float(values.min())
