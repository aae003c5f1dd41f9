"""The linear program that moves stock and sends it to sites, and the fair shares that it allows.

It knows only arrays. A depot has `held` tonnes of each good, and can send out `room` in all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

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
    if not any(prospect.demand.any() for prospect in prospects):
        none = np.zeros(0, dtype=np.int64)
        return Moves(none, none, none, np.zeros(0))
    price = np.where(held[:, None] > 0, np.atleast_3d(move_price), np.inf)
    price[np.diag_indices(len(held))] = np.inf
    program = _Program(prospects, held, room, price, unmet)
    program.allow_moves(np.maximum(space, held.sum(axis=1)))
    program.solve()
    return program.moves()


class _Program:
    """Rows for each need, and for each depot's stock and room in each prospect.

    Few of the flows are ever used, so each joins as a column only once it would pay.
    """

    def __init__(
        self,
        prospects: Sequence[Prospect],
        held: Floats,
        room: Floats,
        move_price: Floats | None = None,
        unmet: float | None = None,
    ) -> None:
        demand = np.array([prospect.demand for prospect in prospects])
        self.of, site, good = demand.nonzero()
        asked, self.held = demand[self.of, site, good], held
        self.survives = np.array([np.broadcast_to(p.survives, room.shape) for p in prospects])
        offers = np.hstack([p.price[:, p.demand.nonzero()[0]] for p in prospects])
        self.move_price = np.full((1, *held.shape), np.inf) if move_price is None else move_price
        may_hold = (held > 0) | np.isfinite(self.move_price).any(axis=0)
        offers[~may_hold[:, good] | ((self.survives == 0) | (room <= 0))[self.of].T] = np.inf
        self.dearest = max(a[np.isfinite(a)].max(initial=0) for a in (offers, self.move_price)) or 1
        chance = np.array([prospect.chance for prospect in prospects])
        # By default, dearer than any chain of swaps that would meet it.
        reward = len(held) + 1.0 if unmet is None else unmet / self.dearest
        if move_price is not None and unmet is None:
            reward /= max(chance.min(), _RARE)
        self.scale = 1 / chance.max()
        self.offers = (offers / self.dearest - reward) * np.maximum(chance * self.scale, 1e-12)[
            self.of
        ]

        self.highs, self.unit = highspy.Highs(), asked.mean()
        self.highs.silent()
        self.highs.setOptionValue("primal_feasibility_tolerance", _NOISE)
        self._add_rows(asked)
        there = self.survives[..., None] * held
        self.stock_rows = self._add_rows(there if move_price is None else 0 * there)
        self.stock_row = self.stock_rows[self.of, :, good].T
        self.room_row = self._add_rows(np.broadcast_to(room, self.survives.shape))[self.of].T
        self.depot, self.need = np.zeros((2, 0), dtype=np.int64)
        self.dual = np.zeros(0)

    def _add_rows(self, tonnes: Floats, *, exactly: bool = False) -> Ints:
        first, upper = self.highs.getNumRow(), tonnes.ravel() / self.unit
        lower = upper if exactly else np.full(len(upper), -np.inf)
        self.highs.addRows(len(upper), lower, upper, 0, [], [], [])
        return first + np.arange(len(upper)).reshape(tonnes.shape)

    def _add_columns(self, cost: Floats, rows: Ints, values: Floats | Sequence[float]) -> None:
        """`rows` is by column and entry."""
        count, each = rows.shape
        entries = each * np.arange(count), rows.ravel(), np.broadcast_to(values, rows.shape).ravel()
        self.highs.addCols(
            count, cost, np.zeros(count), np.full(count, np.inf), rows.size, *entries
        )

    def allow_moves(self, space: Floats) -> None:
        """Adds a column for what each depot then holds of each good, and one for each move."""
        held = self.held
        balance, leaving = self._add_rows(held, exactly=True), self._add_rows(held)
        depot, good = np.indices(held.shape).reshape(2, -1)
        rows = [balance.ravel(), self._add_rows(space)[depot], *self.stock_rows[:, depot, good]]
        values = np.column_stack([np.ones((held.size, 2)), -self.survives.T[depot]])
        self._add_columns(np.zeros(held.size), np.column_stack(rows), values)
        origin, destination, good = self.ways = np.isfinite(self.move_price).nonzero()
        rows = [balance[origin, good], leaving[origin, good], balance[destination, good]]
        # The least of prices keeps a free move from being made for nothing.
        cost = np.maximum(self.move_price[self.ways] / self.dearest * self.scale, 1e-6)
        self._add_columns(cost, np.column_stack(rows), [1.0, 1.0, -1.0])

    def solve(self) -> Floats:
        """By flow, the tonnes that go from its `depot` to its `need`."""
        first, needs = self.highs.getNumCol(), np.arange(len(self.of))
        is_in, self.dual = np.zeros(self.offers.shape, dtype=bool), np.zeros(self.highs.getNumRow())
        self.tonnes = np.zeros(first)
        while True:
            dual = self.dual
            reduced = self.offers - dual[needs] - dual[self.stock_row] - dual[self.room_row]
            reduced[is_in] = np.inf
            (wanting,) = (reduced.min(axis=0) < -1e-7).nonzero()
            if not len(wanting):
                return self.tonnes[first:]
            best = np.argsort(reduced[:, wanting], axis=0, kind="stable")[:_NEAREST]
            rank, at = (reduced[best, wanting] < -1e-7).nonzero()
            new, of = best[rank, at], wanting[at]
            is_in[new, of] = True
            self.depot, self.need = np.append(self.depot, new), np.append(self.need, of)
            rows = np.column_stack([of, self.stock_row[new, of], self.room_row[new, of]])
            self._add_columns(self.offers[new, of], rows, [1.0])
            run_highs(self.highs)
            solution = self.highs.getSolution()
            self.dual = np.array(solution.row_dual)
            self.tonnes = np.array(solution.col_value) * self.unit

    def moves(self) -> Moves:
        tonnes = self.tonnes[self.held.size :][: len(self.ways[0])]
        used = tonnes > _NOTHING * self.unit
        return Moves(*(each[used] for each in (*self.ways, tonnes)))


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
