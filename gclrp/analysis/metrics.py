"""Measures of a front: hypervolume, and the five of the paper's section 5.3.

A front is given as rows of (cost, risk), both minimised.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import moocore
import numpy as np
from numpy.typing import ArrayLike

from gclrp.arrays import Floats
from gclrp.model.front import SAME, non_dominated

_REFERENCE_POINT = (1.1, 1.1)


@dataclass(frozen=True)
class Measures:
    quality: float  # QM, Eq. 74; higher is better
    spacing: float  # SM, Eq. 75; lower is better
    diversification: float  # DM, Eq. 76; higher is better
    ideal_distance: float  # MID, Eq. 77; lower is better
    solutions: int  # NOS; higher is better
    hypervolume: float  # as a share of that of all the fronts together


def hypervolume_ratio(points: ArrayLike, reference_points: ArrayLike) -> float:
    """A front's hypervolume over a reference front's, with the reference scaled to span 0 to 1."""
    reference = _rows(reference_points)
    ours, theirs = (
        moocore.hypervolume(_scaled(front, reference), ref=_REFERENCE_POINT) if len(front) else 0.0
        for front in (_rows(points), reference)
    )
    return float(ours / theirs)


def best_of(*fronts: ArrayLike) -> Floats:
    """The points of several fronts that none of them beats, cheapest first."""
    points = np.vstack([_rows(front) for front in fronts])
    return points[non_dominated([(cost, risk) for cost, risk in points.tolist()])]


def measure_fronts(fronts: Mapping[str, ArrayLike]) -> dict[str, Measures]:
    """The measures of each front among the others. Empty fronts are left out."""
    found = {name: best_of(front) for name, front in fronts.items() if np.size(front)}
    if not found:
        return {}
    everything, best = np.vstack(list(found.values())), best_of(*found.values())
    return {
        name: Measures(
            quality=_share_held(points, best),
            spacing=_spacing(points),
            diversification=float(np.sqrt(np.ptp(points, axis=0).sum())),
            ideal_distance=float(np.linalg.norm(_scaled(points, everything), axis=1).mean()),
            solutions=len(points),
            hypervolume=hypervolume_ratio(points, best),
        )
        for name, points in found.items()
    }


def _rows(points: ArrayLike) -> Floats:
    return np.asarray(points, dtype=float).reshape(-1, 2)


def _scaled(points: Floats, reference: Floats) -> Floats:
    """An objective in which the reference has one value is scaled by that value instead."""
    low, span = reference.min(axis=0), np.ptp(reference, axis=0)
    scaled: Floats = (points - low) / np.where(span > 0, span, np.where(low != 0, abs(low), 1))
    return scaled


def _share_held(points: Floats, best: Floats) -> float:
    """A point that two fronts both found counts for each."""
    same = np.isclose(best[:, None], points[None], rtol=SAME, atol=0)
    return float(np.mean([pairs.all(axis=1).any() for pairs in same]))


def _spacing(points: Floats) -> float:
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return float(np.abs(steps - steps.mean()).sum() / steps.sum()) if len(steps) else 0.0
