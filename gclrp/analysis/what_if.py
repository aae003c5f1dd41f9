"""A what-if: a few changes to a case, what they do to the chosen plan, and planning again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event
from typing import Self

from pydantic import Field

from gclrp.analysis import changes
from gclrp.analysis.parameters import Parameter, parameters_of
from gclrp.analysis.takeover import Takeover, take_over
from gclrp.case import BuiltCase, Case, SearchSettings, Study, build, carry_plans, solve_case
from gclrp.frozen import Frozen
from gclrp.model import Plan, Progress, Solution, evaluate, exceeds

REPLAN_SECONDS = 2.0


class WhatIf(Frozen):
    values: dict[str, float] = Field(default_factory=dict)  # by parameter, if off its baseline
    lost: tuple[str, ...] = ()  # depot ids
    uncovered: tuple[str, ...] = ()  # scenario names
    left_out: tuple[str, ...] = ()  # customer ids

    def __bool__(self) -> bool:
        return bool(self.values or self.lost or self.uncovered or self.left_out)

    def setting(self, parameter: Parameter, value: float) -> Self:
        values = {name: other for name, other in self.values.items() if name != parameter.name}
        if value != parameter.baseline:
            values[parameter.name] = value
        return self.changed(values=values)

    def applied_to(self, case: Case) -> Case:
        parameters = parameters_of(case)
        for name, value in self.values.items():
            case = parameters[name].change(case, value)
        case = changes.uncover_scenarios(changes.exclude_depots(case, self.lost), self.uncovered)
        return case.without(self.left_out) if self.left_out else case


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
    lost = {index for index, depot in enumerate(built.case.depots) if depot.id in what_if.lost}
    takeover = take_over(built.problem, plan, lost)
    return Kept(built, Solution(takeover.plan, evaluate(built.problem, takeover.plan)), takeover)


def replan(
    study: Study,
    what_if: WhatIf,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Study:
    """A short search from the present front. Raises NoPlanError.

    If the old plan still fits, the chosen one is the cheapest that is as safe; else the knee.
    """
    case = what_if.applied_to(study.built.case)
    usual = case.settings.search
    quick = SearchSettings(seconds=REPLAN_SECONDS, generations=usual.generations, seed=usual.seed)
    hurried = changes.with_settings(case, search=quick)
    found = solve_case(hurried, start=study, stop=stop, on_progress=on_progress)
    # The short search is for this once: an adopted case keeps the planner's own settings.
    found = replace(found, built=replace(found.built, case=case))
    kept = keep_plan(study, what_if).solution.evaluation
    if not kept.feasible:
        return found
    as_safe = (at for at, s in enumerate(found.front) if not exceeds(s.evaluation.risk, kept.risk))
    return found.choosing(next(as_safe, -1))
