"""Which vehicles can reach a customer, from words such as "4x4 only", "air" or "no trucks"."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gclrp.case.places import folded
from gclrp.case.vehicle import Vehicle

_LIGHT_TONNES = 3.5
_SEPARATORS = re.compile(r"[,;/|+&]|\b(?:or|and|but|ou|et|o|y)\b|(?=\bexcept\b)")
_DENIAL = re.compile(r"\b(no|not|non|pas|sin|except|without|inaccessible|impassable)\b")
_ANY = re.compile(
    r"(any|all|tous|todos)( vehicles?| types?| modes?)?|yes|good|open|full|accessible"
)
_Kind = Callable[[Vehicle], bool]


def _by_road(vehicle: Vehicle) -> bool:
    return vehicle.travels == "road"


def _is_light(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and vehicle.capacity <= _LIGHT_TONNES


def _is_heavy(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and not _is_light(vehicle)


def _is_truck(vehicle: Vehicle) -> bool:
    return _by_road(vehicle) and not vehicle.off_road


_KINDS: dict[str, _Kind] = {  # the first that matches holds
    r"4 ?[x×*] ?4|4 ?wd|awd|four.wheel|off.?road|all.terrain|jeep": lambda v: v.off_road,
    r"air(craft|lift|drop|plane)?|h[eé]li\w*|plane|avi[oó]n|a[eé]r\w+|fl(y|ight)s?|drones?": (
        lambda v: v.travels == "air"
    ),
    r"boats?|ships?|barges?|canoes?|water|river|sea|bateaux?|pirogues?|barcos?|lanchas?|fluvial": (
        lambda v: v.travels == "water"
    ),
    r"foot|walk\w*|donkeys?|mules?|porters?|pied|cut.off": lambda v: not _by_road(v),
    r"heavy|large|big|lourds?|pesados?": _is_heavy,
    r"light|small|pick.?ups?|cars?|vans?|légers?|ligeros?": _is_light,
    r"trucks?|lorry|lorries|cami[oó]n\w*": _is_truck,
    r"roads?|land|routes?|carretera|terrestre|vehicles?|(in)?access(ible)?|impassable": _by_road,
}


class Access(NamedTuple):
    allowed: tuple[bool, ...]  # by vehicle type
    unknown: tuple[str, ...]  # the words that mean nothing here, and so limit nothing


def read_access(words: Sequence[str], fleet: Sequence[Vehicle]) -> Access:
    """A vehicle's name means that type alone. Several words allow what any of them allows."""
    by_name = {folded(vehicle.name): vehicle for vehicle in fleet}
    allowing: list[_Kind] = []
    denying: list[_Kind] = []
    unknown = []
    for word in map(folded, words):
        for part in [word] if word in by_name else _SEPARATORS.split(word):
            denied = bool(_DENIAL.search(part))
            bare = " ".join(re.sub(r"\b(only|by|no|not|except)\b", " ", part).split())
            if named := by_name.get(part) or by_name.get(bare) or by_name.get(bare[:-1]):
                (denying if denied else allowing).append(named.__eq__)
            elif _ANY.fullmatch(bare) and not denied:
                allowing.append(lambda _: True)
            elif kind := next(
                (k for w, k in _KINDS.items() if re.search(rf"\b({w})\b", part)), None
            ):
                if not denied and kind in (_is_heavy, _is_truck):
                    kind = _by_road  # where those can go, so can any road vehicle
                (denying if denied else allowing).append(kind)
            elif part.strip():
                unknown.append(part.strip())
    allowed = tuple(
        (not allowing or any(kind(vehicle) for kind in allowing))
        and not any(kind(vehicle) for kind in denying)
        for vehicle in fleet
    )
    return Access(allowed, tuple(unknown))
