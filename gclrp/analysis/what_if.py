"""What a few changes to a case do to the chosen plan, and which assumptions matter most to it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from gclrp.analysis import changes
from gclrp.analysis.parameters import Parameter, main_parameters, parameters_of
from gclrp.analysis.relaxations import Mend
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans, solve_case
from gclrp.case.building import build_with_shares
from gclrp.case.building.shares import share_in_force, with_share_held
from gclrp.case.case import with_settings
from gclrp.case.study import money_spent, outlay
from gclrp.frozen import Frozen
from gclrp.ledger import Ledger
from gclrp.model import Plan, Progress, Route, Solution, Violation, evaluate, exceeds
from gclrp.model.failures import NOBODY, runners
from gclrp.model.violations import broken_rules

NOISE = 0.005
"""Short searches of one case differ by about this share of the money spent."""

_REPLAN_SECONDS = 2.0
_REPLAN_SHARE = 0.2  # of the search that found the plans, if that is longer
_OF_A_LOSS = ("excluded_depot", "invalid_backup")  # rules that a loss itself breaks
_OF_THE_DRIVE = ("route_time", "type_time", "closed_leg")  # rules that hold from the backup too

SWING = 0.25


@dataclass(frozen=True)
class Score:
    """The figures by which what-ifs compare plans. Tonnes are averages over the scenarios."""

    solution: Solution
    spent: float
    at_risk_t: float
    undelivered_t: float  # even if nothing fails
    idle_t: float  # stock held for a heavier scenario than the one that comes
    co2_t: float
    demand_t: float
    by_worth: float  # what the recommendation minimises

    @property
    def cost(self) -> float:
        return self.solution.evaluation.cost

    @property
    def risk(self) -> float:
        return self.solution.evaluation.risk


def score(built: BuiltCase, solution: Solution) -> Score:
    """A solution's money, tonnes and CO2 in this case."""
    ledger = Ledger(built, solution.plan)
    driving = ledger.driving
    return Score(
        solution=solution,
        spent=money_spent(built, solution.evaluation),
        at_risk_t=ledger.total("at_risk_t"),
        undelivered_t=ledger.total("unmet_t"),
        idle_t=float(driving.expected(driving.idle_stock)),
        co2_t=ledger.total("co2_t"),
        demand_t=ledger.total("demand_t"),
        by_worth=outlay(built, solution),
    )


class WhatIf(Frozen):
    """Changes to try on a case: parameters' values, lost depots and mends. False if it has none."""

    values: dict[str, float] = Field(default_factory=dict)  # by parameter, if off its baseline
    lost: tuple[str, ...] = ()  # depot ids
    mends: tuple[Mend, ...] = ()  # what brought a plan back; any further change drops them

    def __bool__(self) -> bool:
        return bool(self.values or self.lost or self.mends)

    def setting(self, parameter: Parameter, value: float) -> Self:
        values = {name: other for name, other in self.values.items() if name != parameter.name}
        if value != parameter.baseline:
            values[parameter.name] = value
        return self.changed(values=values, mends=())

    def losing(self, depot_ids: Iterable[str]) -> Self:
        return self.changed(lost=tuple(depot_ids), mends=())

    def applied_to(self, case: Case, plan: Plan | None = None) -> Case:
        """The case with these changes. The lost depots that `plan` opened stay paid for."""
        opened = [case.depots[depot].id for depot in plan.open_depots] if plan else []
        parameters = parameters_of(case)
        for name, value in self.values.items():
            case = parameters[name].change(case, value)
        case = changes.lose_depots(case, self.lost, opened)
        for mend in self.mends:
            case = mend.change(case)
        return case


@dataclass(frozen=True, eq=False)
class Kept:
    """The chosen plan under a what-if: the same routes, and a lost depot's run from its backup."""

    built: BuiltCase
    solution: Solution
    lost: tuple[int, ...]  # depots
    grounded: tuple[Route, ...]  # of types that have no vehicle left; they are not in the plan


def keep_plan(study: Study, what_if: WhatIf) -> Kept:
    """Scores the chosen plan as it is. It may well no longer be feasible."""
    if not what_if:
        return Kept(study.built, study.solution, (), ())
    plan = study.solution.plan
    case = with_share_held(study.built.case)
    shares = study.built.visits.shares_by_customer_id(case)
    before_losses = what_if.changed(lost=()).applied_to(case) if what_if.lost else None
    built = build_with_shares(what_if.applied_to(case, plan), shares, before_losses=before_losses)
    (plan,) = carry_plans([plan], study.built, built) or [Plan((), {})]
    none_left = built.problem.by_type("max_routes") == 0
    grounded = tuple(route for route in plan.routes if none_left[route.vehicle])
    plan = Plan((route for route in plan.routes if not none_left[route.vehicle]), plan.backups)
    scored = evaluate(built.problem, plan)
    # A mend may have allowed a lost depot again.
    lost = tuple(np.flatnonzero(study.built.problem.usable & ~built.problem.usable).tolist())
    if lost:
        broken = _broken_after_losses(Ledger(built, plan), scored.violations)
        scored = replace(scored, violations=tuple(broken))
    return Kept(built, Solution(plan, scored), lost, grounded)


