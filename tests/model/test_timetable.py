"""The packer keeps every rule of a timetable, and finds one that is known to exist."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gclrp import Plan, Problem, Route
from gclrp.errors import InputError
from gclrp.model import Clock, VehicleType, drive
from gclrp.model.clock import Inbound
from gclrp.model.timetable import NO_MOVE, lateness, timetable

DAY, SLACK = 10.0, 1e-6


def problem_of(hours, demand, depots=1, **clock):
    nodes, zeros = len(hours), np.zeros(depots)
    move_time = hours[None, :depots, :depots]
    return Problem(
        **dict.fromkeys(("opening_cost", "depot_failure", "holding_cost"), zeros),
        **dict.fromkeys(("expansion_fixed", "expansion_unit"), zeros),
        **dict.fromkeys(("road_failure", "empty_fuel", "load_fuel"), np.zeros((nodes, nodes))),
        **dict.fromkeys(("vehicle_cost", "fuel_price", "lambda_", "omega"), 0),
        depot_capacity=zeros + np.inf,
        vehicle_capacity=10,
        demand=[demand],
        scenario_probability=[1],
        travel_cost=hours,
        travel_time=hours,
        trips_as_needed=True,
        clock=Clock(DAY, move_time=move_time, **clock),
    )


def shuttles(trip_hours, **clock):
    """One depot, and a route of one stop for each of these round trips."""
    half = np.append(0, trip_hours) / 2
    problem = problem_of(half[:, None] + half, np.ones(len(trip_hours)), **clock)
    return drive(problem, Plan([Route(0, [at]) for at in range(len(trip_hours))], {0: None}))


def filled_days(rng, vehicles, days, full=0.97):
    """The hours of trips that fill each day so far, and when in which day each starts."""
    cuts = [
        rng.dirichlet(np.full(rng.integers(2, 5), 4)) * full * DAY for _ in range(vehicles * days)
    ]
    day = np.concatenate([np.full(len(own), at % days) for at, own in enumerate(cuts)])
    return np.concatenate(cuts), day, np.concatenate([own.cumsum() - own for own in cuts])


def random_driving(seed):
    rng = np.random.default_rng(seed)
    xy, visits = rng.uniform(0, rng.choice([1, 3, 7]), (15, 2)), 12
    opens = rng.uniform(0, 7, (visits, 1, 1))
    opening = np.tile(np.stack([opens, opens + 3], axis=-1), (1, 7, 1, 1))
    opening[rng.random((visits, 7)) < 0.3] = opening[rng.random(visits) < 0.5] = np.nan
    problem = problem_of(
        np.linalg.norm(xy[:, None] - xy, axis=2),
        np.append(rng.uniform(1, 4, 8), rng.uniform(5, 35, 4)),
        depots=3,
        counts=(rng.choice([None, 1, 2, 4]),),
        days=rng.choice([None, 2, 6]),
        loading=0.5,
        unloading=0.1,
        opening=opening if seed % 2 else None,
        deadline=np.where(rng.random(visits) < 0.3, 3 * DAY, np.inf) if seed % 3 else None,
    )
    tours = [[0, 1], [2, 3], [4, 5], [6, 7], [8], [9], [10], [11]]
    return problem, [Route(int(rng.integers(3)), stops) for stops in tours]


@pytest.mark.parametrize("seed", range(60))
def test_every_rule_holds_and_lateness_is_the_timetables(seed):
    problem, routes = random_driving(seed)
    driving, clock = drive(problem, Plan(routes, {})), problem.clock
    table = timetable(driving, 0)
    trips, calls = table.trips, table.calls
    assert Counter(trips.route.tolist()) == dict(enumerate(driving.trips[0]))
    assert table.vehicles[0] == len(set(trips.number)) <= (clock.counts[0] or 99)
    late = 0.0
    for at, route in enumerate(routes[number] for number in trips.route):
        if at and trips.number[at] == trips.number[at - 1]:
            before = routes[trips.route[at - 1]].depot
            assert trips.moved_from[at] == (NO_MOVE if before == route.depot else before)
            ready = trips.end[at - 1] + problem.travel_time[before, route.depot]
            assert trips.start[at] >= ready - SLACK
        time, place, working = trips.start[at] + 0.5, route.depot, 0.5
        for call, stop in zip(np.flatnonzero(calls.trip == at), route.stops, strict=True):
            leg, begins = problem.travel_time[place, 3 + stop], calls.begins[call]
            assert begins + SLACK >= calls.arrives[call] == pytest.approx(time + leg)
            if clock.opening is not None and not np.isnan(clock.opening[stop]).all():
                day, hour = divmod(begins + SLACK / 2, DAY)
                opens, closes = clock.opening[stop, int(day) % 7, 0]
                assert opens <= hour <= closes + SLACK
            unloading = 0.1 * problem.demand[0, stop] / driving.trips[0, trips.route[at]]
            time, place, working = begins + unloading, 3 + stop, working + leg + unloading
            late += max(begins - clock.deadline[stop], 0) if clock.deadline is not None else 0
        back = problem.travel_time[place, route.depot]
        assert trips.end[at] == pytest.approx(time + back)
        if working + back <= DAY and not trips.stray[at]:
            assert (trips.start[at] + SLACK) // DAY == (trips.end[at] - SLACK) // DAY
        late += max(trips.end[at] - clock.horizon, 0) + trips.stray[at]
    reordered = drive(problem, Plan(routes[::-1], {}))
    assert table.late == pytest.approx(late, abs=1e-5)
    assert lateness(driving).hours == lateness(reordered).hours == pytest.approx(late, abs=1e-5)


@pytest.mark.parametrize(("vehicles", "days"), [(1, 4), (3, 1), (4, 3), (12, 5)])
def test_trips_that_fill_the_days_to_97_percent_are_packed(vehicles, days):
    for seed in range(5):
        hours = filled_days(np.random.default_rng(seed), vehicles, days)[0]
        table = timetable(shuttles(hours, counts=(vehicles,), days=days), 0)
        assert (table.late, table.days, table.vehicle_days[0]) == (0, days, vehicles * days)


def test_trips_with_opening_hours_that_are_known_to_fit_are_packed():
    for seed in range(5):
        hours, day, start = filled_days(np.random.default_rng(seed), 4, 2, full=0.9)
        opening = np.full((len(hours), 7, 1, 2), np.nan)
        opening[np.arange(len(hours)), day, 0] = (start + hours / 2)[:, None] + (-1, 1)
        assert lateness(shuttles(hours, counts=(4,), days=2, opening=opening)).hours == 0


def test_a_trip_leaves_no_sooner_than_it_must_to_be_let_in():
    opening = np.full((1, 7, 1, 2), np.nan)
    opening[0, 2, 0] = 6, 7
    table = timetable(shuttles([4], counts=(None,), opening=opening), 0)
    assert (table.trips.start[0], table.calls.arrives[0]) == pytest.approx((24, 26))


def test_a_trip_that_must_wait_reaches_a_stop_a_quarter_hour_before_it_closes():
    opening = np.full((2, 7, 1, 2), np.nan)
    opening[:, 0, 0] = (0, 3), (7, 9)
    problem = problem_of(1 - np.eye(3), [1, 1], counts=(None,), opening=opening)
    table = timetable(drive(problem, Plan([Route(0, [0, 1])], {0: None})), 0)
    assert table.calls.begins == pytest.approx([2.75, 7], abs=1e-4)


def test_a_trip_over_a_day_is_late_only_where_none_may_stay_out():
    for overnight, late in ((True, 0), (False, 0.5)):
        driving = shuttles([10], counts=(None,), loading=0.5, overnight=overnight)
        assert lateness(driving).hours == timetable(driving, 0).late == late


def awaiting(problem, stock, consignments, **changes):
    """The problem with this stock, of which these rows of `Inbound` are still to arrive."""
    clock = changes.pop("clock", problem.clock)
    inbound = Inbound(*map(np.array, zip(*consignments, strict=True)))
    return problem.changed(depot_stock=stock, clock=replace(clock, inbound=inbound), **changes)


@pytest.mark.parametrize("seed", range(24))
def test_no_trip_loads_what_has_not_arrived(seed):
    (problem, routes), rng = random_driving(seed), np.random.default_rng(seed)
    routes = [Route(route.depot, route.stops, at % 2) for at, route in enumerate(routes)]
    content, stock = rng.choice([0, 0.3, 1], 12), np.zeros((3, 2))
    content = np.column_stack([content, 1 - content])
    loads = [problem.demand[0, list(r.stops)] @ content[list(r.stops)] for r in routes]
    np.add.at(stock, [route.depot for route in routes], loads)
    coming = [
        (depot, good, stock[depot, good] * rng.choice([0.2, 0.5]), rng.uniform(0, 4 * DAY))
        for depot, good, _ in np.ndindex(2, 2, 2)
    ]
    old = problem.clock
    clock = replace(old, counts=old.counts * 2, move_time=np.tile(old.move_time, (2, 1, 1)))
    fleet = [VehicleType(10, 0)] * 2
    problem = awaiting(problem, stock, coming, content=content, clock=clock, fleet=fleet)
    driving = drive(problem, Plan(routes, {}))
    table = timetable(driving, 0)
    trips = table.trips
    assert Counter(trips.route.tolist()) == dict(enumerate(driving.trips[0]))
    for now in trips.start:
        left = stock.copy()
        for depot, good, amount, arrives in coming:
            left[depot, good] -= amount if arrives > now + SLACK else 0
        for route in trips.route[trips.start <= now]:
            left[routes[route].depot] -= loads[route] / driving.trips[0, route]
        assert left.min() > -SLACK
    arrivals = {(depot, good, arrives) for depot, good, _, arrives in coming}
    waits = zip(driving.depot[trips.route], trips.awaited, trips.goods_arrive, strict=True)
    assert set() < {each for each in waits if each[1:] != (-1, 0)} <= arrivals
    reordered = drive(problem, Plan(routes[::-1], {}))
    assert lateness(driving).hours == lateness(reordered).hours
    assert lateness(driving).hours == pytest.approx(table.late, abs=1e-5)


def test_a_shuttle_starts_on_the_opening_stock_and_its_wait_is_late_anyway():
    problem = problem_of(1 - np.eye(2), [30], counts=(1,), days=2)
    driving = drive(awaiting(problem, [30], [(0, 0, 10, 23.0)]), Plan([Route(0, [0])], {}))
    trips, late = timetable(driving, 0).trips, lateness(driving)
    assert trips.start == pytest.approx([0, 2, 23])
    assert trips.awaited.tolist() == [-1, -1, 0]
    assert late.hours == late.anyway == 5


def test_the_opening_stock_goes_to_the_most_urgent_trip():
    plan = Plan([Route(0, [at]) for at in range(3)], {})
    for deadline, first in ((None, 1), (np.array([np.inf, np.inf, 5]), 2)):
        problem = problem_of(1 - np.eye(4), [5, 5, 5], counts=(3,), deadline=deadline)
        problem = awaiting(problem, [15], [(0, 0, 10, 12.0)], priority=[1, 2, 1])
        trips = timetable(drive(problem, plan), 0).trips
        assert trips.route[trips.start < 12].tolist() == [first]


@pytest.mark.parametrize(
    ("stock", "consignment", "said"),
    [
        (None, (0, 0, 1, 1), "inbound needs depot_stock"),
        ([5], (1, 0, 1, 1), "depot must be indices from 0 to 0"),
        ([5], (0, 0.5, 1, 1), "good must be indices"),
        ([5], (0, 0, -1, 1), "amount must be finite"),
        ([5], (0, 0, 1, np.nan), "arrives must be finite"),
    ],
)
def test_a_consignment_that_makes_no_sense_is_refused(stock, consignment, said):
    with pytest.raises(InputError, match=said):
        awaiting(problem_of(1 - np.eye(2), [1], counts=(1,)), stock, [consignment])


def test_a_vehicle_that_awaits_goods_works_for_another_depot_meanwhile():
    problem = problem_of(1 - np.eye(5), [5, 5, 5], depots=2, counts=(1,), days=5)
    problem = awaiting(problem, [10, 5], [(0, 0, 5, 30.0)])
    plan = Plan([Route(0, [0]), Route(0, [1]), Route(1, [2])], {})
    assert timetable(drive(problem, plan), 0).trips.start == pytest.approx([0, 3, 30])
