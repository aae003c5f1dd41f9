"""The searches that take a case to its study: for the front, for less CO₂, and within a budget.

There is one search, `gclrp.solve`. Each stage here gives it another version of the problem, and
scores what it finds on the case's own. Wherever plans are merged, `timely` keeps out the late.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from threading import Event

from gclrp.case.building import BuiltCase, build, carry_plans
from gclrp.case.case import Case, with_settings
from gclrp.case.search_run import Run, search_settings
from gclrp.case.study import (
    Study,
    recommend,
)
from gclrp.case.within_limits import within_limits
from gclrp.model import Front, NoPlanError, Plan, Progress
from gclrp.roads import fetch_shapes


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
    run = Run(search_settings(built), stop or Event(), on_progress, threads)
    try:
        built, front, settled = _first_front(run, built, plans)
    except NoPlanError as error:
        raise NoPlanError(error.obstacles, error.closest, built.names) from None
    if not front:  # stopped before the first plan
        raise NoPlanError
    built, front, greener = within_limits(run, built, front)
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


def _first_front(
    run: Run, built: BuiltCase, plans: list[Plan]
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
