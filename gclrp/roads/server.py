"""Legs from an OSRM server. The case keeps the answers, so it reopens without the server."""

import os
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from threading import Lock
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import shapely
import urllib3
from pydantic import Field, model_validator

from gclrp import geo
from gclrp.arrays import Bools, Floats, Ints
from gclrp.errors import GclrpError, InputError
from gclrp.frozen import Frozen
from gclrp.roads import codec
from gclrp.roads.estimates import estimate, fill_gaps
from gclrp.roads.off_road import Approaches, with_last_resorts
from gclrp.roads.travel import OSM_CREDIT, Report, Sites, Travel, Water
from gclrp.words import counted

ADDRESS_VARIABLE = "GCLRP_OSRM_URL"
TIMEOUT = urllib3.Timeout(connect=3, read=30)
RETRIES = urllib3.Retry(
    total=3,
    backoff_factor=0.5,
    status_forcelist=(429, 500, 502, 503, 504),
    respect_retry_after_header=False,  # a page cannot wait for as long as a server may ask
)
_TABLE_SIDE = 100  # osrm-routed's own default; halved for as long as a server refuses it
_URL_TOO_LONG = 414

MOST_SERVER_PLACES = 2000  # every leg is kept in the case
OFF_THE_MAP_KM = 15.0  # a server snaps from any distance, even from another country
_LEGS_PER_ROUTE = 25
_SHAPE_TOLERANCE_DEGREES = 1e-4  # about 10 m
_REST_SECONDS = 60  # after a failure, lest every leg of a map wait for a dead server

Leg = tuple[int, int]


class ServerError(GclrpError):
    """The text never holds the address, which visitors need not know."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The OSRM server {cause}. Try again, choose another source of roads, or ask whoever "
            f"runs gclrp to check {ADDRESS_VARIABLE}."
        )


class Answer(NamedTuple):
    """A server's legs: NaN where it knows nothing, and inf where it knows of no way."""

    on_road: Floats  # where each position was snapped to
    km: Floats
    hours: Floats


def has_server() -> bool:
    """Whether the operator has named an OSRM server."""
    return bool(os.environ.get(ADDRESS_VARIABLE))


class Client:
    """Asks the operator's OSRM server. Its address comes from the environment and nowhere else."""

    def __init__(self) -> None:
        self._address = os.environ.get(ADDRESS_VARIABLE, "").rstrip("/")
        if not self._address.startswith(("http://", "https://")):
            raise InputError(
                f"No OSRM server is set up. Set {ADDRESS_VARIABLE} to its address, beginning "
                "with http:// or https://, before starting gclrp."
            )
        self._pool = urllib3.PoolManager(timeout=TIMEOUT, retries=RETRIES)

    def table(self, xy: Floats, report: Report) -> Answer:
        answer = Answer(np.full_like(xy, np.nan), *np.full((2, len(xy), len(xy)), np.nan))
        wanted, side = np.arange(len(xy)), _TABLE_SIDE
        while code := self._fill(answer, xy, wanted, side, report):
            if code == "TooBig" and min(side, len(wanted)) > 1:
                side = min(side, len(wanted)) // 2
            elif code == "NoSegment" and len(snapped := self._snappable(xy, wanted)) < len(wanted):
                wanted = snapped
            else:
                raise ServerError(f"refused the request ({code})")
        return answer

    def _fill(self, answer: Answer, xy: Floats, wanted: Ints, side: int, report: Report) -> str:
        """Block by block. Returns the code of the first refusal, if any."""
        blocks = [wanted[first : first + side] for first in range(0, len(wanted), side)]
        for done, (rows, columns) in enumerate((r, c) for r in blocks for c in blocks):
            report(done / len(blocks) ** 2, "Asking the OSRM server")
            both = np.concatenate([rows, columns])
            reply = self._ask(
                "table",
                xy[both],
                sources=";".join(map(str, range(len(rows)))),
                destinations=";".join(map(str, range(len(rows), len(both)))),
                annotations="duration,distance",
            )
            if reply["code"] == "Ok":
                _take_block(answer, rows, columns, reply)
            elif reply["code"] == "NoTable":
                answer.hours[np.ix_(rows, columns)] = np.inf
            else:
                return reply["code"]
        return ""

    def _snappable(self, xy: Floats, wanted: Ints) -> Ints:
        return wanted[[self._ask("nearest", xy[[site]])["code"] == "Ok" for site in wanted]]

    def lines(self, legs: Floats) -> list[Floats | None]:
        """The line of each leg (legs x 2 x 2), asked as one route that takes them in turn."""
        options = {"steps": "true", "geometries": "geojson", "overview": "false"}
        reply = self._ask("route", legs.reshape(-1, 2), continue_straight="false", **options)
        if reply["code"] == "Ok":
            return _lines(reply, len(legs))
        if reply["code"] not in ("TooBig", "NoRoute", "NoSegment"):
            raise ServerError(f"refused the request ({reply['code']})")
        half = len(legs) // 2
        return [*self.lines(legs[:half]), *self.lines(legs[half:])] if half else [None]

    def _ask(self, service: str, xy: Floats, **options: str) -> dict[str, Any]:
        positions = ";".join(f"{x:.6f},{y:.6f}" for x, y in xy)
        query = "&".join(f"{k}={v}" for k, v in {**options, "generate_hints": "false"}.items())
        url = f"{self._address}/{service}/v1/driving/{positions}?{query}"
        try:
            response = self._pool.request("GET", url, redirect=False)
        except urllib3.exceptions.HTTPError as error:
            raise ServerError("did not answer, after several tries") from error
        if response.status == _URL_TOO_LONG:
            return {"code": "TooBig"}
        try:
            reply = response.json()
            return {**reply, "code": str(reply["code"])[:40]}
        except (ValueError, LookupError, TypeError) as error:
            raise ServerError(f"gave an answer that is not OSRM's ({response.status})") from error


