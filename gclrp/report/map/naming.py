"""What a spot on the map is called."""

from gclrp import geo
from gclrp.gazetteer import nearest_town

_FURTHEST_KM = 100.0


def town_near(x: float, y: float) -> str | None:
    town = nearest_town(x, y)
    return town.name if geo.distance_km((x, y), (town.x, town.y)) <= _FURTHEST_KM else None
