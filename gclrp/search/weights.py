"""What a walk weighs: the size of a typical move, its direction, and the prices of soft rules."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.search.instance import has_risk, legs_between
from gclrp.search.kernels.layout import CLOSED_LEG, SOFT_RULES, Array, Instance

_SAMPLE = 300  # visits that stand for all
LEAST_RISK = 1e-100  # a smaller risk would overflow the weights that divide by it


_EXTREME = 1e4  # at an end of the front, the other objective only breaks ties
_JITTER = 0.3  # of the weight's logarithm
_PRICE_SPREAD = 1.1  # the standard deviation of the logarithm of a price for safety
_KINKED, _KINK = 0.25, 0.5  # how often a direction is bent, and by what share of its weight


_USUAL = np.array([5, 30, 30, 30, 10, 1e6])  # typical moves, for each unit of excess
_LOWEST, _HIGHEST = np.array([0.02, 0.1, 0.1, 0.1, 0.03, 1]), 1e6  # of the usual
_TIME_BROKEN = np.array([0.4, 0.1, 0.2, 0.1, 0.2, 0])  # the share of a walk that it should be
_UNIT_OF_OVERTIME = 0.1  # days
_STRICTER, _STRICTEST = 1.5, 1e4  # after each walk, while no feasible plan is known


@dataclass(frozen=True)
class Scales:
    cost: float
    risk: float  # 0 when all plans are equally risky
    demand: float
    hours: float
    exposure: float  # the risk that a typical leg adds, over its chance of failing


def measure_scales(instance: Instance) -> Scales:
    facts, visits, depots = instance.facts[0], instance.visits, len(instance.sites)
    nodes, vehicle = np.arange(depots + len(visits)), instance.vehicles[facts["usual_vehicle"]]
    sampled = nodes[depots :: 1 + len(visits) // _SAMPLE]
    itself = np.arange(len(sampled)), sampled
    into = legs_between(instance, nodes, sampled).T
    into["cost"][itself] = 0
    peak = np.minimum(visits["peak"], instance.vehicles["capacity"].max())
    demand, load = float(peak.mean()) or 1.0, min(vehicle["capacity"], peak.sum())
    runs = float(visits["runs"].mean()) or 1.0
    cost = _typical_step(into["cost"] + into["empty_fuel"] + into["load_fuel"] * load / 2)
    cost = runs * (cost or vehicle["cost"]) or instance.sites["opening_cost"].mean() or 1.0
    hours = _hours(instance, sampled)

    if (riskiest := int(instance.vehicles["exposure"].argmax())) != vehicle[
        "index"
    ] and not vehicle["exposure"]:
        into = legs_between(instance, nodes, sampled, riskiest).T
    failure = into["failure"]
    on_the_road = failure.any()
    failure[itself] = 1
    risk = 1.5 * _typical_step(failure - failure.min(axis=1, keepdims=True)) * on_the_road
    risk = max(risk, instance.sites["failure"].mean() / 200)
    exposure = runs
    if facts["unserved"]:
        stops_behind = (1 + load / demand) / 2
        exposure = float(min(stops_behind, 5) / len(visits))
    risk = max(float(risk * exposure), LEAST_RISK) if has_risk(instance) else 0.0
    return Scales(float(cost), risk, demand, hours, exposure)


def _hours(instance: Instance, sampled: Ints) -> float:
    """Of a leg and a stop, for the quickest type whose hours are limited."""
    steps = []
    for vehicle in instance.vehicles[instance.vehicles["max_time"] < np.inf]:
        days = legs_between(instance, sampled, np.append(sampled, 0), vehicle["index"])["time"]
        steps.append(vehicle["day"] * _typical_step(days * (days != CLOSED_LEG)))
    return min(steps, default=0.0) + float(instance.visits["service"].mean()) or 1.0


def _typical_step(values: Floats) -> float:
    """The mean over rows of the few smallest values above 0: places that coincide say nothing."""
    smallest = np.sort(np.where(values > 0, values, np.inf), axis=1)[:, :5]
    found = smallest[np.isfinite(smallest)]
    return float(found.mean()) if found.size else 0.0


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


def set_penalties(rules: Array, scales: Scales, move: float, multiples: Floats) -> None:
    """They then adapt in the walk. `move` is the value of a typical move."""
    rules["unit"] = scales.demand, scales.demand, _UNIT_OF_OVERTIME, 1.0, scales.hours, 1.0
    usual = _USUAL * move / rules["unit"]
    rules["penalty"], rules["target"] = usual * multiples, _TIME_BROKEN
    rules["lowest"], rules["highest"] = usual * _LOWEST, usual * _HIGHEST


def penalty_multiples(rules: Array) -> Floats:
    """Where they have got to, over the usual."""
    multiples: Floats = rules["penalty"] / rules["highest"] * _HIGHEST
    return multiples


class PenaltyManager:
    """Starts each walk near where the last ones' penalties settled."""

    def __init__(self, pace: float) -> None:
        self._pace, self._settled, self._strictness = pace, np.ones(SOFT_RULES), 1.0

    @property
    def multiples(self) -> Floats:
        return self._settled * self._strictness

    def learn(self, multiples: Floats, *, settled: bool, any_feasible: bool) -> None:
        self._strictness = 1.0 if any_feasible else min(self._strictness * _STRICTER, _STRICTEST)
        if settled:
            self._settled = self._settled ** (1 - self._pace) * multiples**self._pace
