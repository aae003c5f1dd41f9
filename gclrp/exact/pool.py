"""Every route worth driving, for every type of vehicle, depot and backup."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import islice

import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.legs import Legs, load_limits, once_each
from gclrp.exact.network import Network, first_leg_failure
from gclrp.exact.program import Clock
from gclrp.exact.relaxation import WORTH_ADDING, Routes, lowest
from gclrp.model import exceeds
from gclrp.model.problem import payload
from gclrp.model.trips import count_trips

_CHUNK = 2_000_000  # array entries handled at once

_MOST_TRIALS = 25_000_000  # paths x pairs, which sets the time taken
_MOST_NUMBERS = 20_000_000  # held for paths, and again for routes, which sets the memory
_OTHER_NUMBERS = 3  # beside one for each scenario and each state
_BATCH = 150


class TooManyRoutesError(Exception):
    """The routes do not fit in memory. Never leaves this package."""


@dataclass(frozen=True, eq=False)
class _Paths:
    """Sequences of one length, with sums over their stop-to-stop legs."""

    stops: Ints  # path x position
    load: Floats  # path x scenario
    space: Floats  # the same for its volume, with no columns if that cannot count
    cost: Floats
    empty_fuel: Floats  # in money
    fuel: Floats  # path x scenario: the load's, in money
    stake: Floats  # path x state: its stops' part in `unserved`
    risk: Floats  # path x state, given that the first stop is reached
    time: Floats
    hours: Floats

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, at: Ints) -> "_Paths":
        return _Paths(*(getattr(self, field.name)[at] for field in fields(self)))


class Pool:
    """All the routes that no other beats. Raises TooManyRoutesError before it takes the memory.

    A *set* is a set of stops on one type of vehicle: it fixes the load and the trips.
    """

    def __init__(self, network: Network, clock: Clock, most_stops: int | None = None) -> None:
        self.network, problem = network, network.problem
        numbers = problem.scenarios + len(network.risks.scenario) + _OTHER_NUMBERS
        numbers += network.totals.spared.shape[1] + _space(network).shape[1]
        most = min(_MOST_TRIALS // len(network.pairs), _MOST_NUMBERS // (2 * numbers))
        grown: list[tuple[Legs, _Paths]] = []
        for legs in network.types:
            room = most - sum(len(paths) for _, paths in grown)
            grown += [
                (legs, p) for p in islice(_grow_paths(network, legs, room, clock), most_stops)
            ]
        sets = self._number_sets(grown)

        closed, counts, room = [], [0], _MOST_NUMBERS // numbers
        first_path = np.cumsum([0, *(len(paths) for _, paths in grown)])
        for pair in range(len(network.pairs)):
            counts.append(counts[-1])
            for (legs, paths), set_of_path, first in zip(grown, sets, first_path, strict=False):
                clock.check()
                at, *sums = _close(network, legs, pair, paths, set_of_path)
                closed.append((first + at, set_of_path[at], *sums))
                counts[-1] += len(at)
                if counts[-1] > room:
                    raise TooManyRoutesError
        self._starts = np.array(counts)
        self._path, self._set, self._cost, self.risk, self._hours, self._fuel, self._spared = map(
            np.concatenate, zip(*closed, strict=True)
        )

    def _number_sets(self, grown: list[tuple[Legs, _Paths]]) -> list[Ints]:
        """Keeps what each set fixes, and gives each path's set."""
        network, longest = self.network, max(paths.stops.shape[1] for _, paths in grown)
        stops, sets, fixed, count = [], [], [], 0
        for legs, paths in grown:
            missing = longest - paths.stops.shape[1]
            stops.append(np.pad(paths.stops, ((0, 0), (0, missing)), constant_values=-1))
            sets.append(count + _group_ids(np.sort(paths.stops, axis=1)))
            member = np.unique(sets[-1], return_index=True)[1]
            count += len(member)
            most, trips = _trips_of(network, legs, paths[member])
            overflow = network.overflow(
                paths.load[member], legs, most[:, None] * _payload(legs, paths[member])
            )
            fixed.append((stops[-1][member], np.full(len(member), legs.vehicle), trips, overflow))
        self._stops = np.concatenate(stops)
        members, self._vehicle, self._trips, self._overflow = map(
            np.concatenate, zip(*fixed, strict=True)
        )
        stop_set, position = np.nonzero(members >= 0)
        self._members = sparse.csr_array(
            (np.ones(len(stop_set)), (stop_set, members[stop_set, position])),
            (count, network.problem.visits),
        )
        return sets

    def __len__(self) -> int:
        return len(self._path)

    def take(self, at: Ints) -> Routes:
        """The routes at these indices."""
        return Routes(
            pair=np.searchsorted(self._starts, at, side="right") - 1,
            stops=self._stops[self._path[at]],
            cost=self._cost[at],
            risk=self.risk[at],
            overtime=np.zeros(len(at)),
            fuel=self._fuel[at],
            overflow=self._overflow[self._set[at]],
            spared=self._spared[at],
            vehicle=self._vehicle[self._set[at]],
            trips=self._trips[self._set[at]],
            hours=self._hours[at],
        )

    def calling_at(self, barred: Bools) -> Bools:
        """By route: whether it has a stop that this depot x visit array bars its depot from."""
        depot = np.repeat(self.network.pairs.depot, np.diff(self._starts))
        calls: Bools = (self._members @ barred.T)[self._set, depot] > 0
        return calls

    def reduced_costs(self, prices: Floats, allowed: Bools) -> Floats:
        """Each route's price at these prices for the totals; infinite if its pair is barred."""
        totals, reduced = self.network.totals, np.full(len(self), np.inf)

        def of_trips(limited: Ints, owner: Ints | int) -> Floats | float:
            """By set."""
            return (self._trips * prices[limited][owner]).sum(axis=1) if limited.size else 0.0

        for_type = of_trips(totals.type_trips, self._vehicle)
        an_hour = of_trips(totals.type_hours, self._vehicle)
        for pair in np.flatnonzero(allowed):
            at, depot = slice(*self._starts[pair : pair + 2]), self.network.pairs.depot[pair]
            by_set = self._members @ prices[totals.serves[pair]] + prices[totals.routes[pair]]
            by_set += self._overflow @ prices[totals.overflow[depot]]
            by_set += for_type + of_trips(totals.depot_trips, depot)
            reduced[at] = (
                by_set[self._set[at]]
                + self._cost[at] * prices[totals.cost]
                + self.risk[at] * prices[totals.risk]
                + self._fuel[at] @ prices[totals.fuel]
                + self._spared[at] @ prices[totals.spared[pair]]
            )
            if isinstance(an_hour, np.ndarray):
                reduced[at] += self._hours[at] * an_hour[self._set[at]]
        return reduced

    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        """The cheapest routes and a floor, as a `RouteSource` gives them."""
        reduced = self.reduced_costs(prices, allowed)
        cheap = lowest(reduced, 20 * _BATCH, WORTH_ADDING)
        cheap = cheap[np.argsort(reduced[cheap])]
        # One route for each set of stops: its other orders and depots add little.
        varied = np.sort(np.unique(self._set[cheap], return_index=True)[1])[:_BATCH]
        return self.take(cheap[varied]), reduced.min(initial=0) * self.network.problem.visits


