"""What the kernels believe of a plan, and of each move, is what `evaluate` says."""

from dataclasses import replace

import numpy as np
import pytest

from gclrp import Plan, Route, evaluate
from gclrp.model import drive
from gclrp.search.archive import Individual, decode
from gclrp.search.depot_sets import Estimates
from gclrp.search.effort import FOR_A_FRONT, FOR_COST_ALONE
from gclrp.search.instance import pack
from gclrp.search.kernels.layout import NONE
from gclrp.search.operators import Draft
from gclrp.search.punctuality import Timing
from gclrp.search.walk import Knowledge, LocalSearch, Task
from gclrp.search.weights import Direction, balanced_weight, measure_scales
from tests.search.random_problems import OPTIONS, random_problem

pytestmark = pytest.mark.parametrize("option", OPTIONS)


class Bench:
    """A walk that tries every place for a visit, and may graft from the start."""

    def __init__(self, option, seed=0, problem=None, timing=None):
        self.problem, self.timing = problem or random_problem(seed, option), timing or Timing()
        instance = pack(self.problem)
        scales = measure_scales(instance)
        self.direction, self.unit = Direction(balanced_weight(scales)), scales.cost
        self.backups = Estimates(instance, scales).backups(self.direction.risk_weight)
        parameters = replace(FOR_A_FRONT if scales.risk else FOR_COST_ALONE, graft_from=0)
        self.search = LocalSearch(instance, scales, parameters, 50)
        self.load(Plan([], {}), tuple(np.flatnonzero(self.problem.usable)), seed)

    def load(self, plan, invited=(), seed=0, donors=(), rota=()):
        task = Task(Draft(plan, invited), self.direction, 1, 1, seed, donors, blink=0)
        return self.search.load(task, self.backups, Knowledge(timing=self.timing, rota=rota))

    def step(self, iterations=1, heat=3):
        walk = self.search.state.walk
        walk["hottest"] = walk["coldest"] = heat * self.unit
        self.search.advance(iterations)

    def plan(self):
        state = self.search.state
        routes = [
            Route(route["depot"], state.tours[slot, : route["size"]], route["vehicle"])
            for slot, route in enumerate(state.routes[:-2])
            if route["size"]
        ]
        backups = state.depots["backup"].tolist()
        return Plan(routes, {i: None if k == NONE else k for i, k in enumerate(backups)})

    def value(self, evaluation):
        return evaluation.cost + self.direction.risk_weight * evaluation.risk


@pytest.fixture(autouse=True)
def thorough(monkeypatch):
    monkeypatch.setattr("gclrp.search.walk._THOROUGH", 100)


@pytest.mark.parametrize("tabled", [True, False])
def test_after_every_move_made_or_undone_the_walk_agrees_with_evaluate(option, tabled, monkeypatch):
    if not tabled:
        monkeypatch.setattr("gclrp.search.instance._LARGEST_TABLE", 0)
        monkeypatch.setattr("gclrp.search.instance._LARGEST_EVENT_COPY", 0)
        monkeypatch.setattr("gclrp.search.walk._LOSS_CELLS", 0)
    bench, plans, judge = Bench(option), set(), {}
    bench.step(2000)
    donor = Individual(bench.search.state.best.copy(), bench.problem.depots, 0, 0)
    bench.load(Plan([], {}), donor.plan.open_depots, seed=int(tabled), donors=[donor])
    for _ in range(800):
        bench.step()
        state, plan = bench.search.state, bench.plan()
        evaluation = judge.get(plan) or judge.setdefault(plan, evaluate(bench.problem, plan))
        assert evaluation.feasible == (not state.rules["excess"].any())
        if evaluation.feasible:
            plans.add(plan)
            assert state.walk["cost"][0] == pytest.approx(evaluation.cost, rel=1e-11)
            assert state.walk["risk"][0] == pytest.approx(evaluation.risk, rel=1e-11)
    assert len(plans) > 5


