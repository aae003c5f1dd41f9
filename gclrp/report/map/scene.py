"""What is on a map, as plain data. Positions are (x, y), and run on past the 180th meridian."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from gclrp import gazetteer, geo
from gclrp.arrays import Floats
from gclrp.case import Case
from gclrp.gazetteer import nearest_town

Bounds = tuple[float, float, float, float]  # west, south, east, north
Tip = tuple[str, ...]  # a title and lines of plain text, shown on hover
LineKind = Literal[
    "route",
    "flight",
    "takeover",
    "no_road",
    "backup",
    "haul",
    "transfer",
    "ferry",
    "closed",
    "critical",
]
RoadMark = Literal["bridge", "ford", "limited", "picked"]  # only where roads are edited
DotKind = Literal["customer", "at_risk", "cut_off", "idle", "left_out", "closure"] | RoadMark
DepotKind = Literal["candidate", "open", "standby", "unused", "excluded", "failed", "source"]
Symbol = (
    LineKind
    | DotKind
    | DepotKind
    | Literal["area", "might", "road", "struck", "rationed", "trips", "pin"]
)

_WORLD: Bounds = (-170, -55, 170, 70)
_SOME_PLANE: Bounds = (0, 0, 100, 100)
_SPOT_KM, _ROUND_A_SPOT_KM = 0.005, 20
_NEAR_SOURCE = 0.6  # of the places' extent: a port further off is left out of the first view
_BASE_CREDITS = ("Natural Earth", gazetteer.CREDIT)

_FURTHEST_KM = 100.0


class Stroke(NamedTuple):
    """How a type of vehicle is drawn."""

    width: float = 1.0  # times a usual route's
    dash: tuple[float, ...] = ()  # lengths of dash and gap


class Area(NamedTuple):
    """One polygon of a hazard or a closure."""

    rings: tuple[Floats, ...]  # the outline, then any holes
    colour: str
    tip: Tip
    severity: float = 1.0
    might: bool = False  # it does not strike in what is shown
    speck: bool = False  # the whole hazard is so small that only a thick outline shows it


class Line(NamedTuple):
    """A route, link, ferry or closed road."""

    kind: LineKind
    points: Floats  # in driving order; a backup link leads from a depot to its backup
    colour: str
    tip: Tip
    stroke: Stroke = Stroke()
    label: str = ""


class Dot(NamedTuple):
    """A customer, a bridge, or the sign on a closed road."""

    kind: DotKind
    x: float
    y: float
    radius: float  # pixels
    colour: str
    tip: Tip
    share: float = 1.0  # of its need that it is allotted


class DepotMark(NamedTuple):
    """A depot, or a source of stock."""

    kind: DepotKind
    x: float
    y: float
    colour: str
    label: str
    tip: Tip
    struck: bool = False  # a hazard makes it likelier to fail


class Pin(NamedTuple):
    """A numbered spot on a road."""

    number: int
    x: float
    y: float
    tip: Tip


class LegendEntry(NamedTuple):
    """One symbol, and what it means."""

    symbol: Symbol
    colour: str
    label: str
    stroke: Stroke = Stroke()


@dataclass(frozen=True, eq=False)
class Roads:
    """The same object for as long as the roads are the same, so that it can key a cache."""

    lines: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Scene:
    """All that is on one map, for the browser and the PDF to draw alike."""

    planar: bool
    bounds: Bounds  # of the places: the part of the map to show first
    areas: tuple[Area, ...] = ()
    lines: tuple[Line, ...] = ()
    dots: tuple[Dot, ...] = ()
    depots: tuple[DepotMark, ...] = ()
    sources: tuple[DepotMark, ...] = ()
    pins: tuple[Pin, ...] = ()
    roads: Roads | None = None
    legend: tuple[LegendEntry, ...] = ()
    title: str = ""  # of the legend
    notice: Tip = ()  # across the top of the map
    credits: tuple[str, ...] = ()

    @staticmethod
    def around(case: Case) -> "Scene":
        """An empty map of where the case is."""
        xy = case.sites.xy
        credits = () if case.planar else _BASE_CREDITS
        if not len(xy):
            return Scene(case.planar, _SOME_PLANE if case.planar else _WORLD, credits=credits)
        ports = geo.positions(case.settings.sources)
        if not case.planar:
            xy, ports = (geo.unwrapped(points, geo.centre(xy)[0]) for points in (xy, ports))
        beyond = np.maximum(xy.min(axis=0) - ports, ports - xy.max(axis=0)).max(axis=1)
        xy = np.vstack([xy, ports[beyond <= _NEAR_SOURCE * np.ptp(xy, axis=0).max()]])
        low, high = xy.min(axis=0), xy.max(axis=0)
        # Places on one spot have no extent of their own to show.
        unit_km = 1 if case.planar else geo.KM_PER_DEGREE
        margin = 0 if (high - low).max() * unit_km > _SPOT_KM else _ROUND_A_SPOT_KM / unit_km
        west, south, east, north = np.concatenate([low - margin, high + margin]).tolist()
        return Scene(case.planar, (west, south, east, north), credits=credits)

    def placed(self, xy: ArrayLike) -> Floats:
        """Positions on this map's side of the 180th meridian."""
        if self.planar:
            return np.asarray(xy, dtype=np.float64)
        return geo.unwrapped(xy, (self.bounds[0] + self.bounds[2]) / 2)

    def rings(self, area: BaseGeometry) -> list[tuple[Floats, ...]]:
        """Of each polygon of an area."""
        return [_rings(polygon) for polygon in self._polygons(area)]

    def _polygons(self, area: BaseGeometry) -> Sequence[BaseGeometry]:
        """An area that was cut at the 180th meridian is joined again."""
        parts = [part for part in shapely.get_parts(area) if part.area > 0]
        middles = np.array([part.centroid.coords[0] for part in parts]).reshape(-1, 2)
        shifts = (self.placed(middles) - middles)[:, 0].round()
        if not shifts.any():
            return parts
        moved = [translate(part, shift) for part, shift in zip(parts, shifts, strict=True)]
        return list(shapely.get_parts(shapely.union_all(moved)))


@lru_cache(maxsize=2048)
def _rings(polygon: BaseGeometry) -> tuple[Floats, ...]:
    """A flood traced from a satellite has more corners than a screen can show."""
    simple = polygon.simplify(np.sqrt(polygon.area) / 1000)
    return tuple(shapely.get_coordinates(ring) for ring in shapely.get_rings(simple))


def town_near(x: float, y: float, within_km: float = _FURTHEST_KM) -> str | None:
    """The name of the town nearest to a longitude and latitude, or None if it is far off."""
    town = nearest_town(x, y)
    return town.name if geo.distance_km((x, y), (town.x, town.y)) <= within_km else None
