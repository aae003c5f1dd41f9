import gc
import subprocess
import sys
from threading import Event

import numpy as np
import pytest

import gclrp
from gclrp import Front, InputError, NoPlanError, Plan, Route, VehicleType, evaluate
from gclrp.model import find_obstacles
from gclrp.search.kernels.layout import Instance
from tests.problems import VECTORS, load_vector
from tests.search.random_problems import OPTIONS, random_problem


@pytest.mark.parametrize("name", VECTORS)
def test_the_whole_front_of_each_vector_is_found(name):
    problem, expected = load_vector(name)
    front = gclrp.solve(problem, generations=20)
    assert front.points == pytest.approx(np.array([(e["cost"], e["risk"]) for e in expected]))


@pytest.mark.parametrize("option", OPTIONS)
def test_the_whole_front_is_found_under_every_option(option):
    problems = (random_problem(seed, option, depots=3, visits=4) for seed in range(8, 40))
    problem = next(problem for problem in problems if not find_obstacles(problem))
    exact = gclrp.solve_exact(problem)
    assert exact.complete
    assert gclrp.solve(problem, generations=20).points == pytest.approx(exact.points)


@pytest.mark.parametrize("option", ["classic_fleet", "everything"])
def test_a_seed_gives_the_same_front_on_any_number_of_threads(option):
    problem = random_problem(1, option, visits=25)
    fronts = [gclrp.solve(problem, generations=3, seed=5, threads=count) for count in (1, 2, 5)]
    assert fronts[0] == fronts[1] == fronts[2]
    assert all(evaluate(problem, plan).feasible for plan in fronts[0].plans)


@pytest.mark.parametrize(
    ("measure", "unused"),
    [("failure_index", ("cut_off", "event_cut_off")), ("unserved", ("road_failure",))],
)
def test_chances_that_the_risk_leaves_out_do_not_steer_the_search(measure, unused):
    problem = random_problem(1, "cut_off_additions").changed(risk_measure=measure)
    other = problem.changed(**{name: getattr(problem, name) ** 3 for name in unused})
    assert gclrp.solve(problem, generations=1).plans == gclrp.solve(other, generations=1).plans


def test_the_safest_plan_has_each_visit_at_its_safest_depot_and_is_well_routed():
    problem = random_problem(1, "cut_off", visits=30)
    problem = problem.changed(depot_failure=[0] * 4, depot_capacity=[np.inf] * 4)
    safest = problem.cut_off == problem.cut_off.min(axis=0)
    cheapest_so = gclrp.solve(problem.changed(assignable=safest), generations=2).points[0]
    cost, risk = gclrp.solve(problem, generations=2).points[-1]
    assert risk == pytest.approx(cheapest_so[1])
    assert cost < 1.01 * cheapest_so[0]


def test_progress_is_reported_and_a_stop_keeps_what_was_found():
    stop, reports = Event(), []

    def watch(progress):
        reports.append(progress)
        if progress.generation == 2:
            stop.set()

    front = gclrp.solve(random_problem(1), generations=10_000, stop=stop, on_progress=watch)
    assert reports[-1].generation == 2
    assert [r.fraction for r in reports] == sorted(r.fraction for r in reports)
    assert front.points == pytest.approx(np.array(reports[-1].points))


def test_a_stop_with_no_time_to_score_keeps_a_spread_of_plans_and_both_ends(monkeypatch):
    monkeypatch.setattr("gclrp.search.memetic._SCORING_AFTER_STOP", 0)
    monkeypatch.setattr("gclrp.search.memetic._VISITS_AFTER_STOP", 0)
    stop, found = Event(), []

    def watch(progress):
        found[:] = progress.points
        if len(found) > 40:
            stop.set()

    front = gclrp.solve(random_problem(1, visits=30), generations=50, stop=stop, on_progress=watch)
    assert len(found) > len(front) == 20
    assert front.points[[0, -1]] == pytest.approx(np.array([found[0], found[-1]]))


def test_a_budget_too_short_to_search_still_gives_a_plan():
    assert gclrp.solve(random_problem(1, visits=60), seconds=1e-6)


def test_a_warm_start_is_never_worse_than_its_plans():
    problem = random_problem(2, visits=30)
    earlier = gclrp.solve(problem, generations=4)
    later = gclrp.solve(problem, generations=1, seed=9, start=earlier.plans)
    assert Front([*later, *earlier]).points == pytest.approx(later.points)


def test_earlier_plans_are_repaired_whatever_has_changed():
    problem = random_problem(2, visits=20)
    earlier = gclrp.solve(problem, generations=1)
    status = ["candidate"] * problem.depots
    status[earlier[0].plan.open_depots[0]] = "excluded"
    changed = problem.changed(demand=problem.demand * 1.2, depot_status=status)
    nonsense = [Plan([Route(9, [0]), Route(0, [1, 1, 99, -1])], {0: 0, 7: 1}), Plan([], {})]
    assert not Front.of(changed, earlier.plans[:1])
    assert gclrp.solve(changed, generations=1, start=[*earlier.plans, *nonsense])


