"""How much of each straight line between sites lies in hazard zones.

Seen from one site, a zone's edge hides a range of bearings, so sorting the other sites by bearing
finds every crossing without trying each edge against each line. Along a line of length D, the
length inside is the sum of min(distance, D) over the exits, less the same over the entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from gclrp import geo
from gclrp.arrays import Floats, Ints, for_rows, runs
from gclrp.roads.travel import Sites, Zone


class _Outline(NamedTuple):
    """The zones' rings end to end, each with its inside on the left."""

    corners: Floats  # k x 3, or k x 2 on a plane
    rates: Floats  # of the edge from each corner to the next; 0 between two rings


def rates_as_the_crow_flies(sites: Sites, zones: Sequence[Zone]) -> Floats:
    """The mean failure per km along the straight line between every two sites."""
    rates = np.zeros((len(sites), len(sites)))
    if (outline := _outline(zones, sites.planar)) is None:
        return rates
    points = sites.xy if sites.planar else geo.unit_vectors(sites.xy)

    def fill(origin: int) -> None:
        row = _rates_from(sites.xy[origin], points[origin + 1 :], outline)
        rates[origin, origin + 1 :] = rates[origin + 1 :, origin] = row

    for_rows(fill, len(sites) - 1)
    return rates


def rates_between(sites: Sites, origins: Ints, targets: Ints, zones: Sequence[Zone]) -> Floats:
    """Origin x target: the same, for these sites alone."""
    if (outline := _outline(zones, sites.planar)) is None:
        return np.zeros((len(origins), len(targets)))
    points = sites.xy[targets] if sites.planar else geo.unit_vectors(sites.xy[targets])
    return np.array([_rates_from(sites.xy[origin], points, outline) for origin in origins])


def rates_along(xy: Floats, ends: Ints, zones: Sequence[Zone]) -> Floats:
    """The mean failure per km along lines on the Earth, each given by two rows of `xy`."""
    rates = np.zeros(len(ends))
    if (outline := _outline(zones, planar=False)) is None:
        return rates
    points = geo.unit_vectors(xy)
    for origin in np.unique(ends[:, 0]):
        lines = np.flatnonzero(ends[:, 0] == origin)
        rates[lines] = _rates_from(xy[origin], points[ends[lines, 1]], outline)
    return rates


def _rates_from(origin: Floats, targets: Floats, outline: _Outline) -> Floats:
    return _sweep(_seen_from(origin, outline.corners), outline.rates, _seen_from(origin, targets))


def _outline(zones: Sequence[Zone], planar: bool) -> _Outline | None:
    zones = [zone for zone in zones if zone.failure_per_km and not zone.area.is_empty]
    if not zones:
        return None
    areas = shapely.orient_polygons([zone.area for zone in zones])
    if not planar:
        areas = shapely.segmentize(areas, geo.STRAIGHT_EDGE_DEGREES)
    polygons, zone_of_polygon = shapely.get_parts(areas, return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    rate = np.array([zone.failure_per_km for zone in zones])[zone_of_polygon][polygon_of_ring]
    edge_rates = np.where(ring[:-1] == ring[1:], rate[ring[:-1]], 0.0)
    return _Outline(xy if planar else geo.unit_vectors(xy), edge_rates)


def _seen_from(origin: Floats, points: Floats) -> Floats:
    """Rows of east and north from the origin; on the Earth, a third row of up."""
    if points.shape[1] == 2:
        return np.ascontiguousarray((points - origin).T)
    lon, lat = origin
    east_north_up = geo.unit_vectors(np.array([(lon + 90, 0), (lon, lat + 90), (lon, lat)]))
    return east_north_up @ points.T


def _sweep(corners: Floats, rates: Floats, targets: Floats) -> Floats:
    """The mean failure per km along the line to each target."""
    bearings = np.arctan2(targets[1], targets[0])
    edge, target, leaving = crossings(np.arctan2(corners[1], corners[0]), rates, bearings)
    east, north = targets[0].take(target), targets[1].take(target)
    start, end = corners.take(edge, axis=1), corners.take(edge + 1, axis=1)
    start_side, end_side = east * start[1] - north * start[0], east * end[1] - north * end[0]
    gap = start_side - end_side
    along = np.divide(start_side, gap, out=np.zeros_like(gap), where=gap != 0).clip(0, 1)
    crossing = start + along * (end - start)
    length = _distance(targets)
    inside = np.minimum(_distance(crossing), length[target]) * leaving
    total = np.bincount(target, inside, len(length)).clip(min=0)
    return np.divide(total, length, out=np.zeros_like(length), where=length > 0)


def crossings(corners: Floats, rates: Floats, targets: Floats) -> tuple[Ints, Ints, Floats]:
    """From bearings: each edge, a target whose ray meets it, and its rate, negative on entry."""
    order = np.argsort(targets)
    rank = np.searchsorted(targets[order], corners)
    turn = np.diff(corners)
    wraps = np.where(np.abs(turn) > np.pi, np.sign(turn), 0).astype(np.int64)
    swept = np.diff(rank) - wraps * len(targets)  # targets passed, anticlockwise
    edges = np.flatnonzero((swept != 0) & (rates != 0))
    swept = swept[edges]
    counts = np.abs(swept)
    first = rank[edges] + np.minimum(swept, 0)
    signed_rates = np.repeat(np.sign(swept) * rates[edges], counts)
    return np.repeat(edges, counts), order.take(runs(first, counts), mode="wrap"), signed_rates


def _distance(seen: Floats) -> Floats:
    """From the origin: km on a plane, radians on the Earth."""
    across = np.sqrt(seen[0] ** 2 + seen[1] ** 2)
    return across if len(seen) == 2 else np.arctan2(across, seen[2])
