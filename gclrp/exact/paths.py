"""Every order of stops that could be part of a best route, grown backwards from its last stop."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.exact.additions import once_each
from gclrp.exact.clock import Clock
from gclrp.exact.legs import Legs
from gclrp.exact.network import Network
from gclrp.model import exceeds
from gclrp.model.driving import count_trips

_CHUNK = 2_000_000  # array entries handled at once


class TooManyRoutesError(Exception):
    """The routes do not fit in memory. Never leaves this package."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Sequences of one length, with sums over their stop-to-stop legs."""

    stops: Ints  # path x position
    load: Floats  # path x scenario
    cost: Floats
    empty_fuel: Floats  # in money
    fuel: Floats  # path x scenario: the load's, in money
    stake: Floats  # path x state: its stops' part in `unserved`
    risk: Floats  # path x state, given that the first stop is reached
    time: Floats
    hours: Floats

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, at: Ints) -> "Paths":
        return Paths(*(getattr(self, field.name)[at] for field in fields(self)))


def grow_paths(network: Network, legs: Legs, most: int, clock: Clock) -> Iterator[Paths]:
    """Paths of one stop, of two, and so on. Counts before it builds, and stops at `most`."""
    problem, zeros = network.problem, np.zeros(network.problem.visits)
    load, stake = problem.demand.T, network.risks.stake
    stops = np.arange(problem.visits)[:, None]
    paths = Paths(stops, load, zeros, zeros, 0 * load, stake, 0 * stake, zeros, zeros)
    fits = ~exceeds(load[:, problem.must_cover], legs.capacity).any(axis=1)
    paths = paths[np.flatnonzero((fits | problem.trips_as_needed) & problem.serves[legs.vehicle])]
    while len(paths):
        yield paths
        most -= len(paths)
        longer = _prepend(network, legs, paths, *_extensions(network, legs, paths, most, clock))
        paths = longer[_best_orders(network, legs, longer)]


def risk_after(network: Network, failure: Floats, paths: Paths) -> Floats:
    """Path x state: the paths' risk with a leg that may fail put in front."""
    if network.problem.risk_measure == "failure_index":
        return failure + paths.risk
    return failure * paths.stake + (1 - failure) * paths.risk


def trips_of(network: Network, legs: Legs, paths: Paths) -> tuple[Floats, Floats]:
    """The most trips of each path, and path x scenario its trips."""
    one_stop = (paths.stops >= 0).sum(axis=1) == 1
    most, trips = count_trips(network.problem, paths.load.T, legs.capacity, one_stop)
    return most, trips.T


def _extensions(
    network: Network, legs: Legs, paths: Paths, most: int, clock: Clock
) -> tuple[Ints, Ints]:
    """Each path with each stop that may go in front of it."""
    problem, depots = network.problem, network.problem.depots
    time_to = (legs.time_out[:, None] + legs.time[depots:, depots:]).T
    found, step = [], max(_CHUNK // problem.visits, 1)
    for start in range(0, len(paths), step):
        clock.check()
        at = np.arange(start, min(start + step, len(paths)))
        first = paths.stops[at, 0]
        fits = legs.possible.T[first] & ~exceeds(time_to[first] + paths.time[at, None], 1)
        np.put_along_axis(fits, paths.stops[at], False, axis=1)
        for s in np.flatnonzero(problem.must_cover):
            fits &= ~exceeds(paths.load[at, s, None] + problem.demand[s], legs.capacity)
        if (most := most - int(fits.sum())) < 0:
            raise TooManyRoutesError
        found.append(np.argwhere(fits) + np.array([start, 0]))
    path, stop = np.concatenate(found).T
    return path, stop


def _prepend(network: Network, legs: Legs, paths: Paths, path: Ints, stop: Ints) -> Paths:
    problem, rest = network.problem, paths[path]
    leg = problem.depots + stop, problem.depots + rest.stops[:, 0]
    return Paths(
        stops=np.column_stack([stop, rest.stops]),
        load=rest.load + problem.demand.T[stop],
        cost=rest.cost + legs.cost[leg],
        empty_fuel=rest.empty_fuel + legs.empty_fuel[leg],
        fuel=rest.fuel + legs.load_fuel[leg][:, None] * rest.load,
        stake=rest.stake + network.risks.stake[stop],
        risk=risk_after(network, network.risks.of_legs(legs.vehicle, *leg), rest),
        time=rest.time + legs.time[leg],
        hours=rest.hours + legs.hours[leg],
    )


def _best_orders(network: Network, legs: Legs, paths: Paths) -> Ints:
    """Paths with the same stops and the same ends can stand in for each other in any route."""
    problem, pairs = network.problem, network.pairs
    ends = paths.stops[:, [0, -1]]
    group = group_ids(np.column_stack([np.sort(paths.stops, axis=1), ends]))
    # Stops put in front may make the route run in more scenarios, and the pair is still open.
    # So one order must be the cheaper at both ends of what its legs could come to count.
    least = trips_of(network, legs, paths)[1] @ problem.scenario_probability
    rerouted = pairs.failure * (pairs.backup >= 0)[:, None]
    fuel = paths.fuel @ problem.scenario_probability
    costs = [
        fuel + trips * (paths.empty_fuel + (1 + chance) * paths.cost)
        for trips in ((1,) if once_each(problem) else (least, 1))
        for chance in (rerouted.min(), rerouted.max())
    ]
    others = np.vstack([paths.risk.T, paths.time, paths.hours])
    return undominated(network, group, np.array(costs), others, paths.fuel)


def group_ids(rows: Ints) -> Ints:
    """Numbers equal rows alike, from 0."""
    ids = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        ids = np.unique(ids * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    return ids


def undominated(network: Network, group: Ints, costs: Floats, others: Floats, fuel: Floats) -> Ints:
    """Indices of the items that no other of their group matches in every cost and other row.

    Swapping one item for another can move variability by at most λ times the deviation of
    the change in fuel, so the better one must be cheaper by that much.
    """
    probability = network.problem.scenario_probability
    deviation = network.lambda_ * (fuel - (fuel @ probability)[:, None])
    left = np.argsort(costs[0], kind="stable")
    left = left[np.argsort(group[left], kind="stable")]
    kept = [left[:0]]
    while len(left):
        starts = np.diff(group[left], prepend=-1) != 0
        kept.append(left[starts])
        best = kept[-1][np.cumsum(starts) - 1]
        margin = np.abs(deviation[left] - deviation[best]) @ probability
        beaten = (costs[:, best] + margin <= costs[:, left]).all(axis=0)
        left = left[~(beaten & (others[:, best] <= others[:, left]).all(axis=0))]
    return np.concatenate(kept)
