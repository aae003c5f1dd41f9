"""How well the need is answered from stock that lies one way or another."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gclrp.analysis.position.kernels import cheapest_flows
from gclrp.analysis.position.outcomes import Aim, Outcome
from gclrp.arrays import Floats
from gclrp.case.building.flows import Prospect, best_flows, even_shares, fair_shares
from gclrp.case.building.stock import shares_of
from gclrp.model import exceeds

WITHIN_HOURS = (24, 48, 72)

_A_CALL = 4000  # the work of setting up one good in one outcome
_A_PROGRAM = 60  # times the work of the network simplex
_EXACT_UP_TO = 300_000  # pairs of a depot and a need: with more, every try is rough
_NOISE = 1e-6

_Flows = tuple[Any, ...]  # by flow: the depot, site, good and tonnes


class Response(NamedTuple):
    """Means over the scenarios, by their chances."""

    hours: float  # that a delivered tonne travels; nan if none is delivered
    cost: float  # of a delivered tonne
    need_met: float  # the share of the tonnes
    tonnes_within: tuple[float, ...]  # by `WITHIN_HOURS`
    people_within: tuple[float, ...] | None
    shipped: Floats  # depot x good


class Tried(NamedTuple):
    """Some holdings, and what the search needs to know of them."""

    held: Floats
    response: Response
    losses: Floats  # by outcome, times its chance: the aim's total, with a price on unmet need
    slopes: Floats  # outcome x depot x good: of that, for one more tonne held
    spent: float  # the aim's total alone, or a little of the price on unmet need if that is more
    work: int  # that the try took
    got: Floats  # by customer: the tonnes that it is expected to get

    @property
    def loss(self) -> float:
        return float(self.losses.sum())


class Responder:
    """Sends out any holdings in every outcome."""

    def __init__(
        self,
        outcomes: Sequence[Outcome],
        room: Floats,
        priority: Floats,
        people: Floats | None,
        aim: Aim,
        unmet: float,
    ) -> None:
        """`people` is by customer, for a tonne. `unmet` is what a tonne that never comes counts."""
        self.outcomes, self.room, self.priority, self.people = outcomes, room, priority, people
        self.aim, self.unmet = aim, unmet
        self._prices = {outcome: self._price(outcome) for outcome in outcomes}
        # A move changes one good, and the others are then as they were.
        self._of_good = lru_cache(2 * sum(each.need.shape[1] for each in outcomes))(self._sent_of)
        self.was_rough = False  # in a try that did not ask for that
        self._work = 0  # in pairs of a depot and a need
        self.pairs = len(room) * sum(int(np.count_nonzero(outcome.need)) for outcome in outcomes)

    def _price(self, outcome: Outcome) -> Floats:
        hours, cost, arrives = outcome.trips
        can = np.isfinite(cost) & ((self.room > 0) & (outcome.survives > 0))[:, None]
        own = np.where(can, hours if self.aim == "hours" else cost, 0)
        return np.where(can, arrives * own + (1 - arrives) * self.unmet, np.inf)

    def prospects(self, tonnes: Floats) -> list[Prospect]:
        """The outcomes for the linear program, with fair shares of these tonnes, by good."""
        found = []
        for outcome in self.outcomes:
            price = self._prices[outcome]
            need = outcome.need * np.isfinite(price).any(axis=0, keepdims=True).T
            priority, by_good = self.priority[outcome.sites], zip(need.T, tonnes, strict=True)
            demand = np.transpose([own * even_shares(own, priority, t) for own, t in by_good])
            found.append(Prospect(outcome.chance, demand, price, outcome.survives))
        return found

    def tried(self, held: Floats, *, is_rough: bool = False) -> Tried:
        """The response from these holdings, by depot and good.

        A share that cannot reach its site counts in the loss as unmet, so that fairness is sought.
        In the response it goes to the other sites, unless that `is_rough`.
        """
        losses, slopes, shipped = [], [], np.zeros(held.shape)
        self._work = len(self.outcomes) * _A_CALL // 2 + self.pairs // 20
        got = np.zeros(len(self.priority))
        sums, within = np.zeros(4), np.zeros((2, len(WITHIN_HOURS)))
        for outcome in self.outcomes:
            chance, need = outcome.chance, outcome.need.sum()
            even, (depot, site, good, sent), slope = self._sent(outcome, held, is_rough)
            unsent = self.unmet * (need - even[3].sum())
            losses.append(chance * (self._prices[outcome][even[:2]] @ even[3] + unsent))
            slopes.append(chance * slope)
            hours, cost, arrives = (each[depot, site] for each in outcome.trips)
            come = sent * arrives
            np.add.at(shipped, (depot, good), chance * sent)
            got[outcome.sites] += chance * np.bincount(site, come, len(outcome.sites))
            sums += chance * np.array([come @ hours, come @ cost, come.sum(), need])
            people = 0 if self.people is None else self.people[outcome.sites[site]]
            in_time = ~exceeds(hours[:, None], np.array(WITHIN_HOURS))
            within += chance * np.array([come, come * people]) @ in_time
        hours, cost = (sums[:2] / (sums[2] or np.nan)).tolist()
        tonnes, reached = map(tuple, within.tolist())
        met, counted = float(sums[2] / sums[3]), None if self.people is None else reached
        response = Response(hours, cost, met, tonnes, counted, shipped)
        spent = max(sums[int(self.aim == "cost")], 1e-4 * self.unmet * min(sums[3], held.sum()))
        return Tried(
            held, response, np.array(losses), np.array(slopes), spent or 1, self._work, got
        )

    def _sent(
        self, outcome: Outcome, held: Floats, is_rough: bool
    ) -> tuple[_Flows, _Flows, Floats]:
        """The flows of even shares, those of fair shares, and the slope of the loss."""
        price, priority = self._prices[outcome], self.priority[outcome.sites]
        reach = np.isfinite(price)
        counts = outcome.survives * reach.any(axis=1)
        there = held * counts[:, None]
        is_over = exceeds(there.sum(axis=1), self.room * (1 + _NOISE))
        fits = np.where(is_over, self.room, 1) / np.where(is_over, there.sum(axis=1), 1)
        by_good = (
            self._of_good(outcome, g, (own * fits).tobytes()) for g, own in enumerate(there.T)
        )
        flows, slopes, is_stuck = zip(*by_good, strict=True)
        even = tuple(map(np.concatenate, zip(*flows, strict=True)))
        slope = np.transpose(slopes) * (counts * ~is_over)[:, None]
        if (any(is_stuck) or (is_over.any() and len(flows) > 1)) and not is_rough:
            if self.pairs <= _EXACT_UP_TO:
                demand = outcome.need * fair_shares(outcome.need, priority, there, self.room, reach)
                self._work += _A_PROGRAM * (_A_CALL + len(held) * demand.size)
                return even, best_flows(demand, there, self.room, price)[:4], slope
            self.was_rough = True
        return even, even, slope

    def _sent_of(self, outcome: Outcome, good: int, stock: bytes) -> tuple[_Flows, Floats, bool]:
        """For one good: the flows of even shares, the slope, and whether some could not go."""
        price, priority, there = (
            self._prices[outcome],
            self.priority[outcome.sites],
            np.frombuffer(stock),
        )
        need = outcome.need[:, good] * np.isfinite(price).any(axis=0)
        shares = even_shares(need, priority, there.sum())
        (depots,), (sites,) = there.nonzero(), (demand := need * shares).nonzero()
        depot, site, sent, dual = cheapest_flows(
            there[depots], demand[sites], price[depots][:, sites], self.unmet
        )
        self._work += _A_CALL + len(depots) * len(sites)
        slope = (price[:, sites] - dual).min(axis=1, initial=0)
        # A tonne more of a short good raises every share that is not yet whole.
        if (rising := need * priority * (shares < 1))[sites].any():
            slope -= shares_of(rising[sites]) @ (self.unmet - dual)
        elif rising.any():
            slope = np.minimum(price - self.unmet, 0) @ shares_of(rising)
        flows = depots[depot], sites[site], np.full(len(sent), good), sent
        return flows, slope, bool(exceeds(demand.sum(), sent.sum() * (1 + _NOISE)))
