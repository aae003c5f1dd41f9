"""A plan's money as tables: its cost term by term, what that pays for, and each type's bill."""

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case.building.extras import hire_by_the_hour
from gclrp.case.study import money_spent
from gclrp.ledger import Ledger, ratio
from gclrp.ledger.money import Bills, carbon_in_terms
from gclrp.model import PREFERENCE_TERMS, TOLERANCE, Evaluation
from gclrp.report import glossary

TAKEOVER = ("standby", "holding", "rerouting", "expansion")
_SPREAD_OVER_ROUNDS = ("opening", "standby", "lost_depots")
_UNPAID = ("shortage", *PREFERENCE_TERMS)
_KINDS = dict.fromkeys(PREFERENCE_TERMS, "preference") | {"lost_depots": "already paid"}
_KINDS |= dict.fromkeys(("empty_moves", "whole_days"), "from the schedule")
_KINDS["transfers"] = "before deliveries"


def costs_table(ledger: Ledger, scored: Evaluation) -> pd.DataFrame:
    """A row for each term of the cost: its share of the money spent, and how much is invoiced."""
    built, carbon = ledger.built, carbon_in_terms(ledger)
    terms = scored.terms | ledger.extras.terms
    if built.lost_rent:
        terms["lost_depots"] = built.lost_rent
    table = _rows(ledger, terms, money_spent(built, scored))
    table.insert(2, "kind", [_KINDS.get(term, "expected cost") for term in terms])
    if any(vehicle.is_hired for vehicle in built.fleet):
        table.loc[table["term"] == "travel", "item"] = "Driving, loads and hours of hire"
    is_paid, is_takeover = ~table["term"].isin(_UNPAID), table["term"].isin(TAKEOVER)
    put_by = table["amount"].where(is_takeover, [carbon.get(term, 0.0) for term in terms])
    invoiced = _without_noise(table["amount"] - put_by, put_by).mask(is_takeover, 0.0)
    shares = table["share"].where(is_paid)
    return table.assign(
        share=shares, invoiced=invoiced.where(is_paid), put_by=put_by.where(is_paid)
    )


def spending_table(ledger: Ledger, costs: pd.DataFrame) -> pd.DataFrame:
    """The money spent: the items that will be invoiced, then those that are only `is_put_by`.

    Carbon, rates by the load and days of hire are taken out of the terms that hold them.
    """
    paid, planned = costs[~costs["term"].isin(_UNPAID)].set_index("term"), ledger.planned
    is_takeover = paid.index.isin(TAKEOVER)
    invoiced = dict(zip(paid.index[~is_takeover], paid["invoiced"][~is_takeover], strict=True))
    by_the_hour = float(planned.expected(hire_by_the_hour(ledger.built, planned)).sum())
    by_the_load, _ = _loads_charged(ledger)
    if hire := by_the_hour + by_the_load:
        invoiced["travel"] = float(_without_noise(pd.Series(invoiced["travel"] - hire), hire)[0])
    hired = {"haulage": by_the_load, "hire": by_the_hour + invoiced.pop("whole_days", 0.0)}
    invoiced |= {term: amount for term, amount in hired.items() if amount}
    put_by = dict(zip(paid.index[is_takeover], paid["put_by"][is_takeover], strict=True))
    put_by["carbon"] = paid["put_by"][~is_takeover].sum()
    table, paid_for = _rows(ledger, invoiced | put_by, paid["amount"].sum()), _paid_for(ledger)
    return table.assign(
        item=[glossary.SPENDING[term].label for term in table["term"]],
        pays_for=[paid_for.get(term, "if a depot fails") for term in table["term"]],
        is_put_by=table["term"].isin(put_by),
    )


def bills_table(ledger: Ledger, bills: Bills, scenario: int) -> pd.DataFrame:
    """A row for each type of the fleet: its bill, and the quantities and rates that make it up."""
    built, charges = ledger.built, bills.charges
    return pd.DataFrame(
        {
            "vehicle": built.names.vehicles,
            "tonne_km": charges["per_tonne_km"].quantity,
            "amount": bills.amount,
            "scenario": built.names.scenarios[scenario],
            "trips": charges["per_route"].quantity,
            "km": charges["per_km"].quantity,
            "empty_km": bills.empty_km,
            "carried_t": charges["per_tonne"].quantity,
            "vehicle_days": charges["per_day"].quantity,
            "fuel": charges["fuel_price"].quantity,
            "fuel_unit": [vehicle.fuel_unit for vehicle in built.fleet],
            **{field: charge.rate for field, charge in charges.items()},
        }
    )


