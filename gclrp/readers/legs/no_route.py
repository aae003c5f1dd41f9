"""The ways in which routing programs write that there is no route."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.roads.matching import End
from gclrp.roads.table import Legs

NULLS = {"null", "none", "nil", "-1", "-1.0", "-999", "-9999", "-99999"}
_NINES = re.compile(r"9{3,}(\.9+)?")
_ROUND = re.compile(r"10{4,}|32767|65535|2147483647|4294967295")
_FAR_BEYOND = 3  # times the longest real leg


def stand_in(values: Floats, scales: Collection[float]) -> tuple[float, str] | None:
    """The largest figure and how it was written, if it is a 99999 or the like and no real leg."""
    finite = values[np.isfinite(values)]
    largest = finite.max(initial=0)
    others = finite[finite < largest].max(initial=0)
    is_far = others > 0 and largest > _FAR_BEYOND * others
    for written in (f"{largest / scale:.12g}" for scale in scales):
        if _NINES.fullmatch(written):
            if is_far or (len(written) > 3 and np.count_nonzero(finite == largest) > 1):
                return largest, written
        elif is_far and (_ROUND.fullmatch(written) or "e+" in written):
            return largest, written
    return None


def with_nulls_closed(legs: Legs, nulls: Ints, ends: Sequence[End]) -> tuple[Legs, int]:
    """`nulls` are rows of origin and destination. One whose leg has a figure elsewhere, in either
    direction, was only left blank."""
    _, place = np.unique([end.names[0] for end in ends], return_inverse=True)

    def pairs(origins: Ints, destinations: Ints) -> Ints:
        low, high = np.sort([place[origins], place[destinations]], axis=0)
        return low * len(ends) + high

    nulls = np.unique(nulls[place[nulls[:, 0]] != place[nulls[:, 1]]], axis=0)
    nulls = nulls[~np.isin(pairs(*nulls.T), pairs(legs.origins, legs.destinations))]
    closed = Legs(*nulls.T, *np.full((2, len(nulls)), np.inf))
    return Legs._make(np.concatenate(pair) for pair in zip(legs, closed, strict=True)), len(nulls)