def _grow_paths(network: Network, legs: Legs, most: int, clock: Clock) -> Iterator[_Paths]:
    """Paths of one stop, of two, and so on. Counts before it builds, and stops at `most`."""
    problem, zeros = network.problem, np.zeros(network.problem.visits)
    load, stake = problem.demand.T, network.risks.stake
    stops = np.arange(problem.visits)[:, None]
    paths = _Paths(
        stops, load, _space(network), zeros, zeros, 0 * load, stake, 0 * stake, zeros, zeros
    )
    fits = ~exceeds(load, _payload(legs, paths))[:, problem.must_cover].any(axis=1)
    paths = paths[np.flatnonzero((fits | problem.trips_as_needed) & problem.serves[legs.vehicle])]
    while len(paths):
        yield paths
        most -= len(paths)
        longer = _prepend(network, legs, paths, *_extensions(network, legs, paths, most, clock))
        paths = longer[_best_orders(network, legs, longer)]


def _space(network: Network) -> Floats:
    """Visit x scenario, as in `_Paths`."""
    problem = network.problem
    return np.zeros((problem.visits, 0)) if problem.space is None else problem.space.T


def _payload(legs: Legs, paths: _Paths) -> Floats:
    """Path x scenario: the weight of its goods that fills one vehicle."""
    if not paths.space.shape[1]:
        return np.broadcast_to(legs.capacity, paths.load.shape)
    return payload(legs.capacity, legs.volume, paths.load, paths.space)


