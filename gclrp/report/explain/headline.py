"""The few figures by which a plan is judged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.model import Evaluation
from gclrp.report import words


@dataclass(frozen=True)
class Headline:
    """Fuel, CO2, demand and shortage are averages over the scenarios."""

    currency: str
    cost: float
    expected_cost: float
    preferences: float
    unserved: float
    failure_index: float
    co2_t: float
    fuel_l: float
    km: float
    open_depots: int
    standby_depots: int
    routes: int
    demand_t: float
    short_t: float


class Figure(NamedTuple):
    name: str  # the field of Headline
    label: str
    text: str
    help: str


def headline_figures(headline: Headline) -> list[Figure]:
    h = headline
    unserved, index = words.RISKS["unserved"], words.RISKS["failure_index"]
    depots = words.Wording("Depots", "Depots that run routes. Standby depots only back others up.")
    standby = f" + {h.standby_depots} standby" if h.standby_depots else ""
    figures = [
        ("expected_cost", words.EXPECTED_COST, words.money(h.expected_cost, h.currency)),
        ("unserved", unserved, words.percent(h.unserved)),
        ("failure_index", index, words.risk(h.failure_index, "failure_index")),
        ("co2_t", words.CO2, words.tonnes(h.co2_t)),
        ("open_depots", depots, f"{h.open_depots}{standby}"),
        ("routes", words.Wording("Vehicles", "One vehicle drives each route."), f"{h.routes:,}"),
        ("km", words.Wording("Distance", "All routes, returns included."), words.km(h.km)),
    ]
    return [Figure(name, wording.label, text, wording.help) for name, wording, text in figures]


def co2_tonnes(built: BuiltCase, litres: ArrayLike) -> Floats:
    return np.asarray(litres, dtype=np.float64) * built.co2_per_litre / 1000


def expected_fuel(built: BuiltCase, evaluation: Evaluation) -> float:
    return float(built.problem.scenario_probability @ evaluation.fuel)
