"""Risk with `cut_off`: a visit's loss depends on its depot, backup and type of vehicle alone.

A table by all three would be too large, so each thread keeps the cells that it last worked out.
"""

from gclrp.compiler import inlined, kernel
from gclrp.search.kernels.layout import NONE, Instance, Record, State
from gclrp.search.kernels.primitives import seldom


@inlined
def loss(instance: Instance, state: State, visit: int, home: int, kind: int) -> float:
    """A visit's part of the risk on a route of this depot and type, with the depot's backup."""
    row, backup = home * len(instance.vehicles) + kind, state.depots[home].backup
    cell = state.losses[row & (len(state.losses) - 1), visit]
    key = 1 + row * (len(instance.sites) + 1) + backup - NONE
    if seldom(cell.key != key):
        _work_out(instance, cell, visit, home, backup, kind)
        cell.key = key
    return float(cell.alone - cell.rescued * state.depots[home].trust)


@kernel
def _work_out(
    instance: Instance, cell: Record, visit: int, home: int, backup: int, kind: int
) -> None:
    alone, rescued = 0.0, 0.0
    for event in range(len(instance.events)):
        share, source = instance.event_share[visit, event], instance.cut_off_sources[kind, event]
        if not share:
            continue
        chances = instance.cut_offs[source.array]
        failure = instance.event_depot_failure[home, event]
        own = min(source.factor * chances[home, visit], 1.0)
        alone += share * (failure + (1 - failure) * own)
        if failure and backup != NONE:
            takeover = failure * (1 - instance.event_depot_failure[backup, event])
            rescued += share * (takeover * (1 - min(source.factor * chances[backup, visit], 1.0)))
    cell.alone, cell.rescued = alone, rescued


@kernel
def stretch_loss(
    instance: Instance, state: State, slot: int, start: int, end: int, home: int, kind: int
) -> float:
    """The risk of a route's stops in [start, end), if this depot and type served them."""
    risk = 0.0
    for position in range(start, end):
        risk += loss(instance, state, state.tours[slot, position], home, kind)
    return risk


@kernel
def handover_price(
    instance: Instance, state: State, slot: int, start: int, end: int, home: int, kind: int
) -> float:
    """The change in weighted risk if a route's stops in [start, end) pass to a depot and type."""
    route = state.routes[slot]
    change = stretch_loss(instance, state, slot, start, end, home, kind)
    change -= stretch_loss(instance, state, slot, start, end, route.depot, route.vehicle)
    return float(state.walk[0].risk_weight * change)
