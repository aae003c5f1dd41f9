"""What a walk weighs: a typical move, its direction, which stops are near, and broken rules."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model.front import SAME
from gclrp.search.archive import Archive, Individual
from gclrp.search.cut_offs import stranded_shares
from gclrp.search.instance import has_risk, legs_between, ranked_neighbours
from gclrp.search.kernels.layout import CLOSED_LEG, LATE, SOFT_RULES, Array, Instance
from gclrp.search.stocks import mean_payloads

_SAMPLE = 300  # visits that stand for all
_LEAST_RISK = 1e-100  # a smaller risk would overflow the weights that divide by it
_FINEST = 1e-4  # of a visit's risk: weighed by a smaller step, the whole risk would drown the cost

_EXTREME = 1e4  # at an end of the front, the other objective only breaks ties
_JITTER = 0.3  # of the weight's logarithm
_PRICE_SPREAD = 1.1  # the standard deviation of the logarithm of a price for safety
_CLIFF, _MOST_CORNERS = 0.12, 2  # the first is a share of the front's range of risk
_KINKED, _KINK = 0.25, 0.5  # how often a direction is bent, and by what share of its weight

_MOST_TO_RANK_AGAIN = 1500  # visits: beyond that it takes longer than the walks that it helps
_STEP = 3.0  # weights within this factor share their lists of neighbours
_LOWEST_STEP, _HIGHEST_STEP = -3, 4  # from the weight that balances cost and risk

# By soft rule, in the order that kernels/layout.py gives them.
_USUAL = np.array([5, 30, 30, 30, 10, 1e6, 10, 2])  # typical moves, for each unit of excess
_LOWEST, _HIGHEST = np.array([0.02, 0.1, 0.1, 0.1, 0.03, 1, 0.02, 0.03]), 1e6  # of the usual
_TIME_BROKEN = np.array([0.4, 0.1, 0.2, 0.1, 0.2, 0, 0.4, 0.3])  # of a walk, as it should be
_HIGHEST_FOR_LATE = 300  # of the usual: lateness that none can avoid must not outweigh the limits
_MOVES_AN_HOUR = 5.0
_UNIT_OF_OVERTIME = 0.1  # days
_STRICTER, _STRICTEST = 1.5, 1e4  # after each walk, while no feasible plan is known


@dataclass(frozen=True)
class Scales:
    """The size of a typical move in the problem's own units, so that no tuning needs a unit."""

    cost: float
    risk: float  # 0 when all plans are equally risky
    demand: float
    hours: float
    exposure: float  # the risk that a typical leg adds, over its chance of failing


