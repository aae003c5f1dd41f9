"""Array types, and ways with sequences, shared by every package."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Bools = NDArray[np.bool_]

_Item = TypeVar("_Item")


def evenly(items: Sequence[_Item], count: int) -> list[_Item]:
    """Up to `count` of the items, from end to end."""
    picked = np.linspace(0, len(items) - 1, min(count, len(items))).round()
    return [items[int(index)] for index in picked]


def runs(firsts: Ints | int, counts: Ints) -> Ints:
    """`range(first, first + count)` for each count, end to end."""
    return np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
