"""What steers the walks: their neighbours, and the rivals to the cheapest plan."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from gclrp import Plan, Route
from gclrp.search import aims
from gclrp.search.budget import Budget
from gclrp.search.challengers import Challengers
from gclrp.search.crew import Crew
from gclrp.search.neighbours import Neighbourhoods
from gclrp.search.packing import pack
from gclrp.search.scales import measure_scales
from gclrp.search.walker import Task
from tests.search.random_problems import random_problem


@pytest.mark.parametrize(
    ("aim", "matrix"), [(aims.cheapest, "travel_cost"), (aims.safest, "road_failure")]
)
def test_a_walk_is_offered_the_legs_that_suit_its_aim(aim, matrix):
    problem = random_problem(0, visits=30)
    instance = pack(problem)
    scales = measure_scales(instance)
    ranked = Neighbourhoods(instance, scales).instance_for(aim(scales).risk_weight).neighbours
    legs = getattr(problem, matrix)[problem.depots :, problem.depots :]
    for visit, neighbours in enumerate(ranked[problem.depots :]):
        assert neighbours[0] == visit
        assert legs[visit, neighbours[1]] <= np.sort(np.delete(legs[visit], visit))[4]


def test_the_cheapest_plan_is_challenged_with_a_vehicle_fewer_and_that_rival_is_bred():
    problem = random_problem(0).changed(vehicle_capacity=1000, depot_capacity=[1000] * 4)
    leader = Plan([Route(0, range(6)), Route(0, range(6, 12))], {0: 1})
    with ThreadPoolExecutor(1) as threads:
        crew = Crew(problem, Budget(None, 1, 1), 1, threads, lambda: None)
        challengers = Challengers(crew)
        challengers.add(crew.run([Task(leader, challengers.aim, 0, 1, 1)]))
        first = challengers.task(leader, 0)
        assert (first.vehicles, len(first.plan.routes)) == (1, 1)
        challengers.add(crew.run([first]))
        assert {challengers.task(leader, 0).vehicles for _ in range(10)} == {1}


def test_a_rival_that_stops_improving_gives_way_to_a_dearer_one():
    problem = random_problem(0).changed(vehicle_capacity=1000, depot_capacity=[1000] * 4)
    leader, cheap = (Plan([Route(depot, range(12))], {depot: 3}) for depot in (0, 1))
    dear = Plan([Route(2, range(6)), Route(2, range(6, 12))], {2: 3})
    with ThreadPoolExecutor(1) as threads:
        crew = Crew(problem, Budget(None, 1, 1), 1, threads, lambda: None)
        challengers = Challengers(crew)
        rivals = crew.run([Task(plan, challengers.aim, 0, 1, 1) for plan in (cheap, dear)])
    challengers.add(replace(o, cost=crew.scales.cost * len(o.plan.routes)) for o in rivals)
    bred = [challengers.task(leader, 0).vehicles for _ in range(200)]
    assert set(bred[:20]) == {1}
    assert 2 in bred
