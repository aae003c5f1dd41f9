"""A lower-bound front: the relaxation's least weighted sum of cost and risk, for many weights."""

from itertools import pairwise
from math import inf

import numpy as np

from gclrp.exact.bound import Bound, Goal
from gclrp.exact.clock import Clock
from gclrp.exact.network import Network
from gclrp.exact.relaxation import Relaxation

_MOST_WEIGHTS = 24
_SLACK = 1e-3  # the last tenth of a per cent takes as many rounds as all before it
_CLOSE = 1e-3  # of the cost: a stretch whose bound is this near its chord needs no more weights


def trace_bound(relaxation: Relaxation, clock: Clock) -> Bound:
    """Both ends, and then the slope of whichever stretch between has the most left to gain."""
    network, bound = relaxation.program.network, Bound()
    points: list[tuple[float, float]] = []
    tried: set[Goal] = set()
    goals = [network.goal(1, 0), network.goal(0.5, 0.5), network.goal(0, 1)]
    while goals and len(tried) < _MOST_WEIGHTS and clock.running():
        tried.add(goal := goals.pop(0))
        relaxed = relaxation.solve(goal, relaxation.free, clock.share(0.5), slack=_SLACK)
        bound |= Bound(((goal, relaxed.floor),))
        if relaxed.point[0] < inf:
            points.append(relaxed.point)
        goals = goals or [g for g in _chords(network, points, bound) if g not in tried][:1]
    return bound


def _chords(network: Network, points: list[tuple[float, float]], bound: Bound) -> list[Goal]:
    """A goal along each chord between neighbouring points, the one with most to gain first."""
    gains = []
    for (cost, risk), (dearer, safer) in pairwise(sorted(points)):
        rise, fall = (dearer - cost) / network.cost_unit, (risk - safer) / network.risk_unit
        middle = (cost + dearer) / 2
        gain = middle - float(bound.least_cost((risk + safer) / 2))
        if fall > 0 and gain > _CLOSE * middle:
            gains.append((gain * fall, network.goal(fall / (rise + fall), rise / (rise + fall))))
    return [gains[at][1] for at in np.argsort([-gain for gain, _ in gains])]
