"""Searches for promising sets of depots, by their estimates, before any route is drawn."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model import exceeds
from gclrp.model.problem import share_of
from gclrp.search.covering import Covering, DepotSet
from gclrp.search.cut_offs import chances, delivered
from gclrp.search.effort import Budget
from gclrp.search.instance import legs_between
from gclrp.search.kernels.layout import CLOSED_LEG, NONE, Array, Instance
from gclrp.search.kernels.prices import supply_cost
from gclrp.search.stocks import burdens, needed_goods
from gclrp.search.weights import Scales

_ITERATIONS_A_TRY = 200
_HEAT, _COOLING, _REHEATS = 0.15, 0.05, 3  # heat: as a share of one depot's value
_TRIES_TO_FIT = 4  # to find a neighbour within the limit on depots

_SAMPLE = 250  # visits that stand for all
_OUT_OF_REACH = 50.0  # times the dearest trip


class Siting:
    """Proposes sets of depots that have room and stock for all the demand, and are few enough."""

    def __init__(self, instance: Instance, scales: Scales) -> None:
        sites, self.estimates = instance.sites, Estimates(instance, scales)
        self.depots, self.demand = len(sites), self.estimates.demand
        self.needed = self.estimates.needed
        trips = (
            instance.max_trips[-self.depots :]
            if instance.facts[0]["as_needed"]
            else sites["max_routes"]
        )
        payload = min(instance.vehicles["capacity"].max(), self.demand.sum())
        self.capacity = np.minimum(
            np.minimum(sites["capacity"], payload * trips), self.demand.sum()
        )
        self.capacity[sites["max_routes"] == 0] = 0
        self.candidates, goods = np.flatnonzero(sites["max_routes"]), self.estimates.goods
        stock = np.minimum(instance.stock, goods)
        if instance.facts[0]["stocked"] and _assignable(instance).any():
            self.candidates = np.flatnonzero(_assignable(instance).any(axis=1))
            self.capacity = np.minimum(self.capacity, stock.sum(axis=1))
        self._held = np.column_stack([self.capacity, stock])
        self._stock = share_of(stock, goods) * (sites["max_routes"] > 0)[:, None]
        self.required = frozenset(np.flatnonzero(sites["required"]).tolist())
        self._most, self._zoned = instance.facts[0][["max_depots", "zoned"]].tolist()
        self._limited = self._most < len(self.candidates)
        self._covering, self._fallback = self._cover(instance) if self._limited else (None, ())

    def _cover(self, instance: Instance) -> tuple[Covering | None, DepotSet]:
        """The covering problem, if it has an answer, and the best set known within the limit."""
        sites, fixed = instance.sites, self.estimates.values(0.0)[0]
        # A visit with no round trip from a depot may still be reached by way of other stops.
        for reach in (self.estimates.reach, _assignable(instance)):
            demand = instance.demand[:, 0]
            covering = Covering(
                reach, demand, self.capacity, sites["required"], self._most, self._stock
            )
            if found := covering.cheap_set(fixed):
                return covering, found
        return None, self._trimmed(self._greedy_set(fixed), (), np.random.default_rng(0))

    def depot_sets(
        self,
        risk_weight: float,
        count: int,
        iterations: float,
        seed: int,
        budget: Budget,
        near: DepotSet = (),
    ) -> list[DepotSet]:
        """The most promising sets met by annealing over openings, closings and swaps. More
        are tried the more `iterations` of walking will follow."""
        tries = int(min(iterations / _ITERATIONS_A_TRY, 8 * self.depots**2))
        fixed, unit_cost = self.estimates.values(risk_weight)
        out_of_reach = 2 * fixed.max() + (unit_cost.max(axis=1) * self.demand).max()
        work = np.zeros((4, self._held.size))
        values: dict[DepotSet, float] = {}

        def value_of(depots: DepotSet) -> float:
            if depots not in values:
                chosen = np.array(depots)
                supply = supply_cost(
                    unit_cost, self.demand, self.estimates.mix, self._held, chosen, work
                )
                stranded = self.estimates.stranded(depots)
                values[depots] = fixed[chosen].sum() + supply + stranded * out_of_reach
            return values[depots]

        rng = np.random.default_rng(seed)
        current = near or self._first_set(fixed, rng, budget)
        if self._limited and not near:
            current = min(current, self._fallback, key=value_of)
        value_of(current)
        for attempt in range(tries):
            if budget.over:
                break
            other = self.neighbour(current, rng)
            progress = attempt / tries * _REHEATS % 1
            temperature = values[current] / len(current) * _HEAT * _COOLING**progress
            if value_of(other) < values[current] + temperature * rng.exponential():
                current = other
        return sorted(values, key=values.__getitem__)[:count]

    def _holds_all(self, depots: DepotSet) -> bool:
        if self._stock.size and exceeds(1, self._stock[list(depots)].sum(axis=0)).any():
            return False
        return not exceeds(self.needed, self.capacity[list(depots)].sum())

    def _first_set(self, fixed: Floats, rng: np.random.Generator, budget: Budget) -> DepotSet:
        if greedy := self._fitted(self._greedy_set(fixed), (), rng):
            return greedy
        # Covers of a tight case are many swaps apart, so each direction looks for its own.
        found = self._covering.cheap_set(fixed) if self._covering and not budget.over else None
        return found or self._fallback

    def _greedy_set(self, fixed: Floats) -> DepotSet:
        by_price = np.argsort(fixed[self.candidates] / (self.capacity[self.candidates] + 1e-300))
        return self.estimates.reaching_all(self._topped_up((), self.candidates[by_price]))

    def enlarged(self, depots: DepotSet, rng: np.random.Generator) -> DepotSet:
        """The set with the required depots, others until all the demand fits, and none too many."""
        larger = self._topped_up(depots, rng.permutation(self.candidates))
        return self._fitted(larger, (), rng) or self._fallback

    def _fitted(
        self, depots: DepotSet, spared: Collection[int], rng: np.random.Generator
    ) -> DepotSet | None:
        """The set within `assignable` and `max_depots`, or None if it then serves too few."""
        if self._zoned or self._limited:
            depots = self.estimates.reaching_all(depots)
        if len(depots) <= self._most or not self._limited:
            return depots
        depots = self._trimmed(depots, spared, rng)
        return depots if self._lack(depots) <= self._lack(self._fallback) else None

    def _lack(self, depots: DepotSet) -> tuple[bool, int]:
        return not self._holds_all(depots), self.estimates.stranded(depots)

    def _trimmed(
        self, depots: DepotSet, spared: Collection[int], rng: np.random.Generator
    ) -> DepotSet:
        """The set cut to the limit. Those missed least go first, and among equals the unspared."""
        while len(depots) > max(self._most, len(self.required)):
            chosen = np.array(depots)
            room = self.capacity[chosen]
            short = np.maximum(self.needed - (room.sum() - room), 0)
            stock = self._stock[chosen]
            short += np.maximum(1 - (stock.sum(axis=0) - stock), 0) @ self.estimates.goods
            keys = (
                rng.random(len(chosen)),
                np.array([depot in spared for depot in depots]),
                self.estimates.reached_by_one(depots),
                short,
                np.array([depot in self.required for depot in depots]),
            )
            depots = tuple(np.delete(chosen, np.lexsort(keys)[0]).tolist())
        return depots

    def _topped_up(self, depots: DepotSet, others: Ints) -> DepotSet:
        chosen = self.required.union(depots)
        for depot in others.tolist():
            if chosen and self._holds_all(tuple(chosen)):
                break
            chosen |= {depot}
        return tuple(sorted(chosen))

    def neighbour(self, depots: DepotSet, rng: np.random.Generator) -> DepotSet:
        """A set a few openings and closings away that keeps the limits, or else the same one."""
        for _ in range(_TRIES_TO_FIT):
            other = self._changed(depots, rng)
            if fitted := self._fitted(other, set(other) - set(depots), rng):
                return fitted
        return depots if len(depots) <= self._most else self._fallback

    def _changed(self, depots: DepotSet, rng: np.random.Generator) -> DepotSet:
        """One depot more, one fewer, or a swap; then more until all the demand fits."""
        chosen, draws = set(depots), rng.random(6).tolist()
        for draw in draws[1 : 1 + (draws[0] < 0.85) + (draws[0] < 0.25)]:
            if optional := sorted(chosen - self.required):
                chosen.remove(optional[int(draw * len(optional))])
        must_add = draws[3] < 0.7 or chosen == set(depots)
        closed = [depot for depot in self.candidates.tolist() if depot not in depots]
        while closed and (must_add or not chosen or not self._holds_all(tuple(chosen))):
            chosen.add(closed.pop(int(rng.random() * len(closed))))
            must_add = False
        return tuple(sorted(chosen)) if chosen and self._holds_all(tuple(chosen)) else depots


class Estimates:
    """What depots and backups would cost and risk, judged by round trips instead of routes.

    Its arrays are type of vehicle x depot x sampled visit, or the last two of those.
    """

    def __init__(self, instance: Instance, scales: Scales) -> None:
        self._instance, self._scales, visits = instance, scales, instance.visits
        self._sample = slice(0, None, math.ceil(len(visits) / _SAMPLE))
        sample = np.arange(len(visits))[self._sample]
        self._stands_for = len(visits) / len(sample)
        self.needed = float(instance.demand[:, : instance.facts[0]["binding"]].sum(axis=0).max())
        self.demand = np.maximum(visits["peak"][sample], 1e-3 * scales.demand)
        self.demand *= (self.needed or 1.0) / self.demand.sum()
        self._mean_demand = visits["mean_demand"][sample] * self._stands_for
        self._share = instance.event_share[sample] * self._stands_for  # visit x event
        self._trips = self._shares_of_a_trip(visits[sample])
        self.goods = needed_goods(instance)
        by_scenario = instance.goods.reshape(
            len(visits), len(instance.probability), len(self.goods)
        )
        self._mean_goods = instance.probability @ by_scenario[sample] * self._stands_for
        # Visit x (room, and then each good): what a unit of its demand takes.
        parts = self._mean_goods / np.maximum(self._mean_goods.sum(axis=0), 1e-300) * self.goods
        self.mix = np.column_stack([np.ones(len(sample)), parts / self.demand[:, None]])

        by_type = [_round_trips(instance, kind, sample) for kind in range(len(instance.vehicles))]
        out, back, too_far, reached = map(np.array, zip(*by_type, strict=True))
        self._too_far, self._failure = too_far, out["failure"]
        self._round_trip = out["cost"] + back["cost"]
        self._closed = (out["time"] == CLOSED_LEG) | (back["time"] == CLOSED_LEG)
        hire = self._trips * instance.vehicles["cost"][:, None, None]
        self._driving = self._trips * (self._round_trip + out["empty_fuel"] + back["empty_fuel"])
        self._driving += out["load_fuel"] * self._mean_demand + hire - hire.min(axis=0)
        # Depot x visit: by a round trip, or where no depot has one, by being allowed to.
        reach = reached.any(axis=0) & _assignable(instance)
        self.reach = reach = np.where(reach.any(axis=0), reach, _assignable(instance))
        # Depot x kind of visit that only some depots reach.
        self._reach = np.unique(reach[:, reach.any(axis=0) & ~reach.all(axis=0)], axis=1)
        if instance.facts[0]["cut_off"]:
            stands, depots = 1 - instance.event_depot_failure, np.arange(len(instance.sites))
            self._from_home = delivered(instance, stands, depots, self._sample)
        self._backup_cost, self._backup_risk, self._backed = self._backup_estimates()

    def _shares_of_a_trip(self, sampled: Array) -> Floats:
        vehicles = self._instance.vehicles
        payload = vehicles["capacity"][:, None] * share_of(
            sampled["peak"], burdens(vehicles, sampled)
        )
        payload = np.maximum(payload[:, None], 1e-100)
        least = self._stands_for / len(self._instance.visits)
        if not self._instance.facts[0]["as_needed"]:
            return np.clip(self.demand / payload, least, self._stands_for)
        shared = np.clip(sampled["peak"] / payload * self._stands_for, least, self._stands_for)
        trips: Floats = np.maximum(shared * sampled["runs"], self._mean_demand / payload)
        return trips

    def _backup_estimates(self) -> tuple[Floats, Floats, Floats]:
        """Depot x backup: the cost, the risk, and the share of the load that it has the stock for.

        They are for the visits nearest the depot, each with its cheapest vehicle.
        """
        instance, sites = self._instance, self._instance.sites
        kind = np.where(self._too_far, np.inf, self._driving).min(axis=1).argmin(axis=0)
        figures = (self._round_trip, self._trips * self._round_trip, self._failure, self._closed)
        round_trip, rerouting, failure, closed = (
            by[kind, :, np.arange(len(kind))].T for by in figures
        )
        reach = max(1, len(self.demand) // min(len(sites), 4))
        near = (round_trip.argsort(axis=1).argsort(axis=1) < reach).astype(float)
        failed = instance.event_depot_failure
        takeover = (failed * instance.events["probability"]) @ (1 - failed).T
        load = (near @ self.demand)[:, None]
        extra = np.maximum(load - sites["capacity"], 0)
        cost = takeover * (
            near @ rerouting.T
            + sites["opening_cost"] / 2  # a standby, unless it is open anyway
            + sites["holding_cost"] / 2 * load
            + (extra > 0) * (sites["expansion_fixed"] + sites["expansion_unit"] * extra)
        )
        risk, backed = -takeover, np.ones(takeover.shape)
        if instance.facts[0]["unserved"]:
            lost: Iterable[Floats] = [failure] * len(instance.events)
            if instance.facts[0]["cut_off"]:
                lost = chances(instance, instance.facts[0]["usual_vehicle"], self._sample)
            if instance.facts[0]["stocked"]:
                backed = self._stocked_shares(near)
            risk = -backed * sum(
                np.outer(q, 1 - q) * ((near * share) @ (1 - chance).T)
                for q, share, chance in zip(failed.T, self._share.T, lost, strict=True)
            )
        cost += 1e12 * self._scales.cost * (near @ closed.T)
        cost[:, ~sites["usable"]] = np.inf
        np.fill_diagonal(cost, np.inf)
        return cost, risk, backed

    def _stocked_shares(self, near: Floats) -> Floats:
        """As if all depots shipped the same part of their stock, or all that is `near` them."""
        stock = np.minimum(self._instance.stock, 2 * self.goods)
        own = stock * share_of(self._mean_goods.sum(axis=0), stock.sum(axis=0))
        load = np.maximum(own, np.minimum(near @ self._mean_goods, stock))[:, None]
        return share_of(np.minimum(load, stock - own).sum(axis=2), load.sum(axis=2))

    def backups(self, risk_weight: float) -> list[int]:
        """By depot: its best backup at this weight on risk, or NONE."""
        value = self._backup_cost + risk_weight * self._backup_risk
        return list(np.where(np.isfinite(value).any(axis=1), value.argmin(axis=1), NONE).tolist())

    def values(self, risk_weight: float) -> tuple[Floats, Floats]:
        """The value of opening each depot, and visit x depot that of supplying a unit of demand."""
        instance, sites = self._instance, self._instance.sites
        backup, failed = np.array(self.backups(risk_weight)), instance.event_depot_failure
        taken_over = failed * (1 - failed[backup]) * (backup != NONE)[:, None]
        failure = sites["failure"][:, None]
        takeover = taken_over @ instance.events["probability"][:, None]
        fixed = sites["opening_cost"] + takeover[:, 0] * sites["opening_cost"][backup] / 2
        supply = self._driving + takeover * self._trips * self._round_trip[:, backup]
        supply += failure * self._scales.cost * self._stands_for
        supply += takeover * sites["holding_cost"][backup, None] / 2 * self.demand
        supply += (sites["supply_cost"] - sites["supply_cost"].min())[:, None] * self._mean_demand
        taken_over *= self._backed[np.arange(len(backup)), backup, None]
        if instance.facts[0]["cut_off"]:
            reached = self._from_home + delivered(instance, taken_over, backup, self._sample)
            supply += risk_weight * (self._share.sum(axis=1) - reached * self._stands_for)
        elif instance.facts[0]["unserved"]:
            reached = (1 - failed) @ self._share.T * (1 - self._failure)
            reached += taken_over @ self._share.T * (1 - self._failure[:, backup])
            supply += risk_weight * (self._share.sum(axis=1) - reached)
        else:
            fixed += risk_weight * (2 * failure - takeover)[:, 0]
            supply += risk_weight * self._trips * self._failure
        supply += self._too_far * (_OUT_OF_REACH * supply.max() + fixed.max())
        return fixed, np.ascontiguousarray((supply.min(axis=0) / self.demand).T)

    def stranded(self, depots: DepotSet) -> int:
        """How many kinds of visit these depots cannot reach, although others can."""
        return int((~self._reach[list(depots)].any(axis=0)).sum()) if self._reach.size else 0

    def reached_by_one(self, depots: DepotSet) -> Ints:
        """For each of these depots: the kinds of visit that none of the others reaches."""
        reach = self._reach[list(depots)]
        alone: Ints = reach[:, reach.sum(axis=0) == 1].sum(axis=1)
        return alone

    def reaching_all(self, depots: DepotSet) -> DepotSet:
        """The set, with more depots until it reaches every visit that any depot can."""
        chosen = list(depots)
        while (left := ~self._reach[chosen].any(axis=0)).any():
            chosen.append(int(self._reach[:, left].sum(axis=1).argmax()))
        return tuple(sorted(chosen))


def _assignable(instance: Instance) -> Bools:
    """Depot x visit: whether the depot may have routes, and the visit on them."""
    allowed: Bools = (instance.unassignable == 0) & (instance.sites["max_routes"] > 0)[:, None]
    return allowed


def _round_trips(instance: Instance, kind: int, sample: Array) -> tuple[Array, Array, Bools, Bools]:
    """Depot x sampled visit: out, back, and whether it is too far. Then all that it reaches."""
    visits, vehicle, barred = instance.visits, instance.vehicles[kind], instance.barred[kind] > 0
    depots, stops = np.split(np.arange(len(barred)), [len(instance.sites)])
    out = legs_between(instance, depots, stops, kind)
    back = legs_between(instance, stops, depots, kind).T
    too_far = out["time"] + back["time"] + visits["service"] * vehicle["per_hour"] > 1
    too_far |= barred[depots, None] | barred[stops] | (instance.unassignable > 0)
    if not instance.facts[0]["as_needed"]:
        too_far |= burdens(instance.vehicles, visits)[kind] > vehicle["capacity"] * (1 + 1e-6)
    return out[:, sample], back[:, sample], too_far[:, sample], ~too_far
