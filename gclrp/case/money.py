"""A case's currency and exchange rate, and the prices in it that are still defaults.

`Settings` does the converting: see "Money" in docs/settings.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

from gclrp import words
from gclrp.case.case import Case, with_settings
from gclrp.case.places import DEPOT_FIELDS
from gclrp.case.settings import Prices
from gclrp.case.vehicle import RATES, Vehicle

ROUGH_RATES: dict[str, float] = {
    **{"EUR": 0.9, "GBP": 0.77, "CHF": 0.85, "CAD": 1.4, "AUD": 1.5, "NZD": 1.7, "SEK": 10},
    **{"NOK": 10.5, "DKK": 6.7, "PLN": 3.9, "UAH": 42, "RUB": 85, "TRY": 40, "JPY": 150},
    **{"CNY": 7.2, "KRW": 1400, "PHP": 58, "IDR": 16_000, "VND": 26_000, "THB": 33, "MYR": 4.4},
    **{"INR": 86, "PKR": 280, "BDT": 120, "NPR": 138, "LKR": 300, "AFN": 70, "IQD": 1300},
    **{"JOD": 0.71, "EGP": 50, "MAD": 9.5, "KES": 130, "UGX": 3600, "TZS": 2600, "ETB": 135},
    **{"RWF": 1400, "NGN": 1500, "XOF": 590, "XAF": 590, "FCFA": 590, "CDF": 2800, "MGA": 4500},
    **{"MZN": 64, "MWK": 1700, "ZAR": 18, "MXN": 19, "BRL": 5.6, "COP": 4100, "PEN": 3.6},
    **{"CLP": 950, "GTQ": 7.7, "HNL": 26, "DOP": 61, "HTG": 131, "FJD": 2.3},
}
"""For one US dollar. Illustrative: a first value, which the planner is told to check."""

_DOLLARS = ("USD", "$", "US$", "")
_PRICES = {
    "fuel_per_litre": ("fuel", "per litre"),
    "per_km": ("driving", "per km"),
    "per_route": ("sending a vehicle", "per trip"),
    "carbon_per_tonne": ("carbon", "per t of CO₂"),
    "shortage_per_tonne": ("the worth of a tonne", "per t"),
}
_OWN_PRICE = {"fuel_per_litre": "fuel_price", "per_km": "per_km", "per_route": "per_route"}
_HIRE = {"per_tonne_km": "per t km", "per_tonne": "per t", "per_day": "per day"}


class Price(NamedTuple):
    """One price that a case uses, such as "fuel", 75.4, "PHP per litre"."""

    name: str
    value: float
    unit: str


class DefaultPrices(NamedTuple):
    """The prices in use that the planner has not given, and how far their rate can be trusted."""

    prices: tuple[Price, ...]
    is_rough: bool  # they were converted at one of `ROUGH_RATES`
    are_dollars: bool  # the case is in another currency, and has no rate


def default_prices(case: Case) -> DefaultPrices:
    """Which of the prices that this case uses are still defaults, in its own currency."""
    prices = case.settings.prices
    found = tuple(price for price, is_default in _in_use(case) if is_default)
    lacks_rate = prices.per_usd is None and not is_dollars(prices.currency)
    return DefaultPrices(found, bool(found) and prices.is_rough, bool(found) and lacks_rate)


def own_prices(case: Case) -> list[Price]:
    """The prices in use that the planner gave, apart from any of 0 and those of single depots."""
    return [price for price, is_default in _in_use(case) if price.value and not is_default]


def rate_warning(case: Case) -> str:
    """Says that the default prices are at a rough rate, or still in dollars; or is empty."""
    defaults, prices = default_prices(case), case.settings.prices
    if defaults.are_dollars:
        return (
            f"The default prices are still in US dollars, but are counted as {prices.currency}. "
            "The plans may be badly wrong until you give the exchange rate."
        )
    if defaults.is_rough:
        rate = words.money(prices.rate, prices.currency)
        return f"Default prices use a rough rate, {rate} to 1 USD. Check it."
    return ""


def rates_in_words(prices: Prices, vehicle: Vehicle) -> str:
    """All that a type is paid, such as "0.12 USD a tonne-km, fuel included, with no return"."""
    rates = prices.rates(vehicle).items()
    paid = (f"{exactly(r)} {prices.currency}".strip() + f" {RATES[f]}" for f, r in rates if r)
    fuel = "fuel included" if vehicle.fuel_included else "plus its fuel"
    back = "" if vehicle.returns else ", with no return"
    return f"{words.listed(paid) or 'nothing'}, {fuel}{back}"


def exactly(rate: float) -> str:
    """A rate with every digit that was given, since a bill is checked against it."""
    return f"{rate:,.12g}"


def is_dollars(currency: str) -> bool:
    """Whether this is a name of the US dollar, which needs no rate."""
    return same_currency(currency, "USD")


def same_currency(one: str, other: str) -> bool:
    """Whether two names are of one currency, in any letter case."""
    names = {one.strip().upper(), other.strip().upper()}
    return len(names) == 1 or names <= set(_DOLLARS)


def with_currency(case: Case, currency: str) -> Case:
    """The case in a currency. A new one converts the default prices at its rough rate, if any."""
    prices = case.settings.prices
    if same_currency(currency, prices.currency):
        return with_settings(case, prices=prices.changed(currency=currency))
    rough = ROUGH_RATES.get(currency.upper())
    prices = prices.changed(currency=currency, per_usd=rough, rough_per_usd=rough)
    return with_settings(case, prices=prices)


def with_rate(case: Case, per_usd: float | None) -> Case:
    """The case with its default prices converted at the planner's own rate. None is dollars."""
    prices = case.settings.prices.changed(per_usd=per_usd, rough_per_usd=None)
    return with_settings(case, prices=prices)


