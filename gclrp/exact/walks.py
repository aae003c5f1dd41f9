"""Relaxed routes for the lower bound, where real ones are too many to list.

A walk may return to a stop, though not straight away, and its load is counted in coarse steps.
It makes the extra trips that the lightest load of as many steps would need.
Every real route is a walk that costs and risks no more, so a bound over walks holds for plans.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.network import Network
from gclrp.exact.relaxation import WORTH_ADDING, Routes, best_reach
from gclrp.model import Plan, Problem, exceeds
from gclrp.model.trips import count_trips

_STEPS = range(40, 81)  # in a full vehicle; the count that rounds the demands least is used
_FIRST_PLANS = 12
_MOST_LEVELS = 3  # of expected trips; each takes a pass of its own


def scenario_weights(problem: Problem) -> Floats:
    """Weights whose sum of scenario costs never exceeds expected cost plus variability.

    It holds for any choice of signs, and is tight if the dear scenarios get +1.
    """
    probability, total = problem.scenario_probability, problem.demand.sum(axis=1)
    sign = np.where((total > probability @ total) | ~problem.must_cover, 1.0, -1.0)
    weights: Floats = probability * (1 + problem.lambda_ * (sign - probability @ sign))
    return weights


class Walks:
    """A `RouteSource` of relaxed routes, for a network built with `scenario_weights`."""

    def __init__(self, network: Network) -> None:
        self.network, problem, legs = network, network.problem, network.legs
        self._size = _sizes(problem)
        least = _least_sums(
            self._size, np.vstack([problem.demand, network.weight @ problem.demand])
        )
        fits = ~exceeds(least[:, :-1][:, problem.must_cover], problem.vehicle_capacity).any(axis=1)
        fits &= np.isfinite(least[:, -1])
        self._fits = fits[: np.flatnonzero(fits)[-1] + 1]
        least = np.where(self._fits[:, None], least[: len(self._fits)], 0)
        self._load, self._overflow = (
            least[:, -1].copy(),
            network.overflow(least, legs, legs.capacity),
        )
        trips = count_trips(problem, least[:, :-1].T, legs.capacity, False, legs.extra_trips)[1]
        self._trips = np.maximum(trips.T, 1)  # step x scenario
        self._levels, self._level = _levels(1 + (self._trips - 1) @ problem.scenario_probability)

        self._inner = np.s_[problem.depots :, problem.depots :]
        self._empty_fuel = legs.empty_fuel * network.weight.sum()
        self._failure = legs.failure[self._inner]
        self._reach = best_reach(network) if problem.risk_measure == "unserved" else None

    def first_routes(self, plans: Sequence[Plan]) -> Routes:
        """Routes to start from: those of a few plans, and the cheapest trip to each visit."""
        pairs = self.network.pairs
        index = {pair: at for at, pair in enumerate(zip(pairs.depot, pairs.backup, strict=True))}
        trips = pairs.out_cost + pairs.back_cost
        reached = np.flatnonzero(np.isfinite(trips).any(axis=0))
        routes: set[tuple[int, tuple[int, ...]]] = {
            (int(trips[:, visit].argmin()), (int(visit),)) for visit in reached
        }
        for plan in plans[:: len(plans) // _FIRST_PLANS + 1]:
            for route in plan.routes:
                backup = plan.backups.get(route.depot)
                if (pair := (route.depot, -1 if backup is None else backup)) in index:
                    routes.add((index[pair], route.stops))
        return self._routes([(pair, list(stops)) for pair, stops in sorted(routes)])

    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        """From each first stop, the walk with the lowest price for each step of its load."""
        steps = np.maximum(np.arange(len(self._fits)), 1)[:, None]
        lowest, tables = np.zeros(len(self._size)), {}
        best_pair, best_step = np.zeros((2, len(self._size)), dtype=np.int64)
        for pair in np.flatnonzero(allowed).tolist():
            reduced, tables[pair] = self._price_pair(pair, prices)
            reduced /= steps
            better = np.flatnonzero(reduced.min(axis=0) < lowest)
            best_pair[better], best_step[better] = pair, reduced[:, better].argmin(axis=0)
            lowest[better] = reduced[best_step[better], better]
        walks = [
            (best_pair[first], self._trace(tables[best_pair[first]], best_step[first], first))
            for first in np.flatnonzero(lowest < WORTH_ADDING).tolist()
        ]
        # The sizes of a plan's routes add up to that of all the visits.
        return self._routes(walks), lowest.min() * self._size.sum()

    def _price_pair(self, pair: int, prices: Floats) -> tuple[Floats, Ints]:
        """The best walk's price by load step and first stop, and each level's table to trace."""
        totals, depot = self.network.totals, self.network.pairs.depot[pair]
        best = np.empty((len(self._fits), len(self._size)))
        following = np.empty((len(self._levels), 2, *best.shape), dtype=np.int32)
        for level, trips in enumerate(self._levels):
            steps = np.flatnonzero(self._level == level)
            fits = self._fits[: steps[-1] + 1]
            priced, following[level, :, : len(fits)] = self._price_level(pair, prices, trips, fits)
            best[steps] = priced[steps]
        by_step = self._overflow @ prices[totals.overflow[depot]]
        if totals.depot_trips.size:
            by_step += self._trips @ prices[totals.depot_trips[depot]]
        return best + by_step[:, None], following

    def _price_level(
        self, pair: int, prices: Floats, trips: float, fits: Bools
    ) -> tuple[Floats, Ints]:
        """The same for walks that are driven this often, up to the last step of `fits`."""
        network, totals = self.network, self.network.totals
        depot, depots, every = (
            network.pairs.depot[pair],
            network.problem.depots,
            np.arange(len(self._size)),
        )
        rates = prices[[totals.cost, totals.risk, totals.overtime[pair]]]
        visit = np.where(network.pairs.assignable[pair], prices[totals.serves[pair]], np.inf)
        per_load = rates[0] * network.legs.load_fuel
        rates[:2] *= trips, trips if self._reach is None else 1

        def priced(amounts: tuple[Floats, Floats, Floats]) -> Floats:
            closed = np.isinf(amounts[0])
            total = rates[0] * np.where(closed, 0, amounts[0]) + rates[1] * amounts[1]
            return np.where(closed, np.inf, total + rates[2] * amounts[2])

        best, following = _best_walks(
            priced(self._between(pair, every[:, None], every)) + visit[:, None],
            np.ascontiguousarray(per_load[self._inner]),
            priced(self._back(pair, every)) + visit,
            self._size,
            self._load,
            fits,
        )
        best += priced(self._out(pair, every)) + prices[totals.routes[pair]]
        best += np.outer(self._load[: len(fits)], per_load[depot, depots:])
        return best, following

    def _out(self, pair: int | Ints, first: Ints) -> tuple[Floats, Floats, Floats]:
        """Cost when empty, risk and time of first legs. The time has the day's length taken off."""
        network, pairs = self.network, self.network.pairs
        leg, risk = (
            (pairs.depot[pair], network.problem.depots + first),
            pairs.out_failure[pair, first],
        )
        if self._reach is not None:
            risk = risk * network.risks.share[first]
        return pairs.out_cost[pair, first] + self._empty_fuel[leg], risk, network.legs.time[leg] - 1

    def _between(self, pair: int | Ints, a: Ints, b: Ints) -> tuple[Floats, Floats, Floats]:
        legs, inner, risk = self.network.legs, self._inner, self._failure[a, b]
        cost = (
            self.network.pairs.leg_factor[pair] * legs.cost[inner][a, b]
            + self._empty_fuel[inner][a, b]
        )
        if self._reach is not None:
            risk = self.network.risks.share[b] * (1 - self._reach[pair, a] * (1 - risk))
        return np.where(legs.possible[a, b], cost, np.inf), risk, legs.time[inner][a, b]

    def _back(self, pair: int | Ints, last: Ints) -> tuple[Floats, Floats, Floats]:
        network = self.network
        leg = network.problem.depots + last, network.pairs.depot[pair]
        cost = network.pairs.back_cost[pair, last] + self._empty_fuel[leg]
        return cost, np.zeros(len(last)), network.legs.time[leg]

    def _trace(self, tables: Ints, step: int, stop: int) -> list[int]:
        stops, previous, following = [], -2, tables[self._level[step]]
        while stop >= 0:
            stops.append(int(stop))
            best, second = following[:, step, stop]
            step, previous, stop = (
                step - self._size[stop],
                stop,
                second if best == previous else best,
            )
        return stops

    def _routes(self, walks: list[tuple[int, list[int]]]) -> Routes:
        network, depots = self.network, self.network.problem.depots
        pair = np.array([pair for pair, _ in walks], dtype=np.int64)
        stops = np.full((len(walks), max((len(walk) for _, walk in walks), default=1)), -1)
        for row, (_, walk) in zip(stops, walks, strict=True):
            row[: len(walk)] = walk
        real = stops >= 0
        last = stops[np.arange(len(stops)), real.sum(axis=1) - 1]
        inner = np.where(real[:, 1:], self._between(pair[:, None], stops[:, :-1], stops[:, 1:]), 0)
        cost, risk, overtime = (
            inner.sum(axis=2) + self._out(pair, stops[:, 0]) + self._back(pair, last)
        )

        ahead = np.cumsum((self._size[stops] * real)[:, ::-1], axis=1)[:, ::-1]
        trips = self._levels[self._level[ahead[:, 0]]]
        cost, risk = cost * trips, risk * trips if self._reach is None else risk
        origin = np.column_stack([network.pairs.depot[pair], depots + stops[:, :-1]])
        cost += (network.legs.load_fuel[origin, depots + stops] * self._load[ahead]).sum(axis=1)
        no_fuel = np.zeros((len(walks), network.problem.scenarios))  # the weights have priced it
        return Routes(
            *(pair, stops, cost, risk, overtime, no_fuel, self._overflow[ahead[:, 0]]),
            spared=no_fuel[:, :0],
            vehicle=np.zeros_like(pair),
            trips=self._trips[ahead[:, 0]],
            hours=np.zeros(len(walks)),
        )


