"""The searches that take a case to its study: for the front, for less CO₂, and within a budget.

There is one search, `gclrp.solve`. Each stage here gives it another version of the problem, and
scores what it finds on the case's own. Wherever plans are merged, `timely` keeps out the late.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

import gclrp
from gclrp.arrays import Floats
from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.building.demand import priorities
from gclrp.case.building.variants import for_carbon, for_money, for_worth
from gclrp.case.case import Case, with_settings
from gclrp.case.settings import Afforded, SearchSettings
from gclrp.case.study import (
    Study,
    late_hours,
    least_outlay,
    limits_broken,
    money_spent,
    outlay,
    recommend,
    timely,
)
from gclrp.errors import InputError
from gclrp.model import Front, Names, NoPlanError, Plan, Problem, Progress, Solution, evaluate
from gclrp.roads import fetch_shapes
from gclrp.words import money, tonnes

MOST_SEARCHES = 6
"""A search that has not settled goes on for up to this many times its first seconds."""

_HEAD_START = 0.1  # of the exact method's time: good plans to start from shorten its proofs
_VISITS_A_SECOND = 40  # beyond 400 visits, the usual 10 seconds leave a front unfinished
_FURTHER = 0.3  # of the first search's time, for each search that sees whether it has settled
_SIDE = 0.08  # of it, for each search on another version of the problem
_SETTLED = 0.002  # a recommendation that a further search betters by less has settled
_EARLY, _LATE_GAIN = 0.4, 0.02  # a search that gains more after that share of its time has not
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


def search_settings(built: BuiltCase) -> SearchSettings:
    """The case's search settings, with the time that a case of this size is given at first."""
    search = built.case.settings.search
    needed = round(built.problem.visits / _VISITS_A_SECOND)
    grows = search.grows_with_case and not search.generations and needed > search.seconds
    return search.changed(seconds=needed, grows_with_case=True) if grows else search


