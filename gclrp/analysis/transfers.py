"""Proposes the transfers that pay: the linear program suggests them, and a search checks them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from math import ceil, floor, log10
from threading import Event
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats, tidy
from gclrp.case import BuiltCase, Case, SearchSettings, Study, Transfer, solve_case
from gclrp.case.building.demand import priorities
from gclrp.case.building.extras import typical_scenarios
from gclrp.case.building.flows import Moves, Prospect, best_flows, best_moves, even_shares
from gclrp.case.building.legs import place_rules
from gclrp.case.building.lots import delivery_prices, depot_room
from gclrp.case.building.shares import shares_priority
from gclrp.case.building.stock import Stock, shares_of
from gclrp.case.building.transfers import carriers_of
from gclrp.case.case import with_settings
from gclrp.case.search_run import usual_seconds
from gclrp.case.study import late_hours, money_spent, outlay
from gclrp.errors import InputError
from gclrp.ledger import Ledger
from gclrp.model import NoPlanError, Progress, Report, exceeds

_MOST_SKETCHES, _MOST_CHECKED, _REPRICINGS = 40, 3, 3
_MOST_SCENARIOS = 4
_CHECK = 0.1  # of a usual search's time
_CHECK_GENERATIONS = 3
_WORTH_IT = 0.01  # of the outlay: the least gain that is offered
_PROMISING = 1.15  # times the least estimate: a dearer one is not checked
_LEAST_STOP = 0.15  # of a trip there and back
_OF_STOPS = 0.5  # of the risk on the roads: about what comes of the stops that lengthen routes
_DOOMED = 0.5  # a chance of failing at which a depot's stock cannot be counted on to leave


@dataclass(frozen=True)
class Proposal:
    """Transfers to add to a case, and the plans that were found with them."""

    transfers: tuple[Transfer, ...]
    study: Study
    saved: float  # money in a round, with the transfers paid; below 0 if more is spent
    arriving_t: float  # the tonnes more that are expected to arrive

    def accepted_in(self, case: Case) -> Case:
        """The case with these transfers after its own."""
        return with_settings(case, transfers=(*case.settings.transfers, *self.transfers))


def propose_transfers(
    study: Study, stop: Event | None = None, on_progress: Report | None = None
) -> Proposal | None:
    """The further transfers that were seen to better the recommended plan most, or None."""
    built, stop = study.built, stop or Event()
    if not (built.stock and study.front):
        return None
    report = on_progress or (lambda progress: None)
    report(Progress("Looking for transfers that pay", 0.0))
    study = study.choosing(study.recommended)
    spent = money_spent(built, study.solution.evaluation)
    late, least = late_hours(built, study.solution.plan), _WORTH_IT * outlay(built, study.solution)

    def pays(found: Study, against: Study) -> bool:
        is_later = exceeds(late_hours(found.built, found.solution.plan), late)
        return not is_later and _burden(found) < _burden(against) - least

    paying = []
    for at, transfers in enumerate(_Sketcher(study, built.stock).candidates(stop)):
        report(Progress("Checking that the transfers pay", (at + 1) / (_MOST_CHECKED + 2)))
        if (found := _searched(study, transfers, stop)) and pays(found, study):
            paying.append((transfers, found))
    if not paying:
        return None
    transfers, found = min(paying, key=lambda pair: _burden(pair[1]))
    # The gain must come from the transfers, and not from searching for longer.
    if not pays(found, _searched(study, (), stop) or study) or stop.is_set():
        return None
    before, after = (Ledger(s.built, s.solution.plan).total("arriving_t") for s in (study, found))
    saved = spent - money_spent(found.built, found.solution.evaluation)
    return Proposal(transfers, found, saved, after - before)


def _burden(study: Study) -> float:
    """The chosen plan's `outlay`, with the worth of unmet need and of what transfers may lose."""
    built = study.built
    chance, priority = built.problem.scenario_probability, priorities(built.case)
    need, unmet = chance @ built.need, chance @ (built.need - built.demand)
    weighed = unmet @ priority * need.sum() / (need @ priority or 1)
    lost = float(weighed) + _risked_t(study)
    return outlay(built, study.solution) + built.case.settings.worth * lost


