"""Random numbers from the walk's own state, so that results do not depend on the thread."""

import numpy as np

from gclrp.search.kernels.compiling import inlined
from gclrp.search.kernels.layout import Record

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(11)


@inlined
def uniform(walk: Record) -> float:
    """In [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    walk.random = walk.random * _MULTIPLIER + _INCREMENT
    return float(np.int64(walk.random >> _LOW_BITS)) * 2.0**-53


@inlined
def below(walk: Record, limit: int) -> int:
    return int(uniform(walk) * limit)
