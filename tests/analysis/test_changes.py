from gclrp import Plan, Route, evaluate
from gclrp.analysis import changes
from tests.cases import small_study
from tests.report.studies import RELIEF_PLANS, relief_study, square_study


def test_a_stop_joins_a_route_where_it_adds_least_and_an_empty_route_goes():
    problem = square_study().built.problem
    plan = Plan([Route(0, [1, 2]), Route(1, [0])], {0: 1, 1: 0})
    assert changes.moved_to_route(problem, plan, 0, 0) == Plan([Route(0, [0, 1, 2])], {0: 1})


def test_a_move_to_a_depot_keeps_the_limits_where_it_can():
    study = small_study().choosing(0)
    problem, plan = study.built.problem, study.solution.plan
    for visit in range(problem.visits):
        moved = changes.moved_to_depot(problem, plan, visit, 2)
        assert evaluate(problem, moved).feasible
        assert [route.depot for route in moved.routes if visit in route.stops] == [2]


def test_a_route_of_its_own_takes_the_cheapest_type_and_its_depot_gets_a_backup():
    problem = relief_study().built.problem
    moved = changes.on_its_own(problem, RELIEF_PLANS[1], 1, 1)
    assert moved == Plan([Route(0, [0]), Route(1, [1], 0)], {0: 1, 1: 0})


def test_order_vehicle_and_backup_change_alone():
    plan = Plan([Route(0, [4, 5, 6], 1)], {0: 1})
    assert changes.reordered(plan, 0, 2, 0) == Plan([Route(0, [6, 4, 5], 1)], {0: 1})
    assert changes.with_backup(plan, 0, 2) == Plan(plan.routes, {0: 2})
    problem = relief_study().built.problem
    assert changes.with_route(problem, RELIEF_PLANS[0], 1, 0, 1) == RELIEF_PLANS[1]
