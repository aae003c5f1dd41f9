"""Two plans side by side. They may be plans for different inputs."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from gclrp.report import words
from gclrp.report.explain.contrast import contrast, depot_changes, risk_differs
from gclrp.report.explain.headline import Headline
from gclrp.report.explain.plan import Explanation

_Write = Callable[[float], str]
_OF_RISK = ("unserved", "at_risk_t", "people_at_risk")
_TOO_SMALL = "too small to matter"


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
        if field in _OF_RISK and difference != "same" and is_as_safe:
            difference = _TOO_SMALL
        rows.append((label, write(first), write(second), difference))
    return pd.DataFrame(rows, columns=["figure", "plan", "other", "difference"])


def _compared(ours: Headline, theirs: Headline) -> Iterator[tuple[str, str, _Write]]:
    unit = f" ({ours.currency})" if ours.currency and ours.currency == theirs.currency else ""
    yield words.SPENT.label + unit, "spent", words.about
    if any(h.rationed or h.share_of_need < 1 for h in (ours, theirs)):
        names = words.listed(dict.fromkeys(h.dispatched.scenario for h in (ours, theirs)))
        named = f" ({names})" if ours.scenarios > 1 else ""
        yield f"Need met{named}", "share_of_need", words.rough_percent
    weighed = ", by priority" if ours.prioritised else ""
    yield words.RISKS["unserved"].label + weighed, "unserved", words.rough_percent
    yield "Tonnes at risk", "at_risk_t", words.rough_tonnes
    if None not in (ours.people_at_risk, theirs.people_at_risk):
        yield "People at risk", "people_at_risk", words.people
    if "failure_index" in (ours.measure, theirs.measure):
        yield words.RISKS["failure_index"].label, "failure_index", words.about
    if ours.short_t or theirs.short_t:
        yield "Short, on average", "short_t", words.rough_tonnes
    yield words.CO2.label, "co2_t", words.rough_tonnes
    yield "Depots", "open_depots", words.number
    yield "Vehicles", "vehicles", words.number
    yield "Days", "days", words.number
    yield "Trips" + ", on average" * (ours.scenarios > 1), "trips", words.about
    yield "Distance (km)", "km", words.about


def _difference(first: float, second: float, write: _Write) -> str:
    if not math.isfinite(first + second):
        return words.NO_FIGURE
    if write(first) == write(second):
        return "same" if math.isclose(first, second) else _TOO_SMALL
    if write is words.about:
        first, second = words.rounded(first), words.rounded(second)
    size = abs(first - second)
    text = words.points(words.rounded(size, 2)) if write is words.rough_percent else write(size)
    return f"{'+' if first > second else '−'}{text}"


def comparison_sentences(plan: Explanation, other: Explanation, other_name: str) -> list[str]:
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
