"""A what-if: a few changes to a case, what they do to the chosen plan, and planning again."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import Self

import numpy as np
from pydantic import Field

from gclrp.analysis import changes
from gclrp.analysis.mends import Mend
from gclrp.analysis.parameter import Parameter
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.scores import NOISE, score
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans, solve_case
from gclrp.case.building import build_with_shares
from gclrp.case.building.advised_share import share_in_force, with_share_held
from gclrp.frozen import Frozen
from gclrp.ledger import Ledger
from gclrp.model import Plan, Progress, Route, Solution, Violation, evaluate, exceeds
from gclrp.model.failures import NOBODY, runners
from gclrp.model.violations import broken_rules

REPLAN_SECONDS = 2.0
_REPLAN_SHARE = 0.2  # of the search that found the plans, if that is longer
_OF_A_LOSS = ("excluded_depot", "invalid_backup")  # rules that a loss itself breaks
_OF_THE_DRIVE = ("route_time", "type_time", "closed_leg")  # rules that hold from the backup too


class WhatIf(Frozen):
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
        """The lost depots that `plan` opened stay paid for."""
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
    seconds = max(REPLAN_SECONDS, _REPLAN_SHARE * study.search.seconds)
    quick = SearchSettings(seconds=seconds, generations=usual.generations, seed=usual.seed)
    # A plan that still fits keeps its split of the deliveries. The search then starts from that
    # very plan, and cannot end on a worse one.
    if not kept.solution.evaluation.feasible or start or not is_shared_alike:
        built = build(case)
    else:
        built = build(case, split_like=kept.built) if kept.lost else replace(kept.built, case=case)
    hurried = replace(built, case=changes.with_settings(case, search=quick))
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