def _rows(ledger: Ledger, terms: dict[str, float], spent: float) -> pd.DataFrame:
    rounds, amount = ledger.built.case.settings.rounds, np.array(list(terms.values()))
    set_up = f"1/{rounds:,} of a cost paid once" if rounds > 1 else "paid once"
    return pd.DataFrame(
        {
            "term": list(terms),
            "item": [(glossary.SPENDING | glossary.TERMS)[term].label for term in terms],
            "amount": amount,
            "share": ratio(amount, spent),
            "period": [set_up if term in _SPREAD_OVER_ROUNDS else "one round" for term in terms],
        }
    )


def _without_noise(rest: pd.Series, taken: pd.Series | float) -> pd.Series:
    """What is left of an amount once all of it is taken is 0, and not a rounding error."""
    return rest.mask(rest.abs() <= TOLERANCE * taken, 0.0)


def _loads_charged(ledger: Ledger) -> tuple[float, dict[str, float]]:
    """The part of `travel` that is rates by the load, and by unit, the demand that it is for."""
    built, driving = ledger.built, ledger.planned
    km = np.nan_to_num(built.km(driving.origin, driving.destination, driving.leg_vehicle), posinf=0)
    by_route = {
        "t km": (driving.by_route(driving.on_board * km), [v.per_tonne_km for v in built.fleet]),
        "t": (driving.route_demand, [v.per_tonne for v in built.fleet]),
    }
    amount, quantities = 0.0, {}
    for unit, (loads, given) in by_route.items():
        by_type, rates = driving.expected(driving.by_type(loads)), np.array([r or 0 for r in given])
        amount, quantities[unit] = amount + by_type @ rates, float(by_type[rates > 0].sum())
    return float(amount), quantities


def _paid_for(ledger: Ledger) -> dict[str, str]:
    """The quantities that let a planner check each amount."""
    built, opened, extras = ledger.built, ledger.plan.open_depots, ledger.extras
    fleet = built.fleet
    existing = sum(built.case.depots[depot].is_open_already for depot in opened)

    def on_trips(by_row: Floats, is_charged: list[bool]) -> float:
        """The mean of the types that are paid for it."""
        by_type = ledger.summed(by_row, "vehicle")[:, is_charged].sum(axis=1)
        return float(ledger.mean(by_type))

    rows, buys_fuel = ledger.rows, [not vehicle.fuel_included for vehicle in fleet]
    by_trip = [not v.is_hired or bool(v.per_route) for v in fleet]
    by_km = [not v.is_hired or bool(v.per_km) for v in fleet]
    flies = [is_paid and v.travels == "air" for v, is_paid in zip(fleet, by_km, strict=True)]
    flown = on_trips(rows.km, flies)  # it costs many times a km driven, so it is told apart
    moves_paid = np.logical_or(by_km, buys_fuel)[extras.moves.vehicle]
    burnt = {"litres": rows.fuel_l, "kWh": rows.energy_kwh}
    return {
        "opening": words.counted(len(opened) - existing, "depot")
        + (f", besides {existing} existing" if existing else ""),
        "vehicles": words.trips(on_trips(rows.trips, by_trip))
        + (" on average" if built.problem.scenarios > 1 else ""),
        "travel": f"{words.about(on_trips(rows.km, by_km))} km"
        + (f", {words.about(flown)} of them flown" if flown else ""),
        "fuel": _amounts({unit: on_trips(fuel, buys_fuel) for unit, fuel in burnt.items()}),
        "haulage": _amounts(_loads_charged(ledger)[1]),
        "hire": words.listed(v.name for v in fleet if v.per_day),
        "empty_moves": f"{words.about(extras.expected(extras.moves.km * moves_paid))} km",
        "carbon": f"{words.rough_tonnes(ledger.total('co2_t'))} of CO₂",
        "supply": words.rough_tonnes(ledger.total("demand_t")),
        "transfers": f"{words.rough_tonnes(sum(haul.goods.sum() for haul in built.hauls))} in "
        + words.trips(sum(haul.trips for haul in built.hauls)),
        "lost_depots": words.listed(ledger.names[built.lost_depots]),
    }


def _amounts(by_unit: dict[str, float]) -> str:
    return words.listed(f"{words.about(n)} {unit}" for unit, n in by_unit.items() if n)
