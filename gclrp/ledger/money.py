"""A bill for each type of vehicle, and the parts of a plan's cost that no bill has."""

from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.case.building.extras import driving_price, moves_in
from gclrp.ledger.totals import Ledger
from gclrp.model.trips import weighted


class Charge(NamedTuple):
    """One line of the bills. Each figure is by type of vehicle."""

    quantity: Floats
    rate: Floats
    amount: Floats


class Bills(NamedTuple):
    """What each type of vehicle is paid in one scenario, if nothing fails. Carbon is not in it."""

    charges: dict[str, Charge]  # by the field of `Vehicle` that holds the rate
    empty_km: Floats  # by type: the part of its km that is moves between depots

    @property
    def amount(self) -> Floats:
        """By type."""
        return np.array([charge.amount for charge in self.charges.values()]).sum(axis=0)


def bills_of(ledger: Ledger, scenario: int) -> Bills:
    """The bills for the trips and the timetable of this scenario."""
    built, driving, rows = ledger.built, ledger.driving, ledger.rows
    prices, table = built.case.settings.prices, built.timetable(ledger.plan, scenario)
    moves = moves_in(built, driving, table, np.array([scenario]))

    def on_trips(by_row: Floats) -> Floats:
        return ledger.summed(by_row, "vehicle")[scenario]

    def on_moves(by_move: Floats) -> Floats:
        return np.bincount(moves.vehicle, by_move, len(built.fleet)).astype(float)

    quantities = {
        "per_route": on_trips(rows.trips),
        "per_km": on_trips(rows.km) + on_moves(moves.km),
        "per_tonne_km": on_trips(rows.tonne_km),
        "per_tonne": on_trips(rows.load_t),
        "per_day": table.vehicle_days.astype(float),
        "fuel_price": on_trips(rows.fuel_l + rows.energy_kwh) + on_moves(moves.fuel),
    }
    rates = [prices.rates(v) | {"fuel_price": prices.for_fuel(v)} for v in built.fleet]
    charges = {}
    for field, quantity in quantities.items():
        rate = np.array([own[field] for own in rates])
        charges[field] = Charge(quantity, rate, weighted(rate, quantity))
    if prices.round_legs_up:
        a_trip = driving.by_route(driving_price(built, driving.leg_vehicle, rows.leg_km))
        amount = driving.by_type(weighted(driving.trips, a_trip))[scenario]
        amount += on_moves(driving_price(built, moves.vehicle, moves.km))
        charges["per_km"] = charges["per_km"]._replace(amount=amount)
    return Bills(charges, on_moves(moves.km))


def carbon_in_terms(ledger: Ledger) -> dict[str, float]:
    """By term of the cost, the part that is the price put on carbon."""
    built, driving, extras = ledger.built, ledger.planned, ledger.extras
    burnt = weighted(built.co2_t_per_fuel[driving.vehicle], driving.route_fuel).sum(axis=1)
    tonnes = {
        "fuel": ledger.mean(burnt),
        "supply": driving.expected(driving.depot_load) @ built.supply_co2 / 1000,
        "empty_moves": extras.expected(extras.moves.co2_t),
        "transfers": built.transfer_co2_t.sum(),
    }
    price = built.case.settings.prices.carbon_per_tonne
    return {term: price * float(co2) if np.isfinite(co2) else 0.0 for term, co2 in tonnes.items()}
