"""A case with rows that have no position in; for each, a `Match` of where it may be out.

`join_positions` looks in a second file, and `find_towns` in the gazetteer. `with_positions` puts
the spots that were taken into the case.
"""

from gclrp.readers.geocode.matches import Match, Spot, sure_spots, unplaced, with_positions
from gclrp.readers.geocode.second_file import Join, join_positions
from gclrp.readers.geocode.towns import Lookup, find_towns
from gclrp.readers.places.keys import key_columns

__all__ = [
    "Join",
    "Lookup",
    "Match",
    "Spot",
    "find_towns",
    "join_positions",
    "key_columns",
    "sure_spots",
    "unplaced",
    "with_positions",
]
