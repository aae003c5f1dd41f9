"""The linear program that sends stock from depots to sites, and the fair shares that it allows.

It knows only arrays. A depot has `held` tonnes of each good, and can send out `room` in all.
"""

from typing import NamedTuple

import highspy
import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.highs import run_highs
from gclrp.model import exceeds

_NOTHING = 1e-6  # of a need; no vehicle goes out for less
_NOISE = 1e-10  # of a need
_NEAREST = 3  # depots that each need starts with; others join where they would pay


class Flows(NamedTuple):
    """By flow: the tonnes of one good that go from one depot to one site."""

    depot: Ints
    site: Ints
    good: Ints
    tonnes: Floats
    is_starved: Bools  # site x good: more of it could come only from another that is starved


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

    offers /= offers[np.isfinite(offers)].max(initial=0) or 1
    unmet = len(held) + 1.0  # dearer than any chain of swaps that would meet it
    highs, unit = highspy.Highs(), asked.mean()
    highs.silent()
    highs.setOptionValue("primal_feasibility_tolerance", _NOISE)
    upper = np.concatenate([asked, held.ravel(), room]) / unit
    highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, 0, [], [], [])
    stock_row = len(needs) + np.arange(held.size).reshape(held.shape)[:, good]
    room_row = len(needs) + held.size + np.arange(len(held))
    is_in = np.zeros(offers.shape, dtype=bool)
    depot, need = np.zeros((2, 0), dtype=np.int64)
    reduced, dual, sent = offers - unmet, np.zeros(len(upper)), np.zeros(0)
    while True:
        best = np.argsort(np.where(is_in, np.inf, reduced), axis=0, kind="stable")[:_NEAREST]
        rank, of = ((reduced[best, needs] < -1e-7) & ~is_in[best, needs]).nonzero()
        if not len(of):
            break
        new, count = best[rank, of], len(of)
        is_in[new, of], depot, need = True, np.append(depot, new), np.append(need, of)
        rows = np.column_stack([of, stock_row[new, of], room_row[new]]).ravel()
        entries = len(rows), 3 * np.arange(count), rows, np.ones(len(rows))
        cost = offers[new, of] - unmet
        highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), *entries)
        run_highs(highs)
        solution = highs.getSolution()
        dual, sent = np.array(solution.row_dual), np.array(solution.col_value) * unit
        reduced = offers - unmet - dual[needs] - dual[stock_row] - dual[room_row, None]
    is_starved[site, good] = dual[needs] > -0.5
    used = sent > _NOISE * asked[need]
    return Flows(depot[used], site[need[used]], good[need[used]], sent[used], is_starved)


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
