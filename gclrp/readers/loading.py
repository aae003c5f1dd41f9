"""A reading of places in; the case that holds them out, and what would clash with it."""

from collections.abc import Iterable, Iterator

import numpy as np

from gclrp.case import (
    AS_GIVEN,
    PAPER_SCENARIOS,
    PLAIN_SCENARIOS,
    Case,
    Good,
    Scenario,
    Settings,
)
from gclrp.case.case import with_settings
from gclrp.case.edits.groups import ungrouped
from gclrp.case.edits.scenarios import keeping_stories
from gclrp.case.money import is_dollars, same_currency, with_currency
from gclrp.errors import InputError
from gclrp.geo import distance_km
from gclrp.readers.places.case_rows import places_of, set_aside_of, with_rows
from gclrp.readers.places.currency import currencies_of
from gclrp.readers.places.flags import still_dismissed
from gclrp.readers.places.reader import Reading
from gclrp.readers.places.rows import Kind
from gclrp.readers.places.totals import tonnes_text
from gclrp.spelling import good_key
from gclrp.words import listed, quoted

OUTLOOKS = {"surge": PLAIN_SCENARIOS, "given": AS_GIVEN, "paper": PAPER_SCENARIOS}
"""What to plan for, when a file gives one demand for each customer."""

_ANOTHER_REGION_KM = 150


def other_kind(kind: Kind) -> Kind:
    """Customers for depots, and depots for customers."""
    return "customers" if kind == "depots" else "depots"


def with_reading(case: Case, reading: Reading) -> Case:
    """The case with the file's rows in place of its own of that kind, and in its currency."""
    kind, planar = reading.layout.kind, reading.case.planar
    if places_of(case, other_kind(kind)) and reading.places and planar != case.planar:
        systems = {True: "x and y on a plane", False: "latitude and longitude"}
        raise InputError(
            f"{reading.layout.table.file} gives {systems[planar]}, but the {other_kind(kind)} have "
            f"{systems[case.planar]}. Give both the same way, or state the EPSG code of x and y."
        )
    case = in_currency_of(case, reading)
    if kind == "customers":
        stocked = {good_key(name) for depot in case.depots for name in depot.goods}
        held = [good for good in case.settings.goods if good_key(good.name) in stocked]
        settings = _settings(case, reading).changed(goods=_goods(case, reading))
        case = case.changed(settings=settings, ration=reading.case.ration, grouped_at=None)
        case = with_goods(case, held)
    else:
        case = with_goods(case, reading.goods)
    planar = planar if reading.layout.has_positions else case.planar
    case = case.changed(dismissed=still_dismissed(case, kind))
    if reading.made_up and (places_of(case, kind) or set_aside_of(case, kind)):
        # The ids that the reading made up may be those of other places here.
        sites = ungrouped(case) if kind == "customers" else case
        return with_rows(sites, kind, reading.own_rows, planar)
    return case.changed(
        planar=planar, **{kind: reading.places, f"set_aside_{kind}": reading.set_aside}
    )


def with_goods(case: Case, stocked: Iterable[Good]) -> Case:
    """The case with these goods too. One that it has already takes only a volume that it lacks."""
    goods = {good.name: good for good in case.settings.goods}
    for good in stocked:
        same = [own for own in goods.values() if good_key(own.name) == good_key(good.name)]
        for own in same or [good]:
            goods[own.name] = own if own.m3 else own.changed(m3=good.m3 / good.kg * own.kg)
    return with_settings(case, goods=tuple(goods.values()))


def known_goods(case: Case) -> tuple[Good, ...]:
    """The case's goods, and any other that a customer needs, for `Choices.goods`."""
    named = {name: Good(name=name) for customer in case.customers for name in customer.goods}
    return tuple((named | {good.name: good for good in case.settings.goods}).values())


