"""Legs from a planner's own table. It is matched afresh to the places at each measurement."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from gclrp import geo
from gclrp.arrays import Floats, Ints, runs
from gclrp.frozen import Frozen
from gclrp.roads import codec
from gclrp.roads.estimates import estimate, fill_gaps, fitted_detour
from gclrp.roads.off_road import with_last_resorts
from gclrp.roads.travel import NAMES_LISTED, Sites, Travel, Water
from gclrp.spelling import PlaceIndex
from gclrp.words import counted, listed

Role = Literal["depot", "customer"]
_SAME_TOWN_KM = 5.0
_OTHER: dict[Role | None, Role] = {"depot": "customer", "customer": "depot"}

_MOVED_KM = 1.0
# A town's depot and its centre can be this far apart, and still have a leg of 0 km.
_LOOSE_POSITION_KM = 25.0
_LIKELY_DETOURS = (0.95, 4.0)


class Tie(Frozen):
    """A place by both its id and its name, so that a later place with only one is not taken."""

    role: Role
    id: str
    name: str


class End(Frozen):
    """A place as one side of a table names it."""

    names: tuple[str, ...]  # its id, name and other spellings, likeliest first
    is_origin: bool
    role: Role | None = None  # where the table says
    xy: tuple[float, float] | None = None
    ties: tuple[Tie, ...] = ()  # its places, where a rename has parted them from its names


def match_ends(ends: Sequence[End], sites: Sites) -> list[list[int]]:
    """For each end, its sites: several where they share a town, none if unknown or in doubt."""
    index = PlaceIndex(sites.ids, sites.names)
    site_of = {tie: s for s, tie in enumerate(_ties(sites))} if any(e.ties for e in ends) else {}
    tied = [[site_of[tie] for tie in end.ties if tie in site_of] for end in ends]
    taken = {site for own in tied for site in own}
    found = [
        own or [site for site in _candidates(end, index, sites) if site not in taken]
        for end, own in zip(ends, tied, strict=True)
    ]
    roles = _roles_of_sides(ends, found, sites)
    return [
        own or _narrowed(candidates, end, roles[end.is_origin], sites)
        for end, own, candidates in zip(ends, tied, found, strict=True)
    ]


def tied_ends(
    ends: Sequence[End], old: Sites, new: Sites, became: Mapping[int, int]
) -> tuple[End, ...]:
    """The ends, each still standing for the same places. `became` maps old sites to new ones."""
    wanted = [{became[s] for s in found if s in became} for found in match_ends(ends, old)]
    by_name = match_ends([end.changed(ties=()) for end in ends], new)
    astray = {s for own, found in zip(wanted, by_name, strict=True) for s in own ^ set(found)}
    astray &= set().union(*wanted)
    # A place that is tied to one end is found by name at no other, so those are tied too.
    while more := set().union(*(own for own in wanted if own & astray)) - astray:
        astray |= more
    present, ties = set(_ties(old)), _ties(new)

    def tied(end: End, own: set[int]) -> End:
        absent = (tie for tie in end.ties if tie not in present)  # grouped away, say
        return end.changed(ties=(*absent, *(ties[site] for site in sorted(own & astray))))

    return tuple(map(tied, ends, wanted))


def _ties(sites: Sites) -> list[Tie]:
    places = enumerate(zip(sites.ids, sites.names, strict=True))
    return [Tie(role=_role(site, sites), id=id_, name=name) for site, (id_, name) in places]


def _role(site: int, sites: Sites) -> Role:
    return "depot" if site < sites.depots else "customer"


def _candidates(end: End, index: PlaceIndex, sites: Sites) -> list[int]:
    as_written = (sorted({*index.by_id(name), *index.by_name(name)}) for name in end.names)
    for matches in chain(as_written, map(index.by_letters, end.names)):
        if found := [site for site in matches if end.role in (None, _role(site, sites))]:
            return found
    return []


def _roles_of_sides(
    ends: Sequence[End], found: list[list[int]], sites: Sites
) -> dict[bool, Role | None]:
    """Depots and customers often share ids. A table from the one to the other tells them apart."""
    origins, destinations = ({e.names for e in ends if e.is_origin == s} for s in (True, False))
    seen: dict[bool, set[Role]] = {True: set(), False: set()}
    for end, candidates in zip(ends, found, strict=True):
        if len(roles := {_role(site, sites) for site in candidates}) == 1:
            seen[end.is_origin] |= roles
    if origins == destinations or seen[True] & seen[False] or 2 in map(len, seen.values()):
        return {True: None, False: None}
    clear = {side: next(iter(roles), None) for side, roles in seen.items()}
    return {side: clear[side] or _OTHER.get(clear[not side]) for side in clear}


def _narrowed(candidates: list[int], end: End, role: Role | None, sites: Sites) -> list[int]:
    candidates = [site for site in candidates if _role(site, sites) == role] or candidates
    if len(candidates) < 2:
        return candidates
    xy = sites.xy[candidates]
    km = geo.distance_km(xy[0] if end.xy is None else end.xy, xy, sites.planar)
    together = km <= km.min() + (0 if sites.planar else _SAME_TOWN_KM)
    return np.array(candidates)[together].tolist() if end.xy or together.all() else []


class Legs(NamedTuple):
    """A table's legs as columns. NaN is a figure not given, and inf a closed leg."""

    origins: Ints  # into the ends
    destinations: Ints
    km: Floats
    hours: Floats

    def packed(self) -> str:
        return codec.pack([*self[:2], *codec.leg_columns(self.km, self.hours)])


