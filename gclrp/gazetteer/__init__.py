"""The world's towns, offline: GeoNames' places of 1,000 people or more, and seats of districts.

A name, a position or a box comes in, and `Town`s go out.
"""

from gclrp.gazetteer.towns import (
    CREDIT,
    Town,
    countries,
    nearest_town,
    spellings_in,
    towns_named,
    towns_within,
)

__all__ = [
    "CREDIT",
    "Town",
    "countries",
    "nearest_town",
    "spellings_in",
    "towns_named",
    "towns_within",
]
