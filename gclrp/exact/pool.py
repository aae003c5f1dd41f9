"""Every route worth driving, for every type of vehicle, depot and backup."""

from itertools import islice

import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.clock import Clock
from gclrp.exact.legs import Legs
from gclrp.exact.network import Network
from gclrp.exact.pairs import first_leg_failure
from gclrp.exact.paths import (
    Paths,
    TooManyRoutesError,
    group_ids,
    grow_paths,
    risk_after,
    trips_of,
    undominated,
)
from gclrp.exact.routes import WORTH_ADDING, Routes, lowest
from gclrp.model import exceeds

_MOST_TRIALS = 25_000_000  # paths x pairs, which sets the time taken
_MOST_NUMBERS = 20_000_000  # held for paths, and again for routes, which sets the memory
_OTHER_NUMBERS = 3  # beside one for each scenario and each state
_BATCH = 150


class Pool:
    """Raises TooManyRoutesError before it takes the memory.

    A *set* is a set of stops on one type of vehicle: it fixes the load and the trips.
    """

    def __init__(self, network: Network, clock: Clock, most_stops: int | None = None) -> None:
        self.network, problem = network, network.problem
        numbers = problem.scenarios + len(network.risks.scenario) + _OTHER_NUMBERS
        most = min(_MOST_TRIALS // len(network.pairs), _MOST_NUMBERS // (2 * numbers))
        grown: list[tuple[Legs, Paths]] = []
        for legs in network.types:
            room = most - sum(len(paths) for _, paths in grown)
            grown += [(legs, p) for p in islice(grow_paths(network, legs, room, clock), most_stops)]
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
        self._path, self._set, self._cost, self.risk, self._hours, self._fuel = map(
            np.concatenate, zip(*closed, strict=True)
        )

    def _number_sets(self, grown: list[tuple[Legs, Paths]]) -> list[Ints]:
        """Keeps what each set fixes, and gives each path's set."""
        network, longest = self.network, max(paths.stops.shape[1] for _, paths in grown)
        stops, sets, fixed, count = [], [], [], 0
        for legs, paths in grown:
            missing = longest - paths.stops.shape[1]
            stops.append(np.pad(paths.stops, ((0, 0), (0, missing)), constant_values=-1))
            sets.append(count + group_ids(np.sort(paths.stops, axis=1)))
            member = np.unique(sets[-1], return_index=True)[1]
            count += len(member)
            most, trips = trips_of(network, legs, paths[member])
            overflow = network.overflow(paths.load[member], most * legs.capacity)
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
        return Routes(
            pair=np.searchsorted(self._starts, at, side="right") - 1,
            stops=self._stops[self._path[at]],
            cost=self._cost[at],
            risk=self.risk[at],
            overtime=np.zeros(len(at)),
            fuel=self._fuel[at],
            overflow=self._overflow[self._set[at]],
            vehicle=self._vehicle[self._set[at]],
            trips=self._trips[self._set[at]],
            hours=self._hours[at],
        )

    def reduced_costs(self, prices: Floats, allowed: Bools) -> Floats:
        """By route; infinite for a pair that is not allowed."""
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
            )
            if isinstance(an_hour, np.ndarray):
                reduced[at] += self._hours[at] * an_hour[self._set[at]]
        return reduced

    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        reduced = self.reduced_costs(prices, allowed)
        cheap = lowest(reduced, 20 * _BATCH, WORTH_ADDING)
        cheap = cheap[np.argsort(reduced[cheap])]
        # One route for each set of stops: its other orders and depots add little.
        varied = np.sort(np.unique(self._set[cheap], return_index=True)[1])[:_BATCH]
        return self.take(cheap[varied]), reduced.min(initial=0) * self.network.problem.visits


def _close(
    network: Network, legs: Legs, pair: int, paths: Paths, set_of_path: Ints
) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """Joins the paths to a depot. Gives the best ones' index, cost, risk, hours and fuel bills."""
    problem, pairs = network.problem, network.pairs
    probability = problem.scenario_probability
    depot, backed = pairs.depot[pair], pairs.backup[pair] >= 0
    backup = pairs.backup[pair] if backed else depot
    first, last = problem.depots + paths.stops[:, 0], problem.depots + paths.stops[:, -1]

    def both_ends(matrix: Floats | Bools, base: int = depot) -> Floats:
        return np.add(matrix[base, first], matrix[last, base], dtype=float)

    trips = trips_of(network, legs, paths)[1]
    fuel = paths.fuel + legs.load_fuel[depot, first][:, None] * paths.load
    a_trip = problem.by_type("cost")[legs.vehicle] + both_ends(legs.cost) + paths.cost
    a_trip += both_ends(legs.empty_fuel) + paths.empty_fuel
    cost = trips @ probability * a_trip + fuel @ probability
    cost += trips @ (probability * pairs.failure[pair] * backed) * paths.cost
    cost += trips @ (probability * pairs.scenario_takeover[pair]) * both_ends(legs.cost, backup)
    risk = _risk(network, legs, pair, paths, trips)
    hours = both_ends(legs.hours) + paths.hours

    ruled_out = both_ends(legs.closed) + both_ends(legs.closed, backup) > 0
    ruled_out |= exceeds(both_ends(legs.time) + paths.time, 1)
    ruled_out |= exceeds(paths.load[:, problem.must_cover], problem.depot_capacity[depot]).any(1)
    at = np.flatnonzero(~ruled_out & problem.bases[legs.vehicle, depot])
    others = np.array([risk[at], hours[at]])
    at = at[undominated(network, set_of_path[at], cost[None, at], others, fuel[at])]
    return at, cost[at], risk[at], hours[at], fuel[at] / network.cost_unit


def _risk(network: Network, legs: Legs, pair: int, paths: Paths, trips: Floats) -> Floats:
    problem, pairs, risks = network.problem, network.pairs, network.risks
    stops = problem.depots + np.arange(problem.visits)
    own, backups = (
        risks.of_legs(legs.vehicle, np.full_like(stops, base), stops)
        for base in (pairs.depot[pair], pairs.backup[pair])
    )
    chances = pairs.failure[pair, risks.scenario], pairs.scenario_takeover[pair, risks.scenario]
    failure = first_leg_failure(problem, *chances, own, backups)
    by_state = risk_after(network, failure[paths.stops[:, 0]], paths)
    if problem.risk_measure == "failure_index":
        by_state *= trips @ risks.probability
    risk: Floats = by_state.sum(axis=1)
    return risk
