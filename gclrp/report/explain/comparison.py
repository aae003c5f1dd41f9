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
_ROUNDING = 0.25  # the most that a difference may be moved, to match the rounded figures

_Write = Callable[[float], str]
_OF_RISK = ("unserved", "at_risk_t", "people_at_risk")
_SAME, _TOO_SMALL = "same", "too small to matter"


def money_differs(first: float, second: float) -> bool:
    """Whether two amounts are far enough apart to be worth telling."""
    return not math.isclose(first, second, rel_tol=_LEAST_MONEY)


def risk_differs(first: float, second: float) -> bool:
    """Whether two risks are far enough apart to be worth telling."""
    return not math.isclose(first, second, rel_tol=_LEAST_RISK, abs_tol=_LEAST_SHARE)


def contrast(plan: Explanation, other: Explanation, other_name: str) -> str:
    """A plan against another: "costs 7,700 USD more than plan 1, and is about as safe"."""
    ours, theirs = plan.headline, other.headline
    risks = other.solution.evaluation.risk, plan.solution.evaluation.risk
    same_measure = ours.measure == theirs.measure
    before, after = risks if same_measure else (theirs.unserved, ours.unserved)
    short = _shortage(ours, theirs)
    if not (money_differs(ours.spent, theirs.spent) or risk_differs(before, after) or short):
        return f"differs from {other_name} too little to matter, in money or in risk"
    risk = _risk(before, after, ours.measure if same_measure else "unserved")
    if not (risk_differs(before, after) or short) and _pays(plan, other):
        risk = f"protects a further {words.rough_tonnes(_protected(plan, other))}"
    parts = [_money(ours, theirs, other_name), *filter(None, [risk, short])]
    return f"{', '.join(parts[:-1])}, and {parts[-1]}"


def step_up(plan: Explanation, cheaper: Explanation) -> str:
    """What the extra money buys: "4,200 USD more protects 12 t, at about 350 USD a tonne"."""
    ours, theirs = plan.headline, cheaper.headline
    extra = ours.spent - theirs.spent
    more = (
        f"{_extra_money(ours, theirs)} more"
        if money_differs(ours.spent, theirs.spent)
        else "About the same money"
    )
    risks = cheaper.solution.evaluation.risk, plan.solution.evaluation.risk
    saved = _protected(plan, cheaper)
    short = _shortage(ours, theirs)
    if not (risk_differs(*risks) or _pays(plan, cheaper)):
        return f"{more} {short or 'changes the risk too little to matter'}."
    if saved <= 0 or risks[1] > risks[0]:
        return f"{more} {words.listed(filter(None, [_risk(*risks, ours.measure), short]))}."
    weighed = " by priority" if ours.prioritised else ", shortage included" if short else ""
    # A reader subtracts the two rounded amounts at risk, and should get the same.
    shown = words.rounded_tonnes(theirs.at_risk_t) - words.rounded_tonnes(ours.at_risk_t)
    tonnes = shown if not weighed and math.isclose(shown, saved, rel_tol=_ROUNDING) else saved
    price = words.money(words.rounded(extra / saved, 2), ours.currency)
    return f"{more} protects {words.rough_tonnes(tonnes)}{weighed}, at about {price} a tonne."


def _protected(plan: Explanation, other: Explanation) -> float:
    return tonnes_lost(other.built, other.solution) - tonnes_lost(plan.built, plan.solution)


def _pays(plan: Explanation, cheaper: Explanation) -> bool:
    """A step that is worth its price is why a plan is recommended, however little risk moves."""
    ours, theirs = plan.headline.spent, cheaper.headline.spent
    worth = plan.built.case.settings.worth * _protected(plan, cheaper)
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


def _risk(before: float, after: float, measure: str) -> str:
    if not risk_differs(before, after):
        return "is about as safe"
    if measure == "unserved":
        return f"goes from {words.rough_percent(before)} to {words.rough_percent(after)} at risk"
    return f"takes the failure index from {words.about(before)} to {words.about(after)}"


def _shortage(ours: Headline, theirs: Headline) -> str:
    change = ours.short_t - theirs.short_t
    if abs(change) <= _LEAST_SHARE * ours.demand_t:
        return ""
    amount = words.rough_tonnes(abs(change))
    return f"leaves {amount} {'more' if change > 0 else 'less'} shortage on average"


def comparison_table(plan: Explanation, other: Explanation) -> pd.DataFrame:
    """The main figures as text. The difference is the first plan's less the other's."""
    ours, theirs = plan.headline, other.headline
    same_demand = math.isclose(ours.demand_t, theirs.demand_t)
    is_as_safe = same_demand and not (
        risk_differs(ours.unserved, theirs.unserved)
        or risk_differs(ours.plain_unserved, theirs.plain_unserved)
    )
    rows = []
    for label, field, write in _compared(ours, theirs):
        first, second = getattr(ours, field), getattr(theirs, field)
        difference = _difference(first, second, write)
        if field in _OF_RISK and difference != _SAME and is_as_safe:
            difference = _TOO_SMALL
        rows.append((label, write(first), write(second), difference))
    return pd.DataFrame(rows, columns=["figure", "plan", "other", "difference"])


def _compared(ours: Headline, theirs: Headline) -> Iterator[tuple[str, str, _Write]]:
    unit = f" ({ours.currency})" if ours.currency and ours.currency == theirs.currency else ""
    yield glossary.SPENT.label + unit, "spent", words.about
    if any(h.rationed or h.share_of_need < 1 for h in (ours, theirs)):
        names = words.listed(dict.fromkeys(h.dispatched.scenario for h in (ours, theirs)))
        named = f" ({names})" if ours.scenarios > 1 else ""
        yield f"Need met{named}", "share_of_need", words.rough_percent
    weighed = ", by priority" if ours.prioritised else ""
    yield glossary.RISKS["unserved"].label + weighed, "unserved", words.rough_percent
    yield "Tonnes at risk", "at_risk_t", words.rough_tonnes
    if None not in (ours.people_at_risk, theirs.people_at_risk):
        yield "People at risk", "people_at_risk", words.people
    if "failure_index" in (ours.measure, theirs.measure):
        yield glossary.RISKS["failure_index"].label, "failure_index", words.about
    if ours.short_t or theirs.short_t:
        yield "Short, on average", "short_t", words.rough_tonnes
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
