"""What a plan pays beyond the model's cost: empty moves, whole days of hire, and transfers.

Money spent, CO₂ and the ledger all add these to the model's figures, from `extras_of`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from gclrp.arrays import Bools, Floats, Ints
from gclrp.case.building.contracts import hourly_rate
from gclrp.case.building.legs import estimated_km_between_depots
from gclrp.model import Driving, Plan
from gclrp.model.trips import weighted

if TYPE_CHECKING:
    from gclrp.case.building.built import BuiltCase
    from gclrp.model.timetable import Timetable

# A timetable takes some 20 ms, and a front may have 300 plans.
_FEWEST_TIMETABLES, _MOST_TIMETABLES, _VISITS_TIMED = 3, 8, 160


class Moves(NamedTuple):
    """By empty drive from one depot to another."""

    scenario: Ints
    vehicle: Ints  # type
    depot: Ints  # that it leads to
    km: Floats
    fuel: Floats  # litres or kWh
    co2_t: Floats
    cost: Floats  # of its km, and of its fuel with the carbon


class Extras(NamedTuple):
    """A plan's empty moves, and what whole days of hire add to the model's price by the hour."""

    moves: Moves
    whole_days: Floats  # scenario x type: money
    chance: Floats  # by scenario
    transfers: float  # money, the same for every plan

    def expected(self, by_move: Floats) -> float:
        """The mean over the scenarios of the sum of a figure of `moves`."""
        return float(self.chance[self.moves.scenario] @ by_move)

    @property
    def terms(self) -> dict[str, float]:
        """The money that each adds to a round on average, if it adds any."""
        amounts = {
            "empty_moves": self.expected(self.moves.cost),
            "whole_days": float(self.chance @ self.whole_days.sum(axis=1)),
            "transfers": self.transfers,
        }
        return {term: amount for term, amount in amounts.items() if amount}


_NO_MOVES = Moves(*np.zeros((3, 0), dtype=np.int64), *np.zeros((4, 0)))


def extras_of(built: "BuiltCase", plan: Plan | None) -> Extras:
    """A plan's extras. It needs no timetable unless a type has a day rate or may change depot."""
    if plan and any(v.per_day or v.count for v in built.fleet):
        return _extras(built, plan)
    return _no_extras(built)


def _no_extras(built: "BuiltCase") -> Extras:
    chance = built.problem.scenario_probability
    transfers = sum(haul.cost for haul in built.hauls)
    return Extras(_NO_MOVES, np.zeros((len(chance), len(built.fleet))), chance, transfers)


def _key(built: "BuiltCase", plan: Plan) -> Hashable:
    """Each build has its own clock, which outlasts a change to the worth of a tonne."""
    return built.problem.clock, plan.routes, *(plan.backups.get(at) for at in built.lost_depots)


@cached(LRUCache(2000), _key, Lock())
def _extras(built: "BuiltCase", plan: Plan) -> Extras:
    driving, extras = built.as_driven(plan), _no_extras(built)
    per_day = np.array([vehicle.per_day or 0.0 for vehicle in built.fleet])
    is_timed = (_may_move(built, driving) | (per_day > 0))[driving.vehicle]
    if not is_timed.any():
        return extras
    from gclrp.model.timetable import timetable  # numba is slow to import

    # Each type is packed alone, so the others' trips can be left out, unless goods are awaited.
    is_timed |= (clock := built.problem.clock) is not None and clock.inbound is not None
    timed, moves = replace(driving, trips=driving.trips * is_timed), [_NO_MOVES]
    by_the_hour = hire_by_the_hour(built, driving)
    for scenario, alike in timed_scenarios(built):
        table = timetable(timed, scenario)
        if per_day.any():
            extras.whole_days[alike] = per_day * table.vehicle_days - by_the_hour[scenario]
        moves.append(moves_in(built, driving, table, alike))
    return extras._replace(moves=Moves(*map(np.concatenate, zip(*moves, strict=True))))