def test_every_plan_kept_on_the_way_is_feasible_and_rightly_scored(option):
    bench = Bench(option)
    bench.step(5000)
    finds = bench.search.finds
    steps = finds.counts[0]
    assert steps
    assert (np.diff(finds.cost[:steps]) > 0).all() and (np.diff(finds.risk[:steps]) < 0).all()
    for step in range(steps):
        plan = decode(finds.plans[finds.slot[step]], bench.problem.depots)
        evaluation = evaluate(bench.problem, plan)
        assert evaluation.feasible
        assert (finds.cost[step], finds.risk[step]) == pytest.approx(
            (evaluation.cost, evaluation.risk), rel=1e-11
        )


def exactly_priced(option):
    """What a backup lacks the stock for is only estimated, so there the depots never fail."""
    problem = random_problem(0, option)
    if problem.depot_stock is not None:
        problem = problem.changed(depot_failure=[0] * problem.depots, event_depot_failure=None)
    return Bench(option, problem=problem)


def test_the_price_of_an_insertion_is_its_true_change(option):
    bench, checked = exactly_priced(option), 0
    problem = bench.problem
    for round_ in range(96):
        bench.step(20, heat=1)
        whole, visit = bench.plan(), round_ % problem.visits
        lacking = without(whole, visit)
        if lacking.open_depots != whole.open_depots:
            continue
        paid = bench.load(lacking, seed=round_)
        before, after = evaluate(problem, lacking), evaluate(problem, bench.plan())
        if (
            after.feasible
            and len(before.violations) == 1
            and sides(problem, lacking) == sides(problem, bench.plan())
        ):
            # `evaluate` counts all of a missing visit's demand as unserved already.
            share = bench.search.instance.visits["share"][visit]
            counted = bench.direction.risk_weight * share * (problem.risk_measure == "unserved")
            assert paid == pytest.approx(
                bench.value(after) - bench.value(before) + counted, abs=1e-7
            )
            checked += 1
    assert checked > 10


def test_no_bound_rules_out_the_cheapest_insertion(option):
    bench, checked = exactly_priced(option), 0
    problem = bench.problem
    for round_ in range(200):
        bench.step(40, heat=1)
        whole, visit = bench.plan(), round_ % problem.visits
        lacking = without(whole, visit)
        if lacking.open_depots != whole.open_depots:
            continue
        bench.load(lacking, seed=round_)
        chosen, before = evaluate(problem, bench.plan()), sides(problem, lacking)
        if chosen.feasible and sides(problem, bench.plan()) == before:
            others = [(evaluate(problem, p), p) for p in insertions(problem, lacking, visit)]
            values = [
                bench.value(e) for e, p in others if e.feasible and sides(problem, p) == before
            ]
            assert bench.value(chosen) == pytest.approx(min(values), abs=1e-7)
            if (checked := checked + 1) == 6:
                break
    assert checked == 6


def without(plan, visit):
    routes = [Route(r.depot, [s for s in r.stops if s != visit], r.vehicle) for r in plan.routes]
    return Plan([route for route in routes if route.stops], plan.backups)


def insertions(problem, plan, visit):
    for kind, vehicle in enumerate(problem.vehicle_types):
        for depot in plan.open_depots:
            yield Plan([*plan.routes, Route(depot, [visit], kind)], plan.backups)
        for route in plan.routes:
            own = problem.vehicle_types[route.vehicle]
            if not problem.load_fuel.any() and kind != route.vehicle:
                # When only distance counts, an insertion changes the type only to make room.
                load = problem.demand[0, [*route.stops, visit]].sum()
                if not own.capacity < load <= vehicle.capacity:
                    continue
            rest = [other for other in plan.routes if other is not route]
            for at in range(len(route.stops) + 1):
                stops = [*route.stops[:at], visit, *route.stops[at:]]
                yield Plan([*rest, Route(route.depot, stops, kind)], plan.backups)


def sides(problem, plan):
    """Prices are exact while no scenario's variable cost crosses the mean."""
    driving = drive(problem, plan)
    variable = driving.route_load_fuel @ problem.by_type("fuel_price")[driving.vehicle]
    variable += problem.shortage_cost * driving.depot_short.sum(axis=1)
    return list(variable > problem.scenario_probability @ variable)
