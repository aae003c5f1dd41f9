"""Legs from an OSRM server. The case keeps the answers, so it reopens without the server."""

import time
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from threading import Lock
from typing import Literal, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.errors import GclrpError, InputError
from gclrp.frozen import Frozen
from gclrp.model.names import counted
from gclrp.roads import packing
from gclrp.roads.estimates import estimate
from gclrp.roads.filling import fill_gaps
from gclrp.roads.off_road import Approaches, with_last_resorts
from gclrp.roads.osrm_client import Answer, Client, ServerError, has_server
from gclrp.roads.sea.water import Water
from gclrp.roads.travel import OSM_CREDIT, Report, Sites, Travel, Zone

MOST_SERVER_PLACES = 2000  # every leg is kept in the case
OFF_THE_MAP_KM = 15.0  # a server snaps from any distance, even from another country
_LEGS_PER_ROUTE = 25
_SHAPE_TOLERANCE_DEGREES = 1e-4  # about 10 m
_REST_SECONDS = 60  # after a failure, lest every leg of a map wait for a dead server

Leg = tuple[int, int]


class ServerRoads(Frozen):
    kind: Literal["server"] = "server"
    answer: str = Field(repr=False)
    shapes: str = Field(default="", repr=False)
    beyond: tuple[tuple[float, float], ...] = Field(default=(), repr=False)  # its map

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        _unpack_answer(self.answer)
        _unpack_shapes(self.shapes)
        return self


def ask_server(sites: Sites, report: Report) -> ServerRoads:
    sites.require_on_earth("An OSRM server")
    xy = np.array(list(dict.fromkeys(map(tuple, sites.xy))))
    if len(xy) > MOST_SERVER_PLACES:
        raise InputError(
            f"An OSRM server can be asked for {MOST_SERVER_PLACES:,} places, and this case has "
            f"{len(xy):,}. Use an OpenStreetMap extract instead."
        )
    answer = Client().table(xy, report)
    known = geo.distance_km(xy, answer.on_road) <= OFF_THE_MAP_KM
    if not known.any():
        raise ServerError("has no roads near these places")
    both = np.ix_(known, known)
    asked, on_road = (packing.position_columns(p[known]) for p in (xy, answer.on_road))
    legs = packing.leg_columns(answer.km[both], answer.hours[both])
    return ServerRoads(answer=packing.pack([*asked, *on_road, *legs]), beyond=xy[~known].tolist())


@lru_cache(maxsize=1)
def _unpack_answer(text: str) -> tuple[Floats, Answer]:
    """The positions that were asked, and the answer."""
    x, y, road_x, road_y, metres, seconds = packing.unpack(text, 6)
    packing.require(0 < len(x) == len(road_x) and len(metres) == len(x) ** 2)
    km, hours = (legs.reshape(len(x), -1) for legs in packing.km_and_hours(metres, seconds))
    return packing.positions(x, y), Answer(packing.positions(road_x, road_y), km, hours)


def _rows(asked: Floats, sites: Sites) -> Ints:
    """Each site's row in the answer, by position; -1 for one that was added or moved since."""
    keys = [zip(*packing.position_columns(xy), strict=True) for xy in (asked, sites.xy)]
    row_at = {key: row for row, key in enumerate(keys[0])}
    return np.array([row_at.get(key, -1) for key in keys[1]], dtype=np.int64)


def measure_server(
    source: ServerRoads, sites: Sites, zones: Sequence[Zone], speed_kmh: float, water: Water
) -> Travel:
    sites.require_on_earth("An OSRM server")
    asked, answer = _unpack_answer(source.answer)
    rows = _rows(asked, sites)
    km, hours, new = answer.km[np.ix_(rows, rows)], answer.hours[np.ix_(rows, rows)], rows < 0
    km[new] = km[:, new] = hours[new] = hours[:, new] = np.nan
    approaches = Approaches(sites, np.where(new[:, None], sites.xy, answer.on_road[rows]))
    direct = approaches.add_to(km, hours)
    lines = estimate(sites, water)
    filled = fill_gaps(km, hours, lines, speed_kmh)
    shapes = _shapes_of(source)

    def shape(a: int, b: int) -> Floats:
        if new[a] or new[b]:
            return filled.shape(a, b)
        line = np.empty((0, 2)) if direct[a, b] else shapes.line((rows[a], rows[b]))
        return np.vstack([sites.xy[a], line, sites.xy[b]])

    description, notes = "Roads from an OSRM server", list(approaches.notes())
    if filled.estimated:
        description += f", with {counted(filled.estimated, 'leg')} estimated"
        notes.append(f"{counted(filled.estimated, 'leg')} are estimated as {filled.how}.")
    notes += _unknown_notes(source, sites, new)
    if not has_server():
        notes.append(
            "No OSRM server is set up here, so a leg that is new to a plan is drawn straight."
        )
    travel = Travel(
        km,
        hours,
        filled.exposure_to(zones),
        shape,
        f"{description} ({OSM_CREDIT})",
        tuple(notes),
        exposure_to=filled.exposure_to,
        credit=OSM_CREDIT,
    )
    travel = lines.told(travel, filled.by_sea)
    return with_last_resorts(travel, sites, speed_kmh, filled.by_sea, unmapped=new)


