"""Which way to push a plan, from its place on the front."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.search.scales import LEAST_RISK, Scales
from gclrp.search.walker import Aim

MELTING = 3.5  # a heat at which whole routes come and go, and not just stops

_EXTREME = 1e4  # at an end of the front, the other objective only breaks ties
_JITTER = 0.3  # of the weight's logarithm
_KINKED, _KINK = 0.25, 0.5  # how often an aim is bent, and by what share of its weight


def balanced_weight(scales: Scales) -> float:
    """The weight at which a typical move changes cost and risk alike."""
    return scales.cost / scales.risk if scales.risk else 0.0


def cheapest(scales: Scales) -> Aim:
    return Aim(balanced_weight(scales) / _EXTREME)


def safest(scales: Scales) -> Aim:
    return Aim(balanced_weight(scales) * _EXTREME)


def spread(scales: Scales, count: int) -> list[Aim]:
    """From cheap to safe, for when the front's shape is not known yet."""
    return [Aim(balanced_weight(scales) * ratio) for ratio in np.geomspace(0.02, 10, count)]


def across_a_gap(points: Floats, rng: np.random.Generator) -> tuple[int, Aim]:
    """The plan before a gap in the front, most likely a wide one, and the way into that gap."""
    dearer, safer = np.abs(np.diff(points, axis=0)).T
    room = dearer * safer
    gap = int(rng.choice(len(room), p=room / room.sum()))
    return gap, Aim(dearer[gap] / max(safer[gap], LEAST_RISK))


def along(points: Floats, risk: float, scales: Scales, rng: np.random.Generator) -> Aim:
    """Square to the front at this risk, roughly, so that neighbours try different ways."""
    if len(points) < 3:
        return Aim(balanced_weight(scales) * 10 ** rng.uniform(-2, 2))
    costs, risks = points.T
    span = (risks[0] - risks[-1]) * 10 ** rng.uniform(-1.7, -0.8)
    riskier = np.clip(np.searchsorted(-risks, -risk - span) - 1, 0, len(points) - 2)
    safer = np.clip(np.searchsorted(-risks, -risk + span), riskier + 1, len(points) - 1)
    slope = (costs[safer] - costs[riskier]) / max(risks[riskier] - risks[safer], LEAST_RISK)
    weight = slope * np.exp(rng.normal(0, _JITTER))
    if rng.random() < _KINKED:
        return Aim(weight, rng.uniform(risks[safer], risks[riskier]), _KINK)
    return Aim(weight)
