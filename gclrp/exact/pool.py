"""Every route worth driving, for every depot and backup."""

import numpy as np
from scipy import sparse

from gclrp.arrays import Bools, Floats, Ints
from gclrp.exact.clock import Clock
from gclrp.exact.network import Network
from gclrp.exact.paths import (
    Paths,
    TooManyRoutesError,
    group_ids,
    grow_paths,
    risk_after,
    undominated,
)
from gclrp.exact.routes import WORTH_ADDING, Routes, lowest
from gclrp.model import exceeds

_MOST_TRIALS = 25_000_000  # paths x pairs, which sets the time taken
_MOST_NUMBERS = 20_000_000  # held for paths, and again for routes, which sets the memory
_NUMBERS_BESIDE_FUEL = 4
_BATCH = 150


class Pool:
    """Raises TooManyRoutesError before it takes the memory."""

    def __init__(self, network: Network, clock: Clock, most_stops: int | None = None) -> None:
        self.network, problem = network, network.problem
        numbers = problem.scenarios + _NUMBERS_BESIDE_FUEL
        most = min(_MOST_TRIALS // len(network.pairs), _MOST_NUMBERS // (2 * numbers))
        by_length = []
        for paths in grow_paths(network, most, clock):
            by_length.append(paths)
            if len(by_length) == most_stops:
                break
        paths, set_of_path = _joined(by_length)
        self._stops = paths.stops

        member = paths[np.unique(set_of_path, return_index=True)[1]]
        stop_set, position = np.nonzero(member.stops >= 0)
        self._members = sparse.csr_array(
            (np.ones(len(stop_set)), (stop_set, member.stops[stop_set, position])),
            (len(member), problem.visits),
        )
        self._overflow = network.overflow(member.load)

        closed, room = [], _MOST_NUMBERS // numbers
        for pair in range(len(network.pairs)):
            clock.check()
            closed.append(_close(network, pair, paths, set_of_path))
            if (room := room - len(closed[-1][0])) < 0:
                raise TooManyRoutesError
        self._starts = np.cumsum([0, *(len(block[0]) for block in closed)])
        self._path, self._cost, self.risk, self._fuel = map(
            np.concatenate, zip(*closed, strict=True)
        )
        self._set = set_of_path[self._path]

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
        )

    def reduced_costs(self, prices: Floats, allowed: Bools) -> Floats:
        """By route; infinite for a pair that is not allowed."""
        totals, reduced = self.network.totals, np.full(len(self), np.inf)
        for pair in np.flatnonzero(allowed):
            at = slice(self._starts[pair], self._starts[pair + 1])
            by_set = self._members @ prices[totals.serves[pair]] + prices[totals.routes[pair]]
            by_set += self._overflow @ prices[totals.overflow[self.network.pairs.depot[pair]]]
            reduced[at] = (
                by_set[self._set[at]]
                + self._cost[at] * prices[totals.cost]
                + self.risk[at] * prices[totals.risk]
                + self._fuel[at] @ prices[totals.fuel]
            )
        return reduced

    def price(self, prices: Floats, allowed: Bools) -> tuple[Routes, float]:
        reduced = self.reduced_costs(prices, allowed)
        cheap = lowest(reduced, 20 * _BATCH, WORTH_ADDING)
        cheap = cheap[np.argsort(reduced[cheap])]
        # One route for each set of stops: its other orders and depots add little.
        varied = np.sort(np.unique(self._set[cheap], return_index=True)[1])[:_BATCH]
        return self.take(cheap[varied]), reduced.min(initial=0) * self.network.problem.visits


def _joined(by_length: list[Paths]) -> tuple[Paths, Ints]:
    """All the paths as one, and a number for each one's set of stops."""
    stops, sets, count = [], [], 0
    for paths in by_length:
        missing = len(by_length) - paths.stops.shape[1]
        stops.append(np.pad(paths.stops, ((0, 0), (0, missing)), constant_values=-1))
        sets.append(count + group_ids(np.sort(paths.stops, axis=1)))
        count = sets[-1].max() + 1
    sums = {
        name: np.concatenate([getattr(paths, name) for paths in by_length])
        for name in ("load", "cost", "fuel", "risk", "time")
    }
    return Paths(stops=np.concatenate(stops), **sums), np.concatenate(sets)


def _close(
    network: Network, pair: int, paths: Paths, set_of_path: Ints
) -> tuple[Ints, Floats, Floats, Floats]:
    """Joins the paths to a depot. Gives the best ones' index, cost, risk and fuel bills."""
    problem, pairs, legs = network.problem, network.pairs, network.legs
    depot, first = pairs.depot[pair], paths.stops[:, 0]
    last = paths.stops[np.arange(len(paths)), (paths.stops >= 0).sum(axis=1) - 1]
    out, back = (depot, problem.depots + first), (problem.depots + last, depot)

    fuel = paths.fuel + legs.load_fuel[out][:, None] * paths.load
    fuel += (legs.empty_fuel[out] + legs.empty_fuel[back])[:, None]
    expected_fuel = fuel @ problem.scenario_probability
    cost = pairs.out_cost[pair, first] + pairs.back_cost[pair, last] + expected_fuel
    cost += pairs.leg_factor[pair] * paths.cost
    risk = risk_after(network, pairs.out_failure[pair, first], paths)

    too_long = exceeds(legs.time[out] + paths.time + legs.time[back], 1)
    too_heavy = exceeds(paths.load[:, problem.must_cover], problem.depot_capacity[depot])
    at = np.flatnonzero(np.isfinite(cost) & ~too_long & ~too_heavy.any(axis=1))
    at = at[undominated(network, set_of_path[at], cost[None, at], risk[None, at], fuel[at])]
    return at, cost[at], risk[at], fuel[at] / network.cost_unit
