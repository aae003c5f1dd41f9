"""Demand by scenario, and its split into visits that each fit one vehicle."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case.case import Case
from gclrp.case.limits import MAX_VISITS
from gclrp.case.settings import Settings
from gclrp.errors import InputError
from gclrp.model import TOLERANCE


@dataclass(frozen=True, eq=False)
class Visits:
    """A visit brings the same share of its customer's demand in every scenario."""

    customer: Ints  # index into the case's customers
    share: Floats

    def by_customer_id(self, case: Case) -> dict[str, list[int]]:
        visits: dict[str, list[int]] = {}
        for visit, customer in enumerate(self.customer.tolist()):
            visits.setdefault(case.customers[customer].id, []).append(visit)
        return visits


def scenario_probabilities(settings: Settings) -> Floats:
    weights = np.array([scenario.weight for scenario in settings.scenarios])
    probabilities: Floats = weights / weights.sum()
    return probabilities


def customer_demand(case: Case) -> Floats:
    """Scenario x customer, in tonnes. A customer that is left out needs nothing."""
    scenarios, default = case.settings.scenarios, case.settings.defaults.demand
    usual = [default if c.demand is None else c.demand for c in case.customers]
    demand = np.tile(np.array(usual, dtype=float), (len(scenarios), 1))
    for index, customer in enumerate(case.customers):
        if customer.left_out:
            demand[:, index] = 0
        elif own := customer.scenario_demand:
            demand[:, index] = [own.get(scenario.name, usual[index]) for scenario in scenarios]
    return demand * np.array([[scenario.factor] for scenario in scenarios])


def split_into_visits(case: Case, demand: Floats, kept: Mapping[str, Floats]) -> Visits:
    """Full loads and a remainder, by each customer's largest demand that must be covered.

    `kept` gives, by customer id, shares to use instead.
    """
    peak = demand[[scenario.must_cover for scenario in case.settings.scenarios]].max(axis=0)
    loads = peak / case.settings.vehicle.capacity
    # The slack stops 3 x 0.1 t from needing a fourth trip in a 0.1 t vehicle.
    counts = np.maximum(np.ceil(loads - TOLERANCE / 2), 1)
    for index, customer in enumerate(case.customers):
        if customer.left_out:
            counts[index] = 0
        elif customer.id in kept:
            counts[index] = len(kept[customer.id])
    if counts.sum() > MAX_VISITS:
        raise InputError(_too_many_visits(case, peak, counts))

    whole = counts.astype(np.int64)
    shares = [
        kept[customer.id] if customer.id in kept else _shares(count, load)
        for customer, count, load in zip(case.customers, whole, loads, strict=True)
        if count
    ]
    return Visits(np.repeat(np.arange(len(whole)), whole), np.concatenate(shares))


def _shares(visits: int, loads: float) -> Floats:
    if visits == 1:
        return np.ones(1)
    return np.append(np.ones(visits - 1), loads - (visits - 1)) / loads


def _too_many_visits(case: Case, peak: Floats, counts: Floats) -> str:
    largest = int(peak.argmax())
    return (
        f"Delivering {peak.sum():,.6g} t in loads of {case.settings.vehicle.capacity:g} t takes "
        f"{counts.sum():,.6g} visits, and the limit is {MAX_VISITS:,}. "
        f"{case.customers[largest].label} alone needs {peak[largest]:,.6g} t. Check that demand "
        "is in tonnes, not kg or people; or choose a larger vehicle, a shorter period or a "
        "smaller region."
    )
