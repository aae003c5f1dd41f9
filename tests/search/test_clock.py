"""The search looks for plans whose timetable fits, and its rota is what a plain loop says."""

from collections import Counter

import numpy as np
import pytest

import gclrp
from gclrp import Plan, Problem, Route, VehicleType, evaluate
from gclrp.model import Clock, drive
from gclrp.model.timetable import lateness
from gclrp.search.archive import Archive
from gclrp.search.instance import scenario_order
from gclrp.search.punctuality import Packing, Timing
from tests.search.random_problems import random_problem
from tests.search.test_kernels import Bench

DAY = 8.0


def clocked(option, windows, seed=0):
    problem, rng = random_problem(seed, option), np.random.default_rng(seed)
    problem = problem.changed(travel_time=problem.empty_fuel / 12)
    types, depots = len(problem.vehicle_types), problem.depots
    opening = np.sort(rng.uniform(0, DAY, (problem.visits, 7, 4))).reshape(-1, 7, 2, 2)
    opening[rng.random((problem.visits, 7)) < 0.2] = opening[::3] = np.nan
    deadline = np.where(np.arange(problem.visits) % 5, np.inf, DAY)
    clock = Clock(
        day_hours=DAY,
        counts=(2,) * types,
        move_time=np.tile(problem.travel_time[:depots, :depots], (types, 1, 1)),
        days=2,
        loading=0.5,
        unloading=0.02,
        overnight=False,
        opening=opening if windows else None,
        deadline=deadline if windows else None,
    )
    return problem.changed(clock=clock)


def strain_of(problem, scenario, duties):
    """Of one truck's (route, trips, day), turning time back wherever it is late."""
    clock, time, strain, before = problem.clock, 0.0, 0.0, None
    for route, trips, day in duties:
        hours = problem.legs("travel_time", route.vehicle, slice(None), slice(None))
        if before:
            time += clock.move_time[route.vehicle, before.depot, route.depot]
        dawn, at, before = day * DAY, route.depot, route
        time = max(time, dawn) + clock.loading
        for visit in route.stops:
            time, at = time + hours[at, problem.depots + visit], problem.depots + visit
            if clock.opening is not None and not np.isnan(clock.opening[visit]).all():
                ranges = [each for each in dawn + clock.opening[visit, day] if each[0] >= 0]
                still = [max(opens, time) for opens, closes in ranges if closes >= time]
                begins = still[0] if still else ranges[-1][1] if ranges else time
                strain, time = strain + (max(time - begins, 0) if ranges else DAY), begins
            deadline = np.inf if clock.deadline is None else clock.deadline[visit]
            if deadline <= dawn:
                strain += dawn - deadline + DAY / 2
            elif time > deadline:
                strain, time = strain + time - deadline, deadline
            time += clock.unloading * problem.demand[scenario, visit] / trips
            time += 0 if problem.service_time is None else problem.service_time[visit]
        time += hours[at, route.depot]
        strain, time = strain + max(time - dawn - DAY, 0), min(time, dawn + DAY)
    return strain


@pytest.mark.parametrize(
    ("option", "windows"), [("paper", True), ("trips", False), ("fleet", True)]
)
def test_after_every_move_made_or_undone_the_rota_has_each_trip_and_its_true_strain(
    option, windows
):
    problem = clocked(option, windows)
    bench, scenario = (
        Bench(option, problem=problem, timing=Timing(0)),
        scenario_order(problem)[0][0],
    )
    state, seen = bench.search.state, set()
    for _ in range(150):
        bench.step(3, heat=30)
        plan = bench.plan()
        evaluation = evaluate(problem, plan)
        assert evaluation.feasible == (not state.rules["excess"][:-1].any())
        if not evaluation.feasible:
            continue
        assert state.walk["cost"][0] == pytest.approx(evaluation.cost, rel=1e-11)
        slots, listed = np.flatnonzero(state.routes["size"][:-2]).tolist(), Counter()
        routes = dict(zip(slots, plan.routes, strict=True))
        trips = dict(zip(slots, drive(problem, plan).trips[scenario], strict=True))
        for truck, row in zip(state.trucks, state.duties, strict=False):
            own = row[: truck["size"]][["slot", "day"]].tolist()
            listed.update(slot for slot, _ in own)
            assert all(routes[slot].vehicle == truck["kind"] for slot, _ in own)
            duties = [(routes[slot], trips[slot], day) for slot, day in own]
            assert truck["strain"] == pytest.approx(strain_of(problem, scenario, duties), abs=1e-5)
        assert listed == +Counter(trips)
        seen.add(round(state.walk["strain"][0], 6))
    assert len(seen) > 3


