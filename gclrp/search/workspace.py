"""The arrays that one thread walks in. They are made once, and cleared for each walk."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.search.encoding import encoded_length
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import NONE, Array, Finds, Instance, RoutePool, State

MOST_DONORS = 8
_POOL_CELLS = 1 << 14


def new_state(instance: Instance) -> State:
    (visits, scenarios), depots = instance.demand.shape, len(instance.sites)
    slots, events, limits = visits + 3, len(instance.events), len(instance.max_trips)
    return State(
        walk=np.zeros(1, layout.WALK),
        rules=np.zeros(layout.SOFT_RULES, layout.RULE),
        tours=np.empty((slots, visits), np.int32),
        stops=_aligned(visits, layout.STOP),
        event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        trial_stops=np.zeros(visits, layout.STOP),
        trial_event_stops=np.zeros((visits, events), layout.EVENT_STOP),
        routes=_aligned(slots, layout.ROUTE),
        subtotals=np.zeros(slots // layout.BLOCK + 1, layout.SUBTOTAL),
        depots=np.zeros(depots, layout.DEPOT),
        route_load=np.zeros((slots, scenarios)),
        route_fuel=np.zeros((slots, scenarios)),
        route_trips=np.zeros((slots, scenarios)),
        route_runs=np.zeros((slots, events)),
        depot_load=np.zeros((depots, scenarios)),
        depot_carried=np.zeros((depots, scenarios)),
        usage=np.zeros((limits, scenarios), layout.USAGE),
        peak_usage=np.zeros(limits, layout.USAGE),
        scenarios=np.zeros(scenarios, layout.SCENARIO),
        available=np.zeros(depots + 1, np.int32),
        pending=np.zeros(visits, np.int32),
        roomy=np.zeros(slots + 1, np.int32),
        crowded=np.zeros(slots + 1, np.int32),
        keys=np.zeros(visits),
        saved_routes=np.zeros(slots, layout.SAVED_ROUTE),
        saved_stops=np.zeros(visits, np.int32),
        donors=np.zeros((MOST_DONORS, encoded_length(depots, visits)), np.int32),
        donor_routes=np.zeros((MOST_DONORS, visits), np.int32),
        best=np.zeros(encoded_length(depots, visits), np.int32),
    )


def _aligned(count: int, record: np.dtype) -> Array:
    """Zeros that begin where a line of the processor's cache does."""
    memory = np.zeros(count * record.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: count * record.itemsize].view(record)


def new_finds(plan_length: int, most_known: int) -> Finds:
    slots = 2 * most_known
    return Finds(
        counts=np.zeros(2, np.int64),
        cost=np.zeros(most_known + slots),
        risk=np.zeros(most_known + slots),
        slot=np.zeros(most_known + slots, np.int32),
        free=np.zeros(slots, np.int32),
        plans=np.empty((slots, plan_length), np.int32),
    )


def new_pool(*, used: bool) -> RoutePool:
    cells = _POOL_CELLS * used
    return RoutePool(
        counts=np.zeros(2, np.int64),
        routes=np.zeros(cells, layout.POOLED_ROUTE),
        stops=np.empty(20 * cells, np.int32),
    )


def clear(state: State, finds: Finds, pool: RoutePool, known: Floats) -> None:
    """Leaves no plan, and no front but the known points."""
    plan = (state.walk, state.stops, state.routes, state.depots, state.scenarios, state.rules)
    totals = (
        state.subtotals,
        state.depot_load,
        state.depot_carried,
        state.usage,
        state.peak_usage,
        pool.counts,
    )
    for array in (*plan, *totals):
        array.view(np.uint8).fill(0)
    state.routes["booked_at"] = state.walk["saved_depot"] = NONE
    state.walk["best_value"] = state.walk["best_excess"] = np.inf
    pool.routes["size"] = 0

    steps = len(known)
    finds.cost[:steps], finds.risk[:steps] = known.T
    finds.slot[:steps] = NONE
    finds.free[:] = np.arange(len(finds.free))
    finds.counts[:] = steps, len(finds.free)
