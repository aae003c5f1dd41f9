"""A what-if: a few changes to a case, what they do to the chosen plan, and planning again."""

from collections.abc import Callable, Iterable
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
from gclrp.analysis.takeover import Takeover, take_over
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans, solve_case
from gclrp.frozen import Frozen
from gclrp.model import Plan, Progress, Solution, evaluate, exceeds

REPLAN_SECONDS = 2.0
_REPLAN_SHARE = 0.2  # of the search that found the plans, if that is longer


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

    def applied_to(self, case: Case) -> Case:
        parameters = parameters_of(case)
        for name, value in self.values.items():
            case = parameters[name].change(case, value)
        case = changes.exclude_depots(case, self.lost)
        for mend in self.mends:
            case = mend.change(case)
        return case


@dataclass(frozen=True, eq=False)
class Kept:
    """The chosen plan under a what-if: the same routes, with backups in place of lost depots."""

    built: BuiltCase
    solution: Solution
    takeover: Takeover


def keep_plan(study: Study, what_if: WhatIf) -> Kept:
    """Scores the chosen plan as it is. It may well no longer be feasible."""
    if not what_if:
        built, plan = study.built, study.solution.plan
    else:
        built = build(what_if.applied_to(study.built.case), split_like=study.built)
        carried = carry_plans([study.solution.plan], study.built, built)
        plan = carried[0] if carried else Plan((), {})
    # A mend may have allowed a lost depot again.
    lost = np.flatnonzero(study.built.problem.usable & ~built.problem.usable).tolist()
    takeover = take_over(built.problem, plan, lost)
    return Kept(built, Solution(takeover.plan, evaluate(built.problem, takeover.plan)), takeover)


def replan(
    study: Study,
    what_if: WhatIf,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start: Study | None = None,
) -> Study:
    """A short search from the present front, or from `start`. Raises NoPlanError."""
    kept = keep_plan(study, what_if)
    case, usual = kept.built.case, kept.built.case.settings.search
    seconds = max(REPLAN_SECONDS, _REPLAN_SHARE * study.search.seconds)
    quick = SearchSettings(seconds=seconds, generations=usual.generations, seed=usual.seed)
    # A plan that still fits keeps its split of the deliveries. The search then starts from that
    # very plan, and cannot end on a worse one.
    built = kept.built if kept.solution.evaluation.feasible and not start else build(case)
    hurried = replace(built, case=changes.with_settings(case, search=quick))
    found = solve_case(hurried, start=start or study, stop=stop, on_progress=on_progress)
    # The short search is for this once: an adopted case keeps the planner's own settings.
    found = replace(found, built=built, dispatched=study.dispatched)
    return found.choosing(_successor(study, kept, found))


def _successor(study: Study, kept: Kept, found: Study) -> int:
    """The cheapest plan that is as safe as the old one, if that still fits; else the recommended.

    Where the old plan was the recommended one, a new recommendation must be clearly better.
    """
    old = kept.solution.evaluation
    as_safe = [at for at, s in enumerate(found.front) if not exceeds(s.evaluation.risk, old.risk)]
    if not (old.feasible and as_safe):
        return found.recommended
    if study.own_chosen or study.chosen != study.recommended:
        return as_safe[0]
    like, best = (score(found.built, found.front[at]) for at in (as_safe[0], found.recommended))
    return as_safe[0] if like.by_worth <= best.by_worth + NOISE * best.spent else found.recommended
