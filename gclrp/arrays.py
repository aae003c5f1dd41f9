"""Array types, and ways with sequences, shared by every package."""

import math
import weakref
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from hashlib import blake2b
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Bools = NDArray[np.bool_]

_Item = TypeVar("_Item")
_LONG_ROW, _ROWS_AT_ONCE = 3000, 50


def evenly(items: Sequence[_Item], count: int) -> list[_Item]:
    """Up to `count` of the items, from end to end."""
    picked = np.linspace(0, len(items) - 1, min(count, len(items))).round()
    return [items[int(index)] for index in picked]


def runs(firsts: Ints | int, counts: Ints) -> Ints:
    """All the numbers of `range(first, first + count)` for each first and count, end to end."""
    return np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)


def digest(*arrays: NDArray[np.generic]) -> bytes:
    """A short key for the arrays' content."""
    return blake2b(b"".join(array.tobytes() for array in arrays), digest_size=16).digest()


def on_two_threads(work: Callable[[Any], _Item], items: Iterable[Any]) -> list[_Item]:
    """What `work` gives for each item, in order. It pays where numpy or a kernel does the most."""
    if len(items := list(items)) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(work, items))


def for_rows(work: Callable[[int], _Item], count: int) -> list[_Item]:
    """What `work` gives for each row of a square matrix: on two threads, if the rows are long."""
    if count < _LONG_ROW:
        return list(map(work, range(count)))
    blocks = (
        range(count)[first : first + _ROWS_AT_ONCE] for first in range(0, count, _ROWS_AT_ONCE)
    )
    return list(chain.from_iterable(on_two_threads(lambda rows: list(map(work, rows)), blocks)))


def once_per_array(work: Callable[[Any], _Item]) -> Callable[[Any], _Item]:
    """Keeps what `work` gives for an array, which must not change, for as long as it lives."""
    found: dict[int, _Item] = {}

    def once(array: Any) -> _Item:
        if id(array) not in found:
            found.setdefault(id(array), work(array))
            weakref.finalize(array, found.pop, id(array), None)
        return found[id(array)]

    return once


def tidy(value: float) -> float:
    """A product without its last digits, which would show in a case's tables."""
    return float(f"{value:.12g}")


def rounded_up(value: float, figures: int) -> float:
    """To so many significant figures. The value is above 0."""
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - figures)
    return tidy(math.ceil(tidy(value / unit)) * unit)


def in_proportion(total: float | None, weights: Sequence[float]) -> list[float | None]:
    """A total shared out by the weights, or equally if they are all 0. None gives each None."""
    whole = sum(weights)
    shares = (weight / whole if whole else 1 / len(weights) for weight in weights)
    return [None if total is None else round(total * share, 12) for share in shares]
