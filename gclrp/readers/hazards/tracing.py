"""A raster's cells as outlines: exact where they are few, and simplified where they are many."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from gclrp.arrays import Bools

MOST_POINTS = 40_000  # of a hazard, which is saved, measured and drawn again and again
_LEEWAY = 1.25
_TRACED_A_POINT = 5  # corners: tracing and simplifying more would be slow
_MOST_TOLERANCE = 50  # cells
_POINTS_A_PATCH = 16  # so that specks take only a part of the points
_ALL_ROUND = np.ones((3, 3), dtype=bool)


class Traced(NamedTuple):
    """By rank, the area of the cells of that rank or above, in columns and rows."""

    areas: dict[int, shapely.Geometry]
    blur: float  # about how many cells an outline may be out by; 0 if all are exact


def corners(ranks: NDArray[np.uint8]) -> int:
    """How many points the exact outlines of all ranks have."""
    return sum(_corners(ranks >= rank) for rank in _present(ranks))


def traced(ranks: NDArray[np.uint8], most_points: int) -> Traced:
    """The outlines of each rank. With too many points, specks go, and narrow rivers stay."""
    masks = [ranks >= rank for rank in _present(ranks)]
    if sum(map(_corners, masks)) <= most_points:
        areas, blur = [_outline(mask) for mask in masks], 0.0
    else:
        masks, step = _coarse_enough(masks, most_points)
        exact = areas = [_outline(mask) for mask in masks]
        points, tolerance = shapely.get_num_coordinates(exact).sum(), 0.0
        while points > _LEEWAY * most_points and tolerance < _MOST_TOLERANCE:
            tolerance = max(tolerance, 0.6) * max(1.5, (points / most_points) ** 0.8)
            areas = list(shapely.simplify(exact, tolerance))
            points = shapely.get_num_coordinates(areas).sum()
        areas = [shapely.transform(area, lambda xy: xy * step) for area in areas]
        blur = step * max(tolerance, 1)
    return Traced(dict(zip(_present(ranks), areas, strict=True)), blur)


def pooled(cells: NDArray[Any], step: int) -> NDArray[Any]:
    """Each square of `step` cells a side as one: the highest figure that a line of them reaches.

    So a river one cell wide stays, which a mean would lose, and a speck does not grow.
    """
    if step == 1:
        return cells
    return np.sort(_squares(cells, step), axis=2)[..., -step].copy()


def _squares(cells: NDArray[Any], step: int) -> NDArray[Any]:
    rows, columns = (-(-size // step) for size in cells.shape)
    padded = np.pad(cells, [(0, -size % step) for size in cells.shape])
    return padded.reshape(rows, step, columns, step).swapaxes(1, 2).reshape(rows, columns, step**2)


def _coarse_enough(masks: list[Bools], most_points: int) -> tuple[list[Bools], int]:
    """The masks with few enough corners to trace, and how many cells a side one of theirs is."""
    step, most = 1, _TRACED_A_POINT * most_points
    patches = max(most_points // _POINTS_A_PATCH // len(masks), 1)
    while True:
        coarse = [_coarser(mask, step) for mask in masks]
        if sum(map(_corners, coarse)) <= _TRACED_A_POINT * most:  # or else no tidying would do
            coarse = [_tidied(mask, patches) for mask in coarse]
            if sum(map(_corners, coarse)) <= most:
                return coarse, step
        step += -(-step // 2)


def _coarser(mask: Bools, step: int) -> Bools:
    """As `pooled` does, but a square needs more cells where the area would otherwise swell."""
    if step == 1:
        return mask
    counts = _squares(mask, step).sum(axis=2, dtype=np.int32)
    areas = step**2 * np.bincount(counts.ravel())[::-1].cumsum()[::-1]  # by the least count
    least = max(step, int((areas > _LEEWAY * counts.sum()).sum()))
    coarse: Bools = counts >= min(least, max(counts.max(), 1))
    return coarse


def _present(ranks: NDArray[np.uint8]) -> Sequence[int]:
    return [rank for rank in range(1, int(ranks.max()) + 1) if (ranks == rank).any()]


def _corners(mask: Bools) -> int:
    return int(np.abs(np.diff(np.diff(np.pad(mask, 1).view(np.int8), axis=0), axis=1)).sum())


def _tidied(mask: Bools, patches: int) -> Bools:
    """Without all but the largest patches and holes. Cells that meet at a corner are joined."""
    mask = _largest(mask, patches, _ALL_ROUND)
    mask = ~_largest(~mask, patches, None)
    falling = mask[:-1, :-1] & mask[1:, 1:] & ~mask[1:, :-1]
    rising = mask[1:, :-1] & mask[:-1, 1:] & ~mask[1:, 1:]
    mask[:-1, 1:] |= falling
    mask[:-1, :-1] |= rising
    return mask


def _largest(mask: Bools, count: int, neighbours: Bools | None) -> Bools:
    labels, found = ndimage.label(mask, neighbours)
    if found <= count:
        return mask
    sizes = np.bincount(labels[mask])
    is_kept = np.zeros(found + 1, dtype=bool)
    is_kept[np.argsort(sizes, kind="stable")[-count:]] = True
    kept: Bools = is_kept[labels]
    return kept


def _outline(mask: Bools) -> shapely.Geometry:
    edges = np.concatenate([_level_edges(mask), _level_edges(mask.T)[..., ::-1]])
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges)))
    column, row = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return shapely.MultiPolygon(list(faces[mask[row, column]]))


def _level_edges(mask: Bools) -> NDArray[np.float64]:
    """The two ends of each straight edge between rows, as (edge, end, column and row)."""
    sides = np.diff(np.pad(mask, 1).view(np.int8), axis=0)
    row, column = np.nonzero(np.diff(sides, axis=1))
    starts = np.flatnonzero(sides[row, column + 1])
    points = np.column_stack([column, row]).astype(float)
    return np.stack([points[starts], points[starts + 1]], axis=1)
