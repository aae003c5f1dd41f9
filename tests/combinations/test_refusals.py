"""A refusal names a true cause. Each seed's case is squeezed in turn by each limit below."""

from functools import cache
from itertools import permutations, product
from random import Random
from threading import Event

import numpy as np
import pytest

from gclrp import Plan, Route, evaluate
from gclrp.analysis.advice import advise
from gclrp.case import VEHICLE_PRESETS, LegRule, build, customers_in_the_way, solve_case
from gclrp.case.case import with_settings
from gclrp.model import NoPlanError, find_obstacles
from tests.combinations.cases import SEEDS, for_each, study_of
from tests.combinations.features import adding, changing, usual_tonnes
from tests.combinations.outputs import same


def with_fleet(case, **figures):
    return with_settings(case, vehicles=[v.changed(**figures) for v in case.settings.vehicles])


def closing(case, origins, town):
    rules = [LegRule(origin=o.id, destination=town.id, closed=True) for o in origins if o != town]
    return adding(case, legs=rules)


def a_town(case, rng):
    return rng.choice([customer for customer in case.customers if not customer.left_out])


def small_depots(case, rng):
    each = usual_tonnes(case) * rng.uniform(0.03, 0.2)
    return changing(case, "depots", lambda _: {"capacity": each})


def few_trips(case, rng):
    case = with_fleet(case, capacity=rng.choice([1, 2, 4]))
    return changing(case, "depots", lambda _: {"vehicles": rng.randint(0, 2)})


def short_day(case, rng):
    return with_settings(case, longest_day_hours=rng.uniform(0.8, 2))


def short_range(case, rng):
    return with_fleet(case, range_km=rng.randint(20, 70))


def few_vehicles(case, rng):
    return with_settings(with_fleet(case, count=1, capacity=rng.choice([0.3, 1])), days=1)


def town_cut_off(case, rng):
    return closing(case, case.places, a_town(case, rng))


def one_depot_has_the_road(case, rng):
    keeps = rng.choice(case.depots)
    others = rng.choice([case.places, case.depots])
    return closing(case, [place for place in others if place != keeps], a_town(case, rng))


def useless_depot_required(case, rng):
    useless = {"status": "required"} | rng.choice([{"capacity": 0.01}, {"vehicles": 0}])
    return changing(case, "depots", lambda _: useless, [rng.choice(case.depots)])


SQUEEZES = (
    small_depots,
    few_trips,
    short_day,
    short_range,
    few_vehicles,
    town_cut_off,
    one_depot_has_the_road,
    useless_depot_required,
)


@cache
def refusals_of(seed):
    """The squeezed cases that have a proof against them, each with its error."""
    # A squeeze may leave a transfer no way, which is a fault of the case and no refusal.
    case, refusals = with_settings(study_of(seed).built.case, afforded=None, transfers=()), []
    for squeeze in SQUEEZES:
        built = build(squeeze(case, Random(f"{seed} {squeeze.__name__}")))
        if (proof := NoPlanError(find_obstacles(built.problem), (), built.names)).lacks_only_hours:
            refusals.append((built, proof))  # a search gives it late plans
        elif proof.obstacles:
            with pytest.raises(NoPlanError) as refusal:
                solve_case(built, threads=1)
            refusals.append((built, refusal.value))
    assert refusals
    return refusals


def obstacles_of(seed):
    return [(built, found) for built, error in refusals_of(seed) for found in error.obstacles]


def add_capacity(case):
    return changing(case, "depots", lambda _: {"capacity": None})


def allow_trips(case):
    return changing(case, "depots", lambda _: {"vehicles": None})


def add_vehicles(case):
    return with_fleet(allow_trips(case), count=None)


def lengthen_the_day(case):
    has_hours = any(customer.hours for customer in case.customers)  # which need a day of 24 h
    return with_settings(case, longest_day_hours=None if has_hours else 1000)


def raise_the_range(case):
    return lengthen_the_day(with_fleet(case, range_km=None))


def reopen_legs(case):
    return with_settings(case, legs=[rule for rule in case.settings.legs if not rule.closed])


def add_a_type(case):
    return adding(case, vehicles=[VEHICLE_PRESETS["Helicopter"].changed(name="Another")])


def stop_requiring(case):
    required = [depot for depot in case.depots if depot.status == "required"]
    return changing(case, "depots", lambda _: {"status": "candidate"}, required)


def allow_depots(case):
    return changing(add_vehicles(case), "depots", lambda _: {"status": "candidate"})


REMEDIES = {  # as the refusal words them, by the start of an obstacle's kind
    ("no_depot",): allow_depots,
    ("depot_capacity", "visit_over_depot"): add_capacity,
    ("fleet_", "type_"): add_vehicles,
    ("too_far",): lengthen_the_day,
    ("out_of_range",): raise_the_range,
    ("cut_off", "no_backup", "only_backup_closed", "backups_closed", "no_way_round"): reopen_legs,
    ("no_access",): add_a_type,
    ("required_",): stop_requiring,
    ("assignable_",): lambda case: with_settings(case, max_hours_from_depot=None),
    ("max_depots_",): lambda case: with_settings(case, max_depots=None),
}