def test_a_start_may_be_nothing_a_front_or_one_plan_and_a_seed_any_whole_number():
    problem = random_problem(2, visits=8)
    front = gclrp.solve(problem, generations=1)
    assert gclrp.solve(problem, generations=1.0, seed=1.0, threads=1.0, start=None) == front
    for start, plans in ((front, front.plans), (front[0].plan, front.plans[:1])):
        assert gclrp.solve(problem, generations=1, start=start) == gclrp.solve(
            problem, generations=1, start=plans
        )


def test_a_plan_for_a_larger_fleet_is_repaired():
    problem = random_problem(0, "fleet")
    earlier = gclrp.solve(problem, generations=1)
    assert any(route.vehicle == 2 for route in earlier[-1].plan.routes)
    assert gclrp.solve(problem.changed(fleet=problem.fleet[:2]), generations=1, start=earlier)


def test_a_visit_that_only_one_type_reaches_opens_the_one_depot_that_bases_it():
    problem = random_problem(0, "fleet", depots=8, visits=300)
    by_road, helicopter = np.arange(300) != 1, problem.fleet[2]
    problem = problem.changed(
        fleet=[
            VehicleType(65, 40, serves=by_road),
            helicopter.changed(depots=np.arange(8) == 5, max_route_time=None),
        ],
        opening_cost=np.where(np.arange(8) == 5, 1e6, 100),
    )
    (plan,) = gclrp.solve(problem, seconds=1e-6).plans[:1]
    assert [(route.depot, route.vehicle) for route in plan.routes if 1 in route.stops] == [(5, 1)]


def test_a_fleet_that_only_one_packing_fits_is_packed():
    demand = [[50, 30, 20, 45, 35, 20, 41, 33, 26, 62, 27, 11]]
    problem = random_problem(3, depots=2).changed(
        demand=demand,
        scenario_probability=[1],
        must_cover=[True],
        vehicle_capacity=100,
        depot_capacity=[200, 200],
        max_routes=[2, 2],
    )
    assert all(len(plan.routes) == 4 for plan in gclrp.solve(problem, generations=2).plans)


def test_when_nothing_fits_the_error_says_what_the_closest_plan_breaks():
    problem = random_problem(3, depots=2, visits=3).changed(
        demand=[[40, 40, 40]], scenario_probability=[1], must_cover=[True], depot_capacity=[61, 61]
    )
    with pytest.raises(NoPlanError, match="61"):
        gclrp.solve(problem, generations=1)


@pytest.mark.parametrize("option", ["classic", "paper"])
def test_units_do_not_matter(option):
    problem = random_problem(4, option)
    money, mass = 2.0**20, 2.0**-14
    per_unit = ("holding_cost", "expansion_unit", "omega")
    lump = ("opening_cost", "expansion_fixed", "vehicle_cost", "travel_cost", "fuel_price")
    rescaled = problem.changed(
        load_fuel=problem.load_fuel / mass,
        **{name: getattr(problem, name) * money for name in lump},
        **{name: getattr(problem, name) * money / mass for name in per_unit},
        **{
            name: getattr(problem, name) * mass
            for name in ("demand", "depot_capacity", "vehicle_capacity")
        },
    )
    expected = gclrp.solve(problem, generations=2).points * (money, 1)
    assert gclrp.solve(rescaled, generations=2).points == pytest.approx(expected)


def test_the_papers_algorithm_improves_and_repeats():
    problem = random_problem(1)
    short, long, again = (
        gclrp.solve(problem, method="plain", generations=count, population=30)
        for count in (1, 12, 12)
    )
    assert long == again
    assert long[0].evaluation.cost < short[0].evaluation.cost


@pytest.mark.parametrize("name", ["trips_events", "fleet_air"])
def test_the_papers_algorithm_handles_the_additions(name):
    problem, expected = load_vector(name)
    front = gclrp.solve(problem, method="plain", generations=15, population=40)
    assert expected[0]["cost"] * (1 - 1e-9) <= front[0].evaluation.cost < 1.3 * expected[0]["cost"]
    kinds = {route.vehicle for plan in front.plans for route in plan.routes}
    assert len(kinds) == len(problem.vehicle_types)


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": 0},
        {"seconds": float("nan")},
        {"generations": 0},
        {"threads": 0},
        {"seed": -1},
        {"seed": 1.5},
        {"seed": None},
        {"seconds": "10"},
        {"start": "plan.json"},
        {"method": "fast"},
        {"method": "plain", "population": 1},
        {"method": "plain", "crossover": 85},
    ],
)
def test_a_senseless_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=list(options)[-1]):
        gclrp.solve(random_problem(1), **options)


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, gclrp; print({'numba', 'pymoo', 'streamlit', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_run_frees_its_arrays_without_waiting_for_the_collector():
    def instances():
        return sum(type(thing) is Instance for thing in gc.get_objects())

    gclrp.solve(random_problem(0), generations=1)  # compiling holds on to its arguments
    gc.collect()
    gc.disable()
    try:
        before = instances()
        gclrp.solve(random_problem(0), generations=1)
        assert instances() <= before
    finally:
        gc.enable()