def most_saved(built: "BuiltCase", short: Sequence[float]) -> float:
    """The most that extras can take off a plan's cost: hours of unloading what is `short`."""
    settings = built.case.settings
    hours = settings.defaults.unloading_hours_per_tonne * built.problem.scenario_probability @ short
    return float(hours * max(hourly_rate(settings, vehicle) for vehicle in built.fleet))


def _may_move(built: "BuiltCase", driving: Driving) -> Bools:
    """By type. One with no count has vehicles of its own at each depot."""
    works_at = np.zeros((len(built.fleet), built.problem.depots), dtype=bool)
    works_at[driving.vehicle, driving.depot] = True
    may: Bools = (works_at.sum(axis=1) > 1) & [bool(vehicle.count) for vehicle in built.fleet]
    return may


def timed_scenarios(built: "BuiltCase") -> list[tuple[int, Ints]]:
    """Each scenario that gets a timetable, with all those that it stands for."""
    most = np.clip(_VISITS_TIMED // built.problem.visits, _FEWEST_TIMETABLES, _MOST_TIMETABLES)
    return typical_scenarios(built, built.problem.demand, most)


def typical_scenarios(built: "BuiltCase", demand: Floats, most: int) -> list[tuple[int, Ints]]:
    """So many scenarios at most, each with those whose row of `demand` is nearest to its own."""
    problem = built.problem
    chosen, apart = [built.default_scenario], []
    while True:  # the one that is furthest from those chosen, by its chance, is next
        unlike = problem.must_cover != problem.must_cover[chosen[-1]]
        apart.append(np.abs(demand - demand[chosen[-1]]).sum(axis=1) + unlike)
        error = np.min(apart, axis=0) * (problem.scenario_probability + 1e-9)
        if not error.any() or len(chosen) == most:
            break
        chosen.append(int(error.argmax()))
    nearest = np.argmin(apart, axis=0)
    return [(timed, np.flatnonzero(nearest == at)) for at, timed in enumerate(chosen)]


def hire_by_the_hour(built: "BuiltCase", driving: Driving) -> Floats:
    """Scenario x type: the part of the model's `travel` that stands in for day rates."""
    settings = built.case.settings
    hours = driving.trips * np.nan_to_num(
        driving.route_time + settings.defaults.loading_hours, posinf=0
    )
    hours += driving.route_demand * settings.defaults.unloading_hours_per_tonne
    return driving.by_type(hours) * [hourly_rate(settings, vehicle) for vehicle in built.fleet]


def moves_in(built: "BuiltCase", driving: Driving, table: "Timetable", alike: Ints) -> Moves:
    """The empty moves of a timetable, once for each of the scenarios that it stands for."""
    trips = table.trips
    if not (moved := np.flatnonzero(trips.moved_from >= 0)).size:
        return _NO_MOVES
    kind, origin = trips.vehicle[moved], trips.moved_from[moved]
    depot = driving.depot[trips.route[moved]]
    km, fuel = built.km(origin, depot, kind), built.problem.legs("empty_fuel", kind, origin, depot)
    for at in np.flatnonzero(np.isinf(km)):  # no road joins them: the timetable estimates too
        km[at] = estimated_km_between_depots(built.case)[origin[at], depot[at]]
        fuel[at] = built.fleet[kind[at]].fuel(km[at : at + 1])[0][0]
    cost = driving_price(built, kind, km) + fuel * built.problem.by_type("fuel_price")[kind]
    columns: tuple[Any, ...] = (kind, depot, km, fuel, fuel * built.co2_t_per_fuel[kind], cost)
    return Moves(np.repeat(alike, len(kind)), *(np.tile(each, len(alike)) for each in columns))


def driving_price(built: "BuiltCase", vehicle: Ints, km: Floats) -> Floats:
    """By leg: its km at the rate of its type of vehicle."""
    prices = built.case.settings.prices
    cost = weighted(np.array([prices.for_km(each) for each in built.fleet])[vehicle], km)
    return np.ceil(cost) if prices.round_legs_up else cost
