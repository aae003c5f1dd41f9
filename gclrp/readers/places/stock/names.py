"""How the goods in stock meet the need: names that may mean the same, and the basket of people."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from gclrp.case import GOOD_PRESETS, Case, Good
from gclrp.case.building.demand import goods_needed
from gclrp.case.building.stock import stock_names
from gclrp.case.case import with_settings
from gclrp.case.settings import good_named
from gclrp.errors import InputError
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.places.stock.lines import preset_item
from gclrp.spelling import good_key
from gclrp.words import listed, quoted

_ALIKE = 0.6


def likely_match(stocked: str, needed: Sequence[str]) -> str | None:
    """The needed good that a good in stock most likely is, if any is like it."""

    def likeness(name: str) -> float:
        one, other = good_key(stocked), good_key(name)
        same = meaning_of(stocked, "same_goods")
        if (same and same == meaning_of(name, "same_goods")) or one in other or other in one:
            return 1 + SequenceMatcher(None, one, other).ratio()
        if meaning_of(stocked, "goods") == "food" and meaning_of(name, "same_goods") == "food":
            return 1
        return SequenceMatcher(None, one, other).ratio()

    best = max(needed, key=likeness, default=None)
    return best if best and likeness(best) > _ALIKE else None


def with_same_good(case: Case, stocked: str, needed: str) -> Case:
    """The case in which a good in stock counts as a needed one, or as none for ""."""
    for name, known, where in (
        (stocked, [good for good in stock_names(case) if good], "in stock"),
        (needed, goods_needed(case), "needed"),
    ):
        if name and good_key(name) not in map(good_key, known):
            others = f" Choose from {listed(map(quoted, known), 20)}." if known else ""
            raise InputError(f"No good called {quoted(name)} is {where}.{others}")
    answers = case.settings.stock_names.items()
    kept = {name: same for name, same in answers if good_key(name) != good_key(stocked)}
    return with_settings(case, stock_names=kept | {stocked: needed})


def basket_in_stock(case: Case) -> list[Good]:
    """The preset goods in stock, where the need is only people at a ration of nothing named."""
    if not (case.ration and case.has_stock and case.customers) or goods_needed(case):
        return []
    return [
        basket_good(case, name)
        for name in dict.fromkeys(stock_names(case).values())
        if preset_item(name)
    ]


def basket_good(case: Case, name: str, per_person: float | None = None) -> Good:
    """The case's good of this name, or else the preset, with so many units for each person."""
    goods = (*case.settings.goods, *GOOD_PRESETS.values())
    good = good_named(goods, name)
    if good is None:
        known = listed(dict.fromkeys(quoted(good.name) for good in goods), 20)
        raise InputError(f"No good is called {quoted(name)}. Choose from {known}.")
    if (preset := preset_item(name)) and not (per_person or good.per_person):
        per_person = (preset.per_person or 0) * (1 if good.unit == "item" else preset.kg / good.kg)
    if not (per_person := per_person or good.per_person):
        raise InputError(f"Say how much of {quoted(name)} a person needs, as in {name}=0.5.")
    return good.changed(per_person=per_person)


def with_basket(case: Case, basket: Sequence[Good]) -> Case:
    """The case in which each person needs these goods, and no others."""
    keys = {good_key(good.name) for good in basket}
    rest = (g.changed(per_person=None) for g in case.settings.goods if good_key(g.name) not in keys)
    ration = case.ration and case.ration.changed(days=None)  # those were the days of its food
    return with_settings(case.changed(ration=ration), goods=(*basket, *rest))


def basket_text(basket: Sequence[Good]) -> str:
    """Such as "Buckets (one for 2.5 people)"."""

    def share(good: Good) -> str:
        each = good.per_person or 0
        if good.unit != "item":
            return f"{each:.3g} {good.unit} a person"
        return f"one for {1 / each:.3g} people" if each < 1 else f"{each:.3g} a person"

    return listed(f"{good.name} ({share(good)})" for good in basket)
