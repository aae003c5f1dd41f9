"""Plans to and from the kernels' flat arrays."""

from collections.abc import Sequence

import numpy as np

from gclrp.model import Plan, Route
from gclrp.search.kernels.layout import NONE, Array


def encoded_length(depots: int, visits: int) -> int:
    return depots + 2 * visits + 1


def encode(plan: Plan, default_backups: Sequence[int]) -> Array:
    """Closed depots get a backup too, in case the walk opens them."""
    nodes = list(default_backups)
    first_node = len(nodes)
    for depot, backup in plan.backups.items():
        if backup is not None:
            nodes[depot] = backup
    for route in plan.routes:
        nodes.append(route.depot)
        nodes.extend(first_node + stop for stop in route.stops)
    return np.array([*nodes, NONE], np.int32)


def _nodes(encoded: Array, depots: int) -> Array:
    nodes = encoded[depots:]
    return nodes[: np.argmax(nodes == NONE)]


def count_routes(encoded: Array, depots: int) -> int:
    return int((_nodes(encoded, depots) < depots).sum())


def decode(encoded: Array, depots: int) -> Plan:
    backups, nodes = encoded[:depots].tolist(), _nodes(encoded, depots)
    starts = np.flatnonzero(nodes < depots).tolist()
    visits = (nodes - depots).tolist()
    spans = zip(starts, [*starts[1:], len(visits)], strict=True)
    routes = [Route(visits[start] + depots, visits[start + 1 : end]) for start, end in spans]
    routes.sort(key=lambda route: (route.depot, route.stops))
    chosen = {route.depot: backups[route.depot] for route in routes}
    return Plan(routes, {depot: None if k == NONE else k for depot, k in chosen.items()})
