"""A what-if's answer: one sentence, and the few figures behind it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gclrp.report import words
from gclrp.report.explain import Explanation, say
from gclrp.report.explain.contrast import risk_differs

_NOTICEABLE = 1e-6  # tonnes


class Change(NamedTuple):
    label: str
    help: str
    before: str
    after: str
    rose: bool  # every figure is better when lower


def answer_sentence(subject: str, before: Explanation, after: Explanation) -> str:
    """Vehicles, depots, tonnes short and money, each with what it was if that has changed."""
    scenario = _telling_scenario(before, after)

    def parts(plan: Explanation) -> list[str]:
        h, short = plan.headline, plan.ledger.total("unmet_t", scenario)
        return [
            words.listed(h.fleet.split(", ")),
            words.counted(h.days, "day"),
            words.counted(h.open_depots, "depot"),
            words.rough_tonnes(short) if short > _NOTICEABLE else "",
            words.rough_money(h.spent, h.currency),
        ]

    old, new = parts(before), parts(after)
    was = [f" (was {a})" if a != b else "" for a, b in zip(old, new, strict=True)]
    fleet, days, depots, _, money = (now + then for now, then in zip(new, was, strict=True))
    names = after.built.names
    where = f" in {names.scenario(scenario)}" if len(names.scenarios) > 1 else ""
    short = _shortfall(old[3], new[3], where, say.not_counting(after.built.case))
    if not after.headline.open_depots:
        return f"{subject} has no route left to run, and {short}."
    said = f"{subject} takes {fleet} for {days} from {depots}, {short}, and spends {money}."
    risks = before.headline.unserved, after.headline.unserved
    if risk_differs(*risks):
        said += " Demand at risk goes from {} to {}.".format(*map(words.rough_percent, risks))
    return said


def _shortfall(before: str, after: str, where: str, not_counting: str) -> str:
    """From the tonnes undelivered, which are "" where there are none."""
    if not after:
        return (
            f"no longer runs {before} short{where}"
            if before
            else f"delivers everything{not_counting}"
        )
    was = f" (was {before})" if before and before != after else ""
    return f"{'' if before else 'now '}leaves {after} undelivered{where}{was}"


def _telling_scenario(before: Explanation, after: Explanation) -> int:
    """The one dispatched, if it now gets less; else that in which deliveries change most."""
    old, new = (plan.ledger.by_scenario("unmet_t") for plan in (before, after))
    if new[after.scenario] > old[after.scenario] + _NOTICEABLE:
        return after.scenario
    change = np.abs(new - old)
    return int(change.argmax() if change.max() > _NOTICEABLE else new.argmax())


def compare(before: Explanation, after: Explanation) -> list[Change]:
    return [
        Change(*wording, old_text, text, value > old)
        for (_, old, old_text), (wording, value, text) in zip(
            figures(before), figures(after), strict=True
        )
    ]


def figures(plan: Explanation) -> Iterator[tuple[words.Wording, float, str]]:
    """Averages over the scenarios, as amounts and as text."""
    h, risk = plan.headline, plan.solution.evaluation.risk
    yield words.SPENT, h.spent, words.rough_money(h.spent, h.currency)
    text = words.rough_percent(risk) if h.measure == "unserved" else words.about(risk)
    wording = words.RISKS[h.measure]
    if h.prioritised and h.measure == "unserved":
        wording = wording._replace(label=words.AT_RISK_BY_PRIORITY)
    yield wording, risk, text
    yield SHORT, h.unmet_t, words.rough_tonnes(h.unmet_t)
    yield _DEPOTS, h.open_depots, f"{h.open_depots:,}"
    yield _TRIPS, h.trips, words.trips(h.trips).split()[0]
    yield words.CO2, h.co2_t, words.rough_tonnes(h.co2_t)


SHORT = words.Wording(
    "Short on average",
    "Need that is left undelivered even if nothing fails, for lack of stock, room or a route. "
    "It is averaged over the scenarios.",
)
_DEPOTS = words.Wording("Depots", "Depots that run routes.")
_TRIPS = words.Wording("Trips on average", "Over the scenarios, by every type of vehicle.")