def solve_case(
    case: Case | BuiltCase,
    *,
    start: Study | None = None,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Study:
    """Finds the plans within the case's limits, and chooses the recommended one.

    Where the budget is too small for all the need, they are for the largest share that it pays for.
    Where the fleet has too few hours for the days, they are the least late.
    """
    built = for_all_the_need(case)
    plans = carry_plans((s.plan for s in start.plans), start.built, built) if start else []
    if start and start.own:
        plans += carry_plans([start.own.plan], start.built, built)
    run = _Run(search_settings(built), stop or Event(), on_progress, threads)
    try:
        built, front, settled = _first_front(run, built, plans)
    except NoPlanError as error:
        raise NoPlanError(error.obstacles, error.closest, built.names) from None
    if not front:  # stopped before the first plan
        raise NoPlanError
    built, front, greener = _within_limits(run, built, front)
    chosen = recommend(built, front)
    study = Study(built, front, chosen, run.as_run(), greener=greener, settled=settled)
    fetch_shapes(built.case.roads, built.case.sites, _legs_between_places(study))
    return _with_choices_of(start, study) if start else study


def for_all_the_need(case: Case | BuiltCase) -> BuiltCase:
    """The case, built without any share that a budget was found to pay for, as a search starts."""
    given = case.case if isinstance(case, BuiltCase) else case
    if given.settings.afforded:
        return build(with_settings(given, afforded=None))
    return case if isinstance(case, BuiltCase) else build(case)


@dataclass
class _Run:
    """All the searches for one study. They share its settings, its Stop and its progress."""

    settings: SearchSettings
    stop: Event
    on_progress: Callable[[Progress], None] | None
    threads: int | None
    began: float = field(default_factory=time.perf_counter)
    searches: int = 0
    main_seconds: float = 0.0
    shown: Progress = field(default_factory=lambda: Progress("", 0.0))
    early: Progress = field(default_factory=lambda: Progress("", 0.0))  # of the first search

    def first(self, built: BuiltCase, plans: list[Plan]) -> tuple[Front, bool | None]:
        """The front, and whether its recommendation has settled, where that can be told."""
        search = self.settings
        if search.method == "exact":
            return self._exact(built, plans), None
        front = _on_offer(built, self.search(built.problem, plans, 1, method=search.method), plans)
        self.main_seconds = search.seconds
        if not front or search.generations or search.method == "plain":
            return front, None
        early = _best_point(built, self.early.points) / _best_point(built, front.points)
        if any(any(solution.evaluation.short) for solution in front):
            # λ and ω steer the search away from a shortage that may be cheaper to bear.
            found = self.aside(for_worth(built), front.plans, "Seeing if plans improve")
            front = Front(timely(built, [*front, *_scored(built, found)]))
        if not search.grows_with_case:  # the time was given, so there is none for a further look
            return front, not self.stop.is_set() and early <= 1 + _LATE_GAIN
        while not self.stop.is_set() and self.main_seconds < MOST_SEARCHES * search.seconds:
            before = _standing(built, front)
            further = self.search(built.problem, front.plans, _FURTHER, "Seeing if plans improve")
            front = _on_offer(built, further, front.plans) or front
            self.main_seconds += _FURTHER * search.seconds
            if (
                not self.stop.is_set()
                and (_standing(built, front) >= before * (1 - _SETTLED)).all()
            ):
                return front, True
        return front, False

    def search(
        self,
        problem: Problem,
        start: Iterable[Plan],
        share: float,
        stage: str = "",
        method: str = "nsga2",
    ) -> Front:
        """One search, for this share of the settings' time or generations."""
        search, self.searches = self.settings, self.searches + 1
        return gclrp.solve(
            problem,
            seconds=None if search.generations else share * search.seconds,
            generations=search.generations and max(round(share * search.generations), 1),
            seed=search.seed + self.searches - 1,
            method="plain" if method == "plain" else "nsga2",
            start=list(start),
            threads=self.threads,
            stop=self.stop,
            on_progress=lambda progress: self._report(progress, stage),
        )

    def aside(self, problem: Problem, start: Iterable[Plan], stage: str) -> tuple[Plan, ...]:
        """The plans of a short search on another version of the problem, cheapest first."""
        with suppress(NoPlanError):
            if not self.stop.is_set():
                return self.search(problem, start, _SIDE, stage).plans
        return ()

    def as_run(self) -> SearchSettings:
        search = self.settings
        if search.generations or not search.grows_with_case or not self.main_seconds:
            return search
        return search.changed(seconds=round(self.main_seconds, 1))

    def _exact(self, built: BuiltCase, plans: list[Plan]) -> Front:
        """A proof knows no timetable, so the search's plans replace proven ones that are late."""
        problem, head_start = built.problem, _HEAD_START * self.settings.seconds
        with suppress(NoPlanError):  # the exact method then finds one, or proves why not
            plans += gclrp.solve(
                problem, seconds=head_start, start=plans, threads=self.threads, stop=self.stop
            ).plans
        seconds = self.settings.seconds - head_start
        proven = gclrp.solve_exact(
            problem, seconds=seconds, start=plans, stop=self.stop, on_progress=self._report
        )
        if not any(map(built.is_late, proven.plans)):
            return proven
        plans += proven.plans
        with suppress(NoPlanError):
            self.searches += 1  # the proof was the first
            plans += self.search(problem, plans, _FURTHER, "Looking for plans on time").plans
        front = Front(timely(built, _scored(built, plans)))
        return front if built.is_late(front[0].plan) else proven.replaced_by(front)

    def _report(self, progress: Progress, stage: str = "") -> None:
        """Later searches keep the first one's points. Nobody knows how many there will be."""
        if stage:
            left = 0.3 * 0.7 ** (self.searches - 2 + progress.fraction)
            elapsed = time.perf_counter() - self.began
            progress = replace(self.shown, stage=stage, fraction=1 - left, seconds=elapsed)
        else:
            self.early = progress if progress.fraction <= _EARLY else self.early
            progress = self.shown = replace(progress, fraction=0.7 * progress.fraction)
        if self.on_progress:
            self.on_progress(progress)


def _first_front(
    run: _Run, built: BuiltCase, plans: list[Plan]
) -> tuple[BuiltCase, Front, bool | None]:
    """`run.first` and the case that it is for, which has overtime if the fleet lacks the hours."""
    try:
        return built, *run.first(built, plans)
    except NoPlanError as error:
        if run.stop.is_set() or not error.lacks_only_hours:
            raise
        failure = error.with_traceback(None)  # which frees the search's arrays
    built, run.searches = built.with_overtime(), 0
    with suppress(NoPlanError):
        return built, *run.first(built, plans)
    raise failure


def _on_offer(built: BuiltCase, found: Front, start: Iterable[Plan]) -> Front:
    """A search's front. If any of it is late, the timeliest of it and the plans at its start."""
    if not any(map(built.is_late, found.plans)):
        return found
    return Front(timely(built, [*found, *_scored(built, start)]))


def _best_point(built: BuiltCase, points: ArrayLike) -> float:
    """The search's own objectives, cost and risk, weighed as the recommendation weighs them."""
    problem, pairs = built.problem, np.reshape(points, (-1, 2))
    tonnes = problem.expected_demand.sum() if problem.risk_measure == "unserved" else 0
    return max(float((pairs @ (1, built.case.settings.worth * tonnes)).min(initial=np.inf)), 1e-12)


def _standing(built: BuiltCase, front: Front) -> Floats:
    """How good the recommendation is, by the search's measure and the planner's, and how late."""
    least, _ = least_outlay(built, front)
    late = min(late_hours(built, plan) for plan in front.plans)
    return np.array([_best_point(built, front.points), least, late])


def _within_limits(
    run: _Run, built: BuiltCase, front: Front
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


def _scored(built: BuiltCase, plans: Iterable[Plan]) -> list[Solution]:
    real = (plan for plan in plans if built.needs_last_resorts or not built.made_up_legs(plan))
    solutions = (Solution(plan, evaluate(built.problem, plan)) for plan in real)
    return [solution for solution in solutions if solution.evaluation.feasible]


def _green_plans(run: _Run, built: BuiltCase, front: Front) -> list[Solution]:
    return [solution for found in _greening(run, built, front) for solution in found]


def _greening(run: _Run, built: BuiltCase, front: Front) -> Iterator[list[Solution]]:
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
        yield _scored(built, plans if is_capped else (_backed_up(built, p) for p in plans))


def _backed_up(built: BuiltCase, plan: Plan) -> Plan:
    """The plan with the best of the nearest backups for each depot, chosen in turn."""

    def worth(plan: Plan) -> float:
        return next((outlay(built, solution) for solution in _scored(built, [plan])), np.inf)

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


def _frugal_plans(run: _Run, built: BuiltCase, start: list[Plan], stage: str) -> list[Solution]:
    """Plans for the least money alone, which the front's prices on shortage, λ and ω can hide.

    They are within the cap on CO₂. Money that the cheapest leave over is spent to get under it.
    """
    found = _scored(built, run.aside(for_money(built), start, stage))
    affordable = [s for s in found if "budget" not in limits_broken(built, s)]
    if affordable and not _within(built, affordable):
        for greener in _greening(run, built, Front(affordable)):
            found += greener
            if _within(built, greener) or all("budget" in limits_broken(built, s) for s in greener):
                break
    return [s for s in found if "max_co2_t" not in limits_broken(built, s)]


def _afforded(
    run: _Run, full: BuiltCase, found: Sequence[Solution]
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
    return built, timely(built, kept + _within(built, _scored(built, plans)))


def _largest_share(
    run: _Run, full: BuiltCase, cheapest: Solution, *, may_be_late: bool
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
        kept = timely(built, _within(built, found) or _within(built, _scored(built, start)))
        if kept and (may_be_late or not built.is_late(kept[0].plan)):
            low, best = afforded.share, (built, kept)
        else:
            high = afforded.share
    return best


def _with_choices_of(start: Study, study: Study) -> Study:
    """A new search must not cost the planner their own plan, or their choice of scenario."""
    if start.own and (own := carry_plans([start.own.plan], start.built, study.built)):
        study = replace(study.with_own(own[0]), own_chosen=False)
    names = study.built.names.scenarios
    if (
        start.dispatched is not None
        and (name := start.built.names.scenarios[start.dispatched]) in names
    ):
        study = study.dispatching(names.index(name))
    return study


def _legs_between_places(study: Study) -> Iterator[tuple[int, int]]:
    """Every leg that a map of these plans may draw, the backups' included."""
    built = study.built
    place, depots = built.place_of_node.tolist(), built.problem.depots
    for plan in (solution.plan for solution in study.plans):
        for route in (r for r in plan.routes if built.fleet[r.vehicle].travels == "road"):
            stops = [place[depots + stop] for stop in route.stops]
            yield from pairwise([route.depot, *stops, route.depot])
            if (backup := plan.backups.get(route.depot)) is not None:
                yield from ((backup, stops[0]), (stops[-1], backup))
