"""Positions from the gazetteer: which column and country to search, and each name's towns."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gclrp import gazetteer, geo
from gclrp.arrays import Floats, evenly
from gclrp.case import Case, Place, SetAsideRow
from gclrp.errors import InputError
from gclrp.gazetteer import Town
from gclrp.readers.cells.vocabulary import pattern, phrases, words_besides
from gclrp.readers.geocode.matches import MOST_SPOTS, Match, Spot, spelt_alike, unplaced
from gclrp.readers.places.keys import NEIGHBOURS, is_area_header, key_columns
from gclrp.readers.places.rows import Kind
from gclrp.spelling import folded, name_key
from gclrp.words import quoted

_SEAT = 20_000  # people; an area may go by any name of such a town that it is named after

_Division = tuple[str, ...]
"""A country and a province, and perhaps a district of it."""

_SAME_TOWN_KM = 5
_WELL_KNOWN = 20_000  # people; a smaller town's other names are too often a village's own
_VILLAGE = 5000  # people; if so small a place has namesakes, more are likely to be unlisted
_FEW = 4  # places, or names: fewer say little about where the rest are
_NEAR_KM = 200  # of so few
_LEAST_REACH_KM = 25
_USUAL_GAPS = 2.5  # a place this many from its neighbours is still among them
_CLEARLY = 2  # times further than that, a namesake is no rival

_Point = tuple[float, float]

_SAMPLED_PLACES = 100
_QUALIFIED = re.compile(r"([^,(]+)[,(]([^,()]+).*")


class _Area(NamedTuple):
    """A row's cell in a column of provinces or districts."""

    header: str
    name: str
    divisions: frozenset[_Division]  # all that go by the name; empty if none is known to

    def holds(self, town: Town) -> bool:
        return not self.divisions.isdisjoint(_divisions(town))

    def is_district_of(self, town: Town) -> bool:
        return (town.country, town.province, town.district) in self.divisions

    def rules_out(self, town: Town) -> bool:
        """Not if the gazetteer cannot say, as of a town whose district it lacks."""
        own = _divisions(town)[-1]
        return bool(self.divisions) and all(d[: len(own)] != own[: len(d)] for d in self.divisions)


class _Namesake(NamedTuple):
    town: Town
    is_own_name: bool  # and not one of its other names
    flaw: str  # how its name differs from the row's; empty if it does not

    @property
    def is_obscure(self) -> bool:
        return not self.is_own_name and self.town.population < _WELL_KNOWN


class _Entry(NamedTuple):
    """A row, the towns that it may name, and the areas that it says it is in."""

    row: SetAsideRow
    namesakes: list[_Namesake]
    areas: list[_Area]

    def holds(self, town: Town) -> bool:
        return any(area.holds(town) for area in self.areas) and not self.against(town)

    def against(self, town: Town) -> list[_Area]:
        return [area for area in self.areas if area.rules_out(town)]

    def fitting(self) -> list[_Namesake]:
        """The towns of exactly its name that its areas allow, the largest first."""
        fit = (n for n in self.namesakes if not n.flaw and not self.against(n.town))
        return _distinct(sorted(fit, key=lambda n: (n.is_obscure, -n.town.population)))


class Lookup(NamedTuple):
    """The column and the countries that were searched, and a match for each row."""

    column: str
    columns: list[str]
    countries: list[str]  # the codes of those searched; empty if nothing tells which
    matches: list[Match]


def find_towns(
    case: Case, kind: Kind, country: str | None = None, column: str | None = None
) -> Lookup:
    """Matches among towns, in the other places' countries or the one that most names suggest."""
    if case.planar:
        raise InputError("Towns cannot be placed on a plane. Give a file with their x and y.")
    rows = unplaced(case, kind)
    columns = key_columns(rows)
    own = [row.cells.get("name", "") for row in rows]
    column = _column(columns, column, own)
    names = columns.get(column, own)
    anchors = case.sites.xy
    codes = [_country_code(country)] if country else _countries(anchors, names)
    others = {header: cells for header, cells in columns.items() if cells not in (names, own)}
    entries = _entries(rows, names, others, gazetteer.spellings_in(codes))
    matches = _judged(entries, case.places, is_country_known=bool(country) or len(anchors) > 0)
    return Lookup(column, list(columns), codes, matches)


def _areas_of(
    columns: Mapping[str, list[str]], towns: Sequence[list[Town]], known: dict[str, list[Town]]
) -> list[list[_Area]]:
    """Each row's areas. `towns` go by each row's name, and `known` are all, by spelling.

    A column counts if its header says so, or if its cells mostly name the areas of the rows' towns.
    """
    levels = _levels(known)
    found: list[list[_Area]] = [[] for _ in towns]
    for header, cells in columns.items():
        names = {cell for cell in cells if any(map(str.isalpha, cell))}
        divisions = _recognised(names, levels, known)
        areas = {name: _Area(header, name, divisions[name]) for name in names}
        rows = [(areas[cell], own) for cell, own in zip(cells, towns, strict=True) if cell in areas]
        inside = Counter(area for area, own in rows if any(map(area.holds, own)))
        outside = Counter(area for area, own in rows if own and all(map(area.rules_out, own)))
        named = sum(bool(own) for _, own in rows)
        if not is_area_header(header) and 3 * inside.total() <= 2 * named:
            continue
        for area in outside:
            # Borders move, and a former province may have left its name to one small district.
            if outside[area] > 2 + 2 * inside[area]:
                areas[area.name] = area._replace(divisions=frozenset())
        for own_areas, cell in zip(found, cells, strict=True):
            own_areas += [areas[cell]] if cell in areas else []
    return found