def _levels(trips: Floats) -> tuple[Floats, Ints]:
    """A few values of expected trips, and by step the highest one that is not above its own."""
    levels = np.unique(trips)
    if len(levels) > _MOST_LEVELS:
        levels = np.unique(np.quantile(trips, np.linspace(0, 0.9, _MOST_LEVELS), method="lower"))
    return levels, np.searchsorted(levels, trips, side="right") - 1


def _sizes(problem: Problem) -> Ints:
    """Each visit's load in whole steps, at least one. Any sizes give a valid bound."""
    covered = problem.demand[problem.must_cover]
    demand = covered[covered.sum(axis=1).argmax()]
    share = demand / (min(problem.vehicle_capacity, demand.sum()) or 1)
    options = [np.maximum(np.round(share * steps), 1) for steps in _STEPS]
    errors = [
        np.abs(size / steps - share).sum() for size, steps in zip(options, _STEPS, strict=True)
    ]
    return options[int(np.argmin(errors))].astype(np.int64)


def _least_sums(size: Ints, amounts: Floats) -> Floats:
    """Step x row: the least sum of a row's amounts over visits whose sizes add up to the step."""
    least = np.full((_STEPS.stop + 2 * len(size), len(amounts)), np.inf)
    least[0] = 0
    for steps, amount in zip(size, amounts.T, strict=True):
        least[steps:] = np.minimum(least[steps:], least[:-steps] + amount)
    return least


