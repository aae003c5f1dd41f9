"""Plans to and from the kernels' flat arrays."""

from collections.abc import Sequence

import numpy as np

from gclrp.model import Plan, Route
from gclrp.search.kernels.layout import NONE, Array
from gclrp.search.kernels.records import from_header, header


def encoded_length(depots: int, visits: int) -> int:
    return depots + 2 * visits + 1


def encode(plan: Plan, default_backups: Sequence[int]) -> Array:
    """Closed depots get a backup too, in case the walk opens them."""
    codes = list(default_backups)
    for depot, backup in plan.backups.items():
        if backup is not None:
            codes[depot] = backup
    for route in plan.routes:
        codes.append(header(route.depot, route.vehicle, len(default_backups)))
        codes.extend(route.stops)
    return np.array([*codes, NONE], np.int32)


def _routes(encoded: Array, depots: int) -> Array:
    codes = encoded[depots:]
    return codes[: np.argmax(codes == NONE)]


def count_routes(encoded: Array, depots: int) -> int:
    return int((_routes(encoded, depots) < NONE).sum())


def decode(encoded: Array, depots: int) -> Plan:
    backups, codes = encoded[:depots].tolist(), _routes(encoded, depots)
    starts, visits = np.flatnonzero(codes < NONE), codes.tolist()
    kinds, homes = (part.tolist() for part in from_header(codes[starts], depots))
    firsts, ends = (starts + 1).tolist(), [*starts[1:].tolist(), len(visits)]
    tours = [visits[first:end] for first, end in zip(firsts, ends, strict=True)]
    routes = [Route(*route) for route in sorted(zip(homes, tours, kinds, strict=True))]
    return Plan(
        routes, {home: None if backups[home] == NONE else backups[home] for home in sorted(homes)}
    )