def _unknown_notes(source: ServerRoads, sites: Sites, unknown: Bools) -> Iterator[str]:
    beyond = _rows(np.reshape(source.beyond, (-1, 2)), sites) >= 0
    if beyond.any():
        yield (
            f"Outside the server's map, or over {OFF_THE_MAP_KM:g} km from its roads, so their "
            f"legs are estimated: {sites.listed(np.flatnonzero(beyond))}. Check their positions."
        )
    if (added := unknown & ~beyond).any():
        yield (
            "Added or moved since the server was asked, or beyond its roads: "
            f"{sites.listed(np.flatnonzero(added))}. Ask the server again to measure them."
        )


def fetch_shapes(source: object, sites: Sites, legs: Iterable[Leg]) -> None:
    """Gets the shapes of a server's legs in a few requests. Other sources need nothing."""
    if isinstance(source, ServerRoads):
        rows = _rows(_unpack_answer(source.answer)[0], sites).tolist()
        _shapes_of(source).fetch((rows[a], rows[b]) for a, b in legs if min(rows[a], rows[b]) >= 0)


def with_fetched_shapes(source: ServerRoads) -> ServerRoads:
    """The source with every shape fetched so far, for saving. It asks the server nothing."""
    return source.model_copy(update={"shapes": _shapes_of(source).packed()})


class _Shapes:
    """The lines of the legs of one answer, fetched as plans come to use them."""

    def __init__(self, answer: str) -> None:
        self._asked = _unpack_answer(answer)[0]
        self._lines: dict[Leg, Floats] = {}
        self._packed = (0, "")  # how many lines, and their text
        self._taken = ""
        self._resting_until = 0.0
        self._lock = Lock()

    def take(self, packed: str) -> None:
        if packed and packed != self._taken:
            self._lines.update(_unpack_shapes(packed))
            self._taken = packed

    def line(self, leg: Leg) -> Floats:
        if leg not in self._lines:
            self.fetch([leg])
        return self._lines.get(leg, np.empty((0, 2)))

    def fetch(self, legs: Iterable[Leg]) -> None:
        with self._lock:
            if not has_server() or time.monotonic() < self._resting_until:
                return
            try:
                self._fetch(sorted({(a, b) for a, b in legs if a != b} - self._lines.keys()))
            except GclrpError:  # a plan is still worth showing, with straight lines
                self._resting_until = time.monotonic() + _REST_SECONDS

    def _fetch(self, legs: list[Leg]) -> None:
        client = Client()
        for first in range(0, len(legs), _LEGS_PER_ROUTE):
            some = legs[first : first + _LEGS_PER_ROUTE]
            lines = client.lines(self._asked[np.array(some)])
            self._lines.update(zip(some, map(_simplified, lines), strict=True))

    def packed(self) -> str:
        lines = dict(self._lines)
        if len(lines) != self._packed[0]:
            ends, sizes = np.transpose(list(lines)), [len(line) for line in lines.values()]
            points = packing.position_columns(np.vstack(list(lines.values())))
            self._packed = len(lines), packing.pack([*ends, sizes, *points])
        return self._packed[1]


_shapes_by_answer = lru_cache(maxsize=32)(_Shapes)


def _shapes_of(source: ServerRoads) -> _Shapes:
    shapes = _shapes_by_answer(source.answer)
    shapes.take(source.shapes)
    return shapes


def _simplified(line: Floats | None) -> Floats:
    if line is None or len(line) < 2:
        return np.empty((0, 2))
    plain = shapely.LineString(line).simplify(_SHAPE_TOLERANCE_DEGREES, preserve_topology=False)
    return shapely.get_coordinates(plain).round(5)


def _unpack_shapes(text: str) -> dict[Leg, Floats]:
    if not text:
        return {}
    origins, destinations, sizes, x, y = packing.unpack(text, 5)
    packing.require(0 < len(origins) == len(destinations) == len(sizes) and sizes.sum() == len(x))
    lines = np.split(packing.positions(x, y), sizes.cumsum()[:-1])
    return dict(zip(zip(origins.tolist(), destinations.tolist(), strict=True), lines, strict=True))