def _divisions(town: Town) -> list[_Division]:
    """The town's country, province and district, as far as they are known."""
    whole = (town.country, town.province, town.district)
    return [whole[:end] for end in (1, 2, 3) if all(whole[:end])]


def _key(name: str) -> str:
    """Province of Albay and ALBAY give the same."""
    kinds = phrases("words.beside_an_area")
    words = (w for w in words_besides(folded(name), "columns.area") if w not in kinds)
    return name_key("".join(words)) or name_key(name)


def _levels(known: dict[str, list[Town]]) -> list[dict[str, set[_Division]]]:
    """The provinces and then the districts, by the keys of their names."""
    levels: list[dict[str, set[_Division]]] = [defaultdict(set), defaultdict(set)]
    towns = {town for namesakes in known.values() for town in namesakes}
    for division in {division for town in towns for division in _divisions(town)[1:]}:
        levels[len(division) - 2][_key(division[-1])].add(division)
    return levels


def _recognised(
    names: set[str], levels: list[dict[str, set[_Division]]], known: dict[str, list[Town]]
) -> dict[str, frozenset[_Division]]:
    """A name that is both a province's and a district's is what the column's others are."""
    keys = {name: _key(name) for name in names}
    levels = sorted(levels, key=lambda level: -sum(key in level for key in keys.values()))
    alike = spelt_alike((key for key in keys.values() if key not in levels[0]), levels[0])

    def divisions(key: str) -> frozenset[_Division]:
        seats = [town for town in known.get(key, ()) if town.population >= _SEAT]
        for level in levels:
            named_after = {
                division
                for town in seats
                for division in _divisions(town)[1:]
                if division in level.get(own := _key(division[-1]), ())
                and town in known.get(own, ())
            }
            if found := level.get(key) or named_after:
                return frozenset(found)
        return frozenset(d for near in alike.get(key, ()) for d in levels[0][near])

    return {name: divisions(key) for name, key in keys.items()}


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


def _judged(entries: list[_Entry], places: Sequence[Place], is_country_known: bool) -> list[Match]:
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
    entries: list[_Entry], towns: list[Town | None], places: Sequence[Place]
) -> list[_Company]:
    """For each entry, the places of its smallest area that has enough, or else all the places."""
    times = Counter(place.name for place in places)
    placed = {place.name: (place.x, place.y) for place in places if times[place.name] == 1}
    by_area: dict[_Area, set[_Point]] = defaultdict(set)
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


def _match(entry: _Entry, company: _Company) -> Match:
    area = ", ".join(dict.fromkeys(area.name for area in entry.areas))
    namesakes = [n for n in entry.namesakes if not (n.flaw and entry.against(n.town))]
    if not namesakes:
        return Match(entry.row, (), area=area)
    gaps = {n.town: company.gap_km(n.town) for n in namesakes}

    def rank(namesake: _Namesake) -> tuple[float, ...]:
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


def _is_ahead(best: _Namesake, rival: _Namesake) -> bool:
    is_much_larger = best.town.population > 5 * rival.town.population > 0
    return is_much_larger or (rival.is_obscure and not best.is_obscure)


def _distinct(namesakes: Sequence[_Namesake]) -> list[_Namesake]:
    """The first few. A town and its own quarter are one answer."""
    kept: list[_Namesake] = []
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


def _country_code(country: str) -> str:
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
    return list(dict.fromkeys([*(ranked[:1] if is_backed else []), *near]))


def _entries(
    rows: list[SetAsideRow],
    names: list[str],
    columns: dict[str, list[str]],
    known: dict[str, list[Town]],
) -> list[_Entry]:
    """A row's areas are in its other `columns`, or after its name, as in "Pilar, Sorsogon"."""
    splits = list(map(_QUALIFIED.fullmatch, names))
    stems = [split[1] if split else name for split, name in zip(splits, names, strict=True)]
    endings = [split[2].strip() if split else "" for split in splits]
    towns = [known.get(name_key(stem), []) for stem in stems]
    areas = _areas_of({**columns, "": endings}, towns, known)
    bare = [
        stem if any(area.divisions and not area.header for area in own) else name
        for name, stem, own in zip(names, stems, areas, strict=True)
    ]
    return list(map(_Entry, rows, _namesakes(bare, known), areas))


def _namesakes(names: list[str], known: dict[str, list[Town]]) -> list[list[_Namesake]]:
    """For each name, the towns that go by it, then by a part of it, then by one spelt alike."""
    alike = spelt_alike((key for key in map(name_key, names) if key not in known), known)

    def towns(name: str) -> list[_Namesake]:
        key = name_key(name)
        flaws = dict.fromkeys((key, name_key(pattern("around_a_town").sub("", folded(name)))), "")
        for part in _parts(name):
            flaws.setdefault(part, "only a part of the name is a town's")
        for near in alike.get(key, ()):
            flaws.setdefault(near, "it is spelt differently")
        return [
            _Namesake(town, name_key(town.name) == spelling, flaw)
            for spelling, flaw in flaws.items()
            for town in known.get(spelling, ())
        ]

    found = {name: towns(name) for name in set(names)}
    return [found[name] for name in names]


def _parts(name: str) -> list[str]:
    """Keys of the runs of words in a name such as Mosul camp 2, longest first."""
    words = folded(name).split()[:6]
    ends = [(start, end) for end in range(len(words) + 1) for start in range(end)]
    keys = (name_key("".join(words[start:end])) for start, end in ends)
    return sorted((key for key in dict.fromkeys(keys) if len(key) > 3), key=len, reverse=True)
