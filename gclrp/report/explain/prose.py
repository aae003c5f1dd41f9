"""A plan in a few plain sentences."""

from gclrp.case import Study
from gclrp.model import Evaluation
from gclrp.report import words

_NOTICEABLE = 1e-9


def sentences(study: Study) -> list[str]:
    """What the chosen plan opens, how it stands to the two ends of the front, and what it lacks."""
    return [*_depots(study), *_standing(study), *_shortage(study), *_left_out(study)]


def contrast(plan: Evaluation, other: Evaluation, other_name: str, measure: str) -> str:
    """For example "costs 6% more than plan 1, and reaches 9% more of the demand"."""
    return f"{_cost_against(plan, other, other_name)}, and {_risk_against(plan, other, measure)}"


def _depots(study: Study) -> list[str]:
    plan, depots = study.solution.plan, study.built.names.depots
    opened = [depots[depot] for depot in plan.open_depots]
    standby = [depots[depot] for depot in plan.standby_depots]
    said = [f"Opens {words.counted(len(opened), 'depot')}: {words.listed(opened)}."]
    if standby:
        verb = "stands" if len(standby) == 1 else "stand"
        said.append(f"{words.listed(standby)} {verb} by to take over.")
    elif len(opened) > 1:
        said.append("They back each other up.")
    else:
        said.append("It has no backup: if it fails, nothing is delivered.")
    return said


def _standing(study: Study) -> list[str]:
    front, measure = study.front, study.built.problem.risk_measure
    if len(front) == 1:
        return ["No other plan was found that is cheaper or safer."]
    chosen, cheapest, safest = study.solution.evaluation, front[0].evaluation, front[-1].evaluation
    if study.chosen == 0:
        said = ["It is the cheapest plan found."]
    else:
        said = [f"It {contrast(chosen, cheapest, 'the cheapest plan', measure)}."]
    if study.chosen == len(front) - 1:
        return [*said, "It is the safest plan found."]
    return [*said, f"The safest plan {contrast(safest, chosen, 'this one', measure)}."]


def _shortage(study: Study) -> list[str]:
    short = study.solution.evaluation.short
    count, worst = sum(amount > _NOTICEABLE for amount in short), short.index(max(short))
    if not count:
        return []
    amount, scenario = words.tonnes(short[worst]), study.built.names.scenario(worst)
    if count == 1:
        return [f"It runs {amount} short in {scenario}."]
    return [f"It runs short in {count} scenarios, by up to {amount} in {scenario}."]


def _left_out(study: Study) -> list[str]:
    names = [customer.label for customer in study.built.case.customers if customer.left_out]
    return [f"Left out, and not counted in these figures: {words.listed(names)}."] if names else []


def _cost_against(plan: Evaluation, other: Evaluation, other_name: str) -> str:
    extra, base = plan.expected_cost - other.expected_cost, other.expected_cost
    if abs(extra) <= _NOTICEABLE * base:
        return f"costs the same as {other_name}"
    by = f"{words.percent(abs(extra) / base)} " if base else ""
    return f"costs {by}{'more' if extra > 0 else 'less'} than {other_name}"


def _risk_against(plan: Evaluation, other: Evaluation, measure: str) -> str:
    gain = other.risk - plan.risk
    if abs(gain) <= _NOTICEABLE:
        return "is as safe"
    if measure == "unserved":
        return f"reaches {words.percent(abs(gain))} {'more' if gain > 0 else 'less'} of the demand"
    by = f"{words.percent(abs(gain) / other.risk)} " if other.risk else ""
    return f"has a {by}{'lower' if gain > 0 else 'higher'} failure index"
