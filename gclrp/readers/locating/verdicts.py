"""Which of a name's towns is meant. Names repeat and villages are missing: when in doubt, ask."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gclrp import gazetteer, geo
from gclrp.case import Place, SetAsideRow
from gclrp.gazetteer import Town
from gclrp.readers.cells.words import quoted
from gclrp.readers.locating.areas import Area
from gclrp.readers.locating.matches import MOST_SPOTS, NEIGHBOURS, Match, Spot

_SAME_TOWN_KM = 5
_WELL_KNOWN = 20_000  # people; a smaller town's other names are too often a village's own
_VILLAGE = 5000  # people; if so small a place has namesakes, more are likely to be unlisted
_FEW = 4  # places, or names: fewer say little about where the rest are
_NEAR_KM = 200  # of so few
_LEAST_REACH_KM = 25
_USUAL_GAPS = 2.5  # a place this many from its neighbours is still among them
_CLEARLY = 2  # times further than that, a namesake is no rival

_Point = tuple[float, float]


class Namesake(NamedTuple):
    town: Town
    is_own_name: bool  # and not one of its other names
    flaw: str  # how its name differs from the row's; empty if it does not

    @property
    def is_obscure(self) -> bool:
        return not self.is_own_name and self.town.population < _WELL_KNOWN


class Entry(NamedTuple):
    """A row, the towns that it may name, and the areas that it says it is in."""

    row: SetAsideRow
    namesakes: list[Namesake]
    areas: list[Area]

    def holds(self, town: Town) -> bool:
        return any(area.holds(town) for area in self.areas) and not self.against(town)

    def against(self, town: Town) -> list[Area]:
        return [area for area in self.areas if area.rules_out(town)]

    def fitting(self) -> list[Namesake]:
        """The towns of exactly its name that its areas allow, the largest first."""
        fit = (n for n in self.namesakes if not n.flaw and not self.against(n.town))
        return _distinct(sorted(fit, key=lambda n: (n.is_obscure, -n.town.population)))


class _Company:
    """Places that a row should be among. `reach_km` is how far from them it may be."""

    def __init__(self, points: Sequence[_Point], words: str) -> None:
        self.words, self._points = words, set(points)
        self._tree = KDTree(geo.earth_centred_km(np.array(list(self._points)).reshape(-1, 2)))
        self._gaps: dict[Town, float] = {}
        self.is_few = len(self._points) < _FEW
        self.reach_km = float(_NEAR_KM)
        if not self.is_few:
            gaps = self._tree.query(self._tree.data, [3])[0]
            self.reach_km = max(_LEAST_REACH_KM, _USUAL_GAPS * float(np.median(gaps)))

    def gap_km(self, town: Town) -> float:
        """To the second nearest other place, so that two strays do not vouch for each other."""
        rank = (1 if self.is_few else 2) + ((town.x, town.y) in self._points)
        if rank > len(self._points):
            return 0.0
        if town not in self._gaps:
            self._gaps[town] = self._tree.query(_point_km(town), [rank])[0].item()
        return self._gaps[town]


def judged(entries: list[Entry], places: Sequence[Place], is_country_known: bool) -> list[Match]:
    """A match for each entry, judged by its areas, by `places` and by the other entries."""
    named = sum(any(not n.flaw for n in entry.namesakes) for entry in entries)
    doubt = ""
    if 3 * named < len(entries):
        doubt = "most of the list's names are not towns, so it may be chance"
    elif named < _FEW and not is_country_known:
        doubt = "too few names are known to tell the region"
    fitting = [entry.fitting() for entry in entries]
    towns = [fit[0].town if len(fit) == 1 else None for fit in fitting]
    # Names that fit one town show the region. Those of them that are sure then judge the rest.
    first = map(_match, entries, _companies(entries, towns, places))
    towns = [town if match.is_sure else None for town, match in zip(towns, first, strict=True)]
    matches = map(_match, entries, _companies(entries, towns, places))
    return [
        match._replace(doubt=match.doubt or doubt) if match.spots else match for match in matches
    ]


def _companies(
    entries: list[Entry], towns: list[Town | None], places: Sequence[Place]
) -> list[_Company]:
    """For each entry, the places of its smallest area that has enough, or else all the places."""
    times = Counter(place.name for place in places)
    placed = {place.name: (place.x, place.y) for place in places if times[place.name] == 1}
    by_area: dict[Area, set[_Point]] = defaultdict(set)
    for entry, town in zip(entries, towns, strict=True):
        names = entry.row.cells.get(NEIGHBOURS, "").split("\n")
        points = [placed[name] for name in names if name and name in placed]
        for area in entry.areas:
            by_area[area].update(points, [(town.x, town.y)] if town else [])
    everywhere = [(p.x, p.y) for p in places] + [(town.x, town.y) for town in towns if town]
    whole = _Company(everywhere, "the other places")
    local = {
        area: _Company(list(points), f"the other places of {quoted(area.name)}")
        for area, points in by_area.items()
        if len(points) >= _FEW and not area.divisions
    }
    return [
        min((local[a] for a in e.areas if a in local), key=lambda c: c.reach_km, default=whole)
        for e in entries
    ]


def _match(entry: Entry, company: _Company) -> Match:
    area = ", ".join(dict.fromkeys(area.name for area in entry.areas))
    namesakes = [n for n in entry.namesakes if not (n.flaw and entry.against(n.town))]
    if not namesakes:
        return Match(entry.row, (), area=area)
    gaps = {n.town: company.gap_km(n.town) for n in namesakes}

    def rank(namesake: Namesake) -> tuple[float, ...]:
        town = namesake.town
        is_far = gaps[town] > company.reach_km
        return (
            len(entry.against(town)),
            bool(namesake.flaw),
            not entry.holds(town),
            gaps[town] if is_far else 0,
            namesake.is_obscure,
            -town.population,
        )

    best, *rest = _distinct(sorted(namesakes, key=rank))
    is_held = entry.holds(best.town)
    rest = [n for n in rest if best.flaw or not n.flaw]
    rivals = [
        n
        for n in rest
        if not entry.against(n.town)
        and (entry.holds(n.town) or gaps[n.town] <= _CLEARLY * company.reach_km)
    ]
    is_astray = gaps[best.town] > company.reach_km and not is_held
    # The row may mean a village that is not listed, though hardly one in the same district.
    in_district = any(area.is_district_of(best.town) for area in entry.areas)
    is_village = 0 < best.town.population < _VILLAGE and not in_district
    if against := entry.against(best.town):
        doubt = f"it is not in {quoted(against[0].name)}"
    elif is_astray:
        doubt = f"it is {gaps[best.town]:,.0f} km from {company.words}"
    elif best.flaw:
        doubt = best.flaw
    elif rivals:
        doubt = "several towns go by that name"
    elif best.is_obscure and not in_district and (rest or not is_held):
        doubt = "it is only another name of a small town"
    else:
        doubt = "it is a small place with a common name" if is_village and rest else ""
    stands_out = not (against or is_astray or is_village) and all(
        _is_ahead(best, n) for n in rivals
    )
    spots = tuple(_spot(n.town) for n in (best, *rest))
    return Match(entry.row, spots if doubt else spots[:1], doubt, area, stands_out)


def _is_ahead(best: Namesake, rival: Namesake) -> bool:
    is_much_larger = best.town.population > 5 * rival.town.population > 0
    return is_much_larger or (rival.is_obscure and not best.is_obscure)


def _distinct(namesakes: Sequence[Namesake]) -> list[Namesake]:
    """The first few. A town and its own quarter are one answer."""
    kept: list[Namesake] = []
    for new in namesakes:
        gaps = (math.dist(_point_km(new.town), _point_km(n.town)) for n in kept)
        if len(kept) < MOST_SPOTS and all(gap > _SAME_TOWN_KM for gap in gaps):
            kept.append(new)
    return kept


@lru_cache(maxsize=2**16)
def _point_km(town: Town) -> tuple[float, ...]:
    return tuple(geo.earth_centred_km(np.array([[town.x, town.y]]))[0].tolist())


def _spot(town: Town) -> Spot:
    country = gazetteer.countries().get(town.country, town.country)
    people = f"{town.population:,} people" if town.population else ""
    parts = (town.name, town.district, town.province, country, people)
    return Spot(", ".join(dict.fromkeys(filter(None, parts))), town.x, town.y)
