"""Many crises drawn at random: how much of the need a plan delivers in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.case.vehicle import go_by_road
from gclrp.ledger import Ledger
from gclrp.model import Driving, Plan
from gclrp.model.failures import Failures, leg_reach
from gclrp.roads.risk import Crises

CRISES = 10_000
WORST_SHARE = 0.05
_DIGITS = 12  # beyond them a sum is noise, and all of the need would not be 1
_DRAWS_AT_ONCE = 2_000_000  # bounds the memory, however large the plan


@dataclass(frozen=True)
class SharedFate:
    """The depots in a hazard zone, and the legs or roads that cross it, fail together.

    It holds in the scenarios in which that hazard strikes.
    """

    zone: int  # position among the case's hazards
    certain: bool = False  # all of them fail; else each keeps its own chance


@dataclass(frozen=True, eq=False)
class Simulation:
    """The share of the need that a plan delivers, in each crisis drawn and in all."""

    served: Floats  # by crisis: the share of its need that arrived
    mean: float  # what arrived over what was needed, in all crises together

    @property
    def worst(self) -> float:
        """The mean share served in the worst 5% of crises."""
        count = max(1, round(WORST_SHARE * len(self.served)))
        return float(np.sort(self.served)[:count].mean())


def simulate(
    built: BuiltCase,
    plan: Plan,
    *,
    crises: int = CRISES,
    seed: int = 1,
    together: SharedFate | None = None,
    scenario: int | None = None,
) -> Simulation:
    """Draws failures for each crisis. What is short, rationed or on no route arrives in none.

    The crises are shared among the scenarios by their chances, unless one is given.
    """
    ledger = Ledger(built, plan)
    driving = ledger.planned
    draws = (_ByLeg if built.problem.cut_off is None else _OnTheNetwork)(ledger, together)
    loads, needs = np.zeros_like(driving.delivered), ledger.by_scenario("need_t")
    loads[:, ledger.rows.stop_legs] = ledger.by_scenario("met_t", "stop")
    bounds = np.round(crises * np.cumsum(built.problem.scenario_probability))
    scenarios = np.searchsorted(bounds[:-1], np.arange(crises), side="right")
    if scenario is not None:
        scenarios[:] = scenario
    rng, arrived = np.random.default_rng(seed), np.zeros(crises)
    for drawn in np.unique(scenarios):
        own = np.flatnonzero(scenarios == drawn)
        for batch in np.array_split(own, 1 + len(own) * draws.width // _DRAWS_AT_ONCE):
            reached = leg_reach(driving, draws.failures(int(drawn), len(batch), rng))
            arrived[batch] = np.einsum("cl,l", reached, loads[drawn])
    needed = needs[scenarios]
    served = np.divide(arrived, needed, out=np.ones(crises), where=needed > 0)
    mean = arrived.sum() / needed.sum() if needed.any() else 1.0
    return Simulation(served.round(_DIGITS), round(float(mean), _DIGITS))


class _ByLeg:
    """Draws the failures of depots and of legs."""

    def __init__(self, ledger: Ledger, together: SharedFate | None) -> None:
        self._driving, self._share = ledger.planned, ledger.backup_share
        self._chance, self._die = _parts(ledger.built, ledger.planned, together)
        self.width = self._die.shape[1]

    def failures(self, scenario: int, crises: int, rng: np.random.Generator) -> Failures:
        die, driving = self._die[scenario], self._driving
        failed = rng.random((crises, die.max() + 1)).take(die, axis=1) < self._chance[scenario]
        ends = np.cumsum([driving.problem.depots, len(driving.origin)])
        # A backup with a part of the stock brings a part of the load, which is no whole number.
        kind = np.uint8 if driving.in_stock is None else float
        parts: list[Any] = np.split(failed.astype(kind), ends, axis=1)
        return Failures.of(driving, parts[0], parts[1], parts[2], self._share[scenario])


class _OnTheNetwork:
    """Draws the failures of depots, and breaks the roads themselves."""

    def __init__(self, ledger: Ledger, together: SharedFate | None) -> None:
        built, driving, self._share = ledger.built, ledger.planned, ledger.backup_share
        self._built, self._driving, self._together = built, driving, together
        self.width = max(2 * len(driving.origin), len(built.place_of_node))
        starts = (driving.depot[driving.route], driving.backup[driving.depot][driving.route])
        self._starts = np.concatenate(starts)
        self._ends = np.tile(built.place_of_node[driving.destination], 2)
        self._types = np.tile(driving.leg_vehicle, 2)

    def failures(self, scenario: int, crises: int, rng: np.random.Generator) -> Failures:
        built, chances, fate = self._built, self._driving.failures, self._together
        throws = rng.random((crises, built.problem.depots))
        area, certain = None, False
        if fate is not None and fate.zone in built.hazards_in(scenario):
            area, certain = built.zones[fate.zone], fate.certain
            inside = shapely.intersects_xy(area, *built.case.sites.xy[: throws.shape[1]].T)
            throws[:, inside] = -1 if certain else (np.arange(crises)[:, None] + 0.5) / crises
        never = np.r_[chances.leg[scenario], chances.backup_leg[scenario]] == 1
        apart, seed = np.tile(never, (crises, 1)), int(rng.integers(2**31))
        routings = [ways.routing for ways in built.transport.ways]
        for routing in filter(None, dict.fromkeys(routings)):
            own = np.array([each is routing for each in routings])[self._types]
            roads = Crises(routing, built.road_risk.threat(scenario), area, certain)
            apart[:, own] |= roads.draw(self._starts[own], self._ends[own], crises, seed)
        failed = throws < built.problem.scenario_depot_failure[scenario]
        parts: list[Any] = [failed.view(np.uint8), *np.hsplit(apart.view(np.uint8), 2)]
        return Failures.of(self._driving, parts[0], parts[1], parts[2], self._share[scenario])


def _parts(built: BuiltCase, driving: Driving, together: SharedFate | None) -> tuple[Floats, Ints]:
    """Scenario x part: its chance of failing, and its die. Those with one die share a throw.

    The parts are every depot, the plan's legs, and then each route's first leg from its backup.
    """
    problem, depots = built.problem, np.arange(built.problem.depots)
    backup = driving.backup[driving.depot]
    origin = np.concatenate([driving.origin, np.where(backup >= 0, backup, driving.depot)])
    destination = np.concatenate([driving.destination, driving.first_stop])
    chance = np.hstack(
        [problem.scenario_depot_failure, driving.leg_failure, driving.backup_leg_failure]
    )

    # A depot counts as the leg from itself to itself. Trucks on the same road share its die.
    nodes = np.column_stack([np.r_[depots, origin], np.r_[depots, destination]])
    _, first, die = np.unique(
        built.place_of_node[nodes], axis=0, return_index=True, return_inverse=True
    )
    dice = np.tile(die, (problem.scenarios, 1))
    if together is not None:
        by_road = go_by_road(built.fleet)
        exposed = np.r_[depots >= 0, by_road[driving.leg_vehicle], by_road[driving.vehicle]]
        road = int(by_road.argmax())
        inside = exposed & _in_zone(built, nodes[first], road, together.zone)[die]
        strikes = [together.zone in built.hazards_in(s) for s in range(problem.scenarios)]
        struck = np.outer(strikes, inside)
        dice[struck] = len(first)
        if together.certain:
            chance[struck] = 1
    return chance, dice


def _in_zone(built: BuiltCase, legs: Ints, vehicle: int, zone: int) -> Bools:
    shapes = [built.shape(origin, destination, vehicle) for origin, destination in legs.tolist()]
    lines = [
        shapely.LineString(shape) if np.ptp(shape, axis=0).any() else shapely.Point(shape[0])
        for shape in shapes
    ]
    inside = np.zeros(len(legs), dtype=bool)
    inside[shapely.STRtree(lines).query(built.zones[zone], "intersects")] = True
    return inside
