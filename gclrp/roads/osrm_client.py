"""Asks the operator's OSRM server. Its address comes from the environment and nowhere else."""

import os
from typing import Any, NamedTuple

import numpy as np
import urllib3

from gclrp.arrays import Floats, Ints
from gclrp.errors import GclrpError, InputError
from gclrp.roads.travel import Report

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


class ServerError(GclrpError):
    """The text never holds the address, which visitors need not know."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The OSRM server {cause}. Try again, choose another source of roads, or ask whoever "
            f"runs gclrp to check {ADDRESS_VARIABLE}."
        )


class Answer(NamedTuple):
    """NaN where the server knows nothing, and inf where it knows of no way."""

    on_road: Floats  # where each position was snapped to
    km: Floats
    hours: Floats


def has_server() -> bool:
    return bool(os.environ.get(ADDRESS_VARIABLE))


class Client:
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
