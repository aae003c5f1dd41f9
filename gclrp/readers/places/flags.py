"""What looks wrong among a case's places, each with the mends that would put it right."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gclrp import geo
from gclrp.arrays import Bools, Floats
from gclrp.case import Case, Place, SetAsideRow
from gclrp.geo import distance_km, unwrapped
from gclrp.readers.cells.coordinates import AXIS_FIELDS
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.case_rows import REPEATED_ID, places_of, rows_of, set_aside_of, with_rows
from gclrp.readers.places.rows import (
    FRACTIONS,
    KINDS,
    NO_LONGER_READ,
    SIGNED,
    SLIPPED,
    Cells,
    Kind,
    amended,
    is_on_earth,
    is_summed,
    number_in,
    singular,
)
from gclrp.words import counted, listed, quoted

Change = Callable[[SetAsideRow], SetAsideRow | None]  # None removes the row

_APART_KM = 500
_WIDEST_PLANE_KM = 20_000

_LEAST_GAP_KM = 100


class Mend(NamedTuple):
    """A change to a case that the planner can choose, with its label."""

    label: str
    apply: Callable[[Case], Case]


class _Slip(NamedTuple):
    lon: float
    lat: float
    how: str
    cause: str


@dataclass(frozen=True)
class Flag:
    """Something that looks wrong, and the mends for it."""

    text: str
    mends: tuple[Mend, ...]
    keys: tuple[str, ...] = ()  # what it is about, in words that other edits do not change


def find_flags(case: Case) -> list[Flag]:
    """What looks wrong among the places in the plan, less what was dismissed."""
    finders = (_far_places, _repeated_ids)
    by_kind = (flag for kind in KINDS for find in finders for flag in find(case, kind))
    flags, known = (*_kinds_apart(case), *_metres(case), *by_kind), set(case.dismissed)
    return [flag for flag in flags if not known.issuperset(flag.keys)]


def dismissing(case: Case, flag: Flag) -> Case:
    """The case, in which this flag is not raised again."""
    return case.changed(dismissed=tuple(dict.fromkeys((*case.dismissed, *flag.keys))))


def still_dismissed(case: Case, kind: Kind) -> tuple[str, ...]:
    """The dismissed flags that stay so after a new file of this kind."""
    return tuple(key for key in case.dismissed if not key.startswith((kind, "all")))


def set_aside_mends(case: Case, kind: Kind) -> list[Mend]:
    """The mends for the rows that are set aside. Each takes all the rows that it fits."""
    repairs: dict[str, Callable[[SetAsideRow], Cells | None]] = {
        "Swap latitude and longitude": _unswapped,
        "Make the figures positive": _positive,
        "Leave the figures empty": lambda row: dict.fromkeys(_positive(row), ""),
        "Read as a percentage": _as_fraction,
        "Use as read": lambda row: row.cells if row.cause == SLIPPED else None,
        "Put back": lambda row: row.cells if row.cause == NO_LONGER_READ else None,
    }
    rows, mends = set_aside_of(case, kind), []
    for label, repair in repairs.items():
        if fixed := {r.cells["id"]: _setting(cells) for r in rows if (cells := repair(r))}:
            mends.append(_mend(f"{label} ({counted(len(fixed), 'row')})", kind, fixed))
    removed: dict[str, Change] = {row.cells["id"]: lambda _: None for row in rows}
    return [*mends, _mend(f"Delete {counted(len(rows), 'row')}", kind, removed)]


def _setting(cells: Cells) -> Change:
    return partial(amended, changes=cells)


def _mend(label: str, kind: Kind, changes: Mapping[str, Change]) -> Mend:
    """Changes are by id, which no two rows of a kind share."""

    def apply(case: Case) -> Case:
        rows = (changes.get(r.cells["id"], lambda same: same)(r) for r in rows_of(case, kind))
        return with_rows(case, kind, [row for row in rows if row])

    return Mend(label, apply)


def _unswapped(row: SetAsideRow) -> Cells | None:
    lon, lat = number_in(row.cells, "lon"), number_in(row.cells, "lat")
    if lon is None or lat is None or is_on_earth(lon, lat) or not is_on_earth(lat, lon):
        return None
    return _at(lat, lon)


def _positive(row: SetAsideRow) -> Cells:
    signed = ("id", "name", *AXIS_FIELDS, *SIGNED)
    negative = (f for f in row.cells if f not in signed and (number_in(row.cells, f) or 0) < 0)
    return {field: row.cells[field].lstrip("-") for field in negative}


def _as_fraction(row: SetAsideRow) -> Cells:
    values = {field: number_in(row.cells, field) or 0 for field in FRACTIONS}
    return {field: number_text(value / 100) for field, value in values.items() if 1 < value <= 100}


def _at(lon: float, lat: float) -> Cells:
    return {"lon": number_text(lon), "lat": number_text(lat)}


def _far_places(case: Case, kind: Kind) -> Iterator[Flag]:
    places = places_of(case, kind)
    xy = geo.positions(places)
    # A few depots say little about where the region is, so they are judged among all places.
    crowd = geo.positions(case.places) if kind == "depots" and len(places) < 5 else xy
    is_far = _far_points(crowd, case.planar)
    is_null = ~xy.any(axis=1) & (not case.planar)
    if null := [places[index] for index in np.flatnonzero(is_null)]:
        yield Flag(
            f"At (0, 0), far from the rest: {listed([quoted(p.label) for p in null], 20)}. "
            "That is in the sea, and usually stands for a missing position.",
            (_setting_aside(null, kind, "its position was (0, 0)"),),
            tuple(f"{kind} at zero: {place.id}" for place in null),
        )
    for index in np.flatnonzero(is_far[: len(places)] & ~is_null):
        place, rest = places[index], crowd[~is_far]
        km = distance_km(xy[index], rest, case.planar).min()
        mends = [_setting_aside([place], kind, "it is far from the rest")]
        if not case.planar and (slip := _likely_position(place.x, place.y, rest)):
            label = f"{slip.how}: {slip.lat:.6g}, {slip.lon:.6g}"
            mends.insert(0, _mend(label, kind, {place.id: _setting(_at(slip.lon, slip.lat))}))
        yield Flag(
            f"{singular(kind).capitalize()} {quoted(place.label)} at ({place.y:g}, {place.x:g}) is "
            f"far from the rest: {km:,.0f} km from the nearest."
            + (f" {slip.cause}" if mends[1:] and slip else ""),
            tuple(mends),
            (f"{kind} far away: {place.y:.5f}, {place.x:.5f}",),
        )


def _setting_aside(places: list[Place], kind: Kind, cause: str) -> Mend:
    changes: dict[str, Change] = {p.id: lambda row: row.changed(cause=cause) for p in places}
    return _mend("Set aside", kind, changes)


def _repeated_ids(case: Case, kind: Kind) -> Iterator[Flag]:
    ids = {row.cells["id"] for row in set_aside_of(case, kind)}
    ids |= {place.id for place in places_of(case, kind)}
    repeats = [m for id_ in sorted(ids) if (m := REPEATED_ID.fullmatch(id_)) and m[1] in ids]
    if not repeats:
        return
    apart = {match[0]: _setting({"id": f"{match[1]}-{match[2]}"}) for match in repeats}
    dropped: dict[str, Change] = {match[0]: lambda _: None for match in repeats}
    mends = [_mend("Keep them apart", kind, apart), _mend("Keep only the first", kind, dropped)]
    if kind == "customers":
        mends.append(Mend("Add their demand to the first", partial(_added_up, repeats=repeats)))
    yield Flag(
        f"Repeated ids among the {kind}: {listed([quoted(m[1]) for m in repeats], 20)}. Every row "
        f"is kept, with a suffix as in {quoted(repeats[0][0])}.",
        tuple(mends),
        tuple(f"{kind} repeated: {match[0]}" for match in repeats),
    )


def _added_up(case: Case, repeats: list[re.Match[str]]) -> Case:
    rows = {row.cells["id"]: row for row in rows_of(case, "customers")}
    for match in reversed(repeats):
        extra, first = rows.pop(match[0]).cells, rows[match[1]]
        fields = (f for f in extra if extra[f] and is_summed(f))
        sums = {f: (number_in(extra, f) or 0) + (number_in(first.cells, f) or 0) for f in fields}
        rows[match[1]] = amended(first, {field: number_text(t) for field, t in sums.items()})
    return with_rows(case, "customers", list(rows.values()))


def _kinds_apart(case: Case) -> Iterator[Flag]:
    """A whole file with its columns swapped only shows beside the other file."""
    if case.planar or not case.depots or not case.customers:
        return
    depots, customers = geo.positions(case.depots), geo.positions(case.customers)
    km = distance_km(depots, _middle_of(customers)).min()
    if km < max(_APART_KM, 3 * np.median(distance_km(customers, _middle_of(customers)))):
        return
    mends = []
    for kind, own, other in zip(KINDS, (depots, customers), (customers, depots), strict=True):
        if abs(own).max() <= 90 and distance_km(_middle_of(own)[::-1], other).min() < km / 3:
            swapped = {p.id: _setting(_at(p.y, p.x)) for p in places_of(case, kind)}
            mends.append(_mend(f"Swap them for the {kind}", kind, swapped))
    cause = "Latitude and longitude look swapped in one file." if mends else "Check both files."
    text = f"The nearest depot is {km:,.0f} km from the customers. {cause}"
    yield Flag(text, tuple(mends), ("all apart",))


def _metres(case: Case) -> Iterator[Flag]:
    if case.planar and case.places and abs(geo.positions(case.places)).max() > _WIDEST_PLANE_KM:
        yield Flag(
            "x and y are read as km, but are large enough to be metres. If they are, convert them, "
            "or load the file again with its EPSG code to see it on a map.",
            (Mend("Convert metres to km", _in_km),),
            ("all in km",),
        )


def _in_km(case: Case) -> Case:
    for kind in KINDS:
        places = (p.changed(x=p.x / 1000, y=p.y / 1000) for p in places_of(case, kind))
        case = case.changed(**{kind: tuple(places)})
    return case


def _middle_of(xy: Floats) -> Floats:
    """The median position, which stray points do not move, also across the 180th meridian."""
    anchor = np.sort(xy[:, 0])[len(xy) // 2]
    return unwrapped(np.median(unwrapped(xy, anchor), axis=0))


def _far_points(xy: Floats, planar: bool) -> Bools:
    """The few points past a wide empty ring around the rest. A thin fringe has no such ring."""
    if len(xy) < 3:
        return np.zeros(len(xy), dtype=bool)
    km = distance_km(xy, np.median(xy, axis=0) if planar else _middle_of(xy), planar)
    ranked = np.sort(km)
    inner, outer = ranked[:-1], ranked[1:]
    outside = np.arange(len(xy) - 1, 0, -1)
    is_ring = (outer > 2 * inner + _LEAST_GAP_KM) & (outer > 6 * np.median(km))
    is_ring &= outside <= max(0.2 * len(xy), min(3, len(xy) // 3))
    return km >= outer[is_ring].min(initial=np.inf)


def _likely_position(lon: float, lat: float, rest: Floats) -> _Slip | None:
    """The one slip that, undone, puts the point among the rest."""
    slips = [_Slip(lat, lon, "Swap them", "Its latitude and longitude look swapped.")]
    sign = ("Change the sign", "A minus sign looks wrong.")
    slips += [_Slip(lon * a, lat * b, *sign) for a, b in ((-1, 1), (1, -1), (-1, -1))]
    for scale in (10, 100, 0.1, 0.01):
        point = ("Move the decimal point", "A decimal point seems to have slipped.")
        slips += [_Slip(lon * scale, lat, *point), _Slip(lon, lat * scale, *point)]
    middle = _middle_of(rest)
    reach = 1.5 * distance_km(rest, middle).max() + _LEAST_GAP_KM / 2
    km = {g: distance_km(g[:2], middle).item() for g in slips if is_on_earth(g.lon, g.lat)}
    return min((slip for slip in km if km[slip] <= reach), key=km.__getitem__, default=None)
