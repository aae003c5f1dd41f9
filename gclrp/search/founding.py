"""The first population: earlier plans repaired, and depot sets raced against each other."""

import math
from collections.abc import Sequence

import numpy as np

from gclrp.arrays import evenly
from gclrp.model import Plan, exceeds
from gclrp.model.front import non_dominated
from gclrp.search import aims
from gclrp.search.crew import Crew
from gclrp.search.kernels.layout import Instance
from gclrp.search.siting import DepotSet
from gclrp.search.variation import admissible, with_depots
from gclrp.search.walker import Aim, Outcome, Task

_NO_PLAN = Plan([], {})
_FIRST_ITERATIONS = 1000

# The shortest walks worth making, in iterations a visit.
_TO_REPAIR, _TO_RACE, _TO_SURVEY = 40, 25, 30

_MOST_ENTRANTS = 32
_FIRST_CUT, _CUT_NARROWS = 0.04, 0.6  # a set this far behind the leader is out; then by round
_DIRECTIONS = 9


def first_plan(crew: Crew) -> list[Outcome]:
    """Something feasible to show at once, and a measure of the machine's speed."""
    aim = aims.cheapest(crew.scales)
    (depots,) = crew.siting.depot_sets(aim.risk_weight, 1, 60, crew.seed(), crew.budget)
    task = Task(_NO_PLAN, aim, _FIRST_ITERATIONS, 0.1, crew.seed(), depots, strictness=100)
    return crew.run_regardless(task)


def repair(crew: Crew, plans: Sequence[Plan], iterations: float) -> list[Outcome]:
    """Earlier plans that still fit go to the archive. Some of the others are mended, each in
    its own direction, so that the front keeps its shape."""
    balanced = Aim(aims.balanced_weight(crew.scales))
    affordable = max(2, int(iterations / (_TO_REPAIR * crew.problem.visits)))
    picked = evenly(plans, crew.archive.capacity)
    drafts = [admissible(crew.instance, plan.routes, plan.backups) for plan in picked]
    # Loading takes time, and of the plans that cannot fit only a few will be mended.
    overloaded = [_overloads(crew.instance, plan) for plan in drafts]
    mendable = set(evenly(np.flatnonzero(overloaded).tolist(), affordable))
    drafts = [plan for at, plan in enumerate(drafts) if at in mendable or not overloaded[at]]
    loaded = crew.run(
        [
            Task(
                plan,
                balanced,
                0,
                0.1,
                crew.seed(),
                crew.siting.enlarged(plan.open_depots, crew.rng),
            )
            for plan in drafts
        ]
    )
    points = [(outcome.cost, outcome.risk) for outcome in loaded]
    shape = np.array(points)[non_dominated(points)]
    broken = evenly([outcome for outcome in loaded if outcome.excess], affordable)
    tasks = []
    for outcome in broken:
        depots = crew.siting.enlarged(outcome.plan.open_depots, crew.rng)
        plan = with_depots(crew.instance, outcome.plan, depots).plan
        aim = aims.along(shape, outcome.risk, crew.scales, crew.rng)
        tasks.append(
            Task(plan, aim, iterations / len(broken), 0.2, crew.seed(), depots, strictness=3)
        )
    return crew.run(tasks)


def _overloads(instance: Instance, plan: Plan) -> bool:
    """Whether the largest covered scenario is too much for some vehicle or depot."""
    demand = instance.demand[:, 0].tolist()
    loads = [sum(demand[stop] for stop in route.stops) for route in plan.routes]
    homes = np.array([route.depot for route in plan.routes], int)
    by_depot = np.bincount(homes, loads, len(instance.sites))
    payloads = instance.vehicles["capacity"][[route.vehicle for route in plan.routes]]
    shuttles = [instance.facts[0]["as_needed"] and len(route.stops) == 1 for route in plan.routes]
    too_heavy = (exceeds(np.array(loads), payloads) & ~np.array(shuttles, bool)).any()
    return bool(too_heavy or exceeds(by_depot, instance.sites["capacity"]).any())


def race(crew: Crew, iterations: float, finalists: int) -> list[Outcome]:
    """Successive halving for the cheapest plan: many depot sets get a short walk, and the better
    half a longer one."""
    aim, entrants = aims.cheapest(crew.scales), _MOST_ENTRANTS
    walks = iterations / (_TO_RACE * crew.problem.visits)
    while entrants > finalists and entrants * _rounds(entrants, finalists) > walks:
        entrants //= 2
    sets = _depot_sets(crew, aim, entrants, iterations)
    rounds = _rounds(len(sets), finalists)
    field, places = dict.fromkeys(sets, _NO_PLAN), len(sets)
    outcomes: list[Outcome] = []
    for round_ in range(rounds):
        places = max(finalists, min(places, len(field)))
        heat = aims.MELTING if round_ else 1.0
        tasks = [
            Task(plan, aim, iterations / rounds / places, heat, crew.seed(), depots)
            for depots, plan in (list(field.items()) * finalists)[:places]
        ]
        outcomes = sorted(crew.run(tasks) + outcomes, key=lambda outcome: outcome.standing)
        if not outcomes:
            break
        field = _contenders(outcomes, _FIRST_CUT * _CUT_NARROWS**round_)
        places = (places + 1) // 2
    return [outcome for outcome in outcomes if outcome.plan.open_depots in field]


def _rounds(entrants: int, finalists: int) -> int:
    return 1 + max(0, math.ceil(math.log2(entrants / finalists)))


def _contenders(ranked: list[Outcome], margin: float) -> dict[DepotSet, Plan]:
    """Each depot set's best plan, best first, but for feasible ones that are far behind."""
    best_of: dict[DepotSet, Plan] = {}
    for outcome in ranked:
        if outcome.excess or outcome.value <= ranked[0].value * (1 + margin):
            best_of.setdefault(outcome.plan.open_depots, outcome.plan)
    return best_of


def survey(crew: Crew, iterations: float, fewest: int) -> list[Outcome]:
    """A few depot sets for each of many directions, up to the safest end."""
    walks = int(np.clip(iterations / (_TO_SURVEY * crew.problem.visits), fewest, 40))
    directions = [*aims.spread(crew.scales, min(walks - 1, _DIRECTIONS)), aims.safest(crew.scales)]
    starts = [
        (aim, depots)
        for aim in directions
        for depots in _depot_sets(crew, aim, walks // len(directions), iterations / len(directions))
    ]
    effort = iterations / len(starts)
    return crew.run(
        [Task(_NO_PLAN, aim, effort, 0.5, crew.seed(), depots) for aim, depots in starts]
    )


def _depot_sets(crew: Crew, aim: Aim, count: int, iterations: float) -> list[DepotSet]:
    tries = crew.siting.tries_for(iterations)
    return crew.siting.depot_sets(aim.risk_weight, count, tries, crew.seed(), crew.budget)
