"""The linear program that moves stock and sends it to sites, and the fair shares that it allows.

It knows only arrays. A depot has `held` tonnes of each good, and can send out `room` in all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Bools, Floats, Ints
from gclrp.highs import run_highs
from gclrp.model import exceeds

_NOTHING = 1e-6  # of a need; no vehicle goes out for less
_NOISE = 1e-10  # of a need
_RARE = 1e-3  # a chance; a need that is far less likely may not be worth a move
_NEAREST = 3  # depots that each need starts with; others join where they would pay


class Flows(NamedTuple):
    """By flow: the tonnes of one good that go from one depot to one site."""

    depot: Ints
    site: Ints
    good: Ints
    tonnes: Floats
    is_starved: Bools  # site x good: more of it could come only from another that is starved


class Prospect(NamedTuple):
    """One way that things may go, after the stock has been moved."""

    chance: float
    demand: Floats  # site x good
    price: Floats  # depot x site: of a tonne; inf where there is no way
    survives: Floats | float = 1.0  # by depot: the share of its stock that can still be sent


class Moves(NamedTuple):
    """By move: the tonnes of one good that go from one depot to another beforehand."""

    origin: Ints
    destination: Ints
    good: Ints
    tonnes: Floats


def best_flows(demand: Floats, held: Floats, room: Floats, price: Floats) -> Flows:
    """Sends as much as can go of a demand, by site and good, and that at the least price.

    `price` is for a tonne, by depot and site, and inf where there is no way.
    """
    site, good = demand.nonzero()
    asked, is_starved = demand[site, good], np.zeros(demand.shape, dtype=bool)
    offers = np.where((held[:, good] > 0) & (room[:, None] > 0), price[:, site], np.inf)
    needs, nearest, loads = np.arange(len(site)), offers.argmin(axis=0), np.zeros(held.shape)
    np.add.at(loads, (nearest, good), asked)
    is_over = exceeds(loads, held).any() or exceeds(loads.sum(axis=1), room).any()
    if not is_over and np.isfinite(offers[nearest, needs]).all():
        return Flows(nearest, site, good, asked, is_starved)

    program = _Program([Prospect(1.0, demand, price)], held, room)
    sent = program.solve()
    is_starved[site, good] = program.dual[needs] > -0.5
    used = sent > _NOISE * asked[program.need]
    need = program.need[used]
    return Flows(program.depot[used], site[need], good[need], sent[used], is_starved)


def best_moves(
    prospects: Sequence[Prospect],
    held: Floats,
    room: Floats,
    move_price: Floats,
    space: Floats,
    unmet: float | None = None,
) -> Moves:
    """The moves after which most is expected to be sent, and that at the least price in all.

    `move_price` is for a tonne, by origin and destination (and good, if it has a third axis), and
    inf where there is no way. No depot ends with more than its `space`, or than it held if that is
    more. A tonne moves once. `unmet` prices a tonne not sent; by default nothing is dearer.
    """
    price = np.where(held[:, None] > 0, np.atleast_3d(move_price), np.inf)
    price[np.diag_indices(len(held))] = np.inf
    origin, destination, good = ways = np.isfinite(price).nonzero()
    tonnes = np.zeros(len(good))
    if any(prospect.demand.any() for prospect in prospects):
        program = _Program(prospects, held, room, unmet, price)
        balance, leaving = program.add_holdings(space, held, is_fair=False)
        rows = [balance[origin, good], leaving[origin, good], balance[destination, good]]
        moves = program.add_columns(program.scaled(price[ways]), rows, [1, 1, -1])
        tonnes = program.solve()[moves]
        tonnes[tonnes < _NOTHING * program.unit] = 0
    used = tonnes > 0
    return Moves(origin[used], destination[used], good[used], tonnes[used])


def best_holdings(
    prospects: Sequence[Prospect],
    held: Floats,
    room: Floats,
    movable: Floats,
    unmet: float,
) -> Floats:
    """Depot x good: what `best_moves` would leave if the `movable` tonnes moved for nothing.

    Where stock is lost, all needs for it are cut alike, and not the furthest first.
    """
    program = _Program(prospects, held, room, unmet, np.zeros((1, *held.shape)))
    balance, leaving = program.add_holdings(room, movable, is_fair=True)
    pool = np.broadcast_to(program.add_rows(np.zeros(held.shape[1]), exactly=True), held.shape)
    free = program.scaled(np.zeros(held.size))
    out = program.add_columns(free, [balance, leaving, pool], [1, 1, 1])
    back = program.add_columns(free, [balance, pool], [-1, -1])
    tonnes = program.solve()
    return np.maximum(held + (tonnes[back] - tonnes[out]).reshape(held.shape), 0)


class _Program:
    """Rows for each need, and for each depot's stock and room in each prospect.

    Few of the flows are ever used, so each joins as a column only once it would pay.
    """

    def __init__(
        self,
        prospects: Sequence[Prospect],
        held: Floats,
        room: Floats,
        unmet: float | None = None,
        move_price: Floats | None = None,
    ) -> None:
        needs = [prospect.demand.nonzero() for prospect in prospects]
        self.good = np.hstack([good for _, good in needs])
        self.of = np.repeat(np.arange(len(needs)), [len(site) for site, _ in needs])
        self.asked = np.hstack([p.demand[p.demand > 0] for p in prospects])
        self.held = held
        self.survives = np.array([np.broadcast_to(p.survives, room.shape) for p in prospects])
        offers = np.hstack([p.price[:, at] for p, (at, _) in zip(prospects, needs, strict=True)])
        moves = np.full((1, *held.shape), np.inf) if move_price is None else move_price
        may_send = (held > 0) | np.isfinite(moves).any(axis=0)
        offers[~may_send[:, self.good] | ((self.survives == 0) | (room <= 0))[self.of].T] = np.inf
        dearest = max(each[np.isfinite(each)].max(initial=0) for each in (offers, moves)) or 1
        chance = np.array([prospect.chance for prospect in prospects])
        reward = len(held) + 1.0  # dearer than any chain of swaps that would meet a need
        if unmet is not None:
            reward = unmet / dearest
        elif move_price is not None:
            reward /= max(chance.min(), _RARE)
        self.price_unit, weight = dearest * chance.max(), np.maximum(chance / chance.max(), _NOISE)
        self.offers = (offers / dearest - reward) * weight[self.of]

        self.highs, self.unit = highspy.Highs(), self.asked.mean()
        self.highs.silent()
        self.highs.setOptionValue("primal_feasibility_tolerance", _NOISE)
        self.add_rows(self.asked if move_price is None else 0 * self.asked)
        there = self.survives[..., None] * held
        self.stock_rows = self.add_rows(there if move_price is None else 0 * there)
        self.room_rows = self.add_rows(np.broadcast_to(room, self.survives.shape))
        self.is_in = np.zeros(offers.shape, dtype=bool)
        self.depot, self.need = np.zeros((2, 0), dtype=np.int64)

    def add_rows(self, most: Floats, *, exactly: bool = False) -> Ints:
        """The indices of new rows, in the shape of their limits."""
        first, upper = self.highs.getNumRow(), most.ravel() / self.unit
        lower = upper if exactly else np.full(len(upper), -np.inf)
        self.highs.addRows(len(upper), lower, upper, 0, [], [], [])
        return first + np.arange(len(upper)).reshape(most.shape)

    def add_columns(self, cost: Floats, rows: Sequence[ArrayLike], values: ArrayLike) -> Ints:
        """The indices of new columns. Each of `rows` gives every column an entry."""
        first, count = self.highs.getNumCol(), len(cost)
        index = np.column_stack([np.ravel(each) for each in rows])
        entries = index.ravel(), np.broadcast_to(np.asarray(values, float), index.shape).ravel()
        bounds = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, cost, *bounds, index.size, len(rows) * np.arange(count), *entries)
        return first + np.arange(count)

    def scaled(self, move_price: Floats) -> Floats:
        """A move's cost in the program. None is free, or it might be made for nothing."""
        return np.maximum(move_price / self.price_unit, 1e-6)

    def add_holdings(self, space: Floats, movable: Floats, *, is_fair: bool) -> tuple[Ints, Ints]:
        """Lets what is held vary. Gives the rows, by depot and good, of balance and of leaving."""
        held, lost = self.held, np.any(self.survives < 1, axis=1, keepdims=True) & is_fair
        balance, leaving = self.add_rows(held, exactly=True), self.add_rows(movable)
        space_rows = self.add_rows(np.maximum(space, held.sum(axis=1)))
        # A column for the share that a good's needs all get, of what is `left` after any losses.
        left = self.add_rows(np.where(lost, 0, np.full(held.shape[1], np.inf)))
        for (prospect, good), row in np.ndenumerate(left):
            (own,) = ((self.of == prospect) & (self.good == good)).nonzero()
            asked = self.asked[own] / self.unit
            self.highs.addCol(
                0, 0, 1, len(own) + 1, np.append(own, row), np.append(-asked, asked.sum())
            )
        depot, good = np.indices(held.shape).reshape(2, -1)
        rows = [balance, space_rows[depot], *self.stock_rows[:, depot, good], *left[:, good]]
        kept = self.survives.T[depot]
        values = np.column_stack([np.ones((held.size, 2)), -kept, -kept])
        self.add_columns(np.zeros(held.size), rows, values)
        return balance, leaving

    def solve(self) -> Floats:
        """By column, the tonnes. The flows come last."""
        self.dual, tonnes = np.zeros(self.highs.getNumRow()), np.zeros(self.highs.getNumCol())
        while True:
            if len(self.need):
                run_highs(self.highs)
                solution = self.highs.getSolution()
                self.dual, tonnes = np.array(solution.row_dual), np.array(solution.col_value)
            new, need = self._paying()
            if not len(need):
                return tonnes * self.unit
            self.is_in[new, need], of = True, self.of[need]
            self.depot, self.need = np.append(self.depot, new), np.append(self.need, need)
            rows = [need, self.stock_rows[of, new, self.good[need]], self.room_rows[of, new]]
            self.add_columns(self.offers[new, need], rows, 1)

    def _paying(self) -> tuple[Ints, Ints]:
        """The depot and the need of each flow that is to join."""
        own = self.dual[self.stock_rows] + self.dual[self.room_rows][..., None]
        reduced = self.offers - self.dual[: len(self.of)] - own[self.of, :, self.good].T
        reduced[self.is_in] = np.inf
        (wanting,) = (reduced.min(axis=0) < -1e-7).nonzero()
        reduced = reduced[:, wanting]
        best = np.argsort(reduced, axis=0, kind="stable")[:_NEAREST]
        rank, at = (np.take_along_axis(reduced, best, axis=0) < -1e-7).nonzero()
        return best[rank, at], wanting[at]


