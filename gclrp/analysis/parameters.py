"""The assumptions that can be varied, each defined once for sliders, sweeps, tornado and CLI."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gclrp.analysis import changes
from gclrp.analysis.changes import tidy, with_settings
from gclrp.case import Case, Prices
from gclrp.errors import InputError

PAPER_VALUES = {
    "vehicle_capacity": (1.0, 1.3, 1.45, 1.6, 1.75, 1.9),
    "demand": (0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5),
    "depot_capacity": (0.7, 0.85, 1.0, 1.15, 1.3, 1.5),
    "omega": (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0),
    "lambda": (0.0, 0.5, 1.0, 2.0, 3.0, 4.0),
}
"""Across the ranges of the paper's Table 10. The first three are multiples of the case's own."""

FACTOR = "×"
"""The unit of a parameter that multiplies many figures at once. It is shown as a change in %."""

WEIGHT_PREFIX = "weight:"

_MULTIPLES = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
_SLIDER_STEPS = 60
_MAIN_WEIGHTS = 6


@dataclass(frozen=True)
class Parameter:
    """One assumption of one case."""

    name: str
    label: str
    help: str
    unit: str
    baseline: float  # the value that leaves the case as it is
    span: tuple[float, float]  # of its slider
    sweep: tuple[float, ...]  # the values that a sweep tries unless given others
    change: Callable[[Case, float], Case]

    @property
    def stops(self) -> list[float]:
        """Round values across the span, and the baseline, for a slider to rest on."""
        low, high = self.span
        rough = (high - low) / _SLIDER_STEPS
        power = 10 ** math.floor(math.log10(rough))
        step = next(size * power for size in (1, 2.5, 5, 10) if size * power >= rough * 0.999)
        grid = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step
        # Two stops that read the same could not be told apart.
        by_text = {self.show(value): value for value in (*map(tidy, grid), self.baseline)}
        return sorted(by_text.values())

    def show(self, value: float) -> str:
        if self.unit == FACTOR:
            return "baseline" if value == 1 else f"{100 * (value - 1):+,.4g}%"
        figure = f"{value:,.0f}" if value >= 10_000 else f"{value:,.4g}"
        return f"{figure} {self.unit}".strip()

    def write(self, values: Iterable[float]) -> str:
        """As `read` takes them."""
        if self.unit == FACTOR:
            return ", ".join(f"{100 * (value - 1):+g}%".replace("+0%", "0%") for value in values)
        return ", ".join(f"{value:.12g}" for value in values)

    def read(self, text: str) -> tuple[float, ...]:
        """Values with commas between them, sorted. `+50%` is a change from the baseline."""
        values = sorted({self._read_one(word.strip()) for word in text.split(",") if word.strip()})
        if not values:
            raise InputError(f"Give values for {self.name} with commas between, such as 0.5,1,2.")
        return tuple(values)

    def _read_one(self, word: str) -> float:
        try:
            value = float(word.removesuffix("%").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"'{word}' is not a value. Write a number, or a change such as +50%.")
        if word.endswith("%"):
            if word[0] not in "+-−" and value:
                raise InputError(f"'{word}' needs a sign: write +{word} or -{word}.")
            value = tidy(self.baseline * (1 + value / 100))
        may_be_zero = self.span[0] == 0
        if value < 0 or not (value or may_be_zero):
            raise InputError(
                f"{self.name} must be {'0 or more' if may_be_zero else 'above 0'}, and '{word}' "
                "is not. For a cut, write a percentage such as -25%."
            )
        return value


def parameters_of(case: Case) -> dict[str, Parameter]:
    every = (*_quantities(case), *_failures(), *_prices(case), *_preferences(case), *_weights(case))
    return {parameter.name: parameter for parameter in every}


def main_parameters(case: Case) -> list[Parameter]:
    """Few enough to take in at a glance: of many scenarios, only the likeliest have a weight."""
    weights = sorted(_weights(case), key=lambda weight: -weight.baseline)
    minor = {weight.name for weight in weights[_MAIN_WEIGHTS:]}
    return [parameter for name, parameter in parameters_of(case).items() if name not in minor]


def find_parameter(case: Case, name: str) -> Parameter:
    known = parameters_of(case)
    by_spelling = {_spelling(key): parameter for key, parameter in known.items()}
    if found := known.get(name) or by_spelling.get(_spelling(name)):
        return found
    raise InputError(f"There is no parameter '{name}'. Choose from: {', '.join(known)}.")


def _spelling(name: str) -> str:
    return name.lower().replace("-", "_").strip("_ ").replace("λ", "lambda").replace("ω", "omega")


def _quantities(case: Case) -> tuple[Parameter, ...]:
    truckload = case.settings.vehicle.capacity
    return (
        Parameter(
            name="demand",
            label="Demand",
            help="Every customer's demand, in every scenario.",
            unit=FACTOR,
            baseline=1.0,
            span=(0.25, 3.0),
            sweep=PAPER_VALUES["demand"],
            change=changes.scale_demand,
        ),
        Parameter(
            name="depot_capacity",
            label="Depot capacity",
            help="What each depot can ship. A depot with no limit keeps none.",
            unit=FACTOR,
            baseline=1.0,
            span=(0.25, 3.0),
            sweep=PAPER_VALUES["depot_capacity"],
            change=changes.scale_depot_capacity,
        ),
        Parameter(
            name="vehicle_capacity",
            label="Vehicle capacity",
            help="What one vehicle carries. Its own weight and its costs stay the same.",
            unit="t",
            baseline=truckload,
            span=(truckload / 2, truckload * 2),
            sweep=tuple(tidy(truckload * factor) for factor in PAPER_VALUES["vehicle_capacity"]),
            change=lambda case, value: with_settings(
                case, vehicle=case.settings.vehicle.changed(capacity=value)
            ),
        ),
    )


def _failures() -> tuple[Parameter, ...]:
    failure = partial(Parameter, unit=FACTOR, baseline=1.0, span=(0.0, 4.0), sweep=_MULTIPLES)
    return (
        failure(
            name="depot_failure",
            label="Depot failure",
            help="Each depot's own chance of failing, and what hazard zones add to it.",
            change=changes.scale_depot_failure,
        ),
        failure(
            name="road_failure",
            label="Road failure",
            help="The chance of failing per km, in and outside hazard zones, and on single legs.",
            change=changes.scale_road_failure,
        ),
    )


def _prices(case: Case) -> tuple[Parameter, ...]:
    prices = case.settings.prices

    def price(name: str, field: str, per: str, help: str) -> Parameter:
        baseline = getattr(prices, field)
        scale = baseline or getattr(Prices(), field)  # a price of 0 still needs a range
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
        )

    return (
        price("fuel_price", "fuel_per_litre", "l", "The price of a litre at the pump."),
        price("carbon_price", "carbon_per_tonne", "t", "The price put on a tonne of CO2."),
        price(
            "shortage_cost",
            "shortage_per_tonne",
            "t",
            "The price put on a tonne that does not fit in the vehicles or the depots.",
        ),
    )


def _preferences(case: Case) -> tuple[Parameter, ...]:
    def preference(name: str, field: str, label: str, help: str) -> Parameter:
        baseline = getattr(case.settings, field)
        return Parameter(
            name=name,
            label=label,
            help=help,
            unit="",
            baseline=baseline,
            span=(0.0, max(PAPER_VALUES[name][-1], 2 * baseline)),
            sweep=PAPER_VALUES[name],
            change=lambda case, value: with_settings(case, **{field: value}),
        )

    return (
        preference(
            "lambda",
            "lambda_",
            "Cost stability (λ)",
            "How much you mind a cost that differs from one scenario to another.",
        ),
        preference(
            "omega",
            "omega",
            "Stock mismatch (ω)",
            "How much you mind each tonne of stock that stands idle or falls short.",
        ),
    )


def _weights(case: Case) -> tuple[Parameter, ...]:
    """One for each scenario, in the case's own scale of weights. The others keep theirs."""
    scenarios = case.settings.scenarios
    total = sum(scenario.weight for scenario in scenarios) or 1.0
    return tuple(
        Parameter(
            name=f"{WEIGHT_PREFIX}{scenario.name}",
            label=f"Weight of {scenario.name}",
            help="A scenario's chance is its weight over the sum of all the weights.",
            unit="",
            baseline=scenario.weight,
            span=(0.0, total),
            sweep=tuple(tidy(total * share) for share in (0, 0.1, 0.25, 0.5, 0.75, 1)),
            change=partial(changes.set_weight, name=scenario.name),
        )
        for scenario in scenarios
        if len(scenarios) > 1
    )
