"""A leg's figures for a type of vehicle.

They are worked out from the problem's own arrays, `Instance.figures`. A table of them, side by
side, is quicker to read. It is made where it fits: in the largest problems it doubles the memory.
"""

from typing import NamedTuple

import numpy as np

from gclrp.compiler import entry, inlined, kernel
from gclrp.search.kernels.layout import (
    CLOSED_LEG,
    COST,
    EMPTY_FUEL,
    EVENT_FAILURE,
    FAILURE,
    LOAD_FUEL,
    LONGEST_OPEN_LEG,
    NONE,
    TIME,
    Array,
    Instance,
    Record,
)
from gclrp.search.kernels.primitives import seldom


class Leg(NamedTuple):
    """One leg's figures, as in `layout.LEG`: fuel in money, and time in the vehicle's days."""

    cost: float
    empty_fuel: float
    load_fuel: float
    failure: float
    time: float


class Hazards(NamedTuple):
    """A leg's chance of lasting when no event strikes, and where to read what each one adds."""

    survival: float
    factor: float
    added: Array
    start: int
    step: int


class Network(NamedTuple):
    """Where a type's legs are. When `tabled` is a constant, the other way of reading them is
    compiled out, and with it a call that would cost the loop around it its registers."""

    kind: int
    first_row: int
    tabled: bool


@inlined
def network(instance: Instance, kind: int, surely_tabled: bool) -> Network:
    """Where to read a type's legs, looked up once before a loop over them."""
    vehicle = instance.vehicles[kind]
    return Network(kind, vehicle.first_row, surely_tabled or vehicle.first_row != NONE)


@inlined
def leg(instance: Instance, legs: Network, origin: int, destination: int) -> Leg:
    """The leg between two nodes, from the table if there is one."""
    if seldom(not legs.tabled):
        return _worked_out(instance, instance.vehicles[legs.kind], origin, destination)
    cell = instance.legs[legs.first_row + origin, destination]
    return Leg(cell.cost, cell.empty_fuel, cell.load_fuel, cell.failure, cell.time)


@inlined
def leg_into(instance: Instance, legs: Network, origin: int, node: int) -> Leg:
    """As `leg`. Where legs are symmetric it reads the node's row, which pricing keeps cached."""
    symmetric = instance.facts[0].symmetric
    return leg(instance, legs, node if symmetric else origin, origin if symmetric else node)


@inlined
def rough_leg(instance: Instance, vehicle: Record, origin: int, node: int) -> tuple[float, float]:
    """A leg's cost with the empty fuel, and its chance of failing, which may leave out events."""
    if seldom(vehicle.first_row == NONE):
        kind = vehicle.index
        cost = _figure(instance, kind, COST, origin, node) + _figure(
            instance, kind, EMPTY_FUEL, origin, node
        )
        failure = min(_figure(instance, kind, FAILURE, origin, node), 1.0)
        return cost if cost < np.inf else vehicle.dearest, failure
    cell = instance.legs[vehicle.first_row + origin, node]
    return cell.cost + cell.empty_fuel, cell.failure


@inlined
def _offset(source: Record, origin: int, destination: int) -> int:
    return origin * source.row_step + destination * source.column_step


@inlined
def _figure(instance: Instance, kind: int, figure: int, origin: int, destination: int) -> float:
    source = instance.sources[kind, figure]
    return source.factor * instance.figures[source.array][_offset(source, origin, destination)]


@inlined
def hazards(instance: Instance, kind: int, origin: int, destination: int) -> Hazards:
    """What `survival` needs to know of a leg, looked up once for all the events."""
    lasts = 1 - min(_figure(instance, kind, FAILURE, origin, destination), 1.0)
    source = instance.sources[kind, EVENT_FAILURE]
    added, start = instance.figures[source.array], _offset(source, origin, destination)
    return Hazards(lasts, source.factor, added, start, source.event_step)


@inlined
def _added_failure(exposed: Hazards, event: Record) -> float:
    added = exposed.added[exposed.start + exposed.step * event.index]
    return min(exposed.factor * event.struck * added, 1.0)


