"""Need that is left undelivered even if nothing fails: how much, whose, and why.

Every share here names its scenario.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.marks import best_first
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.building.reach import in_words
from gclrp.case.building.shares import afforded_in_force
from gclrp.case.study import limits_broken, money_spent
from gclrp.ledger import Ledger
from gclrp.model import exceeds
from gclrp.report.explain import stock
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


def unreachable(plan: Explanation) -> str:
    """Whom nothing can reach, why, and what would. Empty where all can be reached."""
    built, ledger = plan.built, plan.ledger
    if not built.barriers:
        return ""
    count, need = len(built.barriers), words.rough_tonnes(ledger.total("unreachable_t"))
    names = ledger.names[built.problem.depots :].tolist()
    mean = " on average" if built.problem.scenarios > 1 else ""
    return (
        f"Not reachable, and on no route: {words.counted(count, built.case.customer_word)}, "
        f"needing {need}{mean}. {in_words(built.barriers, names)}"
    )


def undrivable(plan: Explanation) -> Iterator[str]:
    """That some routes take a leg with no road, and so have no sheet: a sentence, if any do."""
    if legs := plan.built.made_up_legs(plan.solution.plan):
        names, count = plan.ledger.names, len(legs)
        routes = f"{words.agreeing(count, 'Route')} {words.listed(str(at + 1) for at in legs)}"
        ends = dict.fromkeys("{} to {}".format(*names[sorted(leg)]) for leg in legs.values())
        yield (
            f"{routes} cannot be driven, and {words.agreeing(count, 'has', 'have')} no sheet: no "
            f"open road joins {words.listed(ends, _NAMED)}."
        )


def rationing(plan: Explanation) -> str:
    """How much of the need is met, who gets least, and why. Empty where nothing is rationed."""
    built, ledger = plan.built, plan.ledger
    if built.rationing is None:
        return ""
    scenario = built.rationed_scenario(plan.scenario)
    said = [_share_met(plan)]
    if scenario != plan.scenario:
        chance = words.rough_percent(built.problem.scenario_probability[scenario])
        said.append(f"It meets {_met(ledger, scenario, f', which is {chance} likely')}.")
    said += [_who_gets_least(ledger, scenario), *_causes(plan, scenario)]
    return " ".join(filter(None, said))


def rationed_share(plan: Explanation) -> str:
    """The share met in the scenario dispatched, if that is itself rationed."""
    if not plan.ledger.total("rationed_t", plan.scenario):
        return ""
    return f"This plan meets {_met(plan.ledger, plan.scenario)}."


def _share_met(plan: Explanation) -> str:
    """Over all the scenarios, unless that reads the same, and in the one dispatched."""
    ledger, own = plan.ledger, _met(plan.ledger, plan.scenario)
    overall = words.rough_percent(ledger.share_met())
    if overall == words.rough_percent(ledger.share_met(plan.scenario)):
        return f"This plan meets {own}."
    scenarios = words.counted(plan.built.problem.scenarios, "scenario")
    return f"Over its {scenarios}, this plan meets {overall} of the need. It meets {own}."


def short_scenario(plan: Explanation) -> int | None:
    """The scenario that `shortage` tells of, if any: the one dispatched, or else the worst."""
    short = _short(plan)
    if not short.any():
        return None
    return plan.scenario if short[plan.scenario] else int(short.argmax())


def _short(plan: Explanation) -> Floats:
    built, short = plan.built, plan.ledger.by_scenario("short_t")
    if built.rationing and not afforded_in_force(built.case):  # `rationing` tells of that one
        short[built.rationed_scenario(plan.scenario)] = 0
    return short


def shortage(plan: Explanation) -> str:
    """What will not fit in the plan, who gets least, and what binds, or ""."""
    if (worst := short_scenario(plan)) is None:
        return ""
    built, short = plan.built, _short(plan)
    chance = words.rough_percent(built.problem.scenario_probability[worst])
    more, lacking = np.count_nonzero(short) - 1, plan.ledger.total("out_of_stock_t", worst)
    fate = "is not sent" if lacking else "will not fit in this plan"
    said = [
        f"If {built.names.scenario(worst)} comes ({chance} likely), "
        f"{'a further ' if built.rationing else ''}{words.rough_tonnes(short[worst])} {fate}.",
        stock.run_out(plan.ledger, worst) if lacking else "",
        *_what_binds(plan, worst),
        _who_gets_least(plan.ledger, worst),
        f"It runs short in {words.counted(int(more), 'more scenario')}." if more else "",
    ]
    return " ".join(filter(None, said))


def _what_binds(plan: Explanation, scenario: int) -> Iterator[str]:
    built, driving, settings = plan.built, plan.driving, plan.built.case.settings
    problem, demand = built.problem, driving.route_demand[scenario]
    carried = driving.carried[scenario]
    is_full = exceeds(driving.by_depot(carried[None])[0], problem.depot_capacity)
    if full := [built.names.depots[depot] for depot in np.flatnonzero(is_full)]:
        yield f"{words.listed(full, _NAMED)} {words.agreeing(len(full), 'is', 'are')} full."
    if problem.must_cover[scenario] or not (is_cut := exceeds(demand, carried)).any():
        return
    types = [built.fleet[kind] for kind in np.unique(driving.vehicle[is_cut])]
    if settings.trips == "fixed":
        yield "The vehicles are full, and each route is set to be driven only once."
    elif not settings.extra_trips:
        yield "The vehicles are full, and extra trips are switched off under Assumptions."
    elif settings.days and (few := [f"{v.count:,} × {v.name}" for v in types if v.count]):
        days = words.counted(settings.days, "day")
        yield f"The fleet is limited ({words.listed(few)} for {days}), so it makes no extra trips."
    else:
        yield "The trips from the depots are limited, so no extra ones are made."


def covering_plan(study: Study) -> int | None:
    """The index of the front's best plan that runs short in no scenario. None if all do."""
    ranked = best_first(study) if study.front else []
    whole = (at for at in ranked if not any(study.plans[at].evaluation.short))
    return next((at for at in whole if at < len(study.front)), None)