def measure_scales(instance: Instance) -> Scales:
    """The scales of a problem, from a sample of its shortest legs."""
    facts, visits, depots = instance.facts[0], instance.visits, len(instance.sites)
    nodes, vehicle = np.arange(depots + len(visits)), instance.vehicles[facts["usual_vehicle"]]
    sampled = nodes[depots :: 1 + len(visits) // _SAMPLE]
    itself = np.arange(len(sampled)), sampled
    into = legs_between(instance, nodes, sampled).T
    into["cost"][itself] = 0
    peak = np.minimum(visits["peak"], instance.vehicles["capacity"].max())
    demand = float(peak.mean()) or 1.0
    load = min(mean_payloads(instance)[vehicle["index"]], peak.sum())
    runs = float(visits["runs"].mean()) or 1.0
    cost = _typical_step(into["cost"] + into["empty_fuel"] + into["load_fuel"] * load / 2)
    cost = runs * (cost or vehicle["cost"]) or instance.sites["opening_cost"].mean() or 1.0
    hours = _hours(instance, sampled)
    if facts["cut_off"]:
        return Scales(float(cost), _typical_loss(instance), demand, hours, 1 / len(visits))

    riskiest = int(instance.vehicles["exposure"].argmax())
    if riskiest != vehicle["index"] and not vehicle["exposure"]:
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
    risk = max(float(risk * exposure), _LEAST_RISK) if has_risk(instance) else 0.0
    return Scales(float(cost), risk, demand, hours, exposure)


def _typical_loss(instance: Instance) -> float:
    """With `cut_off`: the risk that a visit adds at a worse depot or on a worse type, or 0."""
    usable, kinds = instance.sites["usable"], range(len(instance.vehicles))
    stranded = np.vstack([stranded_shares(instance, kind)[usable] for kind in kinds])
    worse = stranded - stranded.min(axis=0)
    worse[worse < SAME * stranded] = 0
    # Depots in one mesh of roads differ by next to nothing, which would make a move seem too small.
    risk = max(_typical_step(worse.T), worse.mean() / 10)
    if usable.sum() > 1:
        risk = max(risk, instance.sites["failure"][usable].mean() / 40 / len(instance.visits))
    return float(max(risk, _FINEST * stranded.mean(), _LEAST_RISK)) if risk else 0.0


def _hours(instance: Instance, sampled: Ints) -> float:
    """Of a leg and a stop, for the quickest type whose hours are limited."""
    steps = []
    is_limited = (instance.vehicles["max_time"] < np.inf) | instance.facts[0]["clocked"]
    for vehicle in instance.vehicles[is_limited]:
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


def price_of_lateness(one: Individual, archive: Archive, scales: Scales) -> float:
    """About what it costs to rid a plan of the hours that its days lack.

    While all plans are late, the hours come first.
    """
    an_hour = _MOVES_AN_HOUR * scales.cost / scales.hours * (_EXTREME if archive.least_late else 1)
    return an_hour * archive.hours_lacking(one)


def cheapest(scales: Scales) -> Direction:
    """The direction to the cheap end of the front."""
    return Direction(balanced_weight(scales) / _EXTREME)


def safest(scales: Scales) -> Direction:
    """The direction to the safe end of the front."""
    return Direction(balanced_weight(scales) * _EXTREME)


def cheap_to_safe(scales: Scales, count: int) -> list[Direction]:
    """Directions all along the front, for when its shape is not known yet."""
    return [Direction(balanced_weight(scales) * ratio) for ratio in np.geomspace(0.02, 10, count)]


def across_a_gap(points: Floats, rng: np.random.Generator) -> tuple[int, Direction]:
    """The plan before a gap in the front, most likely a wide one, and the way into that gap."""
    dearer, safer = np.abs(np.diff(points, axis=0)).T
    room = dearer / dearer.max() * safer / safer.max()
    gap = int(rng.choice(len(room), p=room / room.sum()))
    return gap, Direction(dearer[gap] / max(safer[gap], _LEAST_RISK))


def corners(points: Floats) -> list[int]:
    """The plans at the foot of a cliff in the front: a little cheaper, they would beat many."""
    drops = -np.diff(points[:, 1])
    cliffs = np.flatnonzero(drops > _CLIFF * drops.sum())
    return list(1 + cliffs[np.argsort(-drops[cliffs], kind="stable")[:_MOST_CORNERS]])


def along_the_front(
    points: Floats, risk: float, scales: Scales, rng: np.random.Generator
) -> Direction:
    """A direction roughly square to the front at this risk: neighbours try different ways."""
    if len(points) < 3:
        return Direction(balanced_weight(scales) * 10 ** rng.uniform(-2, 2))
    costs, risks = points.T
    span = (risks[0] - risks[-1]) * 10 ** rng.uniform(-1.7, -0.8)
    riskier, safer = np.searchsorted(-risks, (-risk - span, -risk + span)).tolist()
    riskier = min(max(riskier - 1, 0), len(points) - 2)
    safer = min(max(safer, riskier + 1), len(points) - 1)
    slope = (costs[safer] - costs[riskier]) / max(risks[riskier] - risks[safer], _LEAST_RISK)
    weight = slope * np.exp(rng.normal(0, _JITTER))
    if rng.random() < _KINKED:
        return Direction(weight, rng.uniform(risks[safer], risks[riskier]), _KINK)
    return Direction(weight)


def at_some_price(points: Floats, rng: np.random.Generator) -> Direction:
    """A random price for safety, within a few times of what the front pays from end to end."""
    dearer, safer = np.abs(points[-1] - points[0])
    return Direction(dearer / max(safer, _LEAST_RISK) * np.exp(rng.normal(0, _PRICE_SPREAD)))


class Neighbourhoods:
    """Ranks each node's neighbours for a direction: to one that seeks safety, safe is near."""

    def __init__(self, instance: Instance, scales: Scales) -> None:
        self._instance, self._scales = instance, scales
        self._by_step: dict[int, Instance] = {}

    def instance_for(self, risk_weight: float) -> Instance:
        """The instance, with its neighbours ranked at about this weight."""
        instance, scales = self._instance, self._scales
        ratio = risk_weight * scales.risk / scales.cost
        if ratio < _STEP**_LOWEST_STEP or len(instance.visits) > _MOST_TO_RANK_AGAIN:
            return instance
        step = round(min(math.log(ratio, _STEP), _HIGHEST_STEP))
        if step not in self._by_step:
            failure_weight = _STEP**step * scales.cost / scales.risk * scales.exposure
            neighbours = ranked_neighbours(instance, failure_weight)
            self._by_step[step] = replace(instance, neighbours=neighbours)
        return self._by_step[step]


def set_penalties(rules: Array, scales: Scales, move: float, multiples: Floats) -> None:
    """Starts a walk's penalties at these multiples of the usual, given a typical move's value."""
    demand, hours = scales.demand, scales.hours
    rules["unit"] = demand, demand, _UNIT_OF_OVERTIME, 1.0, hours, 1.0, 1.0, hours
    usual = _USUAL * move / rules["unit"]
    rules["penalty"], rules["target"] = usual * multiples, _TIME_BROKEN
    rules["lowest"], rules["highest"] = usual * _LOWEST, usual * _HIGHEST
    rules["highest"][LATE] = usual[LATE] * _HIGHEST_FOR_LATE


def penalty_multiples(rules: Array) -> Floats:
    """Where a walk's penalties have got to, as multiples of the usual."""
    multiples: Floats = rules["penalty"] / rules["highest"] * _HIGHEST
    multiples[LATE] *= _HIGHEST_FOR_LATE / _HIGHEST
    return multiples


class PenaltyManager:
    """Starts each walk near where the last ones' penalties settled."""

    def __init__(self, pace: float) -> None:
        self._pace, self._settled, self._strictness = pace, np.ones(SOFT_RULES), 1.0

    @property
    def multiples(self) -> Floats:
        multiples = self._settled * self._strictness
        multiples[LATE] = self._settled[LATE] / self._strictness  # a feasible plan comes first
        return multiples

    def learn(self, multiples: Floats, *, settled: bool, any_feasible: bool) -> None:
        """Takes in a walk's last penalties, and tightens them all while no plan is feasible."""
        self._strictness = 1.0 if any_feasible else min(self._strictness * _STRICTER, _STRICTEST)
        if settled:
            self._settled = self._settled ** (1 - self._pace) * multiples**self._pace