@inlined
def survival(exposed: Hazards, event: Record) -> float:
    """The chance that a leg lasts through an event."""
    return exposed.survival * (1 - _added_failure(exposed, event))


@kernel
def _worked_out(instance: Instance, vehicle: Record, origin: int, destination: int) -> Leg:
    """A leg from the problem's own arrays. The table is filled from here too."""
    kind = vehicle.index
    failure = min(_figure(instance, kind, FAILURE, origin, destination), 1.0)
    if instance.sources[kind, EVENT_FAILURE].factor:
        exposed = hazards(instance, kind, origin, destination)
        for index in range(len(instance.events)):
            event = instance.events[index]
            failure += event.weight * exposed.survival * _added_failure(exposed, event)
    cost = _figure(instance, kind, COST, origin, destination)
    empty_fuel = _figure(instance, kind, EMPTY_FUEL, origin, destination)
    load_fuel = _figure(instance, kind, LOAD_FUEL, origin, destination)
    if not cost + empty_fuel + load_fuel < np.inf:
        return Leg(vehicle.dearest, 0.0, 0.0, failure, CLOSED_LEG)
    time = min(_figure(instance, kind, TIME, origin, destination), LONGEST_OPEN_LEG)
    return Leg(cost, empty_fuel, load_fuel, failure, time)


@entry
def read_legs(
    instance: Instance, kind: int, origins: Array, destinations: Array, table: Array
) -> None:
    """Fills an origin x destination table of LEG."""
    legs = network(instance, kind, False)
    for row in range(len(origins)):
        for column in range(len(destinations)):
            found = leg(instance, legs, origins[row], destinations[column])
            cell = table[row, column]
            cell.cost, cell.empty_fuel, cell.load_fuel, cell.failure, cell.time = found


@inlined
def _nearness(instance: Instance, origin: int, node: int, failure_weight: float) -> float:
    """How far a node is by the usual vehicle. If only another can go, it counts as further."""
    usual, kinds = instance.facts[0].usual_vehicle, len(instance.vehicles)
    beyond = instance.vehicles[usual].dearest + failure_weight
    for step in range(kinds):
        kind = usual + step - kinds * (usual + step >= kinds)
        way = leg(instance, network(instance, kind, False), origin, node)
        if (
            way.time != CLOSED_LEG
            and not instance.barred[kind, origin] + instance.barred[kind, node]
        ):
            return way.cost + way.empty_fuel + failure_weight * way.failure + step * beyond
    return (kinds + 1) * beyond


@inlined
def _pinned_to(instance: Instance, visit: int) -> int:
    return int(instance.visits[visit].stocked_at) if instance.visits[visit].pinned else NONE


@entry
def rank_neighbours(
    instance: Instance, failure_weight: float, regrets: Array, ranked: Array, keys: Array
) -> None:
    """Fills each node's row with its nearest visits. `keys` is scratch space for one row.

    `regrets` is empty, or node x visit: with `cut_off`, what stands in for a leg's failure.

    A full load shares no route, so a big customer's many loads come last in others' lists. So do
    the visits that are pinned to another depot.
    """
    first_node, width = len(instance.sites), len(keys)
    aside = instance.vehicles[instance.facts[0].usual_vehicle].dearest + failure_weight
    for node in range(len(ranked)):
        shares = node >= first_node and not instance.visits[node - first_node].full
        home = node if node < first_node else _pinned_to(instance, node - first_node)
        for visit in range(len(instance.visits)):
            key = _nearness(instance, node, first_node + visit, failure_weight)
            if len(regrets):
                key += failure_weight * regrets[node, visit]
            if shares and instance.visits[visit].full:
                key += aside
            if NONE != home != _pinned_to(instance, visit) != NONE:
                key += aside
            if first_node + visit == node:
                key = -1.0
            if visit >= width and not key < keys[width - 1]:
                continue
            rank = min(visit, width - 1)
            while rank and keys[rank - 1] > key:
                keys[rank], ranked[node, rank] = keys[rank - 1], ranked[node, rank - 1]
                rank -= 1
            keys[rank], ranked[node, rank] = key, visit
