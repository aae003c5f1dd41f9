"""Which of a case's places each name in a table of legs stands for."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from gclrp import geo
from gclrp.frozen import Frozen
from gclrp.roads.travel import Sites

Role = Literal["depot", "customer"]
_SAME_TOWN_KM = 5.0
_OTHER: dict[Role | None, Role] = {"depot": "customer", "customer": "depot"}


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
    directory = _directory(sites)
    site_of = {tie: s for s, tie in enumerate(_ties(sites))} if any(e.ties for e in ends) else {}
    tied = [[site_of[tie] for tie in end.ties if tie in site_of] for end in ends]
    taken = {site for own in tied for site in own}
    found = [
        own or [site for site in _candidates(end, directory, sites) if site not in taken]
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


def loose(name: str) -> str:
    """Without case, accents, punctuation, or the leading zeros that spreadsheets drop."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    return "".join(filter(str.isalnum, letters)).lstrip("0") or name


def _directory(sites: Sites) -> dict[tuple[bool, str], list[int]]:
    directory = defaultdict(list)
    for site, names in enumerate(zip(sites.ids, sites.names, strict=True)):
        for key in {(True, n) for n in names} | {(False, loose(n)) for n in names}:
            directory[key].append(site)
    return directory


def _role(site: int, sites: Sites) -> Role:
    return "depot" if site < sites.depots else "customer"


def _candidates(end: End, directory: dict[tuple[bool, str], list[int]], sites: Sites) -> list[int]:
    keys = [(True, name) for name in end.names] + [(False, loose(name)) for name in end.names]
    for key in keys:
        if found := [s for s in directory.get(key, ()) if end.role in (None, _role(s, sites))]:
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
