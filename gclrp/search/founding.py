"""The first population: earlier plans repaired, and depot sets raced against each other."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from gclrp.model import Plan
from gclrp.model.front import non_dominated
from gclrp.search import aims
from gclrp.search.crew import Crew
from gclrp.search.siting import DepotSet
from gclrp.search.variation import admissible, with_depots
from gclrp.search.walker import Aim, Outcome, Task

_NO_PLAN = Plan([], {})
_FIRST_ITERATIONS = 1000
_REPAIR_PER_VISIT = 10  # iterations

Item = TypeVar("Item")


def first_plan(crew: Crew) -> list[Outcome]:
    """Something to show at once, and a measure of this machine's speed."""
    aim = aims.cheapest(crew.scales)
    (depots,) = crew.siting.depot_sets(aim.risk_weight, 1, 60, crew.seed(), crew.budget)
    return crew.run([Task(_NO_PLAN, aim, _FIRST_ITERATIONS, 0.1, crew.seed(), depots)])


def repair(crew: Crew, plans: Sequence[Plan], iterations: float) -> list[Outcome]:
    """Earlier plans that still fit go to the archive. Some of the others are mended, each in
    its own direction, so that the front keeps its shape."""
    balanced = Aim(aims.balanced_weight(crew.scales))
    drafts = [
        admissible(crew.instance, plan.routes, dict(plan.backups))
        for plan in _evenly(plans, crew.archive.capacity)
    ]
    loaded = crew.run(
        [
            Task(plan, balanced, 0, 0.1, crew.seed(), plan.open_depots)
            for plan in drafts
            if plan.routes
        ]
    )
    points = np.array([(outcome.cost, outcome.risk) for outcome in loaded])
    points = points[non_dominated(points.tolist())]
    mended = _evenly(
        [outcome for outcome in loaded if outcome.excess],
        max(2, int(iterations / (_REPAIR_PER_VISIT * crew.problem.visits))),
    )
    tasks = []
    for outcome in mended:
        depots = crew.siting.enlarged(outcome.plan.open_depots, crew.rng)
        draft = with_depots(crew.instance, outcome.plan, depots)
        aim = aims.along(points, outcome.risk, crew.scales, crew.rng)
        tasks.append(Task(draft.plan, aim, iterations / len(mended), 0.2, crew.seed(), depots))
    return crew.run(tasks)


def _evenly(items: Sequence[Item], count: int) -> list[Item]:
    picked = np.unique(np.linspace(0, len(items) - 1, min(count, len(items))).round())
    return [items[int(index)] for index in picked]


def race(crew: Crew, aim: Aim, iterations: float, finalists: int) -> list[Outcome]:
    """Successive halving: many depot sets get a short walk, and the better half a longer one."""
    visits = crew.problem.visits
    entrants = finalists
    while (
        entrants < 64
        and iterations / np.log2(4 * entrants / finalists) / (2 * entrants) > 25 * visits
    ):
        entrants *= 2
    tries = int(min(iterations / 300, 8 * crew.problem.depots**2))
    sets = crew.siting.depot_sets(aim.risk_weight, entrants, tries, crew.seed(), crew.budget)
    rounds = max(1, int(np.ceil(np.log2(len(sets) / finalists))) + 1)
    field: list[tuple[DepotSet, Plan]] = [(depots, _NO_PLAN) for depots in sets]
    field = (field * finalists)[: max(len(field), finalists)]
    outcomes: list[Outcome] = []
    for round_ in range(rounds):
        effort = iterations / rounds / len(field)
        tasks = [Task(plan, aim, effort, 1.0, crew.seed(), depots) for depots, plan in field]
        latest = sorted(crew.run(tasks), key=lambda outcome: outcome.standing)
        outcomes = sorted(latest + outcomes, key=lambda outcome: outcome.standing)
        best_of: dict[DepotSet, Plan] = {}
        for outcome in outcomes:
            best_of.setdefault(outcome.plan.open_depots, outcome.plan)
        if not best_of:
            break
        field = (list(best_of.items()) * finalists)[: max(finalists, (len(field) + 1) // 2)]
    return outcomes


def survey(crew: Crew, iterations: float) -> list[Outcome]:
    """A few depot sets for each of many directions, and the safest end."""
    walks = int(np.clip(iterations / (30 * crew.problem.visits), 6, 40))
    directions = [*aims.spread(crew.scales, min(walks - 1, 9)), aims.safest(crew.scales)]
    tries = int(min(iterations / len(directions) / 150, 4 * crew.problem.depots**2))
    starts = [
        (aim, depots)
        for aim in directions
        for depots in crew.siting.depot_sets(
            aim.risk_weight, walks // len(directions), tries, crew.seed(), crew.budget
        )
    ]
    effort = iterations / len(starts)
    return crew.run(
        [Task(_NO_PLAN, aim, effort, 0.5, crew.seed(), depots) for aim, depots in starts]
    )