def on_a_line(depots, visits, clock, **fields):
    """Places at these hours along one road, where an hour costs 1 and each visit needs 1."""
    at, free = np.array([*depots, *visits], float), np.zeros(len(depots))
    hours = abs(at[:, None] - at)
    moves = np.tile(hours[: len(depots), : len(depots)], (len(clock["counts"]), 1, 1))
    usual = {
        **dict.fromkeys(
            ("opening_cost", "holding_cost", "expansion_fixed", "expansion_unit"), free
        ),
        **dict.fromkeys(("road_failure", "empty_fuel", "load_fuel"), 0 * hours),
        **dict.fromkeys(("fuel_price", "lambda_", "omega"), 0),
        "depot_failure": free,
        "depot_capacity": free + np.inf,
        "fleet": [VehicleType(1, 0)],
        "demand": [np.ones(len(visits))],
        "scenario_probability": [1],
        "travel_cost": hours,
        "travel_time": hours,
        "clock": Clock(day_hours=10, move_time=moves, **clock),
    }
    return Problem(**usual | fields)


def hours_late(problem, front):
    return [lateness(drive(problem, plan)).hours for plan in front.plans]


def test_a_walk_starts_from_its_parents_timetable_and_rosters_only_the_changed_routes():
    problem = on_a_line([0], [3, 2, 2.5, 2.5, 1, 4, 1.5, 3.5], {"counts": (2,), "days": 2})
    plan = Plan([Route(0, [visit]) for visit in range(8)], {0: None})
    rota, bench = Packing(problem).rota(plan, 0), Bench("paper", problem=problem, timing=Timing(0))
    for kept in (8, 6):
        bench.load(Plan(plan.routes[:kept], {0: None}), rota=rota)
        state = bench.search.state
        duties = {
            (int(state.tours[duty["slot"], 0]), truck, int(duty["day"]))
            for truck in range(2)
            for duty in state.duties[truck, : state.trucks["size"][truck]]
        }
        given = {(route.stops[0], truck, day) for route, truck, day in rota}
        assert len(duties) == 8 and {duty for duty in given if duty[0] < kept} <= duties
        assert state.walk["strain"] == 0


def test_a_truck_stays_at_one_depot_where_the_empty_drive_would_make_it_late():
    problem = on_a_line([0, 8], [1, 4.5], {"counts": (1,), "days": 1})
    problem = problem.changed(travel_time=problem.travel_time * 0.9)
    assert gclrp.solve(problem.changed(clock=None), generations=1)[0].plan.open_depots == (0, 1)
    front = gclrp.solve(problem, generations=1)
    assert front[0].plan.open_depots == (0,) and hours_late(problem, front) == [0]


@pytest.mark.parametrize("method", ["nsga2", "plain"])
def test_trips_of_over_half_a_day_go_to_the_dearer_truck(method):
    fleet = [VehicleType(1, 0), VehicleType(1, 5)]
    problem = on_a_line([0], [2.5] * 3, {"counts": (1, 1), "days": 2, "loading": 1}, fleet=fleet)
    front = gclrp.solve(problem, generations=1, method=method)
    assert sorted(route.vehicle for route in front[0].plan.routes) == [0, 0, 1]
    assert hours_late(problem, front) == [0]


def test_opening_hours_set_the_order_of_stops_and_a_late_start_is_not_returned():
    opening = np.zeros((3, 7, 1, 2)) + np.reshape([[2, 2.5], [0, 1.5], [0, 9]], (3, 1, 1, 2))
    opening[2, :, 0] = 4, 9
    clock = {"counts": (1,), "days": 1, "opening": opening}
    problem = on_a_line([0], [-0.2, 1, 1.2], clock, fleet=[VehicleType(3, 1)])
    cheapest = Plan([Route(0, [1, 2, 0])], {})
    front = gclrp.solve(problem, generations=1, start=cheapest)
    assert front[0].plan.routes == (Route(0, [1, 0, 2]),)


def test_plans_that_cannot_help_being_late_still_trade_cost_against_risk():
    problem = clocked("unserved", windows=False)
    service = np.where(np.arange(problem.visits), 0.1, 200)
    clock = Clock(DAY, (None,), problem.clock.move_time, days=2)
    problem = problem.changed(service_time=service, clock=clock)
    late = hours_late(problem, front := gclrp.solve(problem, generations=1))
    assert len(front) > 3 and 0 < max(late) <= 1.05 * min(late) + 0.5


def test_a_count_of_generations_gives_one_front_on_any_number_of_threads():
    problem = clocked("fleet", windows=True)
    one, three = (gclrp.solve(problem, generations=1, threads=count) for count in (1, 3))
    assert one.plans == three.plans


def test_a_plan_on_time_drives_the_late_ones_out_of_the_archive():
    archive = Archive(capacity=5, depots=1)
    archive.add(np.array([(1.0, 3.0), (2, 2), (3, 1)]), np.zeros((3, 1)), np.array([10, 10.1, 20]))
    assert archive.points.tolist() == [[1, 3], [2, 2]]
    archive.add(np.array([(9.0, 9.0)]), np.zeros((1, 1)), np.zeros(1))
    assert archive.points.tolist() == [[9, 9]]