def _risked_t(study: Study) -> float:
    """Plans take transfers to get through, which must not make them a way round a risk."""
    problem, hauls = study.built.problem, study.built.hauls
    if not hauls:
        return 0.0
    origin, end, vehicle = np.array([(h.origin, h.destination, h.vehicle) for h in hauls]).T
    tonnes, fails = np.array([h.goods.sum() for h in hauls]), problem.scenario_depot_failure
    chance = problem.leg_failure(vehicle, origin, end) + np.maximum(
        fails[:, origin] - fails[:, end], 0
    )
    sent = study.built.drive(study.solution.plan).depot_load[:, end]
    used = np.minimum(sent / np.bincount(end, tonnes)[end], 1)
    return float(problem.scenario_probability @ (np.minimum(chance, 1) * used) @ tonnes)


def _searched(study: Study, transfers: tuple[Transfer, ...], stop: Event) -> Study | None:
    """A short search from the study's plans, with these transfers too. None if it finds no plan."""
    case = study.built.case
    own = case.settings.search
    search = SearchSettings(
        seconds=_CHECK * usual_seconds(study.built),
        generations=own.generations and min(own.generations, _CHECK_GENERATIONS),
        seed=own.seed,
        greenest=False,
    )
    case = with_settings(case, transfers=(*case.settings.transfers, *transfers), search=search)
    with suppress(InputError, NoPlanError):
        if not stop.is_set():
            found = solve_case(case, start=study, stop=stop)
            case = with_settings(found.built.case, search=own)
            return replace(found, built=replace(found.built, case=case))
    return None


class _Sketch(NamedTuple):
    """Moves, with an estimate of all that a round then costs."""

    estimate: float
    moves: Moves
    spare: Floats  # depot x good: what is left after them, in the scenario that leaves least


