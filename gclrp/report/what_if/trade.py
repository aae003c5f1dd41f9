"""What a change of λ, ω or the scenarios' weights bought, and what it cost."""

from collections.abc import Iterator

import numpy as np

from gclrp.analysis.following import same_split
from gclrp.analysis.scores import NOISE, Score, score
from gclrp.case import Case, Study, build, carry_plans
from gclrp.case.building.demand import scenario_probabilities
from gclrp.model import Solution, evaluate
from gclrp.report import words
from gclrp.report.explain import explain
from gclrp.report.explain.contrast import depot_changes, money_differs, risk_differs

_LEAST_SHARE = 0.005  # of the demand: fewer tonnes are not worth a mention


def bought_and_cost(before: Study, after: Study, *, as_chosen: bool = False) -> str:
    """One sentence on the recommended plans, or on the chosen ones.

    It is empty unless the two cases differ in these preferences, and in nothing else. Both plans
    are scored under the new weights, so that only the change of plan counts.
    """
    old_case, new_case = before.built.case, after.built.case
    changes = list(_changes(old_case, new_case))
    if not (changes and before.front and after.front and _same_otherwise(old_case, new_case)):
        return ""
    if not as_chosen:
        before, after = before.choosing(before.recommended), after.choosing(after.recommended)
    built = after.built
    if not same_split(before.built.visits, built.visits):
        built = build(new_case, split_like=before.built)
    (plan,) = carry_plans([before.solution.plan], before.built, built)
    old = score(built, Solution(plan, evaluate(built.problem, plan)))
    new = score(after.built, after.solution)
    differences = list(_differences(old, new, after))
    if money_differs(old.spent, new.spent) or (differences and new.spent != old.spent):
        amount = words.rough_money(abs(new.spent - old.spent), new_case.settings.prices.currency)
        saves = new.spent < old.spent
        differences.insert(0, (f"a saving of {amount}" if saves else amount, saves))
    gains, losses = ([text for text, good in differences if good == side] for side in (True, False))

    change = words.capitalised(words.listed(changes, 3))
    if not differences:
        return f"{change} changes the plan too little to matter."
    bought = words.listed(gains) or "too few tonnes to matter"
    cost = f"and cost {words.listed(losses)}" if losses else "at no cost that matters"
    moved = set(plan.open_depots) != set(after.solution.plan.open_depots)
    depots = depot_changes(explain(after.built, after.solution), explain(built, old.solution))
    return f"{change} bought {bought}, {cost}" + (f": the plan {depots}." if moved else ".")


def _changes(old: Case, new: Case) -> Iterator[str]:
    def told(what: str, before: str, after: str, rose: bool) -> str:
        return f"{'raising' if rose else 'lowering'} {what} from {before} to {after}"

    for symbol, field in (("λ", "lambda_"), ("ω", "omega")):
        before, after = getattr(old.settings, field), getattr(new.settings, field)
        if before != after:
            yield told(symbol, words.number(before), words.number(after), after > before)
    scenarios = new.settings.scenarios
    if len(scenarios) != len(old.settings.scenarios):
        return
    chances = zip(*(scenario_probabilities(case.settings) for case in (old, new)), strict=True)
    for was, now, (before, after) in zip(old.settings.scenarios, scenarios, chances, strict=True):
        if was.weight != now.weight and not np.isclose(before, after):
            shown = words.rough_percent(before), words.rough_percent(after)
            yield told(f"the chance of {now.name}", *shown, after > before)


def _same_otherwise(old: Case, new: Case) -> bool:
    def rest(case: Case) -> object:
        settings = dict(case.settings)
        for name in ("lambda_", "omega", "search", "worth_per_tonne"):
            del settings[name]
        settings["scenarios"] = [s.changed(weight=1) for s in case.settings.scenarios]
        return case.depots, case.customers, case.roads, settings

    return rest(old) == rest(new) and old.settings.worth == new.settings.worth


def _differences(old: Score, new: Score, study: Study) -> Iterator[tuple[str, bool]]:
    """Each in words, and whether it is for the better."""
    built, least = study.built, _LEAST_SHARE * new.demand_t

    def tonnes(change: float, what: str) -> tuple[str, bool]:
        more = "more" if change > 0 else "less"
        return f"{words.rough_tonnes(abs(change))} {more} {what}", change < 0

    short = np.subtract(new.solution.evaluation.short, old.solution.evaluation.short)
    for sign in (-1, 1):  # the scenario that gains most, and the one that loses most
        if sign * short[most := int((sign * short).argmax())] > least:
            yield tonnes(float(short[most]), f"shortage in {built.names.scenario(most)}")
    at_risk = new.at_risk_t - old.at_risk_t
    is_worth_money = built.case.settings.worth * abs(at_risk) > NOISE * new.spent
    if is_worth_money or risk_differs(*(of.solution.evaluation.unserved for of in (old, new))):
        yield tonnes(at_risk, "demand at risk")
    if abs(new.idle_t - old.idle_t) > least:
        yield tonnes(new.idle_t - old.idle_t, "idle stock")