def _risk_after(network: Network, failure: Floats, paths: _Paths) -> Floats:
    """Path x state: the paths' risk with a leg that may fail put in front."""
    if network.problem.risk_measure == "failure_index":
        return failure + paths.risk
    return failure * paths.stake + (1 - failure) * paths.risk


def _trips_of(network: Network, legs: Legs, paths: _Paths) -> tuple[Floats, Floats]:
    """The most trips of each path, extra trips apart, and path x scenario its trips."""
    one_stop = (paths.stops >= 0).sum(axis=1) == 1
    demand, a_load = paths.load.T, _payload(legs, paths).T
    most, trips = count_trips(network.problem, demand, a_load, one_stop, legs.extra_trips)
    return most, trips.T


def _extensions(
    network: Network, legs: Legs, paths: _Paths, most: int, clock: Clock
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
        limits = load_limits(problem, legs.vehicle)
        for so_far, (amounts, limit) in zip((paths.load, paths.space), limits, strict=False):
            for s in np.flatnonzero(problem.must_cover):
                fits &= ~exceeds(so_far[at, s, None] + amounts[s], limit)
        if (most := most - int(fits.sum())) < 0:
            raise TooManyRoutesError
        found.append(np.argwhere(fits) + np.array([start, 0]))
    path, stop = np.concatenate(found).T
    return path, stop


def _prepend(network: Network, legs: Legs, paths: _Paths, path: Ints, stop: Ints) -> _Paths:
    problem, rest = network.problem, paths[path]
    leg = problem.depots + stop, problem.depots + rest.stops[:, 0]
    return _Paths(
        stops=np.column_stack([stop, rest.stops]),
        load=rest.load + problem.demand.T[stop],
        space=rest.space + _space(network)[stop],
        cost=rest.cost + legs.cost[leg],
        empty_fuel=rest.empty_fuel + legs.empty_fuel[leg],
        fuel=rest.fuel + legs.load_fuel[leg][:, None] * rest.load,
        stake=rest.stake + network.risks.stake[stop],
        risk=_risk_after(network, network.risks.of_legs(legs.vehicle, *leg), rest),
        time=rest.time + legs.time[leg],
        hours=rest.hours + legs.hours[leg],
    )


def _best_orders(network: Network, legs: Legs, paths: _Paths) -> Ints:
    """Indices of the paths that no other with the same stops and the same ends beats."""
    problem, pairs = network.problem, network.pairs
    ends = paths.stops[:, [0, -1]]
    group = _group_ids(np.column_stack([np.sort(paths.stops, axis=1), ends]))
    # Stops put in front may make the route run more often, and the pair is still open.
    # So one order must be the cheaper at both ends of what its legs could come to count.
    least = _trips_of(network, legs, paths)[1] @ problem.scenario_probability
    most = legs.most_trips @ problem.scenario_probability
    rerouted = pairs.failure * (pairs.backup >= 0)[:, None]
    fuel = paths.fuel @ problem.scenario_probability
    costs = [
        fuel + trips * (paths.empty_fuel + (1 + chance) * paths.cost)
        for trips in ((most,) if once_each(problem) and not legs.extra_trips else (least, most))
        for chance in (rerouted.min(), rerouted.max())
    ]
    others = np.vstack([paths.risk.T, paths.time, paths.hours])
    return _undominated(network, group, np.array(costs), others, paths.fuel)


def _group_ids(rows: Ints) -> Ints:
    """Numbers equal rows alike, from 0."""
    ids = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        ids = np.unique(ids * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    return ids


def _undominated(
    network: Network, group: Ints, costs: Floats, others: Floats, fuel: Floats
) -> Ints:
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


def _close(
    network: Network, legs: Legs, pair: int, paths: _Paths, set_of_path: Ints
) -> tuple[Ints, Floats, Floats, Floats, Floats, Floats]:
    """Joins the paths to a depot: the best ones' index, cost, risk, hours, fuel and `spared`."""
    problem, pairs = network.problem, network.pairs
    probability = problem.scenario_probability
    depot, backed = pairs.depot[pair], pairs.backup[pair] >= 0
    backup = pairs.backup[pair] if backed else depot
    first, last = problem.depots + paths.stops[:, 0], problem.depots + paths.stops[:, -1]

    def both_ends(matrix: Floats | Bools, base: int = depot) -> Floats:
        return np.add(matrix[base, first], matrix[last, base], dtype=float)

    trips = _trips_of(network, legs, paths)[1]
    fuel = paths.fuel + legs.load_fuel[depot, first][:, None] * paths.load
    a_trip = problem.by_type("cost")[legs.vehicle] + both_ends(legs.cost) + paths.cost
    a_trip += both_ends(legs.empty_fuel) + paths.empty_fuel
    cost = trips @ probability * a_trip + fuel @ probability
    cost += trips @ (probability * pairs.failure[pair] * backed) * paths.cost
    cost += trips @ (probability * pairs.scenario_takeover[pair]) * both_ends(legs.cost, backup)
    by_state, spared = _risk(network, legs, pair, paths, trips)
    risk = by_state.sum(axis=1)
    hours = both_ends(legs.hours) + paths.hours

    ruled_out = both_ends(legs.closed) + both_ends(legs.closed, backup) > 0
    ruled_out |= exceeds(both_ends(legs.time) + paths.time, 1)
    ruled_out |= exceeds(paths.load[:, problem.must_cover], problem.depot_capacity[depot]).any(1)
    if not pairs.assignable[pair].all():
        ruled_out |= ~pairs.assignable[pair][paths.stops].all(axis=1)
    at = np.flatnonzero(~ruled_out & problem.bases[legs.vehicle, depot])
    others = np.array([risk[at], hours[at]])
    if spared.shape[1] and not problem.risk_is_by_visit:  # as safe, whatever the backup lacks
        others = np.vstack([others, by_state[at].T, (by_state + spared)[at].T])
    at = at[_undominated(network, set_of_path[at], cost[None, at], others, fuel[at])]
    return (
        at,
        cost[at],
        risk[at],
        hours[at],
        fuel[at] / network.cost_unit,
        spared[at] / network.risk_unit,
    )


def _risk(
    network: Network, legs: Legs, pair: int, paths: _Paths, trips: Floats
) -> tuple[Floats, Floats]:
    """By path: the parts of its risk on this pair that the network omits, and its `spared`."""
    problem, pairs, risks = network.problem, network.pairs, network.risks
    takeover, spared = pairs.scenario_takeover[pair], paths.stake[:, :0]
    may_lack = network.totals.spared.size > 0
    if problem.risk_is_by_visit:
        if may_lack:
            cut_off = problem.chance_cut_off(
                legs.vehicle, pairs.backup[pair], np.arange(problem.visits)
            )
            spared = takeover * (risks.stake * (1 - cut_off.T))[paths.stops].sum(axis=1)
        return pairs.added_risk[legs.vehicle, pair][paths.stops], spared
    stops = problem.depots + np.arange(problem.visits)
    own, backups = (
        risks.of_legs(legs.vehicle, np.full_like(stops, base), stops)
        for base in (pairs.depot[pair], pairs.backup[pair])
    )
    chances = pairs.failure[pair, risks.scenario], takeover[risks.scenario]
    failure = first_leg_failure(problem, *chances, own, backups)
    by_state = _risk_after(network, failure[paths.stops[:, 0]], paths)
    if problem.risk_measure == "failure_index":
        by_state *= trips @ risks.probability
    if may_lack:
        spared = takeover * (1 - backups[paths.stops[:, 0]]) * (paths.stake - paths.risk)
    return by_state, spared
