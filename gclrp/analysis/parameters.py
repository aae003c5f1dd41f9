"""The assumptions that can be varied, each defined once for sliders, sweeps, tornado and CLI.

`parameters_of` lists a case's. To add one, yield a `Parameter` from the function for its kind.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np

from gclrp.analysis import changes
from gclrp.analysis.parameter import FACTOR, Parameter
from gclrp.arrays import rounded_up, tidy
from gclrp.case import Case
from gclrp.case.building.demand import customer_need
from gclrp.case.case import with_settings
from gclrp.case.hazards import footprints
from gclrp.errors import InputError
from gclrp.model import Problem, exceeds

PAPER_VALUES = {
    "vehicle_capacity": (1.0, 1.3, 1.45, 1.6, 1.75, 1.9),
    "demand": (0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5),
    "depot_capacity": (0.7, 0.85, 1.0, 1.15, 1.3, 1.5),
    "omega": (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0),
    "lambda": (0.0, 0.5, 1.0, 2.0, 3.0, 4.0),
}
"""Across the ranges of the paper's Table 10. The first three are multiples of the case's own."""

WEIGHT_PREFIX = "weight:"

_MULTIPLES = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
_MAIN_WEIGHTS = 6
_OMEGA_SHARES = (0.0, 0.01, 0.05, 0.1, 0.25, 0.5, 1.0)  # of its range
_UNCOVER = "you untick 'must be covered' for a higher scenario"


def parameters_of(case: Case) -> dict[str, Parameter]:
    """Every assumption of this case that can be varied, by name."""
    kinds = (_quantities, _failures, _fleet, _costs, _prices, _preferences, _weights)
    return {parameter.name: parameter for kind in kinds for parameter in kind(case)}


def main_parameters(case: Case) -> list[Parameter]:
    """All the parameters but the weights of the less likely scenarios, where there are many."""
    weights = sorted(_weights(case), key=lambda weight: -weight.baseline)
    minor = {weight.name for weight in weights[_MAIN_WEIGHTS:]}
    return [parameter for name, parameter in parameters_of(case).items() if name not in minor]


def find_parameter(case: Case, name: str) -> Parameter:
    """The parameter of this name, in any case or with λ and ω. Raises InputError."""
    known = parameters_of(case)
    by_spelling = {_spelling(key): parameter for key, parameter in known.items()}
    if found := known.get(name) or by_spelling.get(_spelling(name)):
        return found
    raise InputError(f"There is no parameter '{name}'. Choose from: {', '.join(known)}.")


def why_no_effect(problem: Problem, preference: Literal["lambda", "omega"]) -> str | None:
    """Why this preference moves no plan, or hardly any, and what would change that."""
    covered = problem.demand[problem.must_cover]
    possible = problem.demand[problem.scenario_probability > 0]
    # A scenario is never short if it is nowhere above one that must be covered.
    is_covered = all((~exceeds(demand, covered)).all(axis=1).any() for demand in possible)
    # Nor is it if trips are added for it, and any one depot could hold it all.
    is_roomy = not exceeds(possible.sum(axis=1).max(), problem.depot_capacity[problem.usable]).any()
    if not (is_covered or (is_roomy and problem.makes_extra_trips.all())):
        return None
    uncover = _UNCOVER if is_covered else "the depots' room or the fleet is too small for a surge"
    if preference == "omega":
        one_peak = (~exceeds(covered.max(axis=0), covered)).all(axis=1).any()
        if not one_peak and problem.usable.sum() > 1:
            return None
        return (
            "Stock mismatch (ω) cannot change the plan here: no scenario runs short, and every "
            "plan leaves the same stock unused, so it adds the same amount to all. It matters "
            f"once scenarios peak in different places, or {uncover}."
        )
    if (possible == possible[0]).all():
        return (
            "Cost stability (λ) cannot change the plan here: demand is the same in every "
            f"scenario, so cost does not vary. It matters once {uncover}."
        )
    return (
        "Cost stability (λ) can hardly change the plan here: no scenario runs short, so only "
        f"the fuel for carrying the load varies. It matters once {uncover}."
    )


def _spelling(name: str) -> str:
    return name.lower().replace("-", "_").strip("_ ").replace("λ", "lambda").replace("ω", "omega")


_factor = partial(Parameter, unit=FACTOR, baseline=1.0, span=(0.0, 4.0), sweep=_MULTIPLES)


def _quantities(case: Case) -> Iterator[Parameter]:
    quantity = partial(_factor, span=(0.25, 3.0))
    yield quantity(
        name="demand",
        label="Demand",
        help=f"Every {case.customer_word}'s demand, in every scenario.",
        sweep=PAPER_VALUES["demand"],
        change=changes.scale_demand,
    )
    yield _stock(case)
    yield quantity(
        name="depot_capacity",
        label="Depot capacity",
        help="What each depot can ship. A depot with no limit keeps none.",
        sweep=PAPER_VALUES["depot_capacity"],
        change=changes.scale_depot_capacity,
    )


def _stock(case: Case) -> Parameter:
    """In tonnes: all that the depots have, if the case says so, or else its one figure."""
    usable = [depot for depot in case.depots if depot.usable]
    held = tidy(sum(sum(d.holds.values()) + sum(c.tonnes for c in d.inbound) for d in usable))
    stock = held or case.settings.stock
    most = rounded_up(max(_highest_need(case), stock or 0, 2 * held) or 1, figures=2)
    least = min(most / 20, held / 4 or math.inf)

    def change(case: Case, value: float) -> Case:
        if held:
            return changes.scale_stock(case, value / held)
        return with_settings(case, stock=changes.limit(value))

    return Parameter(
        name="stock",
        label="Stock",
        help="All that the depots have. Each good at each depot changes by the same share."
        if held
        else "What there is to hand out in one round. Below the need, it is shared by priority.",
        unit="t",
        baseline=math.inf if stock is None else stock,
        span=(least, most),
        sweep=tuple(tidy(most * share) for share in (0.2, 0.4, 0.6, 0.8, 1)),
        change=change,
    )


def _failures(case: Case) -> Iterator[Parameter]:
    yield _factor(
        name="depot_failure",
        label="Depot failure",
        help="Each depot's own chance of failing, and what hazards add to it.",
        change=changes.scale_depot_failure,
    )
    yield _factor(
        name="road_failure",
        label="Road failure",
        help="The chance of failing per km, in and outside hazards, and on legs and bridges.",
        change=changes.scale_road_failure,
    )


def _fleet(case: Case) -> Iterator[Parameter]:
    settings, figure = case.settings, partial(Parameter, group="fleet")
    a_day = _highest_need(case) / (settings.days or 1)
    for index, vehicle in enumerate(settings.vehicles):
        count, payload = vehicle.count, vehicle.capacity
        others = (v.count != 0 for v in settings.vehicles if v is not vehicle)
        least = 0 if any(others) else 1  # a fleet must keep a vehicle
        about = math.ceil(a_day / payload) if count is None else count  # at a trip a day each
        yield figure(
            name=f"vehicles:{vehicle.name}",
            label=f"How many ({vehicle.name})",
            help="Fewer vehicles take more days over the same trips.",
            unit="",
            baseline=math.inf if count is None else count,
            span=(least, max(2 * about, about + 3)),
            sweep=tuple(sorted({*map(math.ceil, np.linspace(least, 2 * about or 3, 5))})),
            change=partial(changes.set_count, vehicle=index),
            whole=True,
        )
        yield figure(
            name=f"vehicle_capacity:{vehicle.name}" if index else "vehicle_capacity",
            label=f"Payload ({vehicle.name})",
            help="What one carries. Its volume follows; its empty weight and costs do not.",
            unit="t",
            baseline=payload,
            span=(payload / 2, payload * 2),
            sweep=tuple(tidy(payload * factor) for factor in PAPER_VALUES["vehicle_capacity"]),
            change=partial(changes.set_payload, vehicle=index),
        )
    if days := settings.days:
        yield figure(
            name="days",
            label="Days for a round",
            help="More days let the same vehicles drive more trips.",
            unit="",
            baseline=days,
            span=(1, 3 * days),
            sweep=tuple(sorted({math.ceil(days * factor) for factor in _MULTIPLES[1:]})),
            change=lambda case, value: with_settings(case, days=int(value)),
            whole=True,
        )


def _costs(case: Case) -> Iterator[Parameter]:
    cost, settings = partial(_factor, group="prices"), case.settings
    yield cost(
        name="opening_cost",
        label="Opening costs",
        help="What it costs to open each depot.",
        change=partial(changes.scale_depots, fields=("opening_cost",)),
    )
    yield cost(
        name="driving_cost",
        label="Driving cost",
        help="The price of a km without its fuel, or of a tonne-km, for every type of vehicle.",
        change=partial(changes.scale_vehicle_price, field="per_km"),
    )
    yield cost(
        name="vehicle_cost",
        label="Vehicle cost",
        help="The price of a trip, or of hire by the day or the tonne, for every type.",
        change=partial(changes.scale_vehicle_price, field="per_route"),
    )
    yield cost(
        name="backup_cost",
        label="Backup costs",
        help="Holding stock at a backup, and enlarging it.",
        change=partial(
            changes.scale_depots, fields=("holding_cost", "expansion_fixed", "expansion_unit")
        ),
    )
    if settings.sources or any(depot.supply_cost for depot in case.depots):
        yield cost(
            name="supply_cost",
            label="Supply cost",
            help="Bringing a tonne to each depot.",
            change=changes.scale_supply_cost,
        )
    yield Parameter(
        name="rounds",
        label="Rounds of deliveries",
        help="The opening costs are spread over this many.",
        unit="",
        baseline=settings.rounds,
        span=(1, max(24, 2 * settings.rounds)),
        sweep=tuple(sorted({1, 2, 4, 8, 12, settings.rounds})),
        change=lambda case, value: with_settings(case, rounds=int(value)),
        group="prices",
        whole=True,
    )


def _prices(case: Case) -> tuple[Parameter, ...]:
    prices, worth = case.settings.prices, case.settings.worth
    usual_worth = worth or prices.dollars()["shortage_per_tonne"] * prices.rate

    def price(name: str, field: str, per: str, help: str) -> Parameter:
        baseline = getattr(prices, field)
        scale = baseline or prices.dollars()[field] * prices.rate  # a price of 0 needs a range too
        return Parameter(
            name=name,
            label=name.replace("_", " ").capitalize(),
            help=help,
            unit=f"{prices.currency}/{per}",
            baseline=baseline,
            span=(0.0, 4 * scale),
            sweep=tuple(tidy(scale * factor) for factor in _MULTIPLES),
            change=lambda case, value: with_settings(
                case, prices=case.settings.prices.changed(**{field: value})
            ),
            group="prices",
        )

    return (
        price("fuel_price", "fuel_per_litre", "l", "The price of a litre at the pump."),
        price("carbon_price", "carbon_per_tonne", "t", "The price put on a tonne of CO2."),
        Parameter(
            name="shortage_cost",
            label="A tonne is worth",
            help="What you would pay to get one more tonne delivered. It decides which plan is "
            "recommended.",
            unit=f"{prices.currency}/t",
            baseline=worth,
            span=(0.0, 4 * usual_worth),
            sweep=tuple(tidy(usual_worth * factor) for factor in _MULTIPLES),
            change=changes.set_worth,
            group="prices",
        ),
    )


def omega_range(case: Case) -> float:
    """The highest ω worth trying. It is money for each tonne, so it must rival the case's prices.

    Under the paper's rules, where nothing can run short, it is the paper's.
    """
    settings = case.settings
    least = max(PAPER_VALUES["omega"][-1], settings.omega)
    if settings.trips == "fixed" and all(scenario.must_cover for scenario in settings.scenarios):
        return max(least, 2 * settings.omega)
    prices, vehicle = settings.prices, settings.vehicle
    a_tonne = (prices.for_trip(vehicle) + 1000 * prices.for_km(vehicle)) / vehicle.capacity
    return rounded_up(max(least, 5 * prices.shortage_per_tonne, 10 * a_tonne), figures=1)


def _preferences(case: Case) -> Iterator[Parameter]:
    settings, preference = case.settings, partial(Parameter, group="preferences")
    yield preference(
        name="lambda",
        label="Cost stability (λ)",
        help="How much you mind a cost that differs from one scenario to another.",
        unit="",
        baseline=settings.lambda_,
        span=(0.0, max(PAPER_VALUES["lambda"][-1], 2 * settings.lambda_)),
        sweep=PAPER_VALUES["lambda"],
        change=lambda case, value: with_settings(case, lambda_=value),
    )
    most = omega_range(case)
    is_papers = most == PAPER_VALUES["omega"][-1]
    yield preference(
        name="omega",
        label="Stock mismatch (ω)",
        help="How much you mind each tonne of stock that stands idle or falls short.",
        unit=f"{settings.prices.currency}/t",
        baseline=settings.omega,
        span=(0.0, most),
        sweep=PAPER_VALUES["omega"] if is_papers else tuple(tidy(most * s) for s in _OMEGA_SHARES),
        change=lambda case, value: with_settings(case, omega=value),
    )


def _weights(case: Case) -> tuple[Parameter, ...]:
    """One for each scenario, in the case's own scale of weights. The others keep theirs."""
    scenarios = case.settings.scenarios
    total = sum(scenario.weight for scenario in scenarios) or 1.0
    return tuple(
        Parameter(
            name=f"{WEIGHT_PREFIX}{scenario.name}",
            label=f"Weight of “{scenario.name}”",
            help="A scenario's chance is its weight over the sum of all the weights.",
            unit="",
            baseline=scenario.weight,
            span=(0.0, total),
            sweep=tuple(tidy(total * share) for share in (0, 0.1, 0.25, 0.5, 0.75, 1)),
            change=partial(changes.set_weight, name=scenario.name),
            group="preferences",
        )
        for scenario in scenarios
        if len(scenarios) > 1
    )


def _highest_need(case: Case) -> float:
    return float(customer_need(case, footprints(case)).sum(axis=1).max())