@njit(nogil=True)
def _best_walks(
    leg: Floats, per_load: Floats, ending: Floats, size: Ints, load: Floats, fits: Bools
) -> tuple[Floats, Ints]:
    """The cheapest way to finish from each stop with each load on board.

    The best two ways with different next stops are kept, so that a walk never has to turn
    straight back.
    """
    visits = len(size)
    value = np.full((2, len(fits), visits), np.inf)
    following = np.full((2, len(fits), visits), -1)
    for step in np.flatnonzero(fits):
        for a in range(visits):
            left = step - size[a]
            if left == 0:
                value[0, step, a] = ending[a]
            if left <= 0 or not fits[left]:
                continue
            best, second, best_next, second_next = np.inf, np.inf, -1, -1
            rest, legs, rates, on_board = value[0, left], leg[a], per_load[a], load[left]
            for b in range(visits):
                there = legs[b] + rates[b] * on_board
                if there + rest[b] >= second:
                    continue
                price = there + value[1 if following[0, left, b] == a else 0, left, b]
                if price < best:
                    best, second, best_next, second_next = price, best, b, best_next
                elif price < second:
                    second, second_next = price, b
            value[0, step, a], following[0, step, a] = best, best_next
            value[1, step, a], following[1, step, a] = second, second_next
    return value[0], following
