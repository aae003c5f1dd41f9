"""What the planner may do once there are plans. Each `@choice` applies as a `@feature` does."""

from gclrp import Plan, Route

CHOICES = {}  # by name: Study, Random -> Study


def choice(function):
    CHOICES[function.__name__] = function
    return function


@choice
def another_plan(study, rng):
    return study.choosing(rng.randrange(len(study.front)))


@choice
def greenest_plan(study, rng):
    emitted = [study.built.co2_t(solution) for solution in study.plans]
    return study.choosing(emitted.index(min(emitted)))


@choice
def dispatched(study, rng):
    others = [s for s in range(study.built.problem.scenarios) if s != study.scenario]
    return study.dispatching(rng.choice(others or [study.scenario]))


@choice
def own_plan(study, rng):
    """Each route from any depot, some of them backwards. It may well break a limit."""
    depots = range(study.built.problem.depots)
    routes = [
        Route(rng.choice(depots), route.stops[:: rng.choice([1, -1])], route.vehicle)
        for route in study.solution.plan.routes
    ]
    backups = {r.depot: rng.choice([None, *(d for d in depots if d != r.depot)]) for r in routes}
    return study.with_own(Plan(routes, backups))


@choice
def own_plan_overloads(study, rng):
    """The first three routes as one."""
    plan = study.solution.plan
    first, stops = plan.routes[0], [stop for route in plan.routes[:3] for stop in route.stops]
    routes = [Route(first.depot, stops, first.vehicle), *plan.routes[3:]]
    return study.with_own(Plan(routes, {r.depot: plan.backups.get(r.depot) for r in routes}))


@choice
def own_plan_misses_a_town(study, rng):
    plan, town = study.solution.plan, study.built.customer_of_visit
    missed = rng.choice(town.tolist())
    routes = [
        Route(route.depot, stops, route.vehicle)
        for route in plan.routes
        if (stops := [stop for stop in route.stops if town[stop] != missed])
    ]
    backups = {route.depot: plan.backups.get(route.depot) for route in routes}
    return study.with_own(Plan(routes, backups)) if routes else study
