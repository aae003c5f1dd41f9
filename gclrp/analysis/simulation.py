"""Many crises drawn at random: how much of the demand a plan reaches in each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case import BuiltCase
from gclrp.model import Driving, Plan, drive

CRISES = 10_000
WORST_SHARE = 0.05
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
    served: Floats  # by crisis: the share of its demand that was reached
    mean: float  # demand reached over demand asked for, in all crises together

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
    """Each crisis draws a scenario, unless one is given, and then that scenario's failures.

    A vehicle stops at its first failed leg.
    """
    problem, driving = built.problem, drive(built.problem, plan)
    parts = _parts(built, driving, together)
    rng = np.random.default_rng(seed)
    probability = problem.scenario_probability
    scenarios = rng.choice(problem.scenarios, crises, p=probability / probability.sum())
    if scenario is not None:
        scenarios[:] = scenario
    losses = []
    for batch in np.array_split(scenarios, 1 + crises * parts.die.shape[1] // _DRAWS_AT_ONCE):
        throws = rng.random((len(batch), parts.die.max() + 1))
        failed = np.empty((len(batch), parts.die.shape[1]), dtype=bool)
        for drawn in np.unique(batch):
            crisis = batch == drawn
            failed[crisis] = throws[crisis][:, parts.die[drawn]] < parts.chance[drawn]
        losses.append(_demand_lost(driving, batch, failed))
    lost, asked = np.concatenate(losses), problem.demand.sum(axis=1)[scenarios]
    lost_share = np.divide(lost, asked, out=np.zeros(crises), where=asked > 0)
    return Simulation(
        served=np.clip(1 - lost_share, 0, 1),
        mean=max(0.0, float(1 - lost.sum() / asked.sum())) if asked.any() else 1.0,
    )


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


def _demand_lost(driving: Driving, scenarios: Ints, failed: Bools) -> Floats:
    """By crisis. `failed` has a row for each crisis and a column for each part."""
    depots, legs = driving.problem.depots, len(driving.origin)
    depot_down, blocked, backup_leg_down = np.split(failed, [depots, depots + legs], axis=1)
    backup = driving.backup[driving.depot]
    no_takeover = (backup < 0) | depot_down[:, backup] | backup_leg_down
    first = driving.first_leg
    blocked[:, first] = np.where(depot_down[:, driving.depot], no_takeover, blocked[:, first])

    # A vehicle that gets through "stops" on its return leg, with nothing left on board.
    stopped_at = np.where(blocked, np.arange(legs), driving.return_leg[driving.route])
    first_stopped = np.minimum.reduceat(stopped_at, first, axis=1)
    lost: Floats = driving.on_board[scenarios[:, None], first_stopped].sum(axis=1)
    return lost
