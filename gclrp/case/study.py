"""A solved case: its front, and the plan that the planner is looking at."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gclrp.case.building import BuiltCase
from gclrp.case.building.extras import extras_of, most_saved
from gclrp.case.case import Case, with_settings
from gclrp.case.places import Customer
from gclrp.case.settings import SearchSettings
from gclrp.model import Evaluation, Front, NoPlanError, Plan, Solution, evaluate, exceeds
from gclrp.model.front import least_late


@dataclass(frozen=True)
class Study:
    """A built case with its front of plans, and the planner's choices among them."""

    built: BuiltCase
    front: Front
    chosen: int  # index into `plans`
    search: SearchSettings  # as it was run
    own: Solution | None = None  # the planner's. It may break limits, and stand without a front
    own_chosen: bool = False
    dispatched: int | None = None  # the scenario, where the planner has picked one
    broken: tuple[Solution, ...] = ()  # saved plans that break a rule now, and so left the front
    greener: tuple[Solution, ...] = ()  # they emit less than the front's, which beat them otherwise
    settled: bool | None = (
        None  # whether the recommendation had stopped improving, if that is known
    )

    @cached_property
    def plans(self) -> tuple[Solution, ...]:
        """All that can be chosen: the front's, and then the greener ones."""
        return (*self.front, *self.greener)

    @property
    def solution(self) -> Solution:
        return self.own if self.own and self.own_chosen else self.plans[self.chosen]

    @cached_property
    def recommended(self) -> int:
        return recommend(self.built, self.front)

    @property
    def is_late(self) -> bool:
        """Whether plans were found, but none that is on time."""
        return bool(self.front) and all(map(self.built.is_late, self.front.plans))

    @property
    def scenario(self) -> int:
        """The one that schedules and route sheets are for."""
        return self.built.default_scenario if self.dispatched is None else self.dispatched

    def choosing(self, index: int) -> "Study":
        """With another of `plans` chosen. An index below 0 counts from the front's safe end."""
        chosen = range(len(self.front if index < 0 else self.plans))[index]
        return replace(self, chosen=chosen, own_chosen=False)

    def valuing(self, price: float | None) -> "Study":
        """At another worth of a tonne, with the plan that it recommends."""
        return self.valuing_like(with_settings(self.built.case, worth_per_tonne=price))

    def valuing_like(self, case: Case) -> "Study":
        """At that case's worth of a tonne and price of a shortage. It needs no search."""
        given, solved = case.settings, self.built.case
        prices = solved.settings.prices.changed(shortage_per_tonne=given.prices.shortage_per_tonne)
        solved = with_settings(solved, worth_per_tonne=given.worth_per_tonne, prices=prices)
        problem = self.built.problem.changed(shortage_cost=prices.shortage_per_tonne)
        study = replace(self, built=replace(self.built, case=solved, problem=problem))
        is_repriced = problem.shortage_cost != self.built.problem.shortage_cost
        if is_repriced and not problem.must_cover.all():
            study = study._scored_again()
        return study.choosing(study.recommended) if self.front else study

    def _scored_again(self) -> "Study":
        def scored(solution: Solution) -> Solution:
            if not any(solution.evaluation.short):
                return solution
            return Solution(solution.plan, evaluate(self.built.problem, solution.plan))

        front, greener = Front(map(scored, self.front)), tuple(map(scored, self.greener))
        return replace(self, front=front, greener=greener, own=self.own and scored(self.own))

    def dispatching(self, scenario: int) -> "Study":
        return replace(self, dispatched=range(self.built.problem.scenarios)[scenario])

    def with_own(self, plan: Plan) -> "Study":
        """Scores the planner's own plan, and chooses it."""
        return replace(
            self, own=Solution(plan, evaluate(self.built.problem, plan)), own_chosen=True
        )

    def without_own(self) -> "Study":
        return replace(self, own=None, own_chosen=False) if self.front else self


def customers_in_the_way(built: BuiltCase, error: NoPlanError) -> tuple[Customer, ...]:
    """The customers that no plan could serve, to be offered to `Case.without`. Never all."""
    blocked = {int(built.customer_of_visit[visit]) for visit in error.visits}
    if blocked == set(built.customer_of_visit.tolist()):
        return ()
    return tuple(built.case.customers[index] for index in sorted(blocked))


def money_spent(built: BuiltCase, evaluation: Evaluation) -> float:
    """What a plan pays in a round, with its empty moves, whole days of hire and transfers.

    Nobody is paid the prices on shortage, λ or ω.
    """
    extras = sum(extras_of(built, evaluation.plan).terms.values())
    return evaluation.expected_cost - evaluation.terms["shortage"] + built.lost_rent + extras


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


def least_outlay(built: BuiltCase, front: Front, price: float | None = None) -> tuple[float, int]:
    """The least `outlay`, and its plan's index. Plans that cannot win get no timetable."""

    def at_least(solution: Solution) -> float:
        scored = solution.evaluation
        by_the_model = outlay(built, Solution(solution.plan, replace(scored, plan=None)), price)
        return by_the_model - most_saved(built, scored.short)

    best = np.inf, 0
    for bound, at in sorted((at_least(solution), at) for at, solution in enumerate(front)):
        if bound > best[0]:
            break
        best = min(best, (outlay(built, front[at], price), at))
    return best


def recommend(built: BuiltCase, front: Front, price: float | None = None) -> int:
    """The index of the plan of least `outlay`, at the case's price of a tonne or another.

    If cheaper plans lose no more than it does but for the sampling error, it is their cheapest.
    """
    if not front:
        return 0
    best = least_outlay(built, front, price)[1]
    if not (error := sampling_error_t(built, front[best])):
        return best
    most = tonnes_lost(built, front[best]) + error
    as_safe = (at for at, solution in enumerate(front) if tonnes_lost(built, solution) <= most)
    return min(as_safe, key=lambda at: (money_spent(built, front[at].evaluation), at != best))


def sampling_error_t(built: BuiltCase, solution: Solution) -> float:
    """The ledger's figure of that name, without the work of making its rows."""
    is_sampled = built.road_risk.basis == "network"
    return built.sampling_error_t(built.drive(solution.plan)) if is_sampled else 0.0


def late_hours(built: BuiltCase, plan: Plan) -> float:
    """The hours by which a plan is late in its worst covered scenario: 0 if it is on time."""
    return built.lateness(plan).hours if built.is_late(plan) else 0.0


def timely(built: BuiltCase, solutions: Iterable[Solution]) -> list[Solution]:
    """The solutions that may be offered: those on time or, if none is, the least late."""
    return least_late(solutions, lambda solution: late_hours(built, solution.plan))


def limits_broken(built: BuiltCase, solution: Solution) -> dict[str, tuple[float, float]]:
    """By setting, the amount and its limit, where a plan is over the budget or the cap on CO₂."""
    settings, over = built.case.settings, {}
    if settings.budget is not None:
        over["budget"] = money_spent(built, solution.evaluation), settings.budget
    if settings.max_co2_t is not None:
        over["max_co2_t"] = built.co2_t(solution), settings.max_co2_t
    return {name: pair for name, pair in over.items() if exceeds(*pair)}


def keeps_every_limit(built: BuiltCase, solution: Solution) -> bool:
    """Whether a plan breaks no rule, is within the budget and the cap on CO₂, and is on time."""
    is_allowed = solution.evaluation.feasible and not limits_broken(built, solution)
    return is_allowed and not built.is_late(solution.plan)