class _Sketcher:
    """Estimates a round with no search, for a set of hubs that each serve their nearest customers.

    A delivery costs its tonnes in part-filled vehicles, and a stop. Both are scaled to the plan.
    """

    def __init__(self, study: Study, stock: Stock) -> None:
        built, case, problem = study.built, study.built.case, study.built.problem
        assert problem.clock
        self.case, self.stock, rules = case, stock, place_rules(case)
        self.carriers = carriers_of(case, stock, built.transport, rules, problem.clock.move_time)
        self.held = stock.usable(stock.held)
        self.room = depot_room(case, float(built.transport.largest_load.max()))
        self.is_required = problem.required
        self.rent = problem.opening_cost * ~self.is_required
        self.first = np.isin(np.arange(problem.depots), study.solution.plan.open_depots)

        ledger, price = (
            Ledger(built, study.solution.plan),
            delivery_prices(case, built.transport, rules),
        )
        fails = problem.scenario_probability @ problem.scenario_depot_failure
        exposed = float(ledger.by("depot", "demand_t") @ fails)
        risk = case.settings.worth * fails * min(ledger.total("at_risk_t") / (exposed or 1), 1)
        on_roads = case.settings.worth * max(ledger.total("at_risk_t") - exposed, 0)
        part_loads, self.stop = _scaled_to(ledger, price, _OF_STOPS * on_roads)
        self.price = part_loads * price + risk[:, None]
        self.unmet = max(case.settings.worth, 1.5 * self.price[price < np.inf].max(initial=0))

        # A move is no way to escape a failure, so its goods keep their origin's risk.
        self.kept_risk = np.maximum(risk[:, None] - risk, 0)
        many = 1000 * max(vehicle.capacity for vehicle in built.fleet)
        loads = (self._as_stock(many * one) for one in np.eye(self.held.shape[1]))
        self.full_price = np.dstack([self.carriers.prices(g)[0].min(axis=0) / many for g in loads])
        self.full_price[fails >= _DOOMED] = np.inf
        groups = typical_scenarios(built, built.need, _MOST_SCENARIOS)
        self.chance = [float(problem.scenario_probability[alike].sum()) for _, alike in groups]
        within = self.held[fails < 1].sum(axis=0)
        self.demand = np.array([_allotted(built, stock, within, at) for at, _ in groups])

    def candidates(self, stop: Event) -> list[tuple[Transfer, ...]]:
        """The most promising sets of transfers, from adding and dropping hubs one at a time."""
        hubs, seen = self.first, {self.first.tobytes(): self._sketch(self.first)}
        while len(seen) < _MOST_SKETCHES and not stop.is_set():
            fresh = (other for other in self._near(hubs) if other.tobytes() not in seen)
            if (other := next(fresh, None)) is None:
                break
            sketch = seen[other.tobytes()] = self._sketch(other)
            hubs = other if sketch.estimate < seen[hubs.tobytes()].estimate else hubs
        ranked = sorted(seen.values(), key=lambda sketch: sketch.estimate)
        found = (
            self._transfers(s) for s in ranked if s.estimate <= _PROMISING * ranked[0].estimate
        )
        return list(dict.fromkeys(filter(None, found)))[:_MOST_CHECKED]

    def _near(self, hubs: Bools) -> Iterator[Bools]:
        """One more, fewer or other. The hubs that save most join first, and the idlest go."""
        most, depots = self.case.settings.max_depots or len(hubs), np.arange(len(hubs))
        tonnes, price = self.demand.max(axis=0).sum(axis=1), np.minimum(self.price, self.unmet)
        saves = np.maximum(price[hubs].min(axis=0) - price, 0) @ tonnes - self.rent
        serves = np.bincount(depots[hubs][price[hubs].argmin(axis=0)], tonnes, len(hubs))
        joining = [d for d in np.argsort(-saves) if self.room[d] and not hubs[d]]
        going = [d for d in np.argsort(serves) if hubs[d] and not self.is_required[d]]
        early = [d for d in joining if saves[d] > 0][: _MOST_SKETCHES // 8]
        changes = [[d] for d in (*early, *going)] + [[j, g] for j in joining[:3] for g in going]
        for changed in changes:
            if 0 < (other := hubs ^ np.isin(depots, changed)).sum() <= most:
                yield other

    def _sketch(self, hubs: Bools) -> _Sketch:
        """A pair's price by the tonne is raised to what its whole trips cost, and tried again."""
        is_free = (self.rent == 0) & (self.case.settings.max_depots is None)
        room = np.where(hubs | is_free, self.room, 0.0)
        prospects = self._prospects(hubs)
        price = np.where(hubs[:, None], self.full_price, np.inf)
        space, sketches = np.where(hubs, np.inf, 0), []
        for _ in range(_REPRICINGS):
            charged = price + self.kept_risk[..., None]
            moves = best_moves(prospects, self.held, room, charged, space, self.unmet)
            moved = np.zeros(price.shape)
            moved[moves[:3]] = moves.tonnes
            cost = self.rent @ hubs + (moved.sum(axis=2) * self.kept_risk).sum()
            is_settled = True
            for pair in map(tuple, np.argwhere(moved.any(axis=2)).tolist()):
                haul = self.carriers.haul(pair[0], pair[1], self._as_stock(moved[pair]))
                linear = price[pair][moved[pair] > 0] @ moved[pair][moved[pair] > 0]
                if haul.cost > 1.05 * linear > 0:
                    price[pair] *= haul.cost / linear
                    is_settled = False
                cost += haul.cost
            held = np.maximum(self.held + moved.sum(axis=0) - moved.sum(axis=1), 0)
            spare = held
            for chance, demand, delivery, _ in prospects:
                flows, left = best_flows(demand, held, room, delivery), held.copy()
                cost += chance * delivery[flows.depot, flows.site] @ flows.tonnes
                cost += chance * self.unmet * (demand.sum() - flows.tonnes.sum())
                np.subtract.at(left, (flows.depot, flows.good), flows.tonnes)
                spare = np.minimum(spare, left)
            sketches.append(_Sketch(float(cost + self.stop.sum()), moves, spare))
            if is_settled:
                break
        return min(sketches, key=lambda sketch: sketch.estimate)

    def _prospects(self, hubs: Bools) -> list[Prospect]:
        """A site is one good of the customers that have the same two nearest hubs, and reach."""
        order = np.argsort(np.where(hubs[:, None], self.price, np.inf), axis=0, kind="stable")
        keys = np.vstack([order[: min(2, hubs.sum())], np.isfinite(self.price)])
        zone = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
        member = (zone[:, None] == np.arange(zone.max() + 1)).astype(float)
        is_away, known = (
            np.arange(len(hubs))[:, None] != order[0],
            np.nan_to_num(self.price, posinf=0),
        )
        is_cut = np.isinf(self.price) @ member > 0
        goods = np.tile(np.eye(self.held.shape[1]), (member.shape[1], 1))
        prospects = []
        for at, (chance, demand) in enumerate(zip(self.chance, self.demand, strict=True)):
            # A good from another depot than the rest takes a stop of its own. One plan serves all
            # scenarios, so the one that needs most of it bears that in full.
            stops = (self.demand.argmax(axis=0) == at) & (demand > 0)
            extra = stops * (self.stop * ((demand > 0).sum(axis=1) > 1) / (chance or 1))[:, None]
            pairs, tonnes = zip(demand.T, extra.T, strict=True), member.T @ demand
            paid = np.stack(
                [(known * own + is_away * more) @ member for own, more in pairs], axis=2
            )
            price = np.minimum(paid / np.where(tonnes > 0, tonnes, 1), 0.99 * self.unmet)
            price[is_cut] = np.inf
            prospects.append(
                Prospect(chance, tonnes.reshape(-1, 1) * goods, price.reshape(len(hubs), -1))
            )
        return prospects

    def _as_stock(self, tonnes: Floats) -> Floats:
        """From the problem's goods to the stock's."""
        if self.stock.needed:
            return np.pad(tonnes, (0, len(self.stock.goods) - len(tonnes)))
        return tonnes * shares_of(self.stock.held.sum(axis=0))

    def _transfers(self, sketch: _Sketch) -> tuple[Transfer, ...]:
        """Rounded up to two figures, where that takes nothing that is needed and no more trips."""
        spare, there, transfers = sketch.spare.copy(), self.held.copy(), []
        rows = sorted(zip(*(each.tolist() for each in sketch.moves), strict=True))
        for (origin, destination), group in groupby(rows, lambda row: row[:2]):
            load = np.zeros(there.shape[1])
            for *_, good, tonnes in group:
                load[good] = tonnes
            trips = self.carriers.haul(origin, destination, self._as_stock(load)).trips
            for good in np.flatnonzero(load).tolist():
                more = load.copy()
                more[good] = _rounded_up(load[good], 2)
                haul = self.carriers.haul(origin, destination, self._as_stock(more))
                if more[good] - load[good] > spare[origin, good] or haul.trips > trips:
                    more[good] = _rounded_up(load[good], 4)
                if (tonnes := tidy(min(more[good], there[origin, good]))) <= 0:
                    continue
                spare[origin, good] -= tonnes - load[good]
                there[origin, good] -= tonnes
                load[good], (start, end) = tonnes, (self.case.depots[d].id for d in haul[:2])
                name = self.stock.usable_goods[good]
                transfers.append(Transfer(origin=start, destination=end, good=name, tonnes=tonnes))
        return tuple(transfers)


def _rounded_up(tonnes: float, figures: int) -> float:
    step = 10.0 ** (floor(log10(tonnes)) + 1 - figures)
    return ceil(tonnes / step - 1e-6) * step


def _scaled_to(ledger: Ledger, price: Floats, risk: float) -> tuple[float, Floats]:
    """What a plan pays beyond full loads: a factor for part loads, and by customer, for a stop."""
    built, rows = ledger.built, ledger.rows
    served = ledger.driving.depot[rows.route_of_stop], rows.customer_of_stop
    in_full = float(np.nan_to_num(price[served], posinf=0) @ ledger.by("stop", "demand_t"))
    paid = max(ledger.total("running_cost"), in_full)
    factor = float(np.sqrt(paid / in_full)) if in_full else 1.0
    a_trip = np.nan_to_num(price[built.case.usable].min(axis=0), posinf=0)
    a_trip *= built.transport.largest_load
    a_stop = (paid - factor * in_full + risk) / np.unique(served, axis=1).shape[1]
    return factor, np.maximum(a_stop, _LEAST_STOP * a_trip) * built.need.any(axis=0)


def _allotted(built: BuiltCase, stock: Stock, held: Floats, scenario: int) -> Floats:
    """Customer x good: its fair share in a scenario, if these tonnes could be anywhere."""
    need = (built.need[scenario] * ~built.transport.unreachable)[:, None] * stock.mix
    priority, rationing = shares_priority(built.case), built.rationing
    pairs = zip(need.T, held.tolist(), strict=True)
    need = need * np.transpose([even_shares(own, priority, tonnes) for own, tonnes in pairs])
    most = built.case.settings.stock or np.inf
    if rationing and not rationing.by_stock:
        most = rationing.tonnes
    allotted: Floats = need * min(1, most / (need.sum() or 1))
    return allotted