def _in_use(case: Case) -> Iterator[tuple[Price, bool]]:
    """Each price that bears on the case, and whether it is a default."""
    settings = case.settings
    prices, currency, rate = settings.prices, settings.prices.currency, settings.prices.rate
    for field, (name, per) in _PRICES.items():
        own = _OWN_PRICE.get(field)
        if not own or any(vehicle.takes_the_cases(own) for vehicle in settings.vehicles):
            price = Price(name, getattr(prices, field), f"{currency} {per}")
            yield price, prices.is_default(field, rate)
    for vehicle in settings.vehicles:
        for field, own in _OWN_PRICE.items():
            is_in_the_rates = own == "fuel_price" and vehicle.fuel_included
            if (value := getattr(vehicle, own)) is not None and not is_in_the_rates:
                name, per = _PRICES[field]
                unit = f"{currency} {per.replace('litre', vehicle.fuel_unit)}"
                yield Price(f"{name} ({vehicle.name})", value, unit), vehicle.is_default(own, rate)
        for field, per in _HIRE.items():
            if (value := getattr(vehicle, field)) is not None:
                yield Price(f"hire ({vehicle.name})", value, f"{currency} {per}"), False
    for field in settings.defaults.dollars():
        depots = (d for d in case.depots if field != "opening_cost" or not d.is_open_already)
        if any(depot.usable and getattr(depot, field) is None for depot in depots):
            column, value = DEPOT_FIELDS[field], getattr(settings.defaults, field)
            price = Price(column.noun, value, column.unit_in(currency))
            yield price, settings.defaults.is_default(field, rate)
    for source in settings.sources:
        haul = Price(
            f"the haul from {source.label}", source.cost_per_tonne_km, f"{currency} per t km"
        )
        yield haul, source.is_default("cost_per_tonne_km", rate)
    omega = Price("stock mismatch (ω)", settings.omega, f"{currency} per t")
    yield omega, settings.is_default("omega", rate)