class RoadTable(Frozen):
    """A planner's table of distances as a case keeps it."""

    kind: Literal["table"] = "table"
    file: str
    ends: tuple[End, ...] = Field(repr=False)
    legs: str = Field(repr=False)
    # Depot or not, id, x and y of each place when the table was loaded, to notice a move.
    loaded_at: tuple[tuple[bool, str, float, float], ...] = Field(default=(), repr=False)
    notes: tuple[str, ...] = ()  # how the file was read

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        origins, destinations, km, _ = self.unpacked()
        codec.require(len(origins) == len(destinations) == len(km))
        codec.require(all(end.names for end in self.ends))
        codec.require(codec.are_indices(np.append(origins, destinations), len(self.ends)))
        return self

    def unpacked(self) -> Legs:
        origins, destinations, metres, seconds = codec.unpack(self.legs, 4)
        return Legs(origins, destinations, *codec.km_and_hours(metres, seconds))

    def loaded_for(self, sites: Sites) -> Self:
        places = enumerate(zip(sites.ids, sites.xy.tolist(), strict=True))
        return self.changed(loaded_at=[(s < sites.depots, id_, *xy) for s, (id_, xy) in places])

    def following(self, old: Sites, new: Sites, became: Mapping[int, int]) -> Self:
        """For the same places under other ids or names. `became` maps old sites to new ones."""
        ids = {(a < old.depots, old.ids[a]): new.ids[b] for a, b in became.items()}
        loaded_at = [(d, ids.get((d, id_), id_), x, y) for d, id_, x, y in self.loaded_at]
        return self.changed(ends=tied_ends(self.ends, old, new, became), loaded_at=loaded_at)


def detour_of(ends: Sequence[End], legs: Legs, sites: Sites) -> float | None:
    """How much longer than straight lines the legs are, which betrays a wrong unit."""
    km, _ = _between_sites(legs, match_ends(ends, sites), len(sites))
    return fitted_detour(km, geo.distance_matrix_km(sites.xy, sites.planar))


@lru_cache(maxsize=2)
def closed_legs(source: RoadTable, sites: Sites) -> list[tuple[int, int]]:
    """The pairs of sites between which the table says that there is no way."""
    legs = source.unpacked()
    closed = Legs._make(column[np.isinf(legs.km) | np.isinf(legs.hours)] for column in legs)
    if not len(closed.km):
        return []
    km, hours = _between_sites(closed, match_ends(source.ends, sites), len(sites))
    return [(a, b) for a, b in np.argwhere(np.isinf(km) | np.isinf(hours)).tolist()]


def measure_table(source: RoadTable, sites: Sites, speed_kmh: float, water: Water) -> Travel:
    """The travel between the sites by the table, with estimates for the legs that it lacks."""
    matches = match_ends(source.ends, sites)
    km, hours = _between_sites(source.unpacked(), matches, len(sites))
    straight = geo.distance_matrix_km(sites.xy, sites.planar)
    blank = (km == 0) & ((straight > _LOOSE_POSITION_KM) | (km.T > 0))  # 0 for "not known"
    km[blank] = hours[blank] = np.nan
    given = np.count_nonzero(~np.isnan(km))
    doubts = _doubts(km, straight, sites)
    for figures in (km, hours):
        np.copyto(figures, figures.T.copy(), where=np.isnan(figures))
    del straight
    lines, guessed = estimate(sites, water), np.isnan(km[: sites.depots, : sites.depots])
    filled = fill_gaps(km, hours, lines, speed_kmh)
    legs = len(sites) * (len(sites) - 1)
    count = (
        f"Of {counted(legs, 'leg')}, {given:,} are from the table, "
        f"{legs - given - filled.estimated:,} are taken from the opposite direction, and "
        f"{filled.estimated:,} are estimated" + (f" as {filled.how}." if filled.estimated else ".")
    )
    estimates = f" ({filled.estimated:,} of {legs:,} legs estimated)" if filled.estimated else ""
    travel = Travel(
        km,
        hours,
        filled.shape,
        f"The table {source.file}{estimates}",
        (count, *_match_notes(source, matches, sites), *doubts, *source.notes),
        exposure_to=filled.exposure_to,
        guessed=guessed,
    )
    return with_last_resorts(lines.told(travel, filled.by_sea), sites, speed_kmh, filled.by_sea)


