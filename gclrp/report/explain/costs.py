"""A plan's cost term by term, with the period that each covers and what it pays for."""

import numpy as np
import pandas as pd

from gclrp.case import BuiltCase, Case
from gclrp.case.worth import money_spent
from gclrp.ledger import Ledger, ratio
from gclrp.model import PREFERENCE_TERMS, Evaluation
from gclrp.report import words

_SPREAD_OVER_ROUNDS = ("opening", "standby", "lost_depots")
_UNPAID = ("shortage", *PREFERENCE_TERMS)


def period(case: Case) -> str:
    """What every cost covers."""
    if case.ration is None or not case.ration.days:
        return "one round of deliveries"
    return f"one round of deliveries (a {words.number(case.ration.days)}-day ration)"


def costs_table(built: BuiltCase, scored: Evaluation) -> pd.DataFrame:
    terms, rounds = dict(scored.terms), built.case.settings.rounds
    if built.lost_rent:
        terms["lost_depots"] = built.lost_rent
    amount = np.array(list(terms.values()))
    kinds = dict.fromkeys(PREFERENCE_TERMS, "preference") | {"lost_depots": "already paid"}
    share = ratio(amount, money_spent(built, scored))
    set_up = f"one round's share, of {rounds:,}" if rounds > 1 else "one round, which bears it all"
    return pd.DataFrame(
        {
            "term": list(terms),
            "item": [words.TERMS[term].label for term in terms],
            "kind": [kinds.get(term, "expected cost") for term in terms],
            "amount": amount,
            "share": np.where(np.isin(list(terms), _UNPAID), np.nan, share),
            "period": [set_up if term in _SPREAD_OVER_ROUNDS else "one round" for term in terms],
        }
    )


def spending_table(ledger: Ledger, costs: pd.DataFrame) -> pd.DataFrame:
    spent, paid_for = costs[~costs["term"].isin(_UNPAID)], _paid_for(ledger)
    return spent.drop(columns="kind").assign(
        pays_for=[paid_for.get(term, "if a depot fails, times that chance") for term in spent.term]
    )


def _distance(ledger: Ledger) -> str:
    """A km flown costs many times a km driven, so it is told apart."""
    km = ledger.by("vehicle", "km")
    flown = km[[vehicle.travels == "air" for vehicle in ledger.built.fleet]].sum()
    total = f"{words.about(ledger.total('km'))} km"
    return f"{total}, {words.about(flown)} of them flown" if flown else total


def _paid_for(ledger: Ledger) -> dict[str, str]:
    """The quantities that let a planner check each amount."""
    built, opened = ledger.built, ledger.plan.open_depots
    existing = sum(built.case.depots[depot].status == "existing" for depot in opened)
    burnt = {"litres": ledger.total("fuel_l"), "kWh": ledger.total("energy_kwh")}
    return {
        "opening": words.counted(len(opened) - existing, "depot")
        + (f", besides {existing} existing" if existing else ""),
        "vehicles": words.trips(ledger.total("trips")),
        "travel": _distance(ledger),
        "fuel": words.listed(f"{words.about(n)} {unit}" for unit, n in burnt.items() if n),
        "supply": words.rough_tonnes(ledger.total("demand_t")),
        "lost_depots": words.listed(ledger.names[built.lost_depots]),
    }
