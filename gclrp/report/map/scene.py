"""What is on a map, as plain data. Positions are (x, y), and run on past the 180th meridian."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.case import Case
from gclrp.report import style

Bounds = tuple[float, float, float, float]  # west, south, east, north
Tip = tuple[str, ...]  # a title and lines of plain text, shown on hover
LineKind = Literal["route", "takeover", "no_road", "backup", "road"]
DotKind = Literal["customer", "cut_off", "left_out"]
DepotKind = Literal["candidate", "open", "standby", "unused", "excluded", "failed"]

_WORLD: Bounds = (-170, -55, 170, 70)
_SOME_PLANE: Bounds = (0, 0, 100, 100)
_ROUND_A_SPOT_KM = 20
_DEGREE_KM = 111


class Area(NamedTuple):
    rings: tuple[Floats, ...]  # the outline, then any holes
    colour: str
    tip: Tip


class Line(NamedTuple):
    kind: LineKind
    points: Floats  # in driving order; a backup link leads from a depot to its backup
    colour: str
    tip: Tip


class Dot(NamedTuple):
    kind: DotKind
    x: float
    y: float
    radius: float  # pixels
    colour: str
    tip: Tip


class DepotMark(NamedTuple):
    kind: DepotKind
    x: float
    y: float
    colour: str
    label: str
    tip: Tip


class LegendEntry(NamedTuple):
    symbol: LineKind | DotKind | DepotKind | Literal["area"]
    colour: str
    label: str


@dataclass(frozen=True, eq=False)
class Scene:
    planar: bool
    bounds: Bounds  # of the places: the part of the map to show first
    areas: tuple[Area, ...] = ()
    lines: tuple[Line, ...] = ()
    dots: tuple[Dot, ...] = ()
    depots: tuple[DepotMark, ...] = ()
    legend: tuple[LegendEntry, ...] = ()

    @staticmethod
    def around(case: Case) -> "Scene":
        """An empty map of where the case is."""
        xy = np.array([(place.x, place.y) for place in case.places])
        if not len(xy):
            return Scene(case.planar, _SOME_PLANE if case.planar else _WORLD)
        if not case.planar:
            xy = geo.unwrapped(xy, geo.centre(xy)[0])
        low, high = xy.min(axis=0), xy.max(axis=0)
        # Places on one spot have no extent of their own to show.
        margin = 0 if (high > low).any() else _ROUND_A_SPOT_KM / (1 if case.planar else _DEGREE_KM)
        west, south, east, north = np.concatenate([low - margin, high + margin]).tolist()
        return Scene(case.planar, (west, south, east, north))

    def placed(self, xy: ArrayLike) -> Floats:
        """Positions on this map's side of the 180th meridian."""
        if self.planar:
            return np.asarray(xy, dtype=np.float64)
        return geo.unwrapped(xy, (self.bounds[0] + self.bounds[2]) / 2)

    def with_areas(
        self, areas: Iterable[tuple[str, BaseGeometry]], legend: str, colour: str = style.DANGER
    ) -> "Scene":
        """Adds named areas under one legend entry."""
        added = [
            Area(_rings(polygon), colour, (name or legend, legend))
            for name, area in areas
            for polygon in self._polygons(area)
        ]
        entry = [LegendEntry("area", colour, legend)] if added else []
        return replace(self, areas=(*self.areas, *added), legend=(*self.legend, *entry))

    def _polygons(self, area: BaseGeometry) -> Sequence[BaseGeometry]:
        """An area that was cut at the 180th meridian is joined again."""
        parts = [part for part in shapely.get_parts(area) if part.area > 0]
        middles = np.array([part.centroid.coords[0] for part in parts]).reshape(-1, 2)
        shifts = (self.placed(middles) - middles)[:, 0].round()
        if not shifts.any():
            return parts
        moved = [translate(part, shift) for part, shift in zip(parts, shifts, strict=True)]
        return list(shapely.get_parts(shapely.union_all(moved)))


def _rings(polygon: BaseGeometry) -> tuple[Floats, ...]:
    """A flood traced from a satellite has more corners than a screen can show."""
    simple = polygon.simplify(np.sqrt(polygon.area) / 1000)
    return tuple(shapely.get_coordinates(ring) for ring in shapely.get_rings(simple))
