"""A plan's cost term by term, with the period that each covers and what it pays for."""

import numpy as np
import pandas as pd

from gclrp.case import Case
from gclrp.model import PREFERENCE_TERMS
from gclrp.report import words
from gclrp.report.explain.ledger import Ledger, ratio

_SPREAD_OVER_ROUNDS = ("opening", "standby")


def period(case: Case) -> str:
    """What every cost covers."""
    if case.ration is None or not case.ration.days:
        return "one round of deliveries"
    return f"one round of deliveries (a {words.number(case.ration.days)}-day ration)"


def costs_table(ledger: Ledger) -> pd.DataFrame:
    scored, rounds = ledger.solution.evaluation, ledger.built.case.settings.rounds
    amount = np.array(list(scored.terms.values()))
    preference = np.isin(list(scored.terms), PREFERENCE_TERMS)
    set_up = f"one round's share, of {rounds:,}" if rounds > 1 else "one round, which bears it all"
    return pd.DataFrame(
        {
            "term": list(scored.terms),
            "item": [words.TERMS[term].label for term in scored.terms],
            "kind": np.where(preference, "preference", "expected cost"),
            "amount": amount,
            "share": np.where(preference, np.nan, ratio(amount, scored.expected_cost)),
            "period": [set_up if t in _SPREAD_OVER_ROUNDS else "one round" for t in scored.terms],
        }
    )


def spending_table(ledger: Ledger, costs: pd.DataFrame, by_vehicle: pd.DataFrame) -> pd.DataFrame:
    spent = costs[(costs["kind"] != "preference") & (costs["term"] != "shortage")]
    paid_for = _paid_for(ledger, by_vehicle)
    return spent.drop(columns="kind").assign(
        share=ratio(spent["amount"], spent["amount"].sum()),
        pays_for=[paid_for.get(term, "if a depot fails, times that chance") for term in spent.term],
    )


def _distance(ledger: Ledger, by_vehicle: pd.DataFrame) -> str:
    """A km flown costs many times a km driven, so it is told apart."""
    flies = [ledger.built.fleet[vehicle].travels == "air" for vehicle in ledger.driving.vehicle]
    flown = ledger.mean(ledger.km)[np.array(flies, dtype=bool)].sum()
    total = f"{words.about(by_vehicle['km'].sum())} km"
    return f"{total}, {words.about(flown)} of them flown" if flown else total


def _paid_for(ledger: Ledger, by_vehicle: pd.DataFrame) -> dict[str, str]:
    """The quantities that let a planner check each amount."""
    depots, opened = ledger.built.case.depots, ledger.solution.plan.open_depots
    existing = sum(depots[depot].status == "existing" for depot in opened)
    total = by_vehicle.sum(numeric_only=True)
    burnt = {"litres": total["fuel_l"], "kWh": total.get("energy_kwh", 0)}
    return {
        "opening": words.counted(len(opened) - existing, "depot")
        + (f", besides {existing} existing" if existing else ""),
        "vehicles": words.trips(total["trips"]),
        "travel": _distance(ledger, by_vehicle),
        "fuel": words.listed(f"{words.about(n)} {unit}" for unit, n in burnt.items() if n),
        "supply": words.rough_tonnes(float(ledger.built.problem.expected_demand.sum())),
    }
