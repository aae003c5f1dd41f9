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
    """All the numbers of `range(first, first + count)` for each first and count, end to end."""
    return np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)


def tidy(value: float) -> float:
    """A product without its last digits, which would show in a case's tables."""
    return float(f"{value:.12g}")


def in_proportion(total: float | None, weights: Sequence[float]) -> list[float | None]:
    """A total shared out by the weights, or equally if they are all 0. None gives each None."""
    whole = sum(weights)
    shares = (weight / whole if whole else 1 / len(weights) for weight in weights)
    return [None if total is None else round(total * share, 12) for share in shares]