def _broken_after_losses(ledger: Ledger, planned: Iterable[Violation]) -> Iterator[Violation]:
    """A backup makes the room and the trips that it needs, but its drives may be too long."""
    lost, routes = ledger.built.lost_depots, ledger.plan.routes
    for violation in planned:
        is_of_a_lost_depot = violation.depot in lost and violation.route < 0
        if violation.kind not in (*_OF_A_LOSS, *_OF_THE_DRIVE) and not is_of_a_lost_depot:
            yield violation
    is_run = runners(ledger.planned, lost)[ledger.planned.depot] != NOBODY
    for violation in broken_rules(ledger.driving, list(range(len(routes)))):
        if violation.kind in _OF_THE_DRIVE and (violation.route < 0 or is_run[violation.route]):
            yield violation
    unrun = (route for route, runs in zip(routes, is_run, strict=True) if not runs)
    yield from (Violation("missed_visit", visit=stop) for route in unrun for stop in route.stops)


def replan(
    study: Study,
    what_if: WhatIf,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start: Study | None = None,
) -> Study:
    """A short search from the present front, or from `start`. Raises NoPlanError."""
    kept = keep_plan(study, what_if)
    case = what_if.applied_to(study.built.case, study.solution.plan)
    usual = case.settings.search
    is_shared_alike = share_in_force(case) == share_in_force(kept.built.case)
    seconds = max(_REPLAN_SECONDS, _REPLAN_SHARE * study.search.seconds)
    quick = SearchSettings(seconds=seconds, generations=usual.generations, seed=usual.seed)
    # A plan that still fits keeps its split of the deliveries. The search then starts from that
    # very plan, and cannot end on a worse one.
    if not kept.solution.evaluation.feasible or start or not is_shared_alike:
        built = build(case)
    else:
        built = build(case, split_like=kept.built) if kept.lost else replace(kept.built, case=case)
    hurried = replace(built, case=with_settings(case, search=quick))
    found = solve_case(hurried, start=start or study, stop=stop, on_progress=on_progress)
    # The short search is for this once: an adopted case keeps the planner's own settings.
    found = replace(found, built=built, dispatched=study.dispatched)
    return found.choosing(_successor(study, kept, found))


def _successor(study: Study, kept: Kept, found: Study) -> int:
    """The cheapest plan that is as safe as the old one, if that still stands; else the recommended.

    Where the old plan was the recommended one, a new recommendation must be clearly better.
    """
    old = kept.solution.evaluation
    as_safe = [at for at, s in enumerate(found.front) if not exceeds(s.evaluation.risk, old.risk)]
    if not (old.feasible and as_safe) or kept.lost:  # a loss leaves the old plan short of backups
        return found.recommended
    if study.own_chosen or study.chosen != study.recommended:
        return as_safe[0]
    like, best = (score(found.built, found.front[at]) for at in (as_safe[0], found.recommended))
    return as_safe[0] if like.by_worth <= best.by_worth + NOISE * best.spent else found.recommended


def tornado(
    study: Study,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> pd.DataFrame:
    """Two rows a parameter. The plan is kept; `cost`, `risk` and `short_t` are its changes.

    `cost` is money spent, which the preferences and the price of shortage cannot move.
    """
    before, rows = score(study.built, study.solution), []
    parameters = [p for p in main_parameters(study.built.case) if _can_swing(p)]
    for done, parameter in enumerate(parameters):
        if stop and stop.is_set():
            break
        on_progress(Progress("Scoring the plan", done / len(parameters)))
        for swing in (-SWING, SWING):
            value = parameter.baseline * (1 + swing)
            kept = keep_plan(study, WhatIf().setting(parameter, value))
            after = score(kept.built, kept.solution)
            changes = (
                _change(getattr(before, figure), getattr(after, figure))
                for figure in ("spent", "risk", "undelivered_t")
            )
            fits = kept.solution.evaluation.feasible or not before.solution.evaluation.feasible
            rows.append((parameter.label, swing, parameter.show(value), *changes, fits))
    columns = ["parameter", "swing", "value", "cost", "risk", "short_t", "fits"]
    return pd.DataFrame(rows, columns=columns)


def _can_swing(parameter: Parameter) -> bool:
    """A quarter more of a count, or of no limit, means nothing."""
    steers_only = parameter.name in ("lambda", "omega", "shortage_cost")
    return 0 < parameter.baseline < math.inf and not (parameter.whole or steers_only)


def _change(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after, abs_tol=1e-12) else after - before
