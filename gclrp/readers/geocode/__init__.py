"""Positions for rows that have none: from a second file, or from the names of towns."""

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
