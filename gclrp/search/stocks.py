"""Stock and volume as the search reads them, and how plans keep to stock that has no slack.

A load's burden is the weight that would fill as much of the vehicle. A walk that overdraws a scarce
good would not find its way back, so with `stocked_at` that is forbidden, and not just penalised.
"""

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import Plan, Problem, Route, exceeds
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import NONE, Array, Instance

_SCARCE = 0.25  # of a mean visit's need: with less to spare in all, visits can only trade places


def burdens(vehicles: Array, visits: Array) -> Floats:
    """Type x visit: the weight that would fill as much of a vehicle as its largest demand does."""
    loads: Floats = np.maximum(visits["peak"], np.outer(vehicles["density"], visits["space"]))
    return loads


def mean_payloads(instance: Instance) -> Floats:
    """By type: the weight that fills it, of all the visits' goods mixed."""
    vehicles, weight, space = instance.vehicles, instance.visits["peak"], instance.visits["space"]
    bulk = space.sum() / (weight.sum() or 1.0)
    payloads: Floats = vehicles["capacity"] / np.maximum(vehicles["density"] * bulk, 1)
    return payloads


def pack_stock(
    problem: Problem, order: Ints, facts: Array, visits: Array, unassignable: Array
) -> tuple[Floats, Floats, Array]:
    """`Instance.goods`, `stock` and `needs`. It fills in what the other arrays say of stock."""
    stock, visits["stocked_at"] = problem.goods_stock, NONE
    if stock is None or (stock >= problem.goods_demand.sum(axis=1).max(axis=0)).all():
        goods = np.zeros((problem.visits, 0))
        return goods, np.zeros((problem.depots, 0)), np.zeros(0, layout.NEED)
    demand, binding = _summable(problem.goods_demand[order]), facts[0]["binding"]
    facts["stocked"], facts["goods"] = True, stock.shape[1]
    backed_up = problem.scenario_depot_failure.any() and problem.usable.sum() > 1
    facts["shares"] = facts[0]["unserved"] and backed_up
    unassignable |= exceeds(demand[:binding].max(axis=0), stock[:, None]).any(axis=2)

    total, asking = demand.sum(axis=1), (demand > 0).sum(axis=1)
    usual = total / np.maximum(asking, 1)
    needs = np.zeros(total.shape, layout.NEED)
    # A visit that is wholly lacking in one scenario counts as about 1, however light its goods.
    needs["weight"] = np.divide(1 / stock.shape[1], usual, out=0 * usual, where=usual > 0)
    goods = np.ascontiguousarray(demand.swapaxes(0, 1).reshape(problem.visits, -1))
    if (homes := problem.stocked_at) is not None:
        loads = (homes == np.arange(problem.depots)[:, None]) @ demand[:binding]
        if not exceeds(loads, stock).any() and problem.usable[homes].all():
            visits["stocked_at"] = homes
            held = stock[problem.usable].sum(axis=0)
            needs["scarce"][:binding] = ((held - total < _SCARCE * usual) & (total > 0))[:binding]
            _pin(visits, goods[:, needs["scarce"].ravel()])
    return goods, np.array(stock, order="C"), needs.ravel()


def _summable(demand: Floats) -> Floats:
    """Rounded down in its last bits, so that what is booked and unbooked leaves nothing behind."""
    step = np.spacing(2 * demand.sum(axis=1, keepdims=True))
    rounded: Floats = np.maximum(np.floor(demand / step), demand > 0) * step
    return rounded


def _pin(visits: Array, scarce: Floats) -> None:
    """Marks the visits that need scarce goods, and those with no equal at another depot."""
    visits["scarce"] = scarce.any(axis=1)
    if scarce.size:
        kind = np.unique(scarce.astype(np.float32), axis=0, return_inverse=True)[1].ravel()
        homes = np.bincount(np.unique([kind, visits["stocked_at"]], axis=1)[0])
        visits["pinned"] = visits["scarce"] & (homes[kind] == 1)


def needed_goods(instance: Instance) -> Floats:
    """By good: the most that all the visits need in a covered scenario."""
    total = instance.goods.sum(axis=0).reshape(len(instance.probability), instance.stock.shape[1])
    most: Floats = total[: instance.facts[0]["binding"]].max(axis=0)
    return most


def stocked_depots(instance: Instance) -> tuple[int, ...]:
    """Those of `stocked_at`, or none if it is not given or does not keep the stock."""
    return tuple(sorted(set(instance.visits["stocked_at"].tolist()) - {NONE}))


def origins(instance: Instance, plan: Plan, invited: tuple[int, ...]) -> Ints:
    """By visit: the depot that it goes to if the plan lacks it, or NONE for the best one."""
    anew = not plan.routes and set(stocked_depots(instance)) <= set(invited)
    return np.where(instance.visits["scarce"] | anew, instance.visits["stocked_at"], NONE)


def split_by_stock(instance: Instance, plan: Plan) -> list[Route]:
    """Each route as one from every depot that `stocked_at` gives its stops."""
    homes = instance.visits["stocked_at"].tolist()
    return [
        Route(home, [stop for stop in route.stops if homes[stop] == home], route.vehicle)
        for route in plan.routes
        for home in sorted({homes[stop] for stop in route.stops})
    ]


def within_scarce_stock(instance: Instance, plan: Plan) -> Plan:
    """The plan, less the visits that must go back to `stocked_at` for scarce goods to suffice.

    Those that it lacks are taken to go there.
    """
    scarce, known = instance.needs["scarce"], instance.visits["stocked_at"]
    if not scarce.any():
        return plan
    homes = known.copy()
    for route in plan.routes:
        homes[list(route.stops)] = route.depot
    strays = (homes != known) & instance.visits["scarce"]
    if not strays.any():
        return plan
    loads = np.zeros((len(instance.sites), scarce.sum()))
    np.add.at(loads, homes, instance.goods[:, scarce])
    if not exceeds(loads, np.tile(instance.stock, len(instance.probability))[:, scarce]).any():
        return plan
    kept = (Route(r.depot, [s for s in r.stops if not strays[s]], r.vehicle) for r in plan.routes)
    return Plan([route for route in kept if route.stops], plan.backups)