def _between_sites(legs: Legs, matches: list[list[int]], size: int) -> tuple[Floats, Floats]:
    """Site-to-site km and hours. The legs of a name that several sites share go to each."""
    sites = np.array([site for found in matches for site in found], dtype=np.int64)
    ends = np.repeat(np.arange(len(matches)), [len(found) for found in matches])
    leg, origins = _each_match(legs.origins, ends, sites)
    again, destinations = _each_match(legs.destinations[leg], ends, sites)
    leg, origins = leg[again], origins[again]
    km, hours = np.full((2, size, size), np.nan)
    for matrix, figures in ((km, legs.km), (hours, legs.hours)):
        np.fmax.at(matrix, (origins, destinations), figures[leg])
        np.fill_diagonal(matrix, np.nan)
    return km, hours


def _each_match(wanted: Ints, ends: Ints, sites: Ints) -> tuple[Ints, Ints]:
    """Joins `wanted` to the sorted `ends`: the index into `wanted` and the site of each pair."""
    first = np.searchsorted(ends, wanted)
    counts = np.searchsorted(ends, wanted, side="right") - first
    return np.repeat(np.arange(len(wanted)), counts), sites[runs(first, counts)]


def _match_notes(source: RoadTable, matches: list[list[int]], sites: Sites) -> list[str]:
    notes = []
    unmatched = [end.names[0] for end, found in zip(source.ends, matches, strict=True) if not found]
    if unmatched:
        names = listed(unmatched, NAMES_LISTED)
        notes.append(
            f"Names in the table that match no one place, so their legs are unused: {names}. "
            "Give a place that id or name; where a depot and a customer share one, write depot: "
            "or customer: before it in the table."
        )
    matched = {site for found in matches for site in found}
    if absent := [site for site in range(len(sites)) if site not in matched]:
        notes.append(f"Not in the table, so all their legs are estimated: {sites.listed(absent)}.")
    if moved := [site for site in _moved(source, sites) if site in matched]:
        notes.append(
            f"Moved since the table was loaded, yet still on its figures: {sites.listed(moved)}. "
            "Load the table again to confirm them, or a corrected one."
        )
    if misplaced := _misplaced(source, matches, sites):
        notes.append(
            f"The table gives another position for these, so check it: {listed(misplaced)}."
        )
    return notes


def _misplaced(source: RoadTable, matches: list[list[int]], sites: Sites) -> list[str]:
    gaps = (
        (site, geo.distance_km(end.xy, sites.xy[site], sites.planar))
        for end, found in zip(source.ends, matches, strict=True)
        if end.xy
        for site in found
    )
    return [f"{sites.label(s)} ({km:,.0f} km away)" for s, km in gaps if km > _LOOSE_POSITION_KM]


def _moved(source: RoadTable, sites: Sites) -> list[int]:
    before = {(is_depot, id_): (x, y) for is_depot, id_, x, y in source.loaded_at}
    was = [before.get((s < sites.depots, sites.ids[s]), sites.xy[s]) for s in range(len(sites))]
    km = geo.distance_km(np.reshape(was, (-1, 2)), sites.xy, sites.planar)
    return np.flatnonzero(km > _MOVED_KM).tolist()


def _doubts(km: Floats, straight: Floats, sites: Sites) -> list[str]:
    detour = fitted_detour(km, straight)
    if sites.planar or detour is None:
        return []
    if not _LIKELY_DETOURS[0] <= detour <= _LIKELY_DETOURS[1]:
        return [
            f"The table's legs are typically {detour:,.2f} times the straight line. If they are "
            "not in km, write the unit in the header, such as distance_miles."
        ]
    origins, destinations = np.nonzero(km < straight - _LOOSE_POSITION_KM)
    if not len(origins):
        return []
    pairs = zip(origins.tolist(), destinations.tolist(), strict=True)
    names = listed([f"{sites.label(a)} to {sites.label(b)}" for a, b in pairs])
    return [f"Shorter in the table than a straight line, so check the positions: {names}."]