def even_shares(need: Floats, priority: Floats, tonnes: float) -> Floats:
    """By need: min(1, k x its priority), at the k that hands out these tonnes."""
    if not exceeds(need.sum(), tonnes):
        return np.ones(len(need))
    # What is handed out grows along straight lines in k, with a corner where a customer is full.
    order = np.argsort(-priority)
    full = np.cumsum(need[order])
    slope = np.cumsum((need * priority)[order][::-1])[::-1]
    corners = 1 / priority[order]
    handed_out = full + corners * np.append(slope[1:], 0)
    line = int(np.argmax(handed_out > tonnes))
    k = (tonnes - (full[line] - need[order][line])) / slope[line]
    shares = np.minimum(1, k * priority)
    return np.where(shares < _NOTHING, 0.0, shares)


def fair_shares(need: Floats, priority: Floats, held: Floats, room: Floats, reach: Bools) -> Floats:
    """Site x good: `even_shares` of each good's stock, as far as `reach` and `room` allow.

    Where they don't, no share can rise unless a lower one falls. That is found by splitting the
    needs at the bottlenecks: Fujishige (1980), "Lexicographically optimal base of a polymatroid".
    """
    reach = reach & (held.any(axis=1) & (room > 0))[:, None]
    zones, zone = np.unique(reach, axis=1, return_inverse=True)
    zone, has_some = zone.ravel(), reach.T @ (held > 0)
    need, price = need * has_some, np.where(zones, 0.0, np.inf)

    def sent(demand: Floats) -> tuple[float, Bools]:
        by_zone = np.zeros((zones.shape[1], need.shape[1]))
        np.add.at(by_zone, zone, demand)
        flows = best_flows(by_zone, held, room, price)
        return float(flows.tonnes.sum()), flows.is_starved[zone]

    by_good = zip(need.T, held[reach.any(axis=1)].sum(axis=0), strict=True)
    shares = np.transpose([even_shares(own, priority, tonnes) for own, tonnes in by_good])
    if not exceeds((need * shares).sum(), sent(need * shares)[0]):
        return shares * has_some
    weight, is_open, shares = np.broadcast_to(priority[:, None], need.shape), need > 0, 0 * need
    while is_open.any():
        lowest, settled = is_open, need * shares
        while True:
            most = sent(settled + need * lowest)[0] - settled.sum()
            tried = shares.copy()
            tried[lowest] = even_shares(need[lowest], weight[lowest], max(most, 0))
            tonnes, is_starved = sent(need * tried)
            fewer = lowest & is_starved
            if not exceeds((need * tried).sum(), tonnes) or fewer.sum() in (0, lowest.sum()):
                break
            lowest = fewer
        shares, is_open = tried, is_open & ~lowest
    return shares
