"""Keeps a study within its budget and its cap on CO₂, and finds its greener plans."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.building.demand import priorities
from gclrp.case.building.variants import for_carbon, for_money
from gclrp.case.case import with_settings
from gclrp.case.search_run import Run, scored
from gclrp.case.settings import Afforded
from gclrp.case.study import (
    limits_broken,
    money_spent,
    outlay,
    recommend,
    timely,
)
from gclrp.errors import InputError
from gclrp.model import Front, Names, NoPlanError, Plan, Solution
from gclrp.words import money, tonnes

_CARBON_WEIGHTS = (1.0, 100.0)  # what a plan's CO₂ is priced at, in times the money that it spends
_WEIGHTS_FOR_A_CAP = (0.1, 0.3, 1.0, 3.0, 100.0)
_GREENER = 0.01  # the least cut in CO₂ that makes a plan worth keeping beside the front
_HALVINGS = 7  # of the share that a budget pays for: to within 1%
_NEAREST_BACKUPS = 6


class OverLimitError(NoPlanError):
    """Plans were found, but none within the budget or the cap on CO₂. `nearest` is the closest."""

    def __init__(self, setting: str, least: float, built: BuiltCase, nearest: Plan) -> None:
        super().__init__(names=built.names)
        self.setting, self.least, self.built, self.nearest = setting, least, built, nearest

    def points(self, names: Names, with_remedies: bool = True) -> list[str]:
        settings = self.built.case.settings
        is_timed = self.built.problem.binding_clock and not self.built.is_late(self.nearest)
        none = f"No plan {'on time ' if is_timed else ''}was found"
        if self.setting == "max_co2_t":
            cause = f"emits {tonnes(settings.max_co2_t or 0)} of CO₂ or less. The greenest emits"
            said = f"{none} that {cause} {tonnes(self.least)}."
        else:
            budget, least = (
                money(amount, settings.prices.currency)
                for amount in (settings.budget or 0, self.least)
            )
            said = f"{none} within {budget}, even for a small share of the need."
            said += f" All of it costs {least}."
        return [f"{said} Raise the limit." if with_remedies else said]


def within_limits(
    run: Run, built: BuiltCase, front: Front
) -> tuple[BuiltCase, Front, tuple[Solution, ...]]:
    """The case that can be afforded, its front within the limits, and the greener plans."""
    found = [*front, *_green_plans(run, built, front)]
    # Where one type has a real way from a depot, the problem cannot bar another's last resort.
    found = timely(built, [s for s in found if not built.made_up_legs(s.plan)] or found)
    capped = [s for s in found if "max_co2_t" not in limits_broken(built, s)]
    if not capped:
        greenest = min(found, key=built.co2_t)
        raise OverLimitError("max_co2_t", built.co2_t(greenest), built, greenest.plan)
    if not (kept := _within(built, capped)):
        start = min(capped, key=lambda solution: money_spent(built, solution.evaluation)).plan
        frugal = _frugal_plans(run, built, [start], "Looking for a plan within the budget")
        capped = timely(built, [*capped, *frugal])
        kept = _within(built, capped)
    if not kept:
        built, kept = _afforded(run, built, capped)
        kept = timely(built, kept + _within(built, _green_plans(run, built, Front(kept))))
    elif run.settings.method == "exact" and {*map(id, front)} <= {*map(id, kept)}:
        return built, front, _greener(built, front, kept)  # as it is, with its proof
    front = Front(kept)
    return built, front, _greener(built, front, kept)


def _within(built: BuiltCase, solutions: Iterable[Solution]) -> list[Solution]:
    return [solution for solution in solutions if not limits_broken(built, solution)]


def _green_plans(run: Run, built: BuiltCase, front: Front) -> list[Solution]:
    return [solution for found in _greening(run, built, front) for solution in found]


def _greening(run: Run, built: BuiltCase, front: Front) -> Iterator[list[Solution]]:
    """The best plans at ever higher prices of carbon, each search starting from the last."""
    best, cap = front[recommend(built, front)], built.case.settings.max_co2_t
    emitted, spent = built.co2_t(best), money_spent(built, best.evaluation)
    is_capped = cap is not None and any(built.co2_t(solution) > cap for solution in front)
    if not (emitted and (is_capped or (run.settings.greenest and run.settings.method != "plain"))):
        return
    start = [best.plan, min(front, key=built.co2_t).plan]
    for weight in _WEIGHTS_FOR_A_CAP if is_capped else _CARBON_WEIGHTS:
        problem = for_carbon(built, weight * (spent or 1) / emitted, weight, with_risk=is_capped)
        plans = run.aside(problem, start, "Looking for plans that emit less")
        start += plans[:1]
        yield scored(built, plans if is_capped else (_backed_up(built, p) for p in plans))


def _backed_up(built: BuiltCase, plan: Plan) -> Plan:
    """The plan with the best of the nearest backups for each depot, chosen in turn."""

    def worth(plan: Plan) -> float:
        return next((outlay(built, solution) for solution in scored(built, [plan])), np.inf)

    depots, least = built.problem.depots, worth(plan)
    for depot in plan.open_depots:
        km = built.travel.km[:depots, depot]
        others = [at for at in np.argsort(km).tolist() if at != depot and built.problem.usable[at]]
        opened = [at for at in others if at in plan.open_depots]
        for backup in dict.fromkeys([*others[:_NEAREST_BACKUPS], *opened[:_NEAREST_BACKUPS]]):
            tried = Plan(plan.routes, {**plan.backups, depot: backup})
            if (total := worth(tried)) < least:
                plan, least = tried, total
    return plan


def _greener(built: BuiltCase, front: Front, found: Sequence[Solution]) -> tuple[Solution, ...]:
    """Those off the front that emit clearly less than any cheaper plan: the best for its depots."""
    on_front, best, least = {id(solution) for solution in front}, {}, np.inf
    if all(id(solution) in on_front for solution in found):
        return ()
    for solution in sorted(found, key=lambda solution: outlay(built, solution)):
        if (emitted := built.co2_t(solution)) < least * (1 - _GREENER):
            best[solution.plan.open_depots] = solution
        least = min(least, emitted)
    return tuple(solution for solution in best.values() if id(solution) not in on_front)


def _frugal_plans(run: Run, built: BuiltCase, start: list[Plan], stage: str) -> list[Solution]:
    """Plans for the least money alone, which the front's prices on shortage, λ and ω can hide.

    They are within the cap on CO₂. Money that the cheapest leave over is spent to get under it.
    """
    found = scored(built, run.aside(for_money(built), start, stage))
    affordable = [s for s in found if "budget" not in limits_broken(built, s)]
    if affordable and not _within(built, affordable):
        for greener in _greening(run, built, Front(affordable)):
            found += greener
            if _within(built, greener) or all("budget" in limits_broken(built, s) for s in greener):
                break
    return [s for s in found if "max_co2_t" not in limits_broken(built, s)]


def _afforded(
    run: Run, full: BuiltCase, found: Sequence[Solution]
) -> tuple[BuiltCase, list[Solution]]:
    """The case at the largest share of the need that has plans within its limits, and those.

    They are on time, unless no share's are.
    """
    cheapest = min(found, key=lambda solution: money_spent(full, solution.evaluation))
    best = _largest_share(run, full, cheapest, may_be_late=False)
    if best is None and full.problem.binding_clock:
        best = _largest_share(run, full, cheapest, may_be_late=True)
    if best is None:
        raise OverLimitError("budget", money_spent(full, cheapest.evaluation), full, cheapest.plan)
    built, kept = best
    plans = run.aside(built.problem, (solution.plan for solution in kept), "Improving plans")
    return built, timely(built, kept + _within(built, scored(built, plans)))


def _largest_share(
    run: Run, full: BuiltCase, cheapest: Solution, *, may_be_late: bool
) -> tuple[BuiltCase, list[Solution]] | None:
    in_full, budget = money_spent(full, cheapest.evaluation), full.case.settings.budget or 0
    weights = priorities(full.case)[full.need.any(axis=0)]
    low, high = 0.0, 1 / float(weights[weights > 0].min(initial=1))
    best: tuple[BuiltCase, list[Solution]] | None = None
    for _ in range(_HALVINGS + int(np.log2(high * weights.max(initial=1)))):
        afforded = Afforded(budget=budget, share=(low + high) / 2, in_full=in_full)
        try:
            built = build(with_settings(full.case, afforded=afforded))
        except InputError:
            break
        start = carry_plans([cheapest.plan], full, built)
        start += carry_plans([best[1][0].plan], best[0], built) if best else []
        found = _frugal_plans(run, built, start, "Finding what the budget pays for")
        kept = timely(built, _within(built, found) or _within(built, scored(built, start)))
        if kept and (may_be_late or not built.is_late(kept[0].plan)):
            low, best = afforded.share, (built, kept)
        else:
            high = afforded.share
    return best