OF_SEVERAL = ("type_", "assignable_capacity", "max_depots_")  # each visit alone might be served


def round_trips(built, visit):
    """The rules broken by each way of going there and straight back, with any backup."""
    problem = built.problem
    usable = np.flatnonzero(built.case.usable).tolist()
    pairs = list(permutations(usable, 2)) or [(depot, None) for depot in usable]
    for (depot, backup), kind in product(pairs, range(len(built.fleet))):
        judged = evaluate(problem, Plan([Route(depot, [visit], kind)], {depot: backup}))
        yield {broken.kind for broken in judged.violations} - {"missed_visit", "required_depot"}


def assert_totals_are_true(built, obstacle):
    case, kind, problem = built.case, obstacle.kind, built.problem
    fleet = [built.fleet[at] for at in obstacle.vehicles]
    homes = {key for v in built.fleet if v.count != 0 for key in v.depots or [None]}
    running = [d for d in case.depots if d.usable and d.vehicles != 0 and homes & {None, d.id}]
    held = [np.inf if depot.capacity is None else depot.capacity for depot in running]
    trips = [np.inf if depot.vehicles is None else depot.vehicles for depot in running]
    if obstacle.scenario >= 0 and kind != "type_time":
        assert case.settings.scenarios[obstacle.scenario].must_cover
    if kind in ("depot_capacity", "fleet_capacity"):
        assert obstacle.amount == same(built.demand[obstacle.scenario].sum())
    match kind:
        case "no_depot":
            assert not running
        case "depot_capacity":
            assert obstacle.limit == same(sum(held))
        case "fleet_capacity":
            largest = max(vehicle.capacity for vehicle in built.fleet)
            assert obstacle.limit <= np.minimum(held, largest * np.array(trips)).sum() + 1e-7
        case "fleet_size":
            assert obstacle.limit == sum(trips)
        case "fleet_time":
            assert obstacle.limit <= sum(trips) * (case.settings.longest_day_hours or np.inf)
        case "type_time":
            hours = case.settings.days * case.settings.day_hours
            assert obstacle.limit == same(hours * sum(vehicle.count for vehicle in fleet))
        case "visit_over_depot":
            assert obstacle.limit == max(held)
            assert obstacle.amount == same(problem.demand[obstacle.scenario, obstacle.visits].max())
        case "too_far" | "required_too_far":  # both call it the working day
            assert obstacle.limit == case.settings.longest_day_hours
        case "out_of_range" | "required_out_of_range":
            assert fleet[0].range_km or obstacle.limit == case.settings.longest_day_hours
        case "required_too_small":
            assert obstacle.limit == case.depots[obstacle.depot].capacity
            near = np.s_[:] if problem.assignable is None else problem.assignable[obstacle.depot]
            peaks = problem.demand[problem.must_cover].max(axis=0)
            assert obstacle.amount == same(peaks[near].min())
        case "required_no_vehicle":
            assert case.depots[obstacle.depot] not in running


@for_each(SEEDS)
def test_what_a_refusal_claims_is_so(seed):
    for built, obstacle in obstacles_of(seed):
        print(obstacle.describe(built.names))
        assert obstacle.amount > obstacle.limit or not obstacle.amount
        assert_totals_are_true(built, obstacle)
        if obstacle.kind.startswith("required_") and obstacle.depot >= 0:
            assert built.case.depots[obstacle.depot].status == "required"
        if obstacle.visits and not obstacle.kind.startswith(OF_SEVERAL):
            assert all(round_trips(built, obstacle.visits[0]))


@for_each(SEEDS)
def test_doing_what_a_refusal_says_removes_that_cause(seed):
    for built, obstacle in obstacles_of(seed):
        (remedy,) = (do for kinds, do in REMEDIES.items() if obstacle.kind.startswith(kinds))
        left = find_obstacles(build(remedy(built.case)).problem)
        assert obstacle.kind not in {other.kind for other in left}, obstacle.describe(built.names)


@for_each(SEEDS)
def test_planning_without_the_customers_named_leaves_none_in_the_way(seed):
    for built, error in refusals_of(seed):
        # Where there is too little, leaving some out changes what the others are sent.
        if not built.rationing and (named := customers_in_the_way(built, error)):
            rest = build(built.case.without(customer.id for customer in named))
            kinds = {obstacle.kind for obstacle in error.obstacles if obstacle.visits}
            assert not [o for o in find_obstacles(rest.problem) if o.visits and o.kind in kinds]


@for_each(SEEDS)
def test_a_refusal_with_a_proof_never_blames_the_time(seed):
    stopped = Event()
    stopped.set()  # so that no mends are searched for
    for built, error in refusals_of(seed):
        for said in (str(error), advise(built, error, stop=stopped, threads=1).cause):
            assert said.startswith(("No plan exists, because", "No plan can be on time"))
            assert not any(blame in said for blame in ("ran out", "time given", "for longer"))
