"""Many crises drawn at random: how much of the need a plan delivers in each."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.ledger import Ledger
from gclrp.model import Driving, Plan
from gclrp.model.failures import Failures, leg_reach

CRISES = 10_000
WORST_SHARE = 0.05
_DIGITS = 12  # beyond them a sum is noise, and all of the need would not be 1
_DRAWS_AT_ONCE = 2_000_000  # bounds the memory, however large the plan


@dataclass(frozen=True)
class SharedFate:
    """The depots in a hazard zone, and the legs that cross it, fail together.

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


class _Parts(NamedTuple):
    """What can fail: every depot, the plan's legs, then each route's first leg from its backup."""

    chance: Floats  # scenario x part
    die: Ints  # scenario x part: those with the same die fail on the same throw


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
    driving, parts = ledger.planned, _parts(built, ledger.planned, together)
    loads, needs = np.zeros_like(driving.delivered), ledger.by_scenario("need_t")
    loads[:, ledger.rows.stop_legs] = ledger.by_scenario("met_t", "stop")
    bounds = np.round(crises * np.cumsum(built.problem.scenario_probability))
    scenarios = np.searchsorted(bounds[:-1], np.arange(crises), side="right")
    if scenario is not None:
        scenarios[:] = scenario
    rng, arrived = np.random.default_rng(seed), np.zeros(crises)
    for drawn in np.unique(scenarios):
        own, die = np.flatnonzero(scenarios == drawn), parts.die[drawn]
        for batch in np.array_split(own, 1 + len(own) * len(die) // _DRAWS_AT_ONCE):
            throws = rng.random((len(batch), die.max() + 1)).take(die, axis=1)
            reached = _reached(driving, throws < parts.chance[drawn])
            arrived[batch] = np.einsum("cl,l", reached, loads[drawn])
    needed = needs[scenarios]
    served = np.divide(arrived, needed, out=np.ones(crises), where=needed > 0)
    mean = arrived.sum() / needed.sum() if needed.any() else 1.0
    return Simulation(served.round(_DIGITS), round(float(mean), _DIGITS))


def _parts(built: BuiltCase, driving: Driving, together: SharedFate | None) -> _Parts:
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
        by_road = np.array([vehicle.travels == "road" for vehicle in built.fleet])
        exposed = np.r_[depots >= 0, by_road[driving.leg_vehicle], by_road[driving.vehicle]]
        road = int(by_road.argmax())
        inside = exposed & _in_zone(built, nodes[first], road, together.zone)[die]
        strikes = [together.zone in built.hazards_in(s) for s in range(problem.scenarios)]
        struck = np.outer(strikes, inside)
        dice[struck] = len(first)
        if together.certain:
            chance[struck] = 1
    return _Parts(chance, dice)


def _in_zone(built: BuiltCase, legs: Ints, vehicle: int, zone: int) -> Bools:
    shapes = [built.shape(origin, destination, vehicle) for origin, destination in legs.tolist()]
    lines = [
        shapely.LineString(shape) if np.ptp(shape, axis=0).any() else shapely.Point(shape[0])
        for shape in shapes
    ]
    inside = np.zeros(len(legs), dtype=bool)
    inside[shapely.STRtree(lines).query(built.zones[zone], "intersects")] = True
    return inside


def _reached(driving: Driving, failed: Bools) -> Floats:
    """Crisis x leg: 1 where the vehicle got to its end. `failed` has a column for each part."""
    depots = driving.problem.depots
    parts: list[Any] = np.split(
        failed.view(np.uint8), [depots, depots + len(driving.origin)], axis=1
    )
    return leg_reach(driving, Failures.of(driving, *parts))
