"""Need that is left undelivered even if nothing fails: how much, whose, and why.

Every share here names its scenario.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.case import BuiltCase
from gclrp.ledger import Ledger
from gclrp.report.explain.assumed import not_counting
from gclrp.report.explain.plan import Explanation
from gclrp.report.explain.tables import customers_table

_NAMED = 3


def allotment(built: BuiltCase, scenario: int) -> str:
    """How far what there is goes, whatever the plan. For a case that is rationed."""
    assert built.rationing
    return (
        f"The bottleneck is {built.rationing.bottleneck}: it allows at most "
        f"{built.shares_allowed(scenario)}."
    )


def rationing(plan: Explanation) -> str:
    """How much of the need is met, who gets least, and why. Empty where nothing is rationed."""
    built, ledger = plan.built, plan.ledger
    if built.rationing is None:
        return ""
    scenario = built.rationed_scenario(plan.scenario)
    said = [f"This plan meets {_met(ledger, plan.scenario)}."]
    if scenario != plan.scenario:
        chance = words.rough_percent(built.problem.scenario_probability[scenario])
        said.append(f"It meets {_met(ledger, scenario, f', which is {chance} likely')}.")
    said += [_who_gets_least(ledger, scenario), *_causes(ledger, scenario)]
    return " ".join(filter(None, said))


def rationed_share(plan: Explanation) -> str:
    """The first sentence of `rationing`, if the scenario dispatched is itself rationed."""
    if not plan.ledger.total("rationed_t", plan.scenario):
        return ""
    return f"This plan meets {_met(plan.ledger, plan.scenario)}."


def shortage(plan: Explanation) -> str:
    """What will not fit in the plan, in the scenario dispatched or else the worst, or ""."""
    built, short = plan.built, plan.ledger.by_scenario("short_t")
    if built.rationing:  # `rationing` tells of that one
        short[built.rationed_scenario(plan.scenario)] = 0
    if not (count := int(np.count_nonzero(short))):
        return ""
    worst = plan.scenario if short[plan.scenario] else int(short.argmax())
    chance = words.rough_percent(built.problem.scenario_probability[worst])
    said = (
        f"If {built.names.scenario(worst)} comes ({chance} likely), "
        f"{'a further ' if built.rationing else ''}{words.rough_tonnes(short[worst])} will not "
        f"fit in this plan. {_who_gets_least(plan.ledger, worst)}"
    )
    more = f" It runs short in {words.counted(count - 1, 'more scenario')}." if count > 1 else ""
    return said.strip() + more


def least_served(plan: Explanation, scenario: int) -> pd.DataFrame:
    """The customers that get less than they need in a scenario, the smallest share first."""
    table = customers_table(plan.ledger, plan.stops, scenario).round({"scenario_share": 9})
    table = table[table.scenario_share < 1]
    return table.sort_values(["scenario_share", "scenario_need_t"], ascending=[True, False])


def in_scenario(built: BuiltCase, scenario: int) -> str:
    """Such as " in the flood scenario", or "" for a case that has only one."""
    return f" in {built.names.scenario(scenario)}" if built.problem.scenarios > 1 else ""


def _met(ledger: Ledger, scenario: int, aside: str = "") -> str:
    met, need = (words.rough_tonnes(ledger.total(f, scenario)) for f in ("met_t", "need_t"))
    where = f"of the need{in_scenario(ledger.built, scenario)}{aside}"
    if not ledger.total("unmet_t", scenario):
        return f"all {where}{not_counting(ledger.built.case)}: {need}"
    return f"{words.rough_percent(ledger.share_met(scenario))} {where}: {met} of {need}"


def _who_gets_least(ledger: Ledger, scenario: int) -> str:
    """Among those that can be reached."""
    case, need = ledger.built.case, ledger.by("customer", "need_t", scenario)
    needy = np.flatnonzero((need > 0) & ~ledger.built.transport.unreachable)
    shares = 1 - ledger.by("customer", "unmet_t", scenario)[needy] / need[needy]
    if not (short := np.count_nonzero(shares < 1)):
        return ""
    least = needy[np.isclose(shares, shares.min())]
    if len(least) == len(needy) > 1:
        return f"Every {case.customer_word} gets the same share{not_counting(case)}."
    names = words.listed(ledger.names[len(case.depots) + least], _NAMED)
    gets, own = (
        words.agreeing(len(least), "gets", "get"),
        words.agreeing(len(least), "its", "their"),
    )
    others = f", the least of {short:,} that run short" if short > len(least) else ""
    return f"{names} {gets} {words.rough_percent(shares.min())} of {own} need{others}."


def _causes(ledger: Ledger, scenario: int) -> Iterator[str]:
    built = ledger.built
    rationed = ledger.total("rationed_t", scenario)
    if built.rationing and rationed:
        is_all = np.isclose(rationed, ledger.total("unmet_t", scenario))
        bottleneck = f"The bottleneck is {built.rationing.bottleneck}"
        most = words.rough_percent(built.rationing.met[scenario])
        yield f"{bottleneck}." if is_all else f"{bottleneck}, which would meet {most}."
    if unsent := ledger.total("short_t", scenario):
        yield (
            f"This plan's trips and depots have no room for {words.rough_tonnes(unsent)} of what "
            "there is, which stay unsent."
        )
    if unrouted := ledger.total("unrouted_t", scenario):
        yield f"No route carries {words.rough_tonnes(unrouted)} of what there is."
    if len(cut_off := np.flatnonzero(ledger.by("customer", "unreachable_t", scenario))):
        yield f"Nothing can reach {words.listed(ledger.names[built.problem.depots + cut_off])}."