def _take_block(answer: Answer, rows: Ints, columns: Ints, reply: dict[str, Any]) -> None:
    block, shape = np.ix_(rows, columns), (len(rows), len(columns))
    try:
        seconds = np.array(reply["durations"], dtype=float).reshape(shape)
        metres = np.array(reply["distances"], dtype=float).reshape(shape)
        answer.on_road[rows] = [waypoint["location"] for waypoint in reply["sources"]]
    except (ValueError, LookupError, TypeError) as error:
        raise ServerError("gave a table without distances or times") from error
    no_way = np.isnan(seconds)
    answer.hours[block] = np.where(no_way, np.inf, seconds.clip(min=0) / 3600)
    answer.km[block] = np.where(no_way, np.inf, metres.clip(min=0) / 1000)


def _lines(reply: dict[str, Any], count: int) -> list[Floats | None]:
    try:
        legs = reply["routes"][0]["legs"]
        steps = [legs[2 * leg]["steps"] for leg in range(count)]  # the others only join these
        points = [[xy for step in leg for xy in step["geometry"]["coordinates"]] for leg in steps]
        return [np.array(line, dtype=float).reshape(-1, 2) for line in points]
    except (ValueError, LookupError, TypeError) as error:
        raise ServerError("gave a route without its shape") from error


class ServerRoads(Frozen):
    """A server's answers as a case keeps them."""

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
    """Asks the server for every leg between the sites. Raises InputError if it cannot."""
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
    asked, on_road = (codec.position_columns(p[known]) for p in (xy, answer.on_road))
    legs = codec.leg_columns(answer.km[both], answer.hours[both])
    return ServerRoads(answer=codec.pack([*asked, *on_road, *legs]), beyond=xy[~known].tolist())


@lru_cache(maxsize=1)
def _unpack_answer(text: str) -> tuple[Floats, Answer]:
    """The positions that were asked, and the answer."""
    x, y, road_x, road_y, metres, seconds = codec.unpack(text, 6)
    codec.require(0 < len(x) == len(road_x) and len(metres) == len(x) ** 2)
    km, hours = (legs.reshape(len(x), -1) for legs in codec.km_and_hours(metres, seconds))
    return codec.positions(x, y), Answer(codec.positions(road_x, road_y), km, hours)


def _rows(asked: Floats, sites: Sites) -> Ints:
    """Each site's row in the answer, by position; -1 for one that was added or moved since."""
    keys = [zip(*codec.position_columns(xy), strict=True) for xy in (asked, sites.xy)]
    row_at = {key: row for row, key in enumerate(keys[0])}
    return np.array([row_at.get(key, -1) for key in keys[1]], dtype=np.int64)


def measure_server(source: ServerRoads, sites: Sites, speed_kmh: float, water: Water) -> Travel:
    """The travel between the sites from the kept answers, with estimates for new sites."""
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
            points = codec.position_columns(np.vstack(list(lines.values())))
            self._packed = len(lines), codec.pack([*ends, sizes, *points])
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
    origins, destinations, sizes, x, y = codec.unpack(text, 5)
    codec.require(0 < len(origins) == len(destinations) == len(sizes) and sizes.sum() == len(x))
    lines = np.split(codec.positions(x, y), sizes.cumsum()[:-1])
    return dict(zip(zip(origins.tolist(), destinations.tolist(), strict=True), lines, strict=True))
