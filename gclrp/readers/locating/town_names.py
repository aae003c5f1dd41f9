"""Positions from the gazetteer. Names repeat and villages are missing, so doubt is the default."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gclrp import gazetteer, geo
from gclrp.arrays import Floats, evenly
from gclrp.case import Case
from gclrp.errors import InputError
from gclrp.gazetteer import Town, name_key
from gclrp.readers.cells.words import folded, quoted
from gclrp.readers.locating.matches import (
    MOST_SPOTS,
    Match,
    Spot,
    key_columns,
    spelt_alike,
    unplaced,
)
from gclrp.readers.places.outliers import far_points
from gclrp.readers.places.rows import Kind

_NEAR_KM = 200  # of some other place of the case
_SAME_TOWN_KM = 5
_WELL_KNOWN = 20_000  # people; a smaller town's other names are too often a village's own
_SAMPLED_PLACES = 100
_FEW_NAMES = 4


class Lookup(NamedTuple):
    column: str
    columns: list[str]
    countries: list[str]  # the codes of those searched; empty if nothing tells which
    matches: list[Match]


def find_towns(
    case: Case, kind: Kind, country: str | None = None, column: str | None = None
) -> Lookup:
    """Looks in the countries of the case's other places, or else in the one most names point to."""
    if case.planar:
        raise InputError("Towns cannot be placed on a plane. Give a file with their x and y.")
    rows = unplaced(case, kind)
    columns = key_columns(rows)
    own = [row.cells.get("name", "") for row in rows]
    column = _column(columns, column, own)
    names = columns.get(column, own)
    anchors = np.array([(place.x, place.y) for place in case.places]).reshape(-1, 2)
    codes = [country_code(country)] if country else _countries(anchors, names)
    known = gazetteer.spellings_in(codes)
    judge = _Judge(known, anchors, names)
    verdicts = {name: judge.verdict(name) for name in set(names)}
    matches = [Match(row, *verdicts[name]) for row, name in zip(rows, names, strict=True)]
    named = sum(name_key(name) in known for name in names)
    has_region = bool(country) or len(anchors) > 0 or named >= _FEW_NAMES
    return Lookup(column, list(columns), codes, _judged_as_a_list(matches, named, has_region))


def country_code(country: str) -> str:
    for code, name in gazetteer.countries().items():
        if name_key(country) in (code.lower(), name_key(name)):
            return code
    raise InputError(
        f"{quoted(country)} is not a known country. Give its code of two letters, such as MG."
    )


def _column(columns: dict[str, list[str]], wanted: str | None, own: list[str]) -> str:
    if wanted is None:
        return next((header for header in columns if columns[header] == own), next(iter(columns)))
    if found := [header for header in columns if folded(header) == folded(wanted)]:
        return wanted if wanted in found else found[0]
    raise InputError(f"There is no column {quoted(wanted)}. Choose from: {', '.join(columns)}.")


def _countries(anchors: Floats, names: list[str]) -> list[str]:
    sample = evenly(anchors.tolist(), _SAMPLED_PLACES)
    near = dict.fromkeys(gazetteer.nearest_town(x, y).country for x, y in sample)
    # A name that many countries have says little for any of them.
    votes: dict[str, float] = defaultdict(float)
    for towns in gazetteer.towns_named(set(names)).values():
        for code in (having := {town.country for town in towns}):
            votes[code] += 1 / len(having)
    ranked = sorted(votes, key=lambda code: (-votes[code], code))
    is_clear = bool(ranked) and (not ranked[1:] or votes[ranked[0]] > 1.5 * votes[ranked[1]])
    # Depots may be across a border from the towns that they serve.
    is_backed = is_clear and (not near or votes[ranked[0]] >= 2)
    return list(dict.fromkeys([*ranked[:1] * is_backed, *near]))


class _Judge:
    def __init__(self, known: dict[str, list[Town]], anchors: Floats, names: Iterable[str]) -> None:
        self._known = known
        self._anchors = KDTree(geo.earth_centred_km(anchors)) if len(anchors) else None
        self._alike = spelt_alike((key for key in map(name_key, names) if key not in known), known)

    def verdict(self, name: str) -> tuple[tuple[Spot, ...], str]:
        key = name_key(name)
        if towns := _distinct(self._ranked(key)):
            doubt = self._doubt(key, towns)
        elif towns := [t for part in _parts(name) for t in self._ranked(part)]:
            doubt = "only a part of the name is a town's"
        else:
            towns = [town for near in self._alike.get(key, ()) for town in self._ranked(near)]
            doubt = "it is spelt differently" * bool(towns)
        return tuple(map(_spot, _distinct(towns))), doubt

    def _ranked(self, key: str) -> list[Town]:
        return sorted(self._known.get(key, ()), key=lambda town: self._rank(town, key))

    def _rank(self, town: Town, key: str) -> tuple[bool, bool, int]:
        is_unlikely = name_key(town.name) != key and town.population < _WELL_KNOWN
        return self._gap_km(town) > _NEAR_KM, is_unlikely, -town.population

    def _gap_km(self, town: Town) -> float:
        if self._anchors is None:
            return 0.0
        return float(self._anchors.query(geo.earth_centred_km(np.array([[town.x, town.y]])))[0][0])

    def _doubt(self, key: str, towns: list[Town]) -> str:
        is_far, is_unlikely, _ = self._rank(towns[0], key)
        if rivals := [town for town in towns[1:] if is_far or self._gap_km(town) <= _NEAR_KM]:
            return f"{len(rivals) + 1} towns go by that name"
        if is_far:
            return f"it is {self._gap_km(towns[0]):,.0f} km from the nearest of the other places"
        return "it is only another name of a small town" * is_unlikely


def _parts(name: str) -> list[str]:
    """Keys of the runs of words in a name such as Mosul camp 2, longest first."""
    words = folded(name).split()[:6]
    ends = [(start, end) for end in range(len(words) + 1) for start in range(end)]
    keys = (name_key("".join(words[start:end])) for start, end in ends)
    return sorted((key for key in dict.fromkeys(keys) if len(key) > 3), key=len, reverse=True)


def _distinct(towns: Sequence[Town]) -> list[Town]:
    """A town and its own quarter are one answer."""
    kept: list[Town] = []
    for town in towns:
        gaps = (geo.distance_km((town.x, town.y), (other.x, other.y)) for other in kept)
        if len(kept) < MOST_SPOTS and all(gap > _SAME_TOWN_KM for gap in gaps):
            kept.append(town)
    return kept


def _spot(town: Town) -> Spot:
    people = f", {town.population:,} people" if town.population else ""
    country = gazetteer.countries().get(town.country, town.country)
    return Spot(f"{town.name}, {country}{people}", town.x, town.y)


def _judged_as_a_list(matches: list[Match], named: int, has_region: bool) -> list[Match]:
    sure = [at for at, match in enumerate(matches) if match.is_sure]
    doubts = {}
    if 3 * named < len(matches):
        doubts = dict.fromkeys(sure, "most of the list's names are not towns, so it may be chance")
    elif not has_region:
        doubts = dict.fromkeys(sure, "too few names are known to tell the region")
    elif sure:
        is_far = far_points(np.array([matches[at].spots[0][1:] for at in sure]), planar=False)
        doubts = {sure[at]: "it is far from the rest" for at in np.flatnonzero(is_far)}
    return [m._replace(doubt=doubts[at]) if at in doubts else m for at, m in enumerate(matches)]
