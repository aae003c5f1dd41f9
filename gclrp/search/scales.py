"""The size of a typical move. Temperatures and penalties are multiples of it, so units cancel."""

from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.search.kernels.layout import CLOSED_LEG, Instance
from gclrp.search.networks import legs_between
from gclrp.search.packing import has_risk

_SAMPLE = 300  # visits that stand for all
LEAST_RISK = 1e-100  # a smaller risk would overflow the weights that divide by it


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