def empty_case(name: str = Case().name) -> Case:
    """A case with no places and the plain scenarios, for a planner's own files to go into."""
    return Case(name=name, settings=Settings(scenarios=PLAIN_SCENARIOS))


def in_currency_of(case: Case, reading: Reading) -> Case:
    """The case in the currency that the file names, unless it has one that the planner chose."""
    prices, named = case.settings.prices, next(iter(currencies_of(reading).values()), "USD")
    is_open = prices.is_rough or (is_dollars(prices.currency) and prices.per_usd is None)
    return with_currency(case, named) if is_open and not is_dollars(named) else case


def planning_for(case: Case, outlook: str) -> Case:
    """The case with one of `OUTLOOKS`, beside the scenarios in which a hazard strikes."""
    return case.changed(settings=keeping_stories(case.settings, OUTLOOKS[outlook]))


def scenarios_text(scenarios: tuple[Scenario, ...], tonnes: float | None = None) -> str:
    """Scenarios in a sentence: as given (996 t) and surge (1,245 t, may run short)."""

    def described(scenario: Scenario) -> str:
        size = f"{scenario.factor:g} times the demand" if scenario.factor != 1 else ""
        size = tonnes_text(scenario.factor * tonnes) if tonnes else size
        about = ", ".join(filter(None, [size, "" if scenario.must_cover else "may run short"]))
        return f"{scenario.name} ({about})" if about else scenario.name

    return listed(map(described, scenarios))


def clashes(case: Case, reading: Reading) -> Iterator[str]:
    """A warning wherever the case's settings would make a file's figures mean something else."""
    money = case.settings.prices.currency
    for header, currency in currencies_of(reading).items():
        if not same_currency(currency, money):
            yield (
                f"Column {quoted(header)} is in {currency}, but the case counts in {money}. "
                "Your own figures are never converted: give them all in one currency."
            )
    if reading.layout.kind == "depots" and case.has_stock and not reading.case.has_stock:
        yield "This file has no stock. If it replaces the depots, give their stock again."
    has_basket = any(good.per_person for good in case.settings.goods)
    if has_basket and any(customer.people is not None for customer in reading.case.customers):
        yield "This case gives each person a basket of goods, which replaces the file's tonnes."


def is_another_region(case: Case, reading: Reading) -> bool:
    """Whether most of the file's places are far from everything that the case has."""
    if not case.places or not reading.places:
        return False
    if case.planar or reading.case.planar:
        return case.planar != reading.case.planar
    new, old = (
        np.array([(place.x, place.y) for place in places[:: len(places) // 100 + 1]])
        for places in (reading.places, case.places)
    )
    gaps = distance_km(new[:, None], old)
    return bool(min(np.median(gaps.min(axis=1)), np.median(gaps.min(axis=0))) > _ANOTHER_REGION_KM)


def _settings(case: Case, reading: Reading) -> Settings:
    """The case's settings, with the file's scenarios for those that came with the old customers."""
    if reading.scenarios:
        return keeping_stories(case.settings, _weighted(reading, case.settings.scenarios))
    if any(customer.scenario_demand for customer in case.customers):
        return keeping_stories(case.settings, Settings().scenarios)
    return case.settings


def _goods(case: Case, reading: Reading) -> tuple[Good, ...]:
    """The case's goods, with the file's for those that came with the old customers."""
    gone = {name for customer in case.customers for name in customer.goods}
    gone |= {good.name for good in reading.goods}
    kept = {g.name: g for g in case.settings.goods if g.per_person or g.name not in gone}
    return (*kept.values(), *(good for good in reading.goods if good.name not in kept))


def _weighted(reading: Reading, old: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
    """The same scenarios keep their weights, but no factor: the file gives their demand itself."""
    known = {scenario.name: scenario for scenario in old}
    if "weight" in reading.layout.columns or any(s.name not in known for s in reading.scenarios):
        return reading.scenarios
    return tuple(known[scenario.name].changed(factor=1) for scenario in reading.scenarios)
