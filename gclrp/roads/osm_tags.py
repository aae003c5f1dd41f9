"""What OpenStreetMap's tags mean for a laden lorry."""

import re
from typing import Any, Protocol

from gclrp.roads.travel import KM_PER_MILE

SPEED_KMH = {
    "motorway": 80,
    "trunk": 70,
    "primary": 55,
    "secondary": 45,
    "tertiary": 35,
    "motorway_link": 45,
    "trunk_link": 40,
    "primary_link": 30,
    "secondary_link": 30,
    "tertiary_link": 25,
    "unclassified": 25,
    "residential": 20,
    "road": 20,
    "service": 15,
    "living_street": 10,
    "track": 10,
}
FERRY_KMH = 10
UNPAVED_KMH = 30

_ACCESS_KEYS = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # most specific first
_BARRED = {"no", "private", "agricultural", "forestry"}
_UNPAVED = {"unpaved", "compacted", "gravel", "fine_gravel", "dirt", "earth", "ground", "sand"}
_UNPAVED |= {"grass", "mud"}
_SOLID_BARRIERS = {"bollard", "block", "jersey_barrier", "debris", "wall", "fence", "chain"}
_SOLID_BARRIERS |= {"stile", "turnstile", "kissing_gate", "cycle_barrier"}
_SPEED_LIMIT = re.compile(r"([1-9]\d{0,2})\s*(mph)?")


class Tags(Protocol):
    def get(self, key: str, default: str, /) -> Any: ...


def speed_kmh(tags: Tags) -> int:
    """The speed on a way, or 0 where a lorry cannot drive."""
    access = _access(tags)
    if access in _BARRED or tags.get("area", "") == "yes":
        return 0
    if tags.get("impassable", "") == "yes" or tags.get("smoothness", "") == "impassable":
        return 0
    # Any other value is most often left over from before the road was opened.
    if tags.get("construction", "") == "yes":
        return 0
    if tags.get("route", "") == "ferry":
        return FERRY_KMH if access else 0  # one that says nothing of vehicles may not take them
    speed = SPEED_KMH.get(tags.get("highway", ""), 0)
    if tags.get("surface", "") in _UNPAVED:
        speed = min(speed, UNPAVED_KMH)
    if limit := _SPEED_LIMIT.fullmatch(tags.get("maxspeed", "")):
        speed = min(speed, round(int(limit[1]) * (KM_PER_MILE if limit[2] else 1)))
    return speed


def direction(tags: Tags) -> int:
    """1 if a way is driven only as drawn, -1 if only against that, 0 if both ways."""
    one_way = tags.get("oneway", "")
    if one_way in ("-1", "reverse"):
        return -1
    if one_way:
        return int(one_way in ("yes", "true", "1"))
    circles = tags.get("junction", "") in ("roundabout", "circular")
    return int(circles or tags.get("highway", "") == "motorway")


def blocks_the_road(tags: Tags) -> bool:
    """Whether a node is a barrier that a lorry cannot pass."""
    barrier, access = tags.get("barrier", ""), _access(tags)
    return bool(barrier) and (access in _BARRED if access else barrier in _SOLID_BARRIERS)


def _access(tags: Tags) -> str:
    for key in _ACCESS_KEYS:
        if value := tags.get(key, ""):
            return value
    return ""
