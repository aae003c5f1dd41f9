"""How one plan differs from another, and whether the difference matters."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from gclrp import words
from gclrp.case.study import tonnes_lost
from gclrp.report import glossary
from gclrp.report.explain.headline import Headline
from gclrp.report.explain.plan import Explanation

# No estimate of a price, or of the chance that a road fails, is good to less than these.
_LEAST_MONEY = 0.01  # of the larger amount
_LEAST_RISK = 0.03  # of the larger risk
_LEAST_SHARE = 0.001  # of all the demand
_ORDINALS = {2: "A second", 3: "A third", 4: "A fourth", 5: "A fifth", 6: "A sixth"}

_Write = Callable[[float], str]
_OF_RISK = ("share_without", "without_t", "people_without")
_SAMPLED = {"failed_t": "sampling_error_t", "unserved": "sampling_error"}  # and their errors
_SAME, _TOO_SMALL = "same", "too small to matter"


def money_differs(first: float, second: float) -> bool:
    """Whether two amounts are far enough apart to be worth telling."""
    return not math.isclose(first, second, rel_tol=_LEAST_MONEY)


def risk_differs(first: float, second: float, *errors: float) -> bool:
    """Whether two risks are far enough apart to be worth telling, given their sampling errors."""
    least = max((_LEAST_SHARE, *errors))
    return not math.isclose(first, second, rel_tol=_LEAST_RISK, abs_tol=least)


def contrast(plan: Explanation, other: Explanation, other_name: str) -> str:
    """A plan against another: "costs 7,700 USD more than plan 1, and is about as safe"."""
    ours, theirs = plan.headline, other.headline
    changes = list(_changes_in_risk(ours, theirs))
    if not (money_differs(ours.spent, theirs.spent) or changes):
        return f"differs from {other_name} too little to matter, in money or in risk"
    if not changes and _pays(plan, other):
        changes = [f"protects a further {words.rough_tonnes(_protected(plan, other))}"]
    parts = [_money(ours, theirs, other_name), *(changes or ["is about as safe"])]
    return f"{', '.join(parts[:-1])}, and {parts[-1]}"


def step_from(plan: Explanation, other: Explanation) -> str:
    """What taking a plan for another buys or gives up, and at what price a tonne.

    Such as "4,200 USD more protects 12 t, at about 350 USD a tonne."
    """
    ours, theirs = plan.headline, other.headline
    extra, saved = ours.spent - theirs.spent, _protected(plan, other)
    changes, is_priced = (
        list(_changes_in_risk(ours, theirs)),
        money_differs(ours.spent, theirs.spent),
    )
    way = "more" if extra > 0 else "less"
    money = f"{_extra_money(ours, theirs)} {way}" if is_priced else "About the same money"
    if not (changes or _pays(plan, other) or _pays(other, plan)):
        return f"{money}, for much the same risk."
    if changes and not (is_priced and extra * saved > 0):
        return f"{money} {words.listed(changes)}."
    weighed = " by priority" if ours.prioritised else ""
    tonnes = f"{'protects' if saved > 0 else 'gives up'} {words.rough_tonnes(abs(saved))}{weighed}"
    price = words.money(words.rounded(extra / saved, 2), ours.currency)
    return f"{money} {tonnes}, at about {price} a tonne."


def carbon_trade(green: Explanation, other: Explanation) -> str:
    """What a greener plan saves against another, and the price of each tonne of CO₂ saved.

    Such as "A fourth depot cuts CO₂ by 31% for 730,000 PHP more: 95,000 PHP for each tonne…"
    """
    ours, theirs = green.headline, other.headline
    saved, extra = theirs.co2_t - ours.co2_t, ours.spent - theirs.spent
    now, before = (set(plan.solution.plan.open_depots) for plan in (green, other))
    is_one_more = now > before and len(now - before) == 1 and len(now) in _ORDINALS
    what = f"{_ORDINALS[len(now)]} depot" if is_one_more else "The greenest plan"
    said = f"{what} cuts CO₂ by {words.rough_percent(saved / theirs.co2_t)}"
    if extra > 0:
        price = words.money(words.rounded(extra / saved, 2), ours.currency)
        is_told = money_differs(ours.spent, theirs.spent)
        more = _extra_money(ours, theirs) if is_told else words.rough_money(extra, ours.currency)
        said += f" for {more} more: {price} a tonne saved."
    else:
        said += " at no extra cost."
    is_worse = ours.without_t > theirs.without_t and _without_differs(ours, theirs)
    return f"{said} It {_more_without(ours, theirs)}." if is_worse else said


def _protected(plan: Explanation, other: Explanation) -> float:
    return tonnes_lost(other.built, other.solution) - tonnes_lost(plan.built, plan.solution)


def _pays(plan: Explanation, cheaper: Explanation) -> bool:
    """A step that is worth its price is why a plan is recommended, however little risk moves."""
    ours, theirs, saved = plan.headline.spent, cheaper.headline.spent, _protected(plan, cheaper)
    if saved <= max(plan.headline.sampling_error_t, cheaper.headline.sampling_error_t):
        return False
    worth = plan.built.case.settings.worth * saved
    return money_differs(ours, theirs) and 0 < ours - theirs <= worth


def depot_changes(plan: Explanation, other: Explanation) -> str:
    """The depots that one plan opens and another does not: "also opens Hill". Matched by id."""
    ours, theirs = _open_depots(plan), _open_depots(other)
    changes = [
        f"{verb} {words.listed(names)}"
        for verb, names in (
            ("also opens", [name for key, name in ours.items() if key not in theirs]),
            ("does without", [name for key, name in theirs.items() if key not in ours]),
        )
        if names
    ]
    return ", and ".join(changes) or "opens the same depots"


def _open_depots(plan: Explanation) -> dict[str, str]:
    ledger = plan.ledger
    return {ledger.ids[depot]: ledger.names[depot] for depot in plan.solution.plan.open_depots}


def _money(ours: Headline, theirs: Headline, other_name: str) -> str:
    if not math.isfinite(ours.spent + theirs.spent):
        return f"cannot be priced against {other_name}, because of a closed leg"
    if ours.currency != theirs.currency:
        return f"is priced in another currency than {other_name}"
    if not money_differs(ours.spent, theirs.spent):
        return f"costs about the same as {other_name}"
    way = "more" if ours.spent > theirs.spent else "less"
    return f"costs {_extra_money(ours, theirs)} {way} than {other_name}"


def _extra_money(ours: Headline, theirs: Headline) -> str:
    """Between the rounded amounts, so that a reader who subtracts them gets the same."""
    extra = words.rounded(ours.spent) - words.rounded(theirs.spent)
    return words.rough_money(abs(extra), ours.currency)


def _changes_in_risk(ours: Headline, theirs: Headline) -> Iterator[str]:
    """Who goes without comes first, and then the risk that was minimised if that is another."""
    if _without_differs(ours, theirs):
        yield _more_without(ours, theirs)
    if ours.measure == theirs.measure == "failure_index":
        if risk_differs(before := theirs.failure_index, after := ours.failure_index):
            yield f"takes the failure index from {words.about(before)} to {words.about(after)}"
    elif ours.prioritised and risk_differs(theirs.unserved, ours.unserved, *_errors(ours, theirs)):
        was, now = map(words.rough_percent, (theirs.unserved, ours.unserved))
        yield f"goes from {was} to {now} at risk by priority"


def _without_differs(ours: Headline, theirs: Headline) -> bool:
    return risk_differs(ours.share_without, theirs.share_without, *_errors(ours, theirs))


def _errors(ours: Headline, theirs: Headline) -> tuple[float, float]:
    return ours.sampling_error, theirs.sampling_error


def _more_without(ours: Headline, theirs: Headline) -> str:
    """Both figures and not their difference, so that they are the ones on the tiles."""
    if ours.people_without is None or theirs.people_without is None:
        now, before = map(words.rough_tonnes, (ours.without_t, theirs.without_t))
        return f"leaves {now} undelivered instead of {before}"
    return f"leaves {ours.going_without} without instead of {theirs.going_without}"


def comparison_table(plan: Explanation, other: Explanation) -> pd.DataFrame:
    """The main figures as text. The difference is the first plan's less the other's."""
    ours, theirs = plan.headline, other.headline
    same_demand = math.isclose(ours.demand_t, theirs.demand_t)
    is_as_safe = same_demand and not _without_differs(ours, theirs)
    rows = []
    for label, field, write in _compared(ours, theirs):
        first, second = getattr(ours, field), getattr(theirs, field)
        difference = _difference(first, second, write)
        if field in _OF_RISK and difference != _SAME and is_as_safe:
            difference = _TOO_SMALL
        if field in _SAMPLED and difference != _SAME and _is_noise(field, ours, theirs):
            difference = _TOO_SMALL
        rows.append((label, write(first), write(second), difference))
    return pd.DataFrame(rows, columns=["figure", "plan", "other", "difference"])


def _is_noise(field: str, ours: Headline, theirs: Headline) -> bool:
    error: float = max(getattr(h, _SAMPLED[field]) for h in (ours, theirs))
    return math.isclose(getattr(ours, field), getattr(theirs, field), abs_tol=error)


def _compared(ours: Headline, theirs: Headline) -> Iterator[tuple[str, str, _Write]]:
    currency = ours.currency if ours.currency == theirs.currency else ""
    yield glossary.with_unit(glossary.SPENT.label, currency), "spent", words.about
    if any(h.rationed or h.share_of_need < 1 for h in (ours, theirs)):
        named = ", all scenarios" if ours.scenarios > 1 else ""
        yield f"Need met{named}", "share_met", words.rough_percent
    if None not in (ours.people_without, theirs.people_without):
        yield "People going without", "people_without", words.people
    yield "Share of the need going without", "share_without", words.rough_percent
    yield "Tonnes going without", "without_t", words.rough_tonnes
    if ours.unmet_t or theirs.unmet_t:
        cause = glossary.unmet_cause(
            ours.unmet_t + theirs.unmet_t, ours.unreachable_t + theirs.unreachable_t
        )
        yield f"… from {cause}", "unmet_t", words.rough_tonnes
        yield "… from failures", "failed_t", words.rough_tonnes
    if ours.prioritised:
        yield glossary.AT_RISK_BY_PRIORITY, "unserved", words.rough_percent
    if "failure_index" in (ours.measure, theirs.measure):
        yield glossary.RISKS["failure_index"].label, "failure_index", words.about
    yield glossary.CO2.label, "co2_t", words.rough_tonnes
    yield "Depots", "open_depots", words.number
    yield "Vehicles", "vehicles", words.number
    yield "Days", "days", words.number
    yield "Trips, on average" if ours.scenarios > 1 else "Trips", "trips", words.about
    yield "Distance (km)", "km", words.about


def _difference(first: float, second: float, write: _Write) -> str:
    if not math.isfinite(first + second):
        return words.NO_FIGURE
    if write(first) == write(second):
        return _SAME if math.isclose(first, second) else _TOO_SMALL
    if write is words.about:
        first, second = words.rounded(first), words.rounded(second)
    size = abs(first - second)
    text = words.points(words.rounded(size, 2)) if write is words.rough_percent else write(size)
    return f"{'+' if first > second else '−'}{text}"


def comparison_sentences(plan: Explanation, other: Explanation, other_name: str) -> list[str]:
    """How a plan differs from another, in money, risk, depots and who is served from where."""
    if plan.built.problem is other.built.problem and plan.solution.plan == other.solution.plan:
        return ["The two are the same plan."]
    said = [f"This plan {contrast(plan, other, other_name)}.", f"It {depot_changes(plan, other)}."]
    before, now = _depots_by_customer(other), _depots_by_customer(plan)
    if moved := sum(before.get(key, depots) != depots for key, depots in now.items()):
        whom = words.counted(moved, plan.built.case.customer_word)
        said.append(f"It serves {whom} from another depot.")
    return said


def _depots_by_customer(plan: Explanation) -> dict[str, set[str]]:
    depots: dict[str, set[str]] = {}
    for customer, depot in zip(plan.stops["customer_id"], plan.stops["depot_id"], strict=True):
        depots.setdefault(customer, set()).add(depot)
    return depots
