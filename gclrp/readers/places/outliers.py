"""Points far from all the others, and the slip of the hand that may have put them there."""

from typing import NamedTuple

import numpy as np

from gclrp.arrays import Bools, Floats
from gclrp.geo import distance_km, unwrapped
from gclrp.readers.places.rows import is_on_earth

_LEAST_GAP_KM = 100


class Guess(NamedTuple):
    lon: float
    lat: float
    how: str
    cause: str


def middle_of(xy: Floats) -> Floats:
    """The median position, which stray points do not move, also across the 180th meridian."""
    anchor = np.sort(xy[:, 0])[len(xy) // 2]
    return unwrapped(np.median(unwrapped(xy, anchor), axis=0))


def far_points(xy: Floats, planar: bool) -> Bools:
    """The few points past a wide empty ring around the rest. A thin fringe has no such ring."""
    if len(xy) < 3:
        return np.zeros(len(xy), dtype=bool)
    km = distance_km(xy, np.median(xy, axis=0) if planar else middle_of(xy), planar)
    ranked = np.sort(km)
    inner, outer = ranked[:-1], ranked[1:]
    outside = np.arange(len(xy) - 1, 0, -1)
    is_ring = (outer > 2 * inner + _LEAST_GAP_KM) & (outer > 6 * np.median(km))
    is_ring &= outside <= max(0.2 * len(xy), min(3, len(xy) // 3))
    return km >= outer[is_ring].min(initial=np.inf)


def likely_position(lon: float, lat: float, rest: Floats) -> Guess | None:
    """The one slip that, undone, puts the point among the rest."""
    guesses = [Guess(lat, lon, "Swap them", "Its latitude and longitude look swapped.")]
    sign = ("Change the sign", "A minus sign looks wrong.")
    guesses += [Guess(lon * a, lat * b, *sign) for a, b in ((-1, 1), (1, -1), (-1, -1))]
    for scale in (10, 100, 0.1, 0.01):
        point = ("Move the decimal point", "A decimal point seems to have slipped.")
        guesses += [Guess(lon * scale, lat, *point), Guess(lon, lat * scale, *point)]
    middle = middle_of(rest)
    reach = 1.5 * distance_km(rest, middle).max() + _LEAST_GAP_KM / 2
    km = {g: distance_km(g[:2], middle).item() for g in guesses if is_on_earth(g.lon, g.lat)}
    return min((guess for guess in km if km[guess] <= reach), key=km.__getitem__, default=None)
