"""The values and limits that plans were found under, and warnings about those and the search."""

import math
from collections.abc import Iterator

from gclrp import words
from gclrp.case import Case, Settings, Study
from gclrp.case.building.shares import afforded_in_force
from gclrp.case.places import figures
from gclrp.case.study import limits_broken
from gclrp.report import glossary
from gclrp.report.explain.plan import Explanation
from gclrp.report.explain.shortfall import in_scenario

_MOST_WEIGHTS = 4  # that are listed one by one
_REACHED = 0.98  # of a limit: plans come in steps, and so seldom meet one exactly


def values_used(plan: Explanation) -> str:
    """One sentence with λ, ω, the scenarios' weights, the chances of failure and any limits."""
    settings = plan.built.case.settings
    parts = [
        f"λ {settings.lambda_:g} (steady costs) and ω {settings.omega:g} (matched stock)",
        _weights(plan),
        _failure_chances(plan.built.case),
        *_limits(plan),
    ]
    return f"Planned with {'; '.join(filter(None, parts))}."


def _failure_chances(case: Case) -> str:
    """Empty where all are gclrp's own, since `defaults` lists those."""
    settings, usual = case.settings, Settings()
    if (
        not settings.hazards
        and all(depot.failure_probability is None for depot in case.depots)
        and settings.defaults.failure_probability == usual.defaults.failure_probability
        and settings.road_failure_per_km == usual.road_failure_per_km
    ):
        return ""
    depots = figures(case.depots, "failure_probability", settings.defaults)[case.usable]
    road = glossary.road_chance(settings.road_failure_per_km)
    more = ", more in hazards" if settings.hazards else ""
    return (
        f"failure chances of {_span(depots.tolist())} a depot and {road} per 100 km of road{more}"
    )


def _span(shares: list[float]) -> str:
    return glossary.share_range(min(shares, default=0), max(shares, default=0))


def _weights(plan: Explanation) -> str:
    names, chances = plan.built.names.scenarios, plan.built.problem.scenario_probability.tolist()
    if len(names) == 1:
        return ""
    if len(names) > _MOST_WEIGHTS:
        return f"{len(names)} scenarios, each weighted {_span(chances)}"
    each = (f"{words.rough_percent(p)} ({name})" for name, p in zip(names, chances, strict=True))
    return f"weights of {words.listed(each)}"


def _limits(plan: Explanation) -> Iterator[str]:
    h, case, settings = plan.headline, plan.built.case, plan.built.case.settings

    def reached(amount: float, limit: float) -> str:
        return ", which this plan reaches" if _REACHED * limit <= amount <= limit else ""

    if budget := settings.budget:
        binds = ", which binds" if afforded_in_force(case) else reached(h.spent, budget)
        yield f"a budget of {words.money(budget, h.currency)} a round{binds}"
    if most := settings.max_depots:
        yield f"at most {words.counted(most, 'depot')}{reached(h.open_depots, most)}"
    if hours := settings.max_hours_from_depot:
        yield f"every {case.customer_word} within {words.number(hours)} h of its depot"
    if cap := settings.max_co2_t:
        yield f"at most {words.tonnes(cap)} of CO₂ a round{reached(h.co2_t, cap)}"


def budget_too_small(plan: Explanation) -> str:
    """Such as "4,000 USD meets 78% of the need; all of it costs 4,730 USD.", or ""."""
    built, currency = plan.built, plan.headline.currency
    if not (afforded := afforded_in_force(built.case)):
        return ""
    scenario = built.rationed_scenario(plan.scenario)
    share = words.rough_percent(plan.ledger.share_met(scenario))
    # A price that rounds down to the budget would read as within it.
    is_close = words.rounded(afforded.in_full) <= afforded.budget
    whole = "all that can be reached" if built.barriers else "all of it"
    if built.case.settings.max_co2_t:  # without which it may cost much less
        whole = f"within the cap on CO₂, {whole}"
    in_full = (words.money if is_close else words.rough_money)(afforded.in_full, currency)
    clock = built.problem.clock  # the share was cut until it was on time, too
    is_timed = clock and clock.has_due_days and not plan.headline.late
    return (
        f"{words.money(afforded.budget, currency)} meets {share} of the need"
        f"{' on time' if is_timed else ''}"
        f"{in_scenario(built, scenario)}; {whole} costs {in_full}."
    )


def over_limits(plan: Explanation) -> str:
    """That a plan spends more than the budget, or emits more than the cap, or ""."""
    is_priced = math.isfinite(plan.headline.spent)  # not so on a closed leg
    over = limits_broken(plan.built, plan.solution) if is_priced else {}
    return over_sentence("This plan", plan.built.case, over)


def over_sentence(subject: str, case: Case, over: dict[str, tuple[float, float]]) -> str:
    """That the subject is over the budget or the cap on CO₂, from `limits_broken`, or ""."""
    said = []
    if "budget" in over:
        spent, budget = (words.money(x, case.settings.prices.currency) for x in over["budget"])
        said.append(f"spends {spent}, over the budget of {budget}")
    if "max_co2_t" in over:
        emitted, cap = map(words.tonnes, over["max_co2_t"])
        said.append(f"emits {emitted} of CO₂, over the cap of {cap}")
    return f"{subject} {', and '.join(said)}." if said else ""


def unsettled(study: Study) -> str:
    """That the search ended before its recommendation had stopped improving, or ""."""
    if study.settled is not False:
        return ""
    return "The search had not settled. Find plans again: better ones may exist."
