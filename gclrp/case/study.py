"""A solved case: its front, and the plan that the planner is looking at."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from threading import Event

import numpy as np

import gclrp
from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.case import Case
from gclrp.case.places import Customer
from gclrp.case.settings import SearchSettings
from gclrp.model import Evaluation, Front, NoPlanError, Plan, Progress, Solution, evaluate
from gclrp.roads import fetch_shapes

_HEAD_START = 0.1  # of the exact method's time: good plans to start from shorten its proofs
_VISITS_A_SECOND = 40  # beyond 400 visits, the usual 10 seconds leave a front unfinished


@dataclass(frozen=True)
class Study:
    """A built case with its front of plans, and the planner's choices among them."""

    built: BuiltCase
    front: Front
    chosen: int  # index into the front
    search: SearchSettings  # as it was run
    own: Solution | None = None  # the planner's. It may break limits, and stand without a front
    own_chosen: bool = False
    dispatched: int | None = None  # the scenario, where the planner has picked one
    broken: tuple[Solution, ...] = ()  # saved plans that break a rule now, and so left the front

    @property
    def solution(self) -> Solution:
        return self.own if self.own and self.own_chosen else self.front[self.chosen]

    @cached_property
    def recommended(self) -> int:
        return recommend(self.built, self.front)

    @property
    def scenario(self) -> int:
        """The one that schedules and route sheets are for."""
        return self.built.default_scenario if self.dispatched is None else self.dispatched

    def choosing(self, index: int) -> "Study":
        return replace(self, chosen=range(len(self.front))[index], own_chosen=False)

    def valuing(self, price: float | None) -> "Study":
        """At another worth of a tonne, which changes the recommended plan and needs no search."""
        case = self.built.case
        case = case.changed(settings=case.settings.changed(worth_per_tonne=price))
        study = replace(self, built=replace(self.built, case=case))
        return study.choosing(study.recommended) if self.front else study

    def dispatching(self, scenario: int) -> "Study":
        return replace(self, dispatched=range(self.built.problem.scenarios)[scenario])

    def with_own(self, plan: Plan) -> "Study":
        """Scores the planner's own plan, and chooses it."""
        return replace(
            self, own=Solution(plan, evaluate(self.built.problem, plan)), own_chosen=True
        )

    def without_own(self) -> "Study":
        return replace(self, own=None, own_chosen=False) if self.front else self


def search_settings(built: BuiltCase) -> SearchSettings:
    """The case's search settings, with the time that a case of this size is given."""
    search = built.case.settings.search
    needed = round(built.problem.visits / _VISITS_A_SECOND)
    grows = search.grows_with_case and not search.generations and needed > search.seconds
    return search.changed(seconds=needed) if grows else search


def solve_case(
    case: Case | BuiltCase,
    *,
    start: Study | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Study:
    """Finds the front by the case's search settings, and chooses the recommended plan."""
    built = case if isinstance(case, BuiltCase) else build(case)
    case, search = built.case, search_settings(built)
    plans, own = [], []
    if start:
        own = carry_plans([start.own.plan] if start.own else [], start.built, built)
        plans = carry_plans(start.front.plans, start.built, built) + own
    try:
        if search.method == "exact":
            start_seconds = _HEAD_START * search.seconds
            with suppress(NoPlanError):  # the exact method then finds one, or proves why not
                plans += gclrp.solve(
                    built.problem, seconds=start_seconds, start=plans, threads=threads, stop=stop
                ).plans
            front: Front = gclrp.solve_exact(
                built.problem,
                seconds=search.seconds - start_seconds,
                start=plans,
                stop=stop,
                on_progress=on_progress,
            )
        else:
            front = gclrp.solve(
                built.problem,
                seconds=None if search.generations else search.seconds,
                generations=search.generations,
                seed=search.seed,
                method=search.method,
                start=plans,
                threads=threads,
                stop=stop,
                on_progress=on_progress,
            )
    except NoPlanError as error:
        raise NoPlanError(error.obstacles, error.closest, built.names) from None
    if not front:  # stopped before the first plan
        raise NoPlanError
    fetch_shapes(case.roads, case.sites, _legs_between_places(built, front))
    study = Study(built, front, recommend(built, front), search)
    return _with_choices_of(start, study, own) if start else study


def _with_choices_of(start: Study, study: Study, own: list[Plan]) -> Study:
    """A new search must not cost the planner their own plan, or their choice of scenario."""
    if own:
        study = replace(study.with_own(own[0]), own_chosen=False)
    names = study.built.names.scenarios
    if (
        start.dispatched is not None
        and (name := start.built.names.scenarios[start.dispatched]) in names
    ):
        study = study.dispatching(names.index(name))
    return study


def _legs_between_places(built: BuiltCase, front: Front) -> Iterator[tuple[int, int]]:
    """Every leg that a map of these plans may draw, the backups' included."""
    place, depots = built.place_of_node.tolist(), built.problem.depots
    for plan in front.plans:
        for route in (r for r in plan.routes if built.fleet[r.vehicle].travels == "road"):
            stops = [place[depots + stop] for stop in route.stops]
            yield from pairwise([route.depot, *stops, route.depot])
            if (backup := plan.backups.get(route.depot)) is not None:
                yield from ((backup, stops[0]), (stops[-1], backup))


def customers_in_the_way(built: BuiltCase, error: NoPlanError) -> tuple[Customer, ...]:
    """The customers that no plan could serve, to be offered to `Case.without`. Never all."""
    blocked = {int(built.customer_of_visit[visit]) for visit in error.visits}
    if blocked == set(built.customer_of_visit.tolist()):
        return ()
    return tuple(built.case.customers[index] for index in sorted(blocked))


def money_spent(built: BuiltCase, evaluation: Evaluation) -> float:
    """What a plan pays in a round. Nobody is paid the prices on shortage, λ or ω."""
    return evaluation.expected_cost - evaluation.terms["shortage"] + built.lost_rent


def tonnes_lost(built: BuiltCase, solution: Solution) -> float:
    """What plans are weighed by: the shortage, and the tonnes at risk, each by its priority
    around a mean of 1. The plain tonnes are the ledger's."""
    problem, scored = built.problem, solution.evaluation
    at_risk = scored.unserved * problem.expected_demand.sum()
    return float(at_risk + problem.scenario_probability @ scored.short)


def outlay(built: BuiltCase, solution: Solution, price: float | None = None) -> float:
    """Money spent plus the worth of what is lost. `price` is for a tonne: by default the case's."""
    worth = built.case.settings.worth if price is None else price
    return money_spent(built, solution.evaluation) + worth * tonnes_lost(built, solution)


def recommend(built: BuiltCase, front: Front, price: float | None = None) -> int:
    """The index of the plan of least `outlay`, at the case's price of a tonne or another."""
    totals = [outlay(built, solution, price) for solution in front]
    return int(np.argmin(totals)) if totals else 0
