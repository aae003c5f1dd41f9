"""The ways that a case's scenarios may turn out, with the depots and roads that fail in each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case import Case
from gclrp.case.building.demand import scenario_probabilities
from gclrp.case.building.fleet import Fleet
from gclrp.case.building.legs import PlacedRule
from gclrp.case.building.lots import delivery_prices
from gclrp.case.building.risk import RoadRisk
from gclrp.case.case import with_settings
from gclrp.case.hazards import depot_failure, events, with_hazards
from gclrp.roads import Travel

Aim = Literal["hours", "cost"]

_MOST_OUTCOMES = 256  # times goods
_MOST_PAIRS = 200_000  # of a depot and a need, over all outcomes, beyond which none is added
_HOPELESS = 0.005  # a road that is less likely to hold is not tried
_DOUBTFUL = 0.5  # a road that is less likely to hold is left to boats and aircraft


class Trips(NamedTuple):
    """Depot x site: a tonne on a full trip of its own."""

    hours: Floats  # one way
    cost: Floats  # inf where there is no way
    arrives: Floats  # the chance that its road holds


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario, and the depots that fail in it. It has only the sites that are in need."""

    chance: float
    sites: Ints  # into the case's customers
    need: Floats  # site x good
    trips: Trips
    survives: Floats  # by depot: the share of its stock


def outcomes_of(
    need: Floats, mix: Floats, fleet: Fleet, risk: RoadRisk, failures: bool
) -> list[Outcome]:
    """From the need by scenario and customer. Without `failures`, each scenario is one outcome."""
    case, depots = risk.case, len(risk.case.depots)
    chances, (hazards, event_of) = scenario_probabilities(case.settings), events(case.settings)
    counts = (chances > 0) & need.any(axis=1)
    pairs = depots * ((need[counts] > 0) @ (mix > 0)).sum()
    most = max(min(_MOST_OUTCOMES // counts.sum() // mix.shape[1], _MOST_PAIRS // pairs), 1)
    usual, by_type = depot_failure(case, risk.struck), list(_by_type(case, fleet, risk.rules))
    outcomes, rng, scenarios = [], np.random.default_rng(0), np.flatnonzero(counts).tolist()
    struck = [
        (() if (event := event_of[at]) is None else hazards[event], np.flatnonzero(need[at]))
        for at in scenarios
    ]
    roads = {ways.travel for ways in fleet.ways if ways.travel and failures}
    cuts = {travel: risk.direct_failures(travel, struck) for travel in roads}
    for scenario, (striking, sites) in zip(scenarios, struck, strict=True):
        cut: dict[Travel | None, Floats] = {travel: next(each) for travel, each in cuts.items()}
        never = np.zeros((depots, len(sites)))
        own = [
            Trips(hours[:, sites], cost[:, sites], 1 - cut.get(ways.travel, never))
            for (hours, cost), ways in zip(by_type, fleet.ways, strict=True)
        ]
        trips = _chosen(own, [ways.travel is not None for ways in fleet.ways])
        failure = with_hazards(usual, case, risk.struck, striking) * case.usable * failures
        tonnes = need[scenario, sites, None] * mix[sites]
        outcomes += [
            Outcome(chances[scenario] * share, sites, tonnes, trips, survives)
            for share, survives in _survivals(failure, most, rng)
        ]
    return outcomes


def _by_type(case: Case, fleet: Fleet, rules: list[PlacedRule]) -> Iterator[tuple[Floats, Floats]]:
    """The hours and the cost of each type of vehicle. Any depot may serve, however far off."""
    case = with_settings(case, max_hours_from_depot=None, longest_day_hours=None)
    depots = len(case.depots)
    for at, (vehicle, ways) in enumerate(zip(case.settings.vehicles, fleet.ways, strict=True)):
        serves = fleet.serves & (np.arange(len(fleet.ways)) == at)[:, None]
        alone = replace(fleet, serves=serves, joined=np.zeros_like(fleet.joined))
        cost = delivery_prices(case, alone, rules)
        yield np.where(cost < np.inf, ways.hours(vehicle, depots)[:, depots:], 0), cost


def _chosen(by_type: list[Trips], by_road: list[bool]) -> Trips:
    """The cheapest truck, or where it is likely not to get through, what else there is."""
    hours, cost, arrives = np.swapaxes(by_type, 0, 1)
    cost[arrives < _HOPELESS] = np.inf
    rank = np.where(np.reshape(by_road, (-1, 1, 1)), 2 * (arrives < _DOUBTFUL), 1)
    best = np.lexsort((cost, rank, np.isinf(cost)), axis=0)[:1]
    return Trips(*(np.take_along_axis(each, best, axis=0)[0] for each in (hours, cost, arrives)))


def _survivals(
    failure: Floats, most: int, rng: np.random.Generator
) -> Iterator[tuple[float, Floats]]:
    """Up to `most` ways for the depots to fail, each with its chance and what survives.

    They are all the ways, if that many will do. Otherwise they are a Latin hypercube, in which each
    depot loses just its expected share, part of a loss being part of its stock.
    """
    (unsure,) = ((failure > 0) & (failure < 1)).nonzero()
    if 2 ** len(unsure) <= most:
        for fails in product((False, True), repeat=len(unsure)):
            survives = 1 - failure
            survives[unsure] = np.logical_not(fails)
            yield float(np.where(fails, failure[unsure], 1 - failure[unsure]).prod()), survives
    else:
        turns = rng.permuted(np.tile(np.arange(1, most + 1), (len(failure), 1)), axis=1).T
        each, counts = np.unique(np.clip(turns - failure * most, 0, 1), axis=0, return_counts=True)
        yield from zip((counts / most).tolist(), each, strict=True)
