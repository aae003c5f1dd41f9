"""The provinces and districts that a file names, as the gazetteer knows them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gclrp.gazetteer import Town, name_key
from gclrp.readers.cells.vocabulary import words_besides
from gclrp.readers.cells.words import folded
from gclrp.readers.locating.matches import is_area_header, spelt_alike

# The gazetteer's words for kinds of area, besides those that head a file's columns.
_KINDS = """of de du del al el state estado department departamento departement oblast raion rayon
    division prefecture parish arrondissement cercle zone wilaya ili ilcesi comuna amphoe shi huyen
    tinh powiat obshtina kota canton partido degmada gobolka shahrestan e pradesh
    administrative autonomous"""
_KIND_WORDS = frozenset(_KINDS.split())
_SEAT = 20_000  # people; an area may go by any name of such a town that it is named after

_Division = tuple[str, ...]
"""A country and a province, and perhaps a district of it."""


class Area(NamedTuple):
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


def areas_of(
    columns: Mapping[str, list[str]], towns: Sequence[list[Town]], known: dict[str, list[Town]]
) -> list[list[Area]]:
    """Each row's areas. `towns` go by each row's name, and `known` are all, by spelling.

    A column counts if its header says so, or if its cells mostly name the areas of the rows' towns.
    """
    levels = _levels(known)
    found: list[list[Area]] = [[] for _ in towns]
    for header, cells in columns.items():
        names = {cell for cell in cells if any(map(str.isalpha, cell))}
        divisions = _recognised(names, levels, known)
        areas = {name: Area(header, name, divisions[name]) for name in names}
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
    words = (w for w in words_besides(folded(name), "columns.area") if w not in _KIND_WORDS)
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
