"""A lower-bound front: the relaxation's least weighted sum of cost and risk, for many weights."""

from dataclasses import dataclass
from itertools import count, pairwise
from math import inf

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.exact.bound import Bound, Goal
from gclrp.exact.clock import Clock
from gclrp.exact.network import Network
from gclrp.exact.relaxation import ROUNDING, Relaxation
from gclrp.exact.routes import best_reach

_MOST_WEIGHTS = 24
_TIME_SHARE = 0.3  # of what is left, for one weighting
_SPARE = 0.05  # of the time, for the last weighting's closing round
_CLOSE = 1e-3  # a bound this near its limit, relatively, is not worth more work
_STRIDES = (0.05, 0.5)  # the least and most of the way from the best prices to the newest
_FULL_ROUND_EVERY = 8
_FULL_MENDS = 2
_IN_USE = 0.01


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
    """Both ends, and then the slope of whichever stretch between has the most left to gain."""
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
        least = goal.risk_weight * network.risks.share * (1 - best_reach(network).max(axis=0))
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
