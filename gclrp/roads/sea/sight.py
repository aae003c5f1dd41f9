"""Which straight stretches stay inside an area.

The shortest way between two points of an area bends only at corners where its outline turns
inwards, and only grazes them. So those stretches are all that a search for it needs.
"""

from typing import NamedTuple

import numpy as np
import shapely

from gclrp.arrays import Bools, Floats, Ints
from gclrp.roads.exposure import crossings

_NUDGE_KM = 1e-3  # a way passes this far inside a corner, so that it never touches the outline
_ROUNDING = 1e-9


class Corners(NamedTuple):
    """Where a way may bend. Each has the steps to its two neighbours on the outline."""

    xy: Floats
    back: Floats
    ahead: Floats

    @staticmethod
    def anywhere(xy: Floats) -> "Corners":
        """Points that a way may leave in any direction, such as a ferry's berths."""
        return Corners(xy, np.zeros_like(xy), np.zeros_like(xy))

    @property
    def inside(self) -> Floats:
        outwards = _unit(self.back) + _unit(self.ahead)
        return self.xy - _NUDGE_KM * _unit(outwards)

    def grazed(self, corners: Ints | int, steps: Floats) -> Bools:
        """Whether a stretch along `steps` has both of a corner's neighbours on one side of it."""
        sides = _cross(steps, self.back[corners]) * _cross(steps, self.ahead[corners])
        return sides >= -_ROUNDING


class Outline:
    """Of a polygon whose inside is on the left of each ring."""

    def __init__(self, area: shapely.Polygon) -> None:
        xy, ring = shapely.get_coordinates(shapely.get_rings(area), return_index=True)
        self._xy, self._ring = xy.T.copy(), ring
        self._is_edge = (ring[:-1] == ring[1:]).astype(float)

    def corners(self) -> Corners:
        found = []
        for ring in np.split(self._xy.T, np.flatnonzero(np.diff(self._ring)) + 1):
            xy = ring[:-1]
            back, ahead = np.roll(xy, 1, axis=0) - xy, np.roll(xy, -1, axis=0) - xy
            inwards = _cross(back, ahead) > _ROUNDING
            found.append((xy[inwards], back[inwards], ahead[inwards]))
        return Corners(*map(np.concatenate, zip(*found, strict=True)))

    def sees(self, origin: Floats, targets: Floats) -> Bools:
        """Whether the straight line to each target meets no edge by which it would leave."""
        x, y = self._xy - origin[:, None]
        east, north = (targets - origin).T
        leaving = self._is_edge * (x[:-1] * y[1:] > y[:-1] * x[1:])
        edge, target, _ = crossings(np.arctan2(y, x), leaving, np.arctan2(north, east))
        start_x, start_y = x[edge], y[edge]
        beyond = (x[edge + 1] - start_x) * (north[target] - start_y) < (y[edge + 1] - start_y) * (
            east[target] - start_x
        )
        clear = np.ones(len(targets), dtype=bool)
        clear[target[beyond]] = False
        return clear


def stretches(outline: Outline, corners: Corners, places: Floats) -> tuple[Ints, Ints]:
    """From each corner, the later corners and the places that a shortest way could go on to.

    Places are numbered after the corners.
    """
    count = len(corners.xy)
    ends = Corners(*map(np.concatenate, zip(corners, Corners.anywhere(places), strict=True)))
    inside, found = ends.inside, []
    for corner in range(count):
        later = np.arange(corner + 1, len(inside))
        steps = ends.xy[corner + 1 :] - ends.xy[corner]
        later = later[ends.grazed(corner, steps) & ends.grazed(later, steps)]
        found.append(later[outline.sees(inside[corner], inside[later])] if len(later) else later)
    origins = np.repeat(np.arange(count), [len(others) for others in found])
    return origins, np.concatenate([np.empty(0, dtype=np.int64), *found])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _unit(steps: Floats) -> Floats:
    return steps / np.linalg.norm(steps, axis=1, keepdims=True).clip(min=1e-12)
