"""Towns by where they are, and by what they are called. Each file is read when first needed."""

import json
import lzma
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.geo import unit_vectors
from gclrp.spelling import name_key

CREDIT = "Place names: GeoNames (CC BY 4.0)"

TOWNS_FILE = Path(__file__).parent / "data" / "towns.npz"
SPELLINGS_FILE = TOWNS_FILE.with_name("spellings.txt.xz")
"""A line for each town, with the keys of all its names."""
AREAS_FILE = TOWNS_FILE.with_name("areas.txt.xz")
"""A line for each town, with its province, a tab and its district."""
COUNTRIES_FILE = TOWNS_FILE.with_name("countries.json")
STEPS_PER_DEGREE = 1000


class Town(NamedTuple):
    """A place of the gazetteer, at longitude `x` and latitude `y`."""

    name: str
    x: float  # longitude
    y: float  # latitude
    population: int  # 0 where it is not known
    country: str  # the ISO code of two letters
    province: str  # the country's largest division; empty where it is not known
    district: str  # the next, likewise


class _Lines:
    """The lines of a text, which take a fraction of the memory that a string for each would."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        breaks = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        self._ends = np.r_[-1, breaks, len(text)]

    def __getitem__(self, at: int) -> str:
        return self._text[self._ends[at] + 1 : self._ends[at + 1]].decode()


class _Towns(NamedTuple):
    names: _Lines
    xy: Floats
    population: Ints
    country: np.ndarray
    areas: _Lines

    def town(self, at: int) -> Town:
        x, y = self.xy[at].tolist()
        people, country = int(self.population[at]), self.country[at].decode()
        return Town(self.names[at], x, y, people, country, *self.areas[at].split("\t"))


def towns_within(bounds: Sequence[float], most: int) -> list[Town]:
    """The largest towns in (west, south, east, north), largest first.

    Bounds may run past ±180, or have west above east. Longitudes then run on from `west`.
    """
    towns, inside = _towns(), _inside(bounds)
    largest = inside[np.argsort(-towns.population[inside], kind="stable")[:most]]
    found = map(towns.town, largest)
    return [town._replace(x=town.x - 360 * ((town.x - bounds[0]) // 360)) for town in found]


def nearest_town(x: float, y: float) -> Town:
    """The town nearest to a position, however far it is."""
    return _towns().town(int(np.argmax(_directions() @ unit_vectors(np.array([[x, y]]))[0])))


def towns_named(names: Iterable[str]) -> dict[str, list[Town]]:
    """For each name, the towns anywhere that go by it in any language, largest first."""
    keys = {name: name_key(name) for name in names}
    found: dict[str, list[Town]] = {key: [] for key in keys.values()}
    for at, line in enumerate(_spellings()):
        for key in line.split():
            if key in found:
                found[key].append(_towns().town(at))
    return {name: sorted(found[key], key=lambda t: -t.population) for name, key in keys.items()}


def spellings_in(codes: Iterable[str]) -> dict[str, list[Town]]:
    """The towns of some countries, under the `name_key` of each of their names."""
    found: dict[str, list[Town]] = {}
    for at in np.flatnonzero(np.isin(_towns().country, [code.encode() for code in codes])).tolist():
        town = _towns().town(at)
        for key in _spellings()[at].split():
            found.setdefault(key, []).append(town)
    return found


@cache
def countries() -> dict[str, str]:
    """The countries' names, by their two-letter codes."""
    return dict(json.loads(COUNTRIES_FILE.read_bytes()))


def _inside(bounds: Sequence[float]) -> Ints:
    west, south, east, north = bounds
    x, y = _towns().xy.T
    rows = np.flatnonzero((south <= y) & (y <= north))
    width = east - west if west <= east else (east - west) % 360
    return rows[(x[rows] - west) % 360 <= width]


@cache
def _towns() -> _Towns:
    with np.load(TOWNS_FILE) as packed:
        return _Towns(
            _Lines(packed["names"].tobytes()),
            packed["steps"].cumsum(axis=0) / STEPS_PER_DEGREE,
            packed["population"].astype(int),
            packed["country"],
            _Lines(lzma.decompress(AREAS_FILE.read_bytes())),
        )


@cache
def _directions() -> Floats:
    return unit_vectors(_towns().xy)


@cache
def _spellings() -> list[str]:
    return lzma.decompress(SPELLINGS_FILE.read_bytes()).decode().split("\n")
