"""Positions for rows that have none: from a second file, or from the names of towns."""

from gclrp.readers.locating.joining import Join, join_positions
from gclrp.readers.locating.matches import (
    Match,
    Spot,
    key_cells,
    key_columns,
    sure_spots,
    unplaced,
    with_positions,
)
from gclrp.readers.locating.town_names import Lookup, find_towns

__all__ = [
    "Join",
    "Lookup",
    "Match",
    "Spot",
    "find_towns",
    "join_positions",
    "key_cells",
    "key_columns",
    "sure_spots",
    "unplaced",
    "with_positions",
]