def cover(study: Study, plan: Explanation) -> str:
    """For a plan that runs short: which one does not and what it costs more, or that none was."""
    if (scenario := short_scenario(plan)) is None or not study.front:
        return ""
    if (index := covering_plan(study)) is None:
        short = (solution.evaluation.short[scenario] for solution in study.front)
        return f"No plan found covers {'it' if all(short) else 'every scenario'}."
    h = plan.headline
    extra = money_spent(study.built, study.plans[index].evaluation) - h.spent
    price = f"for {words.rough_money(extra, h.currency)} more" if extra > 0 else "at no extra cost"
    return f"Plan {index + 1} has no shortage, {price}."


def least_served(plan: Explanation, scenario: int) -> pd.DataFrame:
    """The customers in reach that get less than they need in a scenario, the least share first."""
    table = customers_table(plan.ledger, plan.stops, scenario).round({"scenario_share": 9})
    table = table[(table.scenario_share < 1) & ~table.index.isin(plan.built.barriers)]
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
        which = " that can be reached" if ledger.built.barriers else ""
        return f"Every {case.customer_word}{which} gets the same share{not_counting(case)}."
    names = words.listed(ledger.names[len(case.depots) + least], _NAMED)
    gets, own = (
        words.agreeing(len(least), "gets", "get"),
        words.agreeing(len(least), "its", "their"),
    )
    others = f" In all, {short:,} run short." if short > len(least) else ""
    return f"{names} {gets} {words.rough_percent(shares.min())} of {own} need.{others}"


def _alone_in_reach(built: BuiltCase, scenario: int) -> Iterator[str]:
    """The counted boats or aircraft that some need depends on, and that may limit every share."""
    need, types = built.need[scenario], [at for at, v in enumerate(built.fleet) if v.count != 0]
    serves = built.transport.serves[types] & (need > 0)
    for at, alone in zip(types, serves & (serves.sum(axis=0) == 1), strict=True):
        if (
            built.fleet[at].count
            and built.fleet[at].travels != "road"
            and 0 < alone.sum() < serves.any(axis=0).sum()
        ):
            whom = words.counted(int(alone.sum()), built.case.customer_word)
            tonnes = words.rough_tonnes(need[alone].sum())
            yield f"Only the {built.fleet[at].name} can reach {whom}, needing {tonnes}."


def _causes(plan: Explanation, scenario: int) -> Iterator[str]:
    built, ledger = plan.built, plan.ledger
    rationed = ledger.total("rationed_t", scenario)
    # A plan that is kept after a loss was shared out with the stock that is lost.
    has_lost_stock = built.stock and (built.stock.is_usable != built.case.usable).any()
    if built.rationing and rationed and not has_lost_stock:
        is_all = np.isclose(
            rationed + ledger.total("unreachable_t", scenario), ledger.total("unmet_t", scenario)
        )
        bottleneck = f"The bottleneck is {built.rationing.bottleneck}"
        most = words.rough_percent(built.rationing.met[scenario])
        # A budget's share was found before any what-if, and is wrong for one that breaks it.
        is_stale = "budget" in limits_broken(built, plan.solution)
        yield f"{bottleneck}." if is_all or is_stale else f"{bottleneck}, which would meet {most}."
        if not built.rationing.by_stock and built.case.settings.days:
            yield from _alone_in_reach(built, scenario)
    yield stock.gap(plan.goods, scenario)
    if lacking := ledger.total("out_of_stock_t", scenario):
        yield (
            f"This plan's routes ask for {words.rough_tonnes(lacking)} that their depots do not "
            f"have: {stock.run_out(ledger, scenario)}"
        )
    if exceeds(unsent := ledger.total("short_t", scenario), lacking + 1e-9):
        yield (
            f"This plan's trips and depots have no room for {words.rough_tonnes(unsent - lacking)} "
            "of what there is, which stay unsent."
        )
    if unrouted := ledger.total("unrouted_t", scenario):
        yield f"No route carries {words.rough_tonnes(unrouted)} of what there is."
