"""Contour lines as the areas that they enclose, also where the map's edge cuts them."""

from functools import reduce

import numpy as np
import shapely
from shapely.ops import substring

from gclrp.arrays import Floats

Lines = list[shapely.LineString]

_NEAR = 0.01  # of the map's size: a line that ends this close to an edge is cut by it


def enclosed(levels: dict[float, Lines]) -> dict[float, tuple[shapely.Geometry, Lines]]:
    """For each level, the area that is at least as strong, and the lines that enclose nothing."""
    merged = {level: _merged(lines) for level, lines in levels.items()}
    sheet = _Sheet([line for lines in merged.values() for line in lines])
    is_cut = any(sheet.cuts(line) for lines in merged.values() for line in lines)
    found = {}
    for level, lines in merged.items():
        sides = [sheet.one_side_of(line) for line in lines]
        # Each line parts higher ground from lower, so a ring inside a ring is a hole.
        area = _either_but_not_both([side for side in sides if side is not None])
        if is_cut and not area.is_empty:
            area = _higher_side(area, sheet.frame - area, level, merged)
        loose = (line for line, side in zip(lines, sides, strict=True) if side is None)
        # A closed line with no area is a speck, of no account beside the rest.
        found[level] = area, lines if area.is_empty else [x for x in loose if not x.is_closed]
    return found


class _Sheet:
    """The map that the contours were drawn on. Its edges show only where lines end."""

    def __init__(self, lines: Lines) -> None:
        bounds = shapely.total_bounds(lines)
        self._near = _NEAR * max(bounds[2:] - bounds[:2])
        ends = np.array([_ends(line) for line in lines if not line.is_closed]).reshape(-1, 2)
        is_edge = (abs(np.tile(ends, 2) - bounds) <= self._near).any(axis=0)
        self.frame = shapely.box(*(bounds + ~is_edge * np.array([-2, -2, 2, 2]) * self._near))

    def cuts(self, line: shapely.LineString) -> bool:
        gaps = shapely.distance(shapely.points(_ends(line)), self.frame.exterior)
        return not line.is_closed and bool(gaps.max() <= self._near)

    def one_side_of(self, line: shapely.LineString) -> shapely.Geometry | None:
        ring = list(line.coords)
        if self.cuts(line):
            edge = shapely.LineString(self.frame.exterior)
            start, end = shapely.line_locate_point(edge, shapely.points(_ends(line)))
            ring += substring(edge, end, start).coords
        elif np.hypot(*np.subtract(*_ends(line))) > min(self._near, line.length / 10):
            return None
        return shapely.make_valid(shapely.Polygon(ring)).buffer(0) if len(ring) > 3 else None


def _merged(lines: Lines) -> Lines:
    """A contour may come in pieces."""
    pieces = shapely.MultiLineString([line for line in lines if not line.is_closed])
    joined = shapely.get_parts(shapely.line_merge(pieces))
    return [*(line for line in lines if line.is_closed), *joined]


def _ends(line: shapely.LineString) -> Floats:
    return np.asarray(shapely.get_coordinates(line)[[0, -1]])


def _either_but_not_both(areas: list[shapely.Geometry]) -> shapely.Geometry:
    if len(areas) <= 2:
        return reduce(shapely.symmetric_difference, areas, shapely.Polygon())
    half = len(areas) // 2  # by halves, so that thousands of rings stay quick
    return _either_but_not_both(areas[:half]) ^ _either_but_not_both(areas[half:])


def _higher_side(
    one: shapely.Geometry, other: shapely.Geometry, level: float, levels: dict[float, Lines]
) -> shapely.Geometry:
    """The side that holds the higher contours, and not the lower. Failing those, the smaller."""

    def evidence(side: shapely.Geometry) -> tuple[float, float]:
        shapely.prepare(side)
        held = (
            np.sign(own - level) * shapely.contains_xy(side, shapely.get_coordinates(lines)).mean()
            for own, lines in levels.items()
            if lines
        )
        return round(sum(held), 2), -side.area

    return max((side for side in (one, other) if not side.is_empty), key=evidence)
