"""Which way to push a plan, from its place on the front."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats
from gclrp.search.scales import LEAST_RISK, Scales

_EXTREME = 1e4  # at an end of the front, the other objective only breaks ties
_JITTER = 0.3  # of the weight's logarithm
_PRICE_SPREAD = 1.1  # the standard deviation of the logarithm of a price for safety
_KINKED, _KINK = 0.25, 0.5  # how often a direction is bent, and by what share of its weight


@dataclass(frozen=True)
class Direction:
    """A weighted sum to lower: cost + weight x risk, bent at `risk_target` by `kink`."""

    risk_weight: float = 0.0
    risk_target: float = 0.0
    kink: float = 0.0


def balanced_weight(scales: Scales) -> float:
    """The weight at which a typical move changes cost and risk alike."""
    return scales.cost / scales.risk if scales.risk else 0.0


def cheapest(scales: Scales) -> Direction:
    return Direction(balanced_weight(scales) / _EXTREME)


def safest(scales: Scales) -> Direction:
    return Direction(balanced_weight(scales) * _EXTREME)


def spread(scales: Scales, count: int) -> list[Direction]:
    """From cheap to safe, for when the front's shape is not known yet."""
    return [Direction(balanced_weight(scales) * ratio) for ratio in np.geomspace(0.02, 10, count)]


def across_a_gap(points: Floats, rng: np.random.Generator) -> tuple[int, Direction]:
    """The plan before a gap in the front, most likely a wide one, and the way into that gap."""
    dearer, safer = np.abs(np.diff(points, axis=0)).T
    room = dearer / dearer.max() * safer / safer.max()
    gap = int(rng.choice(len(room), p=room / room.sum()))
    return gap, Direction(dearer[gap] / max(safer[gap], LEAST_RISK))


def along(points: Floats, risk: float, scales: Scales, rng: np.random.Generator) -> Direction:
    """Square to the front at this risk, roughly, so that neighbours try different ways."""
    if len(points) < 3:
        return Direction(balanced_weight(scales) * 10 ** rng.uniform(-2, 2))
    costs, risks = points.T
    span = (risks[0] - risks[-1]) * 10 ** rng.uniform(-1.7, -0.8)
    riskier, safer = np.searchsorted(-risks, (-risk - span, -risk + span)).tolist()
    riskier = min(max(riskier - 1, 0), len(points) - 2)
    safer = min(max(safer, riskier + 1), len(points) - 1)
    slope = (costs[safer] - costs[riskier]) / max(risks[riskier] - risks[safer], LEAST_RISK)
    weight = slope * np.exp(rng.normal(0, _JITTER))
    if rng.random() < _KINKED:
        return Direction(weight, rng.uniform(risks[safer], risks[riskier]), _KINK)
    return Direction(weight)


def at_some_price(points: Floats, rng: np.random.Generator) -> Direction:
    """A random price for safety, within a few times of what the front pays from end to end."""
    dearer, safer = np.abs(points[-1] - points[0])
    return Direction(dearer / max(safer, LEAST_RISK) * np.exp(rng.normal(0, _PRICE_SPREAD)))
